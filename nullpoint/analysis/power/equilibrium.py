"""Readings of a calorimeter that is nearly at rest: their level, their trend, and the voltage after RF goes off."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

QUARTILE = 0.6745
"""Of the normal distribution: within it, a one-sided p lies between 0.25 and 0.75."""


class Line(NamedTuple):
    time: float
    mean: float
    slope: float
    u: float | None
    """Of the mean, from the scatter about the line. It takes three readings."""
    spread: float
    """The standard deviation of the times."""

    def at(self, time: float) -> float:
        return self.mean + self.slope * (time - self.time)


def line_through(times: Sequence[float], values: Sequence[float]) -> Line:
    count = len(values)
    middle, mean = math.fsum(times) / count, math.fsum(values) / count
    points = [(time - middle, value - mean) for time, value in zip(times, values, strict=True)]
    size = sum(x * x for x, _ in points)
    slope = sum(x * y for x, y in points) / size if size else 0.0
    squares = sum((y - slope * x) ** 2 for x, y in points)
    u = math.sqrt(squares / (count - 2) / count) if count > 2 else None
    return Line(middle, mean, slope, u, math.sqrt(size / count))


def shows_no_trend(values: Sequence[float]) -> bool:
    """Kendall's p lies between 0.25 and 0.75, and the runs about the median are not too few (at 2.5 %)."""
    count = len(values)
    score = sum((later > earlier) - (later < earlier) for earlier, later in itertools.combinations(values, 2))
    if abs(score) > QUARTILE * math.sqrt(count * (count - 1) * (2 * count + 5) / 18):
        return False
    median = sorted(values)[count // 2]
    sides = [value >= median for value in values]
    expected = 1 + 2 * sum(sides) * (count - sum(sides)) / count
    runs = sum(1 for _ in itertools.groupby(sides))
    return runs >= expected - 1.96 * math.sqrt(max((expected - 1) * (expected - 2), 0) / (count - 1))


def off_voltage(seconds: Sequence[float], volts: Sequence[float], at: float) -> tuple[float, float | None]:
    """From readings at these times after RF went off: the line's value `at`, and its limit of error.

    No one moment is the right one, so the limit is all that the line rises by from the switch on, with its own noise.
    """
    line = line_through(seconds, volts)
    if line.u is None or not line.spread:
        return line.at(at), None
    noise = line.u * math.hypot(1, (at - line.time) / line.spread)
    return line.at(at), math.hypot(line.slope * max(at, line.time), math.sqrt(3) * noise)
