"""Fields close to their sources: of a current element, between two discs, and of one loop at another."""

import math
from functools import cache

import numpy as np

from nullpoint.sim_backends.physics.arrays import Complexes, Reals
from nullpoint.units import MU_0


@cache
def gauss_legendre(count: int) -> tuple[Reals, Reals]:
    return np.polynomial.legendre.leggauss(count)


def element_field(offsets: Reals, beta: float) -> Complexes:
    """At each offset from a current element, the matrix that turns its moment into E, but for a constant."""
    distance = np.linalg.norm(offsets, axis=1)[:, None, None]
    radial, phase = offsets[:, :, None] * offsets[:, None, :] / distance**2, beta * distance
    shape = (3 * radial - np.eye(3)) * (1 + 1j * phase) + (np.eye(3) - radial) * phase**2
    return np.asarray(shape * np.exp(-1j * phase) / distance**3)


@cache
def between_discs(spacing_over_radius: float) -> float:
    """The field midway between two balanced discs, over V/d. Their charge follows from Love's integral equation."""
    gap, (nodes, weights) = spacing_over_radius, gauss_legendre(96)
    kernel = gap / math.pi * weights / (gap**2 + np.subtract.outer(nodes, nodes) ** 2)
    density, height = np.linalg.solve(np.eye(len(nodes)) - kernel, np.ones(len(nodes))), gap / 2
    return float(gap / math.pi * (weights * density) @ ((height**2 - nodes**2) / (height**2 + nodes**2) ** 2))


class Ring:
    """A circle of wire, as current elements. Untilted, its axis is x and its top is toward z."""

    def __init__(self, radius: float, centre: tuple[float, float, float], tilt: float = 0.0) -> None:
        count = 12
        self.radius, self._from_the_top = radius, (np.arange(count) + 0.5) * 2 * np.pi / count - np.pi
        level, up = np.array([-math.sin(tilt), math.cos(tilt), 0]), np.array([0, 0, 1.0])
        sine, cosine = np.sin(self._from_the_top)[:, None], np.cos(self._from_the_top)[:, None]
        self.places = np.array(centre) + radius * (sine * level + cosine * up)
        self.steps = 2 * np.pi * radius / count * (cosine * level - sine * up)

    def currents(self, beta: float) -> Reals:
        """Over that at its top. Fed at the bottom, it carries a standing wave."""
        return np.asarray(np.cos(beta * self.radius * self._from_the_top))


def mutual_inductance(sender: Ring, taker: Ring, beta: float, floor: float | None = None) -> complex:
    """By the retarded potential. With `floor`, it is that of the sender's image in a conducting plane at that z."""
    places, steps = sender.places, sender.steps * sender.currents(beta)[:, None]
    if floor is not None:
        places, steps = places * (1, 1, -1) + (0, 0, 2 * floor), steps * (-1, -1, 1)
    distance = np.linalg.norm(places[:, None] - taker.places, axis=2)
    return complex(
        MU_0 / (4 * math.pi) * np.sum(steps @ taker.steps.T * np.exp(-1j * beta * distance) / distance)
    )
