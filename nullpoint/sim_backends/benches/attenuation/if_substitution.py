"""A step attenuator before a mixer, and a piston at the intermediate frequency."""

import math
from collections.abc import Mapping
from typing import Any

from nullpoint.sim_backends.benches.attenuation.stepped import PISTON, LeakyApparatus, SteppedBench
from nullpoint.sim_backends.benches.shared.null_bench import PistonApparatus
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.world import Fitting, Stage


class IfApparatus(LeakyApparatus, PistonApparatus):
    below_oscillator: float
    snr: float


class IfBench(SteppedBench[IfApparatus]):
    name = "if-substitution"
    apparatus_type = IfApparatus
    usual = PISTON

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._piston = self.piston(self.apparatus)
        self._drive = 10 ** (-self.apparatus.below_oscillator / 10) * (1 + self.error("mixer", 0.5))
        self._floor = 10 ** (-self.apparatus.snr / 10) * (1 + self.error("floor", 0.5))
        self.parts["detector"] = Terminals(self._output)

    def _output(self, time: float) -> float:
        signal = abs(self.passed() * self.drift(time))
        envelope = math.sqrt((signal * (1 - self._drive * signal**2 / 8)) ** 2 + self._floor / 2)
        volts = 0.5 * envelope * abs(self._piston()) * 10 ** ((35 + max(self.apparatus.steps)) / 20)
        return float(volts**1.05 * (1 + self.noise(5e-5).real))
