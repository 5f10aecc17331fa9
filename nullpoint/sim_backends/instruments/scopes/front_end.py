"""The input of a real-time oscilloscope: its termination, its coupling and its bandwidth."""

import math
from dataclasses import dataclass
from typing import Any

from nullpoint.sim_backends.instruments.scopes.digitiser import ScopeTwin

FINEST_TICK, MOST_TICKS = 10e-12, 32
"""The signal is filtered on a grid that is finer than the samples, so that a fast edge is not aliased."""


@dataclass(frozen=True)
class FrontEnd:
    terminations: int
    """Of 50 ohm, in parallel. The benches' volts are those into one."""
    hertz: float
    ac_coupled: bool
    factor: float
    skew: float

    def record(self, twin: ScopeTwin) -> Any:
        import numpy as np

        start, interval = twin.start + self.skew, twin.span / twin.points
        sigma = math.sqrt(math.log(2)) / (2 * math.pi * self.hertz)
        finer = min(math.ceil(interval / FINEST_TICK), MOST_TICKS)
        if (tick := interval / finer) > sigma / 2:  # it settles long before the next sample
            volts = twin.at_the_input(start, interval, twin.points)
        else:
            lead = min(math.ceil(4 * sigma / tick), 2000)
            weights = np.exp(-0.5 * (np.arange(-lead, lead + 1) * tick / sigma) ** 2)
            fine = twin.at_the_input(start - lead * tick, tick, twin.points * finer + 2 * lead)
            spans = np.lib.stride_tricks.sliding_window_view(fine, len(weights))[::finer]
            volts = spans @ (weights / weights.sum())
        if not twin.samplers.triggered:  # sweeps at random times average to the mean
            volts = np.full(twin.points, volts.mean())
        return (volts - (volts.mean() if self.ac_coupled else 0)) * self.factor * 2 / (1 + self.terminations)
