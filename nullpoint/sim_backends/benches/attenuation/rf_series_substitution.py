"""A step attenuator in series with a rotary vane."""

from collections.abc import Mapping
from typing import Any

from nullpoint.sim_backends.benches.attenuation.stepped import LeakyApparatus, SteppedBench
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.physics.attenuators import vane_transmission
from nullpoint.sim_backends.world import Fitting, Stage


class VaneApparatus(LeakyApparatus):
    angle_limit: float
    vane_limit: float


class VaneBench(SteppedBench[VaneApparatus]):
    name = "rf-series-substitution"
    apparatus_type = VaneApparatus
    usual = stage_for("vane", -1, 90)

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._vane, self._survives = (
            self.knob("vane", 0.002, self.apparatus.angle_limit, 3),
            self.error("vane", self.apparatus.vane_limit),
        )
        self.parts["detector"] = Terminals(self._output)

    def _output(self, time: float) -> float:
        amplitude = abs(self.passed() * self.drift(time)) * vane_transmission(
            self._vane.position, self._survives
        )
        return float(
            -0.05
            * (amplitude**2 * 10 ** ((2 + max(self.apparatus.steps)) / 10)) ** 0.9
            * (1 + self.noise(1e-4).real)
        )
