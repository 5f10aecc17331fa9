"""Repeatability that is pooled over the points of a sweep, since each has few repeats."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from nullpoint import uncertainty as gum

Repeats = Sequence[Sequence[float]]
"""The values at each point, in dB."""


class Unrepeated(Protocol):
    @property
    def repeatability_limit(self) -> float: ...


class Scatter:
    """`of` says what was repeated: "mountings"."""

    def __init__(self, pool: Repeats, settings: Unrepeated, of: str) -> None:
        self._dof = sum(len(each) - 1 for each in pool)
        self._squares = sum(float(np.var(each)) * len(each) for each in pool)
        self._settings, self._of = settings, of

    def means(self, repeats: Repeats) -> gum.Uncertain:
        means, counts = [np.mean(each) for each in repeats], [len(each) for each in repeats]
        if not self._dof:
            limit, basis = self._settings.repeatability_limit, gum.stated("repeatability_limit")
            return gum.within("repeatability, not measured", means, limit, basis, "dB", gum.EACH_ITS_OWN)
        u = math.sqrt(self._squares / self._dof) / np.sqrt(counts)
        return gum.observed("repeatability", means, u, self._dof, f"the scatter of the {self._of}", "dB")
