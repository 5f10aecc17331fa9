"""A pyramidal horn's calculated gain and beam, and the proximity correction of a pair, in the Fresnel approximation."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.uncertainty import Floats, Numbers

NODES = 24
TERMS = 16
"""Of the series in 1/r. It has converged to 1e-5 dB wherever λr/a² is 1 or more."""


@cache
def _quadrature() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    return nodes / 2, weights / 2


@dataclass(frozen=True)
class Side:
    """The field across one side of an aperture: uniform or a half cosine, with a quadratic phase."""

    length: float
    radius: float
    """Of the phase front."""
    tapered: bool

    @classmethod
    def of_a_flare(cls, length: float, slant: float, tapered: bool) -> "Side":
        """The parabola that has the true phase at the edge."""
        return cls(length, (slant + math.sqrt(slant**2 - length**2 / 4)) / 2, tapered)

    @property
    def places(self) -> Floats:
        return self.length * _quadrature()[0]

    def field(self, wavelength: Floats) -> Numbers:
        """Weighted for a sum across the side, with a row for each wavelength."""
        nodes, weights = _quadrature()
        taper = np.cos(np.pi * nodes) if self.tapered else 1.0
        return np.asarray(
            weights * taper * np.exp(-1j * np.pi * self.places**2 / self.radius / wavelength[:, None])
        )

    def shares(self, wavelength: Floats) -> Numbers:
        field = self.field(wavelength)
        return np.asarray(field / field.sum(axis=1, keepdims=True))

    def effective_length(self, wavelength: Floats) -> Floats:
        return np.asarray(
            self.length * abs(self.field(wavelength).sum(axis=1)) ** 2 * (2 if self.tapered else 1)
        )

    def pointing_loss(self, wavelength: Floats, radians: float) -> Floats:
        """In dB, for a small error in this side's plane."""
        spread = (self.shares(wavelength) @ self.places**2).real
        return np.asarray(DB_PER_NEPER * (2 * np.pi * radians / wavelength) ** 2 * spread / 2)


@dataclass(frozen=True)
class Horn:
    h_plane: Side
    e_plane: Side

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.h_plane, self.e_plane

    @property
    def larger_side(self) -> float:
        return max(side.length for side in self.sides)

    @property
    def area(self) -> float:
        return self.h_plane.length * self.e_plane.length

    def gain(self, wavelength: Floats) -> Floats:
        """In dBi."""
        area = self.h_plane.effective_length(wavelength) * self.e_plane.effective_length(wavelength)
        return np.asarray(10 * np.log10(4 * np.pi * area / wavelength**2))


def proximity(one: Horn, other: Horn, wavelength: Floats, distance: Floats) -> Floats:
    """C in dB: half of what the pair's coupling lacks of Friis's. It has a row for each spacing of the apertures.

    Across each side, the mean of exp(-jπ(x - x')²/λr) over both apertures is summed as a series in 1/r.
    """
    phase = -1j * np.pi / np.outer(distance, wavelength)
    coupling = np.ones(phase.shape, complex)
    for near, far in zip(one.sides, other.sides, strict=True):
        powers = np.subtract.outer(near.places, far.places) ** (2 * np.arange(TERMS)[:, None, None])
        moments = ((near.shares(wavelength) @ powers) * far.shares(wavelength)).sum(axis=2)
        total = np.zeros(phase.shape, complex)
        for order in reversed(range(TERMS)):
            total = moments[order] + total * phase / (order + 1)
        coupling *= total
    return np.asarray(-10 * np.log10(abs(coupling)))


def scattering(one: Horn, other: Horn, wavelength: Floats, distance: float) -> Floats:
    """The wave that bounces between the horns, over the direct one. It is empirical: each scatters a third."""
    return np.asarray(one.area * other.area / (3 * wavelength * distance) ** 2)
