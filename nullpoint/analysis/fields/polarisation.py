"""A field's strength and its ellipse, from the components that a dipole reads in several directions."""

import math
from typing import NamedTuple

import numpy as np

from nullpoint.uncertainty import Floats

SOURCES = 100
SLANT = math.degrees(math.atan(0.5))
ORIENTATIONS = (*((azimuth, round(SLANT, 2)) for azimuth in (0.0, 72.0, 144.0, 216.0, 288.0)), (288.0, 90.0))
"""Azimuth and elevation of an icosahedron's six axes. Over them, a field's curvature cancels from its strength."""


def axes(azimuth: Floats, elevation: Floats, skew: float = 0.0) -> Floats:
    """A unit vector in each row. `skew` turns it sideways, out of the plane in which it is raised. All are degrees."""
    a, e, s = np.radians(azimuth), np.radians(elevation), math.radians(skew)
    along = np.column_stack([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)])
    return np.asarray(along * math.cos(s) + np.column_stack([-np.sin(a), np.cos(a), 0 * a]) * math.sin(s))


def design(directions: Floats) -> Floats:
    """Each squared component is this, times the nine elements of Re(E E†)."""
    return (directions[:, :, None] * directions[:, None, :]).reshape(-1, 9)


class Ellipse(NamedTuple):
    squares: Floats
    """The mean square field along its normal, which should be zero, along its minor axis and along its major one."""
    directions: Floats
    """Those three, as columns. The major axis has an azimuth within ±90°."""

    @classmethod
    def of(cls, elements: Floats) -> "Ellipse":
        squares, directions = np.linalg.eigh(elements.reshape(3, 3))
        return cls(squares, directions * math.copysign(1, directions[0, 2]))

    @property
    def azimuth(self) -> float:
        return math.degrees(math.atan2(self.directions[1, 2], self.directions[0, 2]))

    @property
    def elevation(self) -> float:
        return math.degrees(math.asin(min(max(self.directions[2, 2], -1), 1)))

    @property
    def axial_ratio(self) -> float:
        """The minor axis over the major."""
        return math.sqrt(max(self.squares[1], 0) / self.squares[2])

    def slopes(self) -> tuple[Floats, Floats]:
        """Of the major axis's azimuth and elevation, in degrees, to each of the nine elements."""
        x, y, _ = major = self.directions[:, 2]
        others, level = self.directions[:, :2], max(x * x + y * y, 1e-12)
        gaps = np.maximum(self.squares[2] - self.squares[:2], 1e-12 * self.squares[2])
        moves = (others / gaps) @ others.T
        round_, up = np.array([-y, x, 0]) / level, np.array([0, 0, 1]) / math.sqrt(level)
        return np.degrees(np.outer(moves @ round_, major)).ravel(), np.degrees(
            np.outer(moves @ up, major)
        ).ravel()

    def bends(self, directions: Floats) -> Floats:
        """How a dipole that averages a curved field errs in its squared components, over (half-length / distance)².

        The source is a small static dipole, equally likely in any direction. Each row is an independent error, rms.
        """
        count = np.arange(SOURCES, dtype=np.float64)
        sources = axes(count * 180 * (3 - math.sqrt(5)), np.degrees(np.arcsin((count + 0.5) / SOURCES)))
        cosine, errors = sources @ directions.T, np.zeros((SOURCES, len(directions)))
        for square, axis in zip(self.squares[1:], self.directions.T[1:], strict=True):
            radial = (sources @ axis)[:, None] / 2
            moment = 3 * radial * sources - axis
            third = radial * (35 * cosine**3 - 15 * cosine) - moment @ directions.T * (15 * cosine**2 - 3)
            errors += max(square, 0) * (directions @ axis) * third / 2
        _, sizes, patterns = np.linalg.svd(errors / math.sqrt(SOURCES), full_matrices=False)
        return np.asarray((sizes[:, None] * patterns)[sizes > 0.01 * sizes[0]])
