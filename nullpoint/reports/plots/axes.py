"""The span of an axis, and its ticks."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
MARGIN = 0.05
PLAIN = range(-5, 7)
"""The powers of ten that are written out in a tick's label."""
FINEST = 1e-12
"""The narrowest span, as a share of its values, below which they differ only by rounding."""
LARGEST = 1e150
"""A value beyond this, or on a logarithmic axis below its inverse, is no measurement and is not drawn."""


@dataclass(frozen=True)
class Ticks:
    labels: dict[float, str]
    exponent: int = 0
    """Each label is to be multiplied by this power of ten."""

    @property
    def longest(self) -> int:
        return max(map(len, self.labels.values()), default=0)


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    logarithmic: bool = False
    """Then `low` and `high` are logarithms."""

    @classmethod
    def holding(cls, values: Floats, logarithmic: bool = False) -> "Axis":
        placed = _placed(values, logarithmic)
        placed = placed[~np.isnan(placed)]
        low, high = (float(placed.min()), float(placed.max())) if placed.size else (0.0, 1.0)
        size = max(abs(low), abs(high))
        if high - low > max(FINEST * size, 1 / LARGEST):
            margin = MARGIN * (high - low)
        else:
            margin = MARGIN * size if size > 1 / LARGEST and not logarithmic else 0.5
        return cls(low - margin, high + margin, logarithmic)

    @property
    def span(self) -> float:
        return self.high - self.low

    def widened_to(self, span: float) -> "Axis":
        more = max(span - self.span, 0.0) / 2
        return Axis(self.low - more, self.high + more, self.logarithmic)

    def share(self, values: Floats) -> Floats:
        """From 0 at its low end to 1 at its high end; NaN where a value has no place."""
        return (_placed(values, self.logarithmic) - self.low) / self.span

    def ticks(self, most: int, whole: bool = False) -> Ticks:
        if not self.logarithmic:
            return _even_ticks(self.low, self.high, most, whole)
        if self.span < 1:
            return _even_ticks(10**self.low, 10**self.high, most, whole)
        powers = range(math.floor(self.low), math.ceil(self.high) + 1, math.ceil(self.span / most))
        digits = (1, 2, 5) if 3 * self.span < most else (1,)
        values = [Decimal(digit).scaleb(power) for power in powers for digit in digits]
        inside = [value for value in values if self.low <= math.log10(value) <= self.high]
        plain = all(value.adjusted() in PLAIN for value in inside)
        return Ticks({float(value): _written(value, "f" if plain else ".0e") for value in inside})


def _placed(values: Floats, logarithmic: bool) -> Floats:
    usable = (abs(values) < LARGEST) & (values > 1 / LARGEST if logarithmic else True)
    kept = np.where(usable, values, np.nan)
    return np.log10(kept) if logarithmic else kept


def _even_ticks(low: float, high: float, most: int, whole: bool) -> Ticks:
    """Decimals, so that a label is exactly the value at which it stands."""
    least = (high - low) / most
    if whole and math.floor(high) >= low:
        least = max(least, 1.0)
    power = math.floor(math.log10(least))
    steps = [Decimal(digit).scaleb(power).normalize() for digit in (1, 2, 5, 10)]
    step = next((step for step in steps if step >= least), steps[-1])
    counts = range(math.ceil(Decimal(low) / step), math.floor(Decimal(high) / step) + 1)
    magnitude = math.floor(math.log10(max(abs(low), abs(high))))
    exponent = 0 if magnitude in PLAIN else 3 * (magnitude // 3)
    return Ticks({float(n * step): _written((n * step).scaleb(-exponent), "f") for n in counts}, exponent)


def _written(value: Decimal, style: str) -> str:
    return format(value, style).replace("-", "−").replace("+", "")
