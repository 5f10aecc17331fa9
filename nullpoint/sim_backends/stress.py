"""Cases from across a method's range, for `rehearse --stress`."""

import math
from dataclasses import dataclass, field
from random import Random
from typing import TypeVar

T = TypeVar("T")
AT_AN_END = 0.1
"""The chance of each end of a range."""


@dataclass(frozen=True)
class Case:
    """Values are in SI units. Whatever is left out keeps its default."""

    settings: dict[str, object] = field(default_factory=dict)
    effects: dict[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Probe(Case):
    """For the shared suite: a value of an effect or of `actual.KEY`, and a case in which that must show."""

    value: object = None


class Picker:
    """Numbers have four digits, so that a case is short to type."""

    def __init__(self, random: Random) -> None:
        self._random = random

    def _share(self) -> float:
        return min(max((self._random.random() - AT_AN_END) / (1 - 2 * AT_AN_END), 0.0), 1.0)

    def between(self, low: float, high: float) -> float:
        return float(f"{low + (high - low) * self._share():.4g}")

    def decades(self, low: float, high: float) -> float:
        """Evenly in the logarithm."""
        return float(f"{low * math.pow(high / low, self._share()):.4g}")

    def whole(self, low: int, high: int) -> int:
        return round(low + (high - low) * self._share())

    def one_of(self, *choices: T) -> T:
        return self._random.choice(choices)
