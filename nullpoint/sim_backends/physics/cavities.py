"""Metal cavities with a dielectric in them, and the complex frequencies at which they ring. Time goes as exp(+jωt).

Each is a condition on the wavenumber that matches the fields at the sample's face. A mode is followed from the empty
cavity's as the sample's permittivity is raised from that of air.
"""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import jv, yv

from nullpoint.units import LIGHT, MU_0

AIR = 1.0006
PER_HERTZ = math.tau * math.sqrt(AIR) / LIGHT
TE01 = 3.831705970207512
STEPS = 8
_ODD = np.arange(1, 400, 2)


def _zero(function: Callable[[complex], complex], near: complex, tolerance: float) -> complex:
    points = [near, near * (1 - 1e-6)]
    values = [function(near)]
    while abs(points[-1] - points[-2]) > tolerance * abs(near) and len(points) < 40:
        values.append(function(points[-1]))
        points.append(points[-1] - values[-1] * (points[-1] - points[-2]) / (values[-1] - values[-2]))
    return points[-1]


@dataclass(frozen=True)
class Cavity(ABC):
    order: int
    across: float
    """A cylinder's diameter, or a box's broad side."""
    length: float
    sample: float
    """A rod's diameter, or a disk's thickness."""
    conductivity: float

    def _depth(self, wavenumber: complex) -> complex:
        """How far into a wall the electric field seems to reach."""
        return (1 - 1j) / math.sqrt(2 * math.tau * wavenumber.real / PER_HERTZ * MU_0 * self.conductivity)

    @abstractmethod
    def _empty(self, depth: complex) -> complex: ...

    @abstractmethod
    def _mismatch(self, k: complex, eps: complex, depth: complex) -> complex: ...

    def ringing(self, permittivity: Callable[[float], complex] | None = None) -> complex:
        """`permittivity` is the sample's, at a frequency. Without one the cavity is empty."""
        k = self._empty(self._depth(self._empty(self._depth(self._empty(0)))))
        if permittivity is None:
            return k / PER_HERTZ
        last = k * (1 + 1e-7)
        for step in range(1, STEPS + 3):
            eps, depth = (permittivity(k.real / PER_HERTZ) / AIR) ** min(step / STEPS, 1), self._depth(k)
            near, tolerance = (2 * k - last, 1e-7) if step <= STEPS else (k, 1e-13)
            k, last = _zero(lambda k: self._mismatch(k, eps, depth), near, tolerance), k  # noqa: B023
        return k / PER_HERTZ


@dataclass(frozen=True)
class Box(Cavity):
    """TE10n, with a rod between the middles of its broad walls."""

    height: float

    def _empty(self, depth: complex) -> complex:
        plan = (1 / (self.across + 2 * depth)) ** 2 + (self.order / (self.length + 2 * depth)) ** 2
        return math.pi * cmath.sqrt(plan / (1 + 2 * depth / self.height))

    def _mismatch(self, k: complex, eps: complex, depth: complex) -> complex:
        """The walls' images of the rod are summed as standing waves along the box, which die away across it."""
        k *= cmath.sqrt(1 + 2 * depth / self.height)
        width, length = self.across + 2 * depth, self.length + 2 * depth
        decay = np.sqrt((_ODD * np.pi / length) ** 2 - k**2)
        images = np.sum(np.tanh(decay * width / 2) / (length * decay) - 1 / (np.pi * _ODD))
        images += (k * length / (2 * len(_ODD))) ** 2 / (8 * np.pi**3)
        images += (cmath.log(k * length / np.pi) + np.euler_gamma) / math.tau
        outer, index = k * self.sample / 2, cmath.sqrt(eps)
        (in_0, in_1), (j0, j1), (y0, y1) = jv((0, 1), index * outer), jv((0, 1), outer), yv((0, 1), outer)
        return complex(index * in_1 * j0 - in_0 * j1 - (index * in_1 * y0 - in_0 * y1) / (4 * images))


@dataclass(frozen=True)
class Cylinder(Cavity):
    """TE01n, with a rod along its axis or a disk on one end."""

    has_disk: bool = False

    def _empty(self, depth: complex) -> complex:
        return cmath.sqrt(
            (TE01 / (self.across / 2 + depth)) ** 2 + (self.order * math.pi / (self.length + 2 * depth)) ** 2
        )

    def _mismatch(self, k: complex, eps: complex, depth: complex) -> complex:
        wall = self.across / 2 + depth
        if self.has_disk:
            inner, outer = (cmath.sqrt(each * k**2 - (TE01 / wall) ** 2) for each in (eps, 1))
            disk, air = inner * (self.sample + depth), outer * (self.length - self.sample + depth)
            return cmath.sin(disk) / inner * cmath.cos(air) + cmath.cos(disk) * cmath.sin(air) / outer
        along, rod = self.order * math.pi / (self.length + 2 * depth), self.sample / 2
        inner, outer = (cmath.sqrt(each * k**2 - along**2) for each in (eps, 1))
        in_0, in_1 = jv((0, 1), inner * rod)
        out_0, out_1 = jv((0, 1), outer * rod) * yv(1, outer * wall) - yv((0, 1), outer * rod) * jv(
            1, outer * wall
        )
        return complex(in_0 * out_1 - outer * out_0 * in_1 / inner)
