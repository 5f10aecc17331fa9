"""Pulsed RF against CW, through one gate."""

import math
from collections.abc import Mapping
from typing import Any

from nullpoint.sim_backends.benches.pulse.peak_power import PulsedApparatus, PulsedBench
from nullpoint.sim_backends.parts import Selector, Terminals
from nullpoint.sim_backends.world import Fitting, Stage


class SamplingApparatus(PulsedApparatus):
    isolation: float
    flatness_limit: float
    monitor_coupling: float
    gate: float
    width: float


class SamplingBench(PulsedBench[SamplingApparatus]):
    name = "peak-power-sampling-comparison"
    apparatus_type = SamplingApparatus

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._leak = 10 ** (-self.apparatus.isolation / 10) * (1 + self.error("gate", 1))
        self._slice = self.coupled * (1 + self.error("flatness", self.apparatus.flatness_limit))
        self._cw, self._signal = 0.0, Selector()
        self.parts |= {"signal": self._signal, "detector": Terminals(self._detected)}

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        self._cw = watts
        return {"power_meter": self.meter_factor() * watts * 10 ** (-self.apparatus.monitor_coupling / 10)}

    def _detected(self, time: float) -> float:
        rate, gate = self.rate(time), self.apparatus.gate
        watts, lasts = (
            (self._slice, self.apparatus.width)
            if self._signal.position == "pulse"
            else (self._cw * self.feed.on, 1 / rate)
        )
        passed, leaked = (
            500 * w / math.sqrt(1 + self.effects.compression * w / 0.01) for w in (watts, self._leak * watts)
        )
        return float(rate * (gate * passed + (lasts - gate) * leaked))
