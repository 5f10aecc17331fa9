"""What the geometry of an open resonator says of its fundamental mode."""

import math
from functools import cache
from typing import Literal

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.errors import InputError, NullpointError
from nullpoint.models import Fact, Fraction, Limit, Metres, Model
from nullpoint.units import LIGHT, format_quantity

STABLE = 0.05, 1.95
"""The range of d/b, between equal mirrors, in which the beam stays narrow enough to be Gaussian."""


class Mirrors(Model):
    mirrors: Literal["equal", "flat-and-curved"] = Fact(example="equal")
    """The resonator's mirrors: equal (both curved alike), or flat-and-curved with the coupling hole in the flat."""
    curvature: Metres = Fact(example="508 mm", gt=0, le=100)
    """The curved mirrors' radius of curvature."""
    mirror_diameter: Metres = Fact(example="120 mm", gt=0, le=10)
    """The diameter of the curved mirrors' reflecting faces."""
    curvature_limit: Fraction = Limit(example=0.003, ge=0, le=0.2)
    """The relative limit of error of the radius of curvature."""
    diameter_limit: Metres = Limit(example="0.3 mm", ge=0, le=0.1)
    """The limit of error of mirror_diameter, as the beam sees it."""
    spacing_limit: Metres = Limit(example="0.02 mm", ge=0, le=0.01)
    """The limit of error of the mirror's scale, as the distance between the mirrors on their axis."""
    air_index: float = Fact(example=1.00032, ge=1, le=1.01)
    """The refractive index of the room's air: 1.00027 if dry, 1.00032 at 20 °C and 50 % humidity; 1 in a vacuum."""

    @property
    def folds(self) -> int:
        """With its image in a flat, a curved mirror makes two equal ones twice as far apart."""
        return 1 if self.mirrors == "equal" else 2

    def check_stable(self, spacing: float, where: str, error: type[NullpointError] = InputError) -> None:
        low, high = (end * self.curvature / self.folds for end in STABLE)
        if not low <= spacing <= high:
            shown = [format_quantity(each, "m", 4) for each in (spacing, low, high)]
            raise error(
                f"{where}: at a spacing of {shown[0]} these mirrors hold no beam, which they do from {shown[1]} to "
                f"{shown[2]}. Check curvature and mirrors, and that the scale reads the whole spacing."
            )

    def gouy(self, spacing: float) -> float:
        """By how much the beam's phase leads a plane wave's over one pass."""
        return math.acos(1 - self.folds * spacing / self.curvature) / self.folds

    def half_waves(self, spacing: float, wavelength: float) -> float:
        """The order q: a whole number at the fundamental's resonance."""
        return 2 * spacing / wavelength - self.gouy(spacing) / math.pi

    def order_limit(self, spacing: float, wavelength: float) -> float:
        """How far from whole the limits of the spacing and the curvature let `half_waves` be, with a little to spare."""
        s = self.folds * spacing / self.curvature
        return (
            2 * self.spacing_limit / wavelength
            + self.curvature_limit * math.sqrt(s / (2 - s)) / math.pi
            + 0.01
        )

    def resonance(self, spacing: float, near: float, index: float) -> float:
        """The fundamental's frequency."""
        order = round(self.half_waves(spacing, LIGHT / (near * index)))
        return (order + self.gouy(spacing) / math.pi) * LIGHT / (2 * spacing * index)

    def beam_radii(self, spacing: float, wavelength: float) -> tuple[float, float]:
        """At the waist and at a curved mirror, where the field has fallen to 1/e."""
        s = self.folds * spacing / self.curvature
        waist = math.sqrt(wavelength * self.curvature * math.sqrt(s * (2 - s)) / math.tau)
        return waist, waist * math.sqrt(2 / (2 - s))

    def edges(
        self, spacing: float, wavelength: float, *, wider: float = 0.0, flatter: float = 0.0
    ) -> tuple[float, float]:
        """What the mirrors' edges do in a pass: the share of the power that is lost, and the phase that is gained."""
        length = self.folds * spacing
        fresnel = (self.mirror_diameter + wider) ** 2 / (4 * wavelength * length)
        loss, lead = diffraction(fresnel, length / (self.curvature * (1 + flatter)))
        return loss / self.folds, lead / self.folds


@cache
def _nodes(count: int) -> tuple[gum.Floats, gum.Floats]:
    """In the square of the radius, in which the field is smooth."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (1 + nodes) / 2, np.sqrt(weights / 2)


def diffraction(fresnel: float, s: float) -> tuple[float, float]:
    """Of the fundamental between equal round mirrors, for a²/λd and d/b: its loss, and its phase beyond Gouy's.

    It is the eigenvalue of the diffraction integral that the Gaussian beam leads to, by inverse iteration.
    """
    from scipy.special import j0

    confined = math.pi * fresnel * math.sqrt(s * (2 - s))
    if confined > 11:
        return 0.0, 0.0
    squares, roots = _nodes(10 + math.ceil(4 * fresnel))
    mirror = roots * np.exp(-1j * math.pi * fresnel * (1 - s) * squares)
    bessel = j0(math.tau * fresnel * np.sqrt(squares * squares[:, None]))
    one_pass = math.pi * fresnel * np.exp(1j * math.asin(1 - s)) * bessel * mirror * mirror[:, None]
    field, inverse = (
        roots * np.exp(-confined * squares),
        np.linalg.inv(one_pass - 1.0001 * np.eye(len(roots))),
    )
    for _ in range(6):
        field = inverse @ field
    logarithm = np.log(field @ one_pass @ field / (field @ field))
    return max(-2 * float(logarithm.real), 0.0), float(logarithm.imag)
