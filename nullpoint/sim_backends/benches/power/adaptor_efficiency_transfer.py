"""A waveguide standard, a coaxial mount, and a lossy adaptor that goes either way round."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.reflection import Match, Measured
from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.benches.power.standard import (
    PROBES,
    StandardApparatus,
    StandardBench,
    drawn_standard,
)
from nullpoint.sim_backends.benches.shared.power_bench import MonitoredEffects, bridge
from nullpoint.sim_backends.benches.shared.reflections import MAGNITUDE, Reflections
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.joints import contact
from nullpoint.sim_backends.physics.networks import TwoPort, any_phase
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage


class AdaptorEffects(MonitoredEffects):
    unknown = ("efficiency", "adaptor_efficiency", "mount_reflection")

    efficiency: float = Field(0.95, gt=0.3, le=1)
    """The true efficiency of the coaxial mount."""
    adaptor_efficiency: float = Field(0.98, gt=0.5, le=1)
    """The true efficiency of the adaptor, between matched ends."""
    lumped_loss: float = Field(1.0, ge=0, le=1)
    """The share of the adaptor's loss that lies in one contact. Only that part depends much on what is connected."""
    mount_reflection: float = Field(0.1, ge=0, le=0.5)
    """The true magnitude of the coaxial mount's reflection, before the factor `mismatch`. Its phase is hidden."""


class AdaptorApparatus(StandardApparatus):
    frequency: float
    case: int
    adaptor_reflection: float
    connected_reflection: Match


def _reflecting(wanted: complex, network: TwoPort, load: complex) -> TwoPort:
    """With a lossless tuner in front, set so that the whole reflects this with that load on it."""
    return TwoPort.lossless(wanted).then(TwoPort.lossless(-network.reflection(load))).then(network)


class AdaptorBench(StandardBench[AdaptorApparatus, AdaptorEffects]):
    name = "adaptor-efficiency-transfer"
    apparatus_type = AdaptorApparatus
    effects_type = AdaptorEffects
    usual = bridge("standard_meter") | bridge("sensor_meter")
    probes: ClassVar = {
        "actual.standard_reflection": PROBES["actual.standard_reflection"],
        "actual.case": Probe({"case": 3}, value=1),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._efficiency, scale, hidden = (
            self.effects.efficiency,
            self.effects.mismatch,
            stage.dice.hidden("adaptor"),
        )
        for role in ("monitor", "sensor_meter"):
            self.add_mount(role)
        self.add_mount("standard_meter", linearity=self.apparatus.linearity)
        self._port = self.parts["test_port"] = Selector(self.reconnect, seconds_by_hand=90)
        self._sensor = any_phase(hidden, min(self.effects.mount_reflection * scale, 0.9))
        loss, lumped = -10 * math.log10(self.effects.adaptor_efficiency), self.effects.lumped_loss
        line = 10 ** (-loss * (1 - lumped) / 40)
        before, after = (TwoPort(0, any_phase(hidden, line), 0) for _ in range(2))
        own = any_phase(hidden, min(self.apparatus.adaptor_reflection * scale, 0.9))
        self._adaptor = _reflecting(own, before.then(contact(loss * lumped)).then(after), 0)
        self._standard = self.standard_reflection(self.apparatus.frequency)
        made = self.apparatus
        self._reflections_of = Reflections(
            made.frequency, scale, self.effects.calibration * made.reflection_u
        )
        self._sources = {
            side: self._reflections_of.port(hidden, made.source_reflection, MAGNITUDE, side)
            for side in ("waveguide", "coax")
        }
        self._transition = 1 - 0.002 * self.effects.connector

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        settings = drawn_standard(pick, most_reflection=0.05) | {
            "case": pick.one_of(1, 2, 3),
            "type_n": pick.one_of(False, True),
            "source_reflection": pick.decades(0.002, 0.03),
            "adaptor_reflection": pick.decades(0.005, 0.1),
            "reflection_u": pick.decades(0.001, 0.005),
            "power": pick.decades(1e-3, 10e-3),
            "repeats": pick.whole(2, 4),
        }
        parts = {
            "efficiency": pick.between(0.86, 0.99),
            "adaptor_efficiency": pick.between(0.93, 0.998),
            "lumped_loss": pick.between(0, 1),
            "mount_reflection": pick.decades(0.01, 0.2),
        }
        return Case(settings, AdaptorEffects.drawn(pick) | parts)

    def _chain(self) -> tuple[str, TwoPort, complex, str]:
        """Where files say what each connection reflects, a lossless junction makes it so."""
        side, network, load, role = self._connected()
        if isinstance(given := self.apparatus.connected_reflection, Measured):
            name = (self._port.position or "standard").removesuffix("_transition")
            wanted = self._reflections_of.port(self.stage.dice.hidden(name), given, MAGNITUDE, name)
            network = _reflecting(wanted, network, load)
        return side, self.joint.then(network), load, role

    def _connected(self) -> tuple[str, TwoPort, complex, str]:
        """Which bench, what lies between it and the mount, the mount's reflection, and its role."""
        position = self._port.position or "standard"
        transition = TwoPort(0, math.sqrt(self._transition if position.endswith("transition") else 1), 0)
        if position.startswith("sensor"):
            return "coax", transition, self._sensor, "sensor_meter"
        if position.startswith("adaptor_standard"):
            return "coax", transition.then(self._adaptor.reversed()), self._standard, "standard_meter"
        if position == "adaptor_sensor":
            return "waveguide", self._adaptor, self._sensor, "sensor_meter"
        return "waveguide", TwoPort(), self._standard, "standard_meter"

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        side, network, load, role = self._chain()
        efficiency = (
            self._efficiency if role == "sensor_meter" else self.standard_factor(hertz) / (1 - abs(load) ** 2)
        )
        return {
            "monitor": 0.3 * watts,
            role: watts * network.delivered(self._sources[side], load) * efficiency,
        }

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action == "reflection":
            _, network, load, _ = self._chain()
            # A reflectometer is wrong by the same amount each time that it sees the same thing.
            hidden = self.stage.dice.hidden(f"reflectometer {self._port.position}")
            missed = self.effects.calibration * hidden.gauss(0, self.apparatus.reflection_u)
            return abs(abs(network.reflection(load)) + missed), 60
        if request.action == "tune":
            if self.apparatus.case == 1:  # it has no tuner
                return 0, 300
            guide_side = self.apparatus.case == 3
            adaptor = self._adaptor if guide_side else self._adaptor.reversed()
            load, wanted = (self._sensor, self._standard) if guide_side else (self._standard, self._sensor)
            adaptor = _reflecting(wanted, adaptor, load)
            self._adaptor = adaptor if guide_side else adaptor.reversed()
            return 0, 300
        return super().perform(request)

    def true_values(self, apparatus: AdaptorApparatus) -> dict[str, Any]:
        return {"efficiency": self._efficiency}
