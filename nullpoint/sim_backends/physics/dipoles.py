"""Parallel horizontal dipoles over a real ground: their currents solved for, and their fields summed element by element."""

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nullpoint.sim_backends.physics.arrays import Complexes, Reals
from nullpoint.units import LIGHT, MU_0

ETA = MU_0 * LIGHT
SEGMENTS = 12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_PAIR = np.array([0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3)])
"""Gauss's two points in a segment."""


@dataclass(frozen=True)
class Dipole:
    """In free space, at one frequency."""

    wavenumber: float
    impedance: complex
    places: Reals
    moments: Complexes
    """Of its current elements, in metres, for one ampere in its gap."""

    @property
    def effective_length(self) -> complex:
        return complex(self.moments.sum())


@lru_cache(maxsize=256)
def solved(hertz: float, length: float, diameter: float) -> Dipole:
    """By Galerkin's method, with overlapping sinusoids for the current on a thin rod that is fed in the middle."""
    k, step, radius = 2 * math.pi * hertz / LIGHT, length / SEGMENTS, diameter / 2
    # Each sinusoid's field is three spherical waves. With z = radius·sinh t, their peaks integrate smoothly.
    sources = step * np.arange(-1, SEGMENTS)[:, None]
    waves = np.zeros(len(sources), complex)
    for low, high in ((-step, 0.0), (0.0, step)):
        first, last = np.arcsinh((low - sources) / radius), np.arcsinh((high - sources) / radius)
        t = (first + last) / 2 + (last - first) / 2 * _NODES
        tested = np.sin(k * (step - abs(sources + radius * np.sinh(t)))) * np.exp(
            -1j * k * radius * np.cosh(t)
        )
        waves += (tested * (last - first) / 2) @ _WEIGHTS
    row = (
        1j
        * ETA
        / (4 * math.pi * math.sin(k * step) ** 2)
        * (waves[:-2] + waves[2:] - 2 * math.cos(k * step) * waves[1:-1])
    )
    index, gap = np.arange(SEGMENTS - 1), SEGMENTS // 2 - 1
    currents = np.linalg.solve(row[abs(index[:, None] - index)], (index == gap).astype(complex))
    ends = np.concatenate([[0], currents / currents[gap], [0]])[:, None]
    along = (ends[:-1] * np.sin(k * step * (1 - _PAIR)) + ends[1:] * np.sin(k * step * _PAIR)) / math.sin(
        k * step
    )
    places = step * (np.arange(SEGMENTS)[:, None] + _PAIR) - length / 2
    return Dipole(k, complex(1 / currents[gap]), places.ravel(), along.ravel() * step / 2)


def mutual_impedance(one: Dipole, other: Dipole, apart: float) -> complex:
    """Side by side. Each element's whole field counts: its radiation, induction and static parts."""
    k, along = one.wavenumber, one.places[:, None] - other.places
    squared = along**2 + apart**2
    distance, axial = np.sqrt(squared), along**2 / squared
    near = 1 / (1j * k * distance)
    field = ((1 - axial) + (1 - 3 * axial) * (near + near**2)) * np.exp(-1j * k * distance) / distance
    return complex(1j * k * ETA / (4 * math.pi) * (one.moments @ field @ other.moments))


@dataclass(frozen=True)
class Ground:
    permittivity: float
    conductivity: float

    def reflection(self, hertz: float, rise: float, run: float) -> complex:
        """Fresnel's, for horizontal polarisation, of a ray that climbs by `rise` in `run`."""
        relative = self.permittivity - 1j * self.conductivity * ETA * LIGHT / (2 * math.pi * hertz)
        sine = rise / math.hypot(rise, run)
        inside = cmath.sqrt(relative - 1 + sine**2)
        return (sine - inside) / (sine + inside)

    def by_the_image(self, one: Dipole, other: Dipole, rise: float, run: float) -> complex:
        """The mutual impedance by way of the ground. `rise` is the sum of their heights."""
        hertz = one.wavenumber * LIGHT / (2 * math.pi)
        return self.reflection(hertz, rise, run) * mutual_impedance(one, other, math.hypot(rise, run))
