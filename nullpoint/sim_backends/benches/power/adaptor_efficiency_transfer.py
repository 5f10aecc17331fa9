"""A waveguide standard, a coaxial mount, and a lossy adaptor that goes either way round."""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.formats.reflection import Match, Measured
from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.benches.power.standard import StandardApparatus, StandardBench
from nullpoint.sim_backends.benches.shared.power_bench import MonitoredEffects, bridge
from nullpoint.sim_backends.benches.shared.reflections import MAGNITUDE, Reflections
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.networks import TwoPort, any_phase, reflection_within
from nullpoint.sim_backends.world import Fitting, Stage


class AdaptorEffects(MonitoredEffects):
    unknown = ("efficiency", "adaptor_efficiency")

    efficiency: float = Field(0.95, gt=0.3, le=1)
    """The true efficiency of the coaxial mount."""
    adaptor_efficiency: float = Field(0.98, gt=0.5, le=1)
    """The true efficiency of the adaptor, between matched ends."""


class AdaptorApparatus(StandardApparatus):
    frequency: float
    case: int
    connected_reflection: Match


class AdaptorBench(StandardBench[AdaptorApparatus, AdaptorEffects]):
    name = "adaptor-efficiency-transfer"
    apparatus_type = AdaptorApparatus
    effects_type = AdaptorEffects
    usual = bridge("standard_meter") | bridge("sensor_meter")

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._efficiency, scale, hidden = (
            self.effects.efficiency,
            self.effects.mismatch,
            stage.dice.hidden("adaptor"),
        )
        for role in ("monitor", "standard_meter", "sensor_meter"):
            self.add_mount(role)
        self._port = self.parts["test_port"] = Selector(self.reconnect, seconds_by_hand=90)
        self._sensor = any_phase(hidden, 0.1 * scale)
        ends = [TwoPort.lossless(scale * reflection_within(hidden, 1.04)) for _ in range(2)]
        self._adaptor = (
            ends[0]
            .then(TwoPort(0, any_phase(hidden, math.sqrt(self.effects.adaptor_efficiency)), 0))
            .then(ends[1])
        )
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

    def _chain(self) -> tuple[str, TwoPort, complex, str]:
        """Where files say what each connection reflects, a lossless junction makes it so."""
        side, network, load, role = self._connected()
        if isinstance(given := self.apparatus.connected_reflection, Measured):
            name = (self._port.position or "standard").removesuffix("_transition")
            wanted = self._reflections_of.port(self.stage.dice.hidden(name), given, MAGNITUDE, name)
            network = TwoPort.lossless(wanted).then(TwoPort.lossless(-network.reflection(load))).then(network)
        return side, network, load, role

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
            role: watts * network.delivered(self._sources[side], load) * efficiency * self.joint_loss,
        }

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action == "reflection":
            _, network, load, _ = self._chain()
            missed = self.effects.calibration * self.random.gauss(0, self.apparatus.reflection_u)
            return abs(abs(network.reflection(load)) + missed), 60
        if request.action == "tune":
            guide_side = self.apparatus.case == 3
            adaptor = self._adaptor if guide_side else self._adaptor.reversed()
            load, wanted = (self._sensor, self._standard) if guide_side else (self._standard, self._sensor)
            adaptor = TwoPort.lossless(wanted).then(TwoPort.lossless(-adaptor.reflection(load))).then(adaptor)
            self._adaptor = adaptor if guide_side else adaptor.reversed()
            return 0, 300
        return super().perform(request)

    def true_values(self, apparatus: AdaptorApparatus) -> dict[str, Any]:
        return {"efficiency": self._efficiency}
