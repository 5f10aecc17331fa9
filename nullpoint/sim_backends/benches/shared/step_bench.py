"""What the benches with a step generator and a sampling scope share."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from pydantic import Field

from nullpoint.models import Seconds, Volts
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.parts import Samplers
from nullpoint.sim_backends.physics.arrays import Complexes, Reals, Response
from nullpoint.sim_backends.physics.sampling import Sampler, step_through
from nullpoint.sim_backends.world import Effects, Fitting, Stage
from nullpoint.units import GAUSSIAN_RISE


class StepEffects(Effects):
    unknown: ClassVar[tuple[str, ...]] = ("system_rise_time", "height")

    system_rise_time: Seconds = Field(35e-12, ge=5e-12)
    """The rise time of the step generator and the sampler together."""
    height: Volts = 0.25
    """The height of the generator's step. A negative one falls."""
    overshoot: float = Field(0.04, ge=0, le=0.5)
    """The size of the ringing of the generator and the sampler, as a fraction of the step."""
    noise: Volts = Field(1e-3, ge=0)
    """The noise of one sample, rms."""
    jitter: Seconds = Field(4e-12, ge=0)
    """The jitter of the trigger, rms."""
    time_drift: Seconds = Field(0.1e-12, ge=0)
    """The change in delay from waveform to waveform, rms. The delay also wanders slowly by as much."""
    gain_drift: float = Field(3e-4, ge=0)
    """The fractional change in gain from waveform to waveform, rms. The gain also wanders slowly, by a third as much."""


class StepApparatus(Apparatus):
    start: float
    window: float


A = TypeVar("A", bound=StepApparatus)
E = TypeVar("E", bound=StepEffects)


class StepBench(Bench[A, E]):
    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        effects = self.effects
        self.arrival = self.apparatus.start + self.apparatus.window / 4
        self._sampler = Sampler(
            stage.dice,
            noise=math.hypot(effects.noise, 1e-4 * effects.instrument_noise),  # the digitiser adds its own
            jitter=effects.jitter,
            shots=10,
            baseline=0.0,
            time_drift=effects.time_drift,
            time_scatter=effects.time_drift,
            gain_drift=effects.gain_drift / 3,
            gain_scatter=effects.gain_drift,
        )
        self.parts = {"scope": Samplers(self._scan)}

    def _scan(
        self, channel: int, start: float, interval: float, points: int, averages: int, now: float
    ) -> Reals:
        return self._sampler.scan(
            lambda begin: self.signal(begin, interval, points), 1, start, interval, averages, now
        )

    def signal(self, start: float, interval: float, points: int) -> Reals:
        effects = self.effects
        rise = math.hypot(effects.system_rise_time, GAUSSIAN_RISE * effects.jitter)
        ringing = 2.5 / effects.system_rise_time

        def transfer(s: Complexes) -> Response:
            return self.network(s) * (
                1 + 3 * effects.overshoot * ringing * s / (s**2 + ringing * s + ringing**2)
            )

        return effects.height * step_through(
            transfer, rise, start - self.arrival - self.delay(), interval, points
        )

    def delay(self) -> float:
        return 0.0

    @abstractmethod
    def network(self, s: Complexes) -> Response | float:
        """Between the generator and the sampler, less its `delay`."""
