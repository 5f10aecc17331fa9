"""What the power benches share: a source, mounts and connectors."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import Field

from nullpoint.models import Decibels, Seconds
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.parts import RfFeed
from nullpoint.sim_backends.physics.bolometer import THERMISTOR, Bolometer
from nullpoint.sim_backends.physics.networks import TwoPort, scatter
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.physics.power_sensor import KINDS, PowerSensor
from nullpoint.sim_backends.physics.thermistor import Barretter, Thermistor
from nullpoint.sim_backends.stress import Picker
from nullpoint.sim_backends.world import Effects, Fitting, Stage

FULL_LEVEL = 10e-3


def bridge(role: str) -> dict[str, dict[str, Any]]:
    """The keys of a usual bench for a Type IV bridge and its voltmeter."""
    return {role: {"voltmeter": f"{role}_voltmeter"}, f"{role}_voltmeter": {"driver": "hp-3458a"}}


class PowerEffects(Effects):
    ambient: float = Field(0.02, ge=0, le=5)
    """The wander of the mounts' temperature, in K rms."""
    thermal_lag: Seconds = Field(1.0, ge=0, le=100)
    """The thermal time constant of the bolometer elements. A thermocouple has 15 % of it, and a diode 1 %."""
    source_noise: Decibels = Field(0.002, ge=0, le=1)
    """The change in the generator's level each time that RF goes on, rms."""
    calibration: float = Field(1.0, ge=0, le=100)
    """A factor on the errors of the standard, and of everything that the settings give a limit for."""
    mismatch: float = Field(1.0, ge=0, le=10)
    """A factor on the reflections whose phases are unknown."""
    connector: float = Field(1.0, ge=0, le=100)
    """A factor on what changes with each connection: 0.05 % of loss, and 0.001 of reflection."""

    def level_wander(self) -> float:
        """In dB rms. Only a bench with a monitor lets its source wander."""
        return 0.0

    @classmethod
    def drawn(cls, pick: Picker) -> dict[str, object]:
        """For a stress trial: from a barretter to a film bolometer, in rooms and with connectors good and poor."""
        return {
            "ambient": pick.decades(0.002, 0.06),
            "thermal_lag": pick.decades(0.001, 5),
            "source_noise": pick.decades(0.0005, 0.01),
            "connector": pick.between(0.2, 1.5),
            "instrument_noise": pick.between(0.5, 2),
        }


class MonitoredEffects(PowerEffects):
    source_wander: Decibels = Field(0.02, ge=0, le=3)
    """The slow wander of the generator's level, rms, which the monitor sees too."""

    def level_wander(self) -> float:
        return self.source_wander

    @classmethod
    def drawn(cls, pick: Picker) -> dict[str, object]:
        return super().drawn(pick) | {"source_wander": pick.decades(0.002, 0.2)}


A = TypeVar("A", bound=Apparatus)
E = TypeVar("E", bound=PowerEffects)


class PowerBench(Bench[A, E]):
    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.random = stage.dice.noise("bench")
        self.feed = RfFeed(self._switch)
        self.mounts: dict[str, Bolometer | PowerSensor] = {}
        self._fittings = bench
        self.parts = {"source": self.feed}
        self.joint_loss, self.joint_reflection, self._flicker = 1.0, 0j, 1.0
        self.joint_fault = TwoPort()
        self._wander = Wander(stage.dice.hidden("level"), (700, 2500), rms=self.effects.level_wander())

    @property
    def damaged(self) -> bool:
        return any(mount.burnt for mount in self.mounts.values())

    def add_mount(
        self, role: str, element: Thermistor | Barretter = THERMISTOR, linearity: float = 0.0
    ) -> Bolometer | PowerSensor:
        """Of the kind that its meter takes. `linearity` is the limit of its error at 10 mW, and falls with the level."""
        fitting = self._fittings.get(role)
        if not (kind := fitting and KINDS.get(fitting.options.get("sensor", ""))):
            return self.add_bolometer(role, element, linearity)
        sensor = PowerSensor(
            self.stage.clock,
            self.stage.dice.hidden(f"{role} ambient"),
            kind,
            ambient=self.effects.ambient,
            lag=self.effects.thermal_lag,
            compression=self._compression(role, linearity),
        )
        sensor.part.hertz = lambda: self.feed.hertz
        self.mounts[role], self.parts[role] = sensor, sensor.part
        return sensor

    def _compression(self, role: str, linearity: float) -> float:
        return self.error(f"{role} linearity", linearity) / FULL_LEVEL

    def add_bolometer(self, role: str, element: Thermistor | Barretter, linearity: float = 0.0) -> Bolometer:
        effects, compression = self.effects, self._compression(role, linearity)
        hidden = self.stage.dice.hidden(f"{role} ambient")
        mount = Bolometer(
            self.stage.clock,
            hidden,
            element,
            ambient=effects.ambient,
            lag=effects.thermal_lag,
            compression=compression,
        )
        self.mounts[role], self.parts[role] = mount, mount.part
        return mount

    def error(self, name: str, limit: float) -> float:
        return self.effects.calibration * self.stage.dice.within(name, limit)

    def _switch(self) -> None:
        self._flicker = 10 ** (
            (self.random.gauss(0, self.effects.source_noise) + self._wander(self.stage.clock.now())) / 10
        )
        self.drive()

    def reconnect(self) -> None:
        self.joint_loss = 1 + self.random.gauss(0, 5e-4 * self.effects.connector)
        self.joint_reflection = scatter(self.random, 1e-3 * self.effects.connector)
        self.joint_fault = self.fault_in_a_joint()
        self.drive()

    @property
    def joint(self) -> TwoPort:
        """The latest connection, as it differs from the usual one, whose loss a mount's calibration includes."""
        step = TwoPort.lossless(self.joint_reflection)
        return step.then(TwoPort(0, math.sqrt(self.joint_loss), 0)).then(self.joint_fault)

    def drive(self) -> None:
        if self.feed.on:
            absorbed = self.absorbed(self.feed.watts * self._flicker, self.feed.hertz)
        for role, mount in self.mounts.items():
            mount.absorb(absorbed.get(role, 0.0) if self.feed.on else 0.0)

    @abstractmethod
    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        """What each mount's element takes, when the source would give `watts` to a perfect load."""

    def incident(self, watts: float, source: complex, load: complex) -> float:
        """Through the latest connection."""
        return watts * abs(self.joint.transmission(source, load)) ** 2
