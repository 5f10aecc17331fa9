"""What the power benches share: a source, mounts, connectors, and a standard that is true to its table."""

from abc import abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from nullpoint.formats.calibration import read_calibration, reflection_at
from nullpoint.models import Decibels, Seconds
from nullpoint.sim_backends.parts import RfFeed
from nullpoint.sim_backends.physics.bolometer import THERMISTOR, Bolometer
from nullpoint.sim_backends.physics.networks import any_phase, scatter
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.physics.thermistor import Barretter, Thermistor
from nullpoint.sim_backends.world import Effects, Fitting, Stage, World

FULL_LEVEL = 10e-3


def bridge(role: str) -> dict[str, dict[str, Any]]:
    """The keys of a usual bench for a Type IV bridge and its voltmeter."""
    return {role: {"voltmeter": f"{role}_voltmeter"}, f"{role}_voltmeter": {"driver": "hp-3458a"}}


class PowerEffects(Effects):
    ambient: float = Field(0.02, ge=0, le=5)
    """How far the mounts' temperature wanders, in K rms."""
    thermal_lag: Seconds = Field(1.0, ge=0, le=100)
    """The elements' time constant."""
    source_noise: Decibels = Field(0.002, ge=0, le=1)
    """How the level differs each time that RF goes on, rms."""
    calibration: float = Field(1.0, ge=0, le=100)
    """Scales the errors of the standard and of all that the settings give a limit for."""
    mismatch: float = Field(1.0, ge=0, le=10)
    """Scales the reflections whose phases are unknown."""
    connector: float = Field(1.0, ge=0, le=100)
    """Scales what changes with each connection: 0.05 % of loss, and 0.001 of reflection."""


class PowerBench(World):
    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        assert isinstance(stage.effects, PowerEffects)
        self.effects, self.settings = stage.effects, settings
        self.random = stage.dice.noise("bench")
        self.feed = RfFeed(self._switch)
        self.mounts: dict[str, Bolometer] = {}
        self.parts = {"source": self.feed}
        self.joint_loss, self.joint_reflection, self._flicker = 1.0, 0j, 1.0
        self._wander = Wander(
            stage.dice.hidden("level"), (700, 2500), rms=getattr(self.effects, "source_wander", 0)
        )
        self._table = read_calibration(Path(settings["standard"])) if settings.get("standard") else None
        self._known: dict[tuple[str, float], Any] = {}

    @property
    def damaged(self) -> bool:
        return any(mount.burnt for mount in self.mounts.values())

    def add_mount(
        self, role: str, element: Thermistor | Barretter = THERMISTOR, linearity: float = 0.0
    ) -> Bolometer:
        """`linearity` is the limit of its error at 10 mW, which falls with the level."""
        effects, compression = self.effects, self.error(f"{role} linearity", linearity) / FULL_LEVEL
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
        return self.effects.calibration * self.stage.dice.hidden(name).uniform(-limit, limit)

    def _switch(self) -> None:
        self._flicker = 10 ** (
            (self.random.gauss(0, self.effects.source_noise) + self._wander(self.stage.clock.now())) / 10
        )
        self.drive()

    def reconnect(self) -> None:
        self.joint_loss = 1 + self.random.gauss(0, 5e-4 * self.effects.connector)
        self.joint_reflection = scatter(self.random, 1e-3 * self.effects.connector)
        self.drive()

    def drive(self) -> None:
        if self.feed.on:
            absorbed = self.absorbed(self.feed.watts * self._flicker, self.feed.hertz)
        for role, mount in self.mounts.items():
            mount.absorb(absorbed.get(role, 0.0) if self.feed.on else 0.0)

    @abstractmethod
    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        """What each mount's element takes, when the source would give `watts` to a perfect load."""

    def reflection(self, key: str, hertz: float, scaled: bool = True) -> complex:
        """True to what the setting `key` says, or for the standard its table: in size, and in phase if it says."""
        if (key, hertz) not in self._known:
            stated = (
                self._table.reflection_at(hertz) if self._table and key == "standard_reflection" else None
            )
            stated = reflection_at(self.settings[key], hertz) if stated is None else stated
            hidden = self.stage.dice.hidden(f"{key} {hertz:.0f}")
            if isinstance(stated, complex):
                self._known[key, hertz] = stated + self.effects.calibration * scatter(
                    hidden, self.settings["reflection_u"]
                )
            else:
                self._known[key, hertz] = any_phase(hidden, stated * (self.effects.mismatch if scaled else 1))
        return complex(self._known[key, hertz])

    def standard_factor(self, hertz: float) -> float:
        """Substituted over incident power."""
        value, u, between = (
            self._table.at(hertz) if self._table else (self.settings["calibration_factor"], None, 0.0)
        )
        hidden = self.stage.dice.hidden(f"standard {hertz:.0f}")
        off = self.error("standard", self.settings["calibration_limit"]) if u is None else 0.0
        value = value * (1 + off) + self.effects.calibration * (
            hidden.gauss(0, u or 0) + hidden.gauss(0, between)
        )
        if self._table and self._table.is_efficiency:
            value *= 1 - abs(self.reflection("standard_reflection", hertz)) ** 2
        return float(value)

    def incident(self, watts: float, source: complex, load: complex) -> float:
        """Through the latest connection."""
        return watts * self.joint_loss / abs(1 - source * (load + self.joint_reflection)) ** 2


class MonitoredEffects(PowerEffects):
    source_wander: Decibels = Field(0.02, ge=0, le=3)
    """The source's slow wander, rms, which the monitor sees too."""
