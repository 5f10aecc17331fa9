"""Pulsed RF into a thermal meter and an envelope detector."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from nullpoint.models import Fraction, Seconds
from nullpoint.sim_backends.benches.pulse.peak_power import PulsedApparatus, PulsedBench, PulsedEffects
from nullpoint.sim_backends.parts import Samplers, Ticks
from nullpoint.sim_backends.physics.arrays import Reals
from nullpoint.sim_backends.physics.sampling import Sampler
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage

DETECTOR_WATTS, DETECTOR_VOLTS = 1e-3, -0.3
"""A pad leaves the envelope detector so much of the peak, for which it gives so much."""


class AverageEffects(PulsedEffects):
    width: Seconds = Field(2e-6, gt=0)
    """The width of the pulses at half power."""
    ripple: Fraction = Field(1e-3, ge=0, le=0.5)
    """The amplitude of the ripple on the pulses' top, as a fraction of their power."""


class AverageApparatus(PulsedApparatus):
    detector: Literal["square-law", "linear"]
    law_limit: float
    start: float
    window: float


class AverageBench(PulsedBench[AverageApparatus, AverageEffects]):
    name = "peak-power-from-average"
    apparatus_type = AverageApparatus
    effects_type = AverageEffects
    probes: ClassVar[Mapping[str, Probe]] = {
        "actual.coupling": Probe(value=3.0),
        "actual.detector": Probe(value="linear"),
        "actual.vswr": Probe(value=1.3),
        "thermal_lag": Probe(value=10.0),  # a thermocouple's usual one has died away before it is read
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._exponent = (1 if self.apparatus.detector == "square-law" else 0.5) * (
            1 + self.error("law", self.apparatus.law_limit)
        )
        self._coupled = self.peak * self.through(self.new_joint())
        self._sampler = Sampler(stage.dice, noise=self.effects.detector_noise, jitter=0)
        self.parts |= {
            "scope": Samplers(self._scan),
            "counter": Ticks(lambda time: self.rate(time) * self.feed.on),
        }

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        mean = (
            self._coupled * watts / self.feed.watts * self.effects.width * self.rate(self.stage.clock.now())
        )
        return {"power_meter": self.meter_factor * mean}

    def _scan(
        self, channel: int, start: float, interval: float, points: int, averages: int, now: float
    ) -> Reals:
        def shown(begin: float) -> Reals:
            middle = self.apparatus.start + self.apparatus.window / 2
            times = begin + interval * np.arange(points) - middle
            power = self.envelope(times / self.effects.width, self.effects.ripple) * self.feed.on
            return DETECTOR_VOLTS / DETECTOR_WATTS * self.detect(DETECTOR_WATTS * power**self._exponent)

        return self._sampler.scan(shown, 1, start, interval, averages, now)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """Duties of 1e-4 to 1e-2, with a coupler that leaves the meter 0.1 to 5 mW."""
        shared, width, duty = cls.shared_case(pick), pick.decades(0.1e-6, 10e-6), pick.decades(1e-4, 1e-2)
        coupling = pick.one_of(0.0, 10.0, 20.0, 30.0)
        settings = {
            "coupling": coupling,
            "power": float(f"{pick.decades(0.1e-3, 5e-3) / duty * 10 ** (coupling / 10):.4g}"),
            "max_duty": float(f"{1.3 * duty:.4g}"),
            "window": float(f"{width * pick.decades(2, 20):.4g}"),
            "detector": pick.one_of("square-law", "linear"),
            "law_limit": pick.between(0.02, 0.1),
        }
        effects = {
            "width": width,
            "rate": float(f"{duty / width:.4g}"),
            "edges": pick.decades(0.01, 0.4),
            "ripple": pick.decades(1e-3, 0.03),
        }
        return Case(shared.settings | settings, shared.effects | effects)
