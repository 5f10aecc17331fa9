"""The error of a spectrum analyser's level scale."""

import math

import numpy as np

from nullpoint import uncertainty as gum

STEP, REACH = 5.0, 2
"""The scale has an error of its own every STEP decibels, which fades over REACH steps to either side. So close levels
share most of their error, and it cancels in their ratio."""


class LevelScale:
    def __init__(self, role: str, limit: float) -> None:
        self._role, self._limit = role, limit
        self._marks: dict[int, gum.Uncertain] = {}

    def error_at(self, levels: gum.Floats) -> gum.Uncertain:
        """Indicated over true, for levels that are proportional to power."""
        place, factor = 10 * np.log10(levels) / STEP, gum.Uncertain(np.ones_like(levels))
        near = np.add.outer(np.floor(place), np.arange(1 - REACH, REACH + 1))
        for mark in np.unique(near).astype(int).tolist():
            # These weights keep the uncertainty the same at every level.
            away = (place - mark) / REACH
            weight = np.where(abs(away) < 1, np.cos(away * math.pi / 2), 0) / math.sqrt(REACH)
            factor += self._error(mark) * weight
        return factor

    def _error(self, mark: int) -> gum.Uncertain:
        if mark not in self._marks:
            basis = gum.specified(self._role, f"scale at {mark * STEP:g} dB")
            self._marks[mark] = gum.within("analyser's scale", 0.0, self._limit, basis)
        return self._marks[mark]
