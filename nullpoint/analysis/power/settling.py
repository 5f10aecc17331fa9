"""Where a slow thermal response is heading, long before it gets there."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

TIME_CONSTANT_SPREAD = 0.15
"""The relative standard uncertainty of a time constant that has been measured on the same apparatus."""


class Approach(NamedTuple):
    end: float
    u: float
    """The standard uncertainty of the end."""
    time_constant: float
    spread: float
    """The relative standard uncertainty of the time constant."""


def approach(
    times: Sequence[float],
    values: Sequence[float],
    time_constant: float,
    spread: float = TIME_CONSTANT_SPREAD,
) -> Approach:
    """Fits `end + amplitude exp(-t/τ)`, with the given τ as a prior. If that does not converge, `u` is infinite."""
    t, y, tau = np.subtract(times, times[0]), np.asarray(values), time_constant
    mean = float(y.mean())
    y = y - mean
    for _ in range(30):
        decay = np.exp(-t / tau)
        level = float(decay.mean())
        shape, bend = decay - level, decay * t / tau
        size = float(shape @ shape)
        amplitude = float(shape @ y) / size
        residuals = y - amplitude * shape
        variance = max(float(residuals @ residuals) / (len(t) - 3), 1e-30)
        # What a change of τ does that a change of the end and the amplitude cannot.
        shared = float(bend @ shape) / size
        own = amplitude * (bend - bend.mean() - shared * shape)
        weight = float(own @ own) / variance + spread**-2
        step = (float(own @ residuals) / variance + math.log(time_constant / tau) / spread**2) / weight
        if abs(step) < 0.01 / math.sqrt(weight) + 1e-9:
            by_tau = amplitude * (float(bend.mean()) - shared * level)
            u = math.sqrt(variance * (1 / len(t) + level**2 / size) + by_tau**2 / weight)
            return Approach(mean - amplitude * level, u, tau, weight**-0.5)
        tau *= math.exp(min(max(step, -0.3), 0.3))
    return Approach(mean - amplitude * level, math.inf, time_constant, spread)


def lag_from_rise(start: tuple[float, float], early: tuple[float, float], late: tuple[float, float]) -> float:
    """The time constant of a first-order step, from three times and readings. One that is not levelling off gives more
    than the time that it was watched for.
    """
    first, second = early[0] - start[0], late[0] - start[0]
    # An overshoot is noise, and could as well have been a shortfall.
    smaller, larger = sorted((abs(early[1] - start[1]), abs(late[1] - start[1])))
    low, high = 0.0, 2 * second
    for _ in range(16):
        lag = (low + high) / 2
        if larger * math.expm1(-first / lag) / math.expm1(-second / lag) > smaller:
            low = lag
        else:
            high = lag
    return high
