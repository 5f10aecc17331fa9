"""Pulsed RF into a thermal meter and an envelope detector."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from nullpoint.sim_backends.benches.pulse.peak_power import PulsedApparatus, PulsedBench
from nullpoint.sim_backends.parts import Samplers, Ticks
from nullpoint.sim_backends.physics.arrays import Reals
from nullpoint.sim_backends.physics.sampling import Sampler
from nullpoint.sim_backends.world import Fitting, Stage


class AverageApparatus(PulsedApparatus):
    detector: Literal["square-law", "linear"]
    law_limit: float
    start: float
    window: float


class AverageBench(PulsedBench[AverageApparatus]):
    name = "peak-power-from-average"
    apparatus_type = AverageApparatus

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._exponent = (1 if self.apparatus.detector == "square-law" else 0.5) * (
            1 + self.error("law", self.apparatus.law_limit)
        )
        self._sampler = Sampler(stage.dice, noise=self.effects.detector_noise, jitter=0)
        self.parts |= {
            "scope": Samplers(self._scan),
            "counter": Ticks(lambda time: self.rate(time) * self.feed.on),
        }

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        mean = self.coupled * watts / self.feed.watts * self.effects.width * self.rate(self.stage.clock.now())
        return {"power_meter": self.meter_factor() * mean}

    def _scan(
        self, channel: int, start: float, interval: float, points: int, averages: int, now: float
    ) -> Reals:
        def envelope(begin: float) -> Reals:
            """A trapezoid in power, through a negative detector."""
            off = (
                abs(begin + interval * np.arange(points) - self.apparatus.start - self.apparatus.window / 2)
                / self.effects.width
            )
            return (
                -0.3 * self.feed.on * np.clip(0.5 + (0.5 - off) / self.effects.edges, 0, 1) ** self._exponent
            )

        return self._sampler.scan(envelope, 1, start, interval, averages, now)
