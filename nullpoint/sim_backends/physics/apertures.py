"""Pyramidal horns as fields over their apertures, and the wave that one passes to another."""

import math
from dataclasses import dataclass

import numpy as np

from nullpoint.sim_backends.physics.arrays import Complexes, Reals
from nullpoint.sim_backends.physics.near_fields import gauss_legendre


class Flare:
    """One plane of a horn. A cylindrical wave spreads from its apex. Arrays have a row for each wavenumber."""

    def __init__(self, side: float, slant: float, tapered: bool, curvature: float = 1.0) -> None:
        """`curvature` is a factor on the lag toward the edges."""
        self.side = side
        nodes, weights = gauss_legendre(16)
        self.places, axial = nodes * side / 2, math.sqrt(slant**2 - side**2 / 4)
        amplitude, widths = np.cos(nodes * np.pi / 2) ** tapered, weights * side / 2
        self._elements = amplitude * widths / math.sqrt(amplitude**2 @ widths)
        self._lag = curvature * (np.hypot(axial, self.places) - axial)

    def elements(self, beta: Reals, turned: float = 0.0) -> Complexes:
        return np.asarray(
            self._elements * np.exp(-1j * np.outer(beta, self._lag + self.places * math.sin(turned)))
        )


@dataclass(frozen=True)
class Horn:
    flares: tuple[Flare, Flare]
    """In the H plane, which is level, and in the E plane."""

    @property
    def area(self) -> float:
        return self.flares[0].side * self.flares[1].side

    def pattern(self, beta: Reals, across: float = 0.0, down: float = 0.0) -> Complexes:
        """The far field in that direction, as the root of the directivity."""
        level, upright = (
            flare.elements(beta, angle).sum(axis=1)
            for flare, angle in zip(self.flares, (across, down), strict=True)
        )
        obliquity = (1 + math.cos(across) * math.cos(down)) / 2
        return np.asarray(beta / math.sqrt(math.pi) * level * upright * obliquity)


def coupling(
    one: Horn, other: Horn, beta: Reals, distance: float, pointing: tuple[float, ...] = (0, 0, 0, 0)
) -> Complexes:
    """S21 of two matched, lossless horns: every element of one aperture to every element of the other.

    `pointing` has the errors of one horn in both planes, and then those of the other.
    """
    total = 1j * beta / (2 * math.pi * distance) * np.exp(-1j * beta * distance)
    for plane, (near, far) in enumerate(zip(one.flares, other.flares, strict=True)):
        longer = np.hypot(distance, np.subtract.outer(near.places, far.places)) - distance
        paths = np.exp(-1j * beta[:, None, None] * longer)
        sent, taken = near.elements(beta, pointing[plane]), far.elements(beta, pointing[plane + 2])
        total = total * (sent[:, None, :] @ paths @ taken[:, :, None]).ravel()
    return np.asarray(total)
