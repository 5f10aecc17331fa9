"""A diode detector's law in two terms, rf² = a dc² + b dc, which holds in both the square-law and the linear limit."""

import math
from typing import NamedTuple

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.errors import ReadingsError

LIMIT = 0.005
"""Of the RF: how far the law departs from a diode's, between the levels at which the procedures calibrate it."""


class DetectorLaw(NamedTuple):
    a: float
    b: float
    misfit: gum.Floats
    """Of each point that it was fitted to, as a fraction of the RF."""

    @classmethod
    def through(cls, dc: gum.Floats, rf: gum.Floats) -> "DetectorLaw":
        if len(dc) < 3 or not 0 < dc.min() <= dc.max() / 2:
            raise ReadingsError(
                "the detector's law needs three known levels, whose dc is positive and spans two to one"
            )
        shares = np.column_stack([dc**2, dc]) / rf[:, None] ** 2
        a, b = np.linalg.lstsq(shares, np.ones(len(dc)), rcond=None)[0].tolist()
        return cls(a, b, (shares @ (a, b) - 1) / 2)

    def squared(self, dc: gum.Either) -> gum.Either:
        """The square of the RF."""
        return dc * (dc * self.a + self.b)

    def error(self) -> gum.Uncertain:
        """A factor on the RF."""
        spare = len(self.misfit) - 2
        u = math.sqrt(self.misfit @ self.misfit / spare / len(self.misfit))
        form = gum.within("detector law", 1.0, LIMIT, gum.published("two terms, against a diode's law"))
        return form * gum.observed(
            "detector's calibration", 1.0, u, spare, "its points' scatter about the law"
        )
