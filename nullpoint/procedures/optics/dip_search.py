"""Finds a dip that is a thousandth as wide as the distance to the next, in few settings of the mirror.

A dip's skirts fall off only as the square of the distance, so a coarse scan shows where it is. Halving does the rest.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

FINEST = 1e-7
LEAST_DEPTH = 0.1
MOST_HALVINGS = 5
"""Of a scan that shows nothing."""
MOST_CANDIDATES, FAINT = 3, 0.2


class Dip(NamedTuple):
    position: float
    depth: float
    width: float
    """Roughly, at half its depth."""


class DipSearch:
    """One search. It keeps its readings, so it must not outlast a step."""

    def __init__(self, level_at: Callable[[float], float], low: float, high: float) -> None:
        """`level_at` gives something in proportion to the power. It is called only from `low` to `high`."""
        self._level_at, self._low, self._high = level_at, low, high
        self._levels: dict[float, float] = {}

    def _level(self, place: float) -> float:
        place = round(min(max(place, self._low), self._high), 7)
        if place not in self._levels:
            self._levels[place] = self._level_at(place)
        return self._levels[place]

    def deepest(self, start: float, steps: int, step: float) -> Dip | None:
        """Between `start` and so many steps above it."""
        for halving in range(MOST_HALVINGS + 1):
            pace = step / 2**halving
            places = (start + pace * np.arange(-1, steps * 2**halving + 2)).tolist()
            levels = np.array([self._level(place) for place in places])
            sags = np.pad(np.diff(levels, 2), 1)
            peaks = 1 + np.flatnonzero(
                (sags[1:-1] >= np.maximum(sags[:-2], sags[2:])) & (sags[1:-1] > FAINT * sags.max())
            )
            likeliest = sorted(peaks.tolist(), key=lambda at: -sags[at])[:MOST_CANDIDATES]
            dips = [self.near(places[at], pace, float(np.median(levels))) for at in likeliest]
            if found := [dip for dip in dips if dip]:
                return max(found, key=lambda dip: dip.depth)
        return None

    def expected(self, place: float, width: float, widths: float) -> Dip | None:
        """One that should be within so many of its widths."""
        return self.near(place, widths * width, self._level(place - 30 * width))

    def near(self, place: float, reach: float, baseline: float) -> Dip | None:
        if baseline <= 0:
            return None
        while reach > FINEST:
            reach /= 2
            three = [place - reach, place, place + reach]
            taken = np.array([1 - self._level(each) / baseline for each in three])
            if taken.min() > 0.45 * taken.max() and taken.max() < LEAST_DEPTH / 4 and taken.argmax() == 1:
                return None  # the floor of something broad and shallow
            if taken.min() > 0.15 * taken.max() > 0.15 * LEAST_DEPTH and (dip := _vertex(three, taken)):
                return dip
            place = three[int(taken.argmax())]
        return None


def _vertex(places: list[float], taken: np.typing.NDArray[np.float64]) -> Dip | None:
    """The reciprocal of what a resonance takes is a parabola."""
    offsets = np.round(places, 7) - places[1]
    if len(set(offsets.tolist())) < 3:
        return None
    bend, slope, middle = np.polyfit(offsets / offsets[2], 1 / taken, 2).tolist()
    if bend <= 0 or abs(slope) > 1.5 * bend or (least := middle - slope**2 / (4 * bend)) <= 0:
        return None
    reach = float(offsets[2])
    return Dip(places[1] - reach * slope / (2 * bend), min(1 / least, 1.0), 2 * reach * (least / bend) ** 0.5)
