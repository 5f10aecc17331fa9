"""The standing wave on a line, from the powers that a probe finds at known places."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nullpoint import uncertainty as gum
from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Complexes, Floats

FLOOR = 1e-3
"""The share of the highest power below which a point gains no more weight."""


@dataclass(frozen=True)
class Pattern:
    """P = mean cosh 2αu + net sinh 2αu + Re(swing exp(-2jβu)), where u runs from `origin` toward the source."""

    places: Floats
    powers: Floats
    origin: float
    wavelength: float
    alpha: float
    mean: float
    swing: complex
    solver: Floats
    """Gives mean and the two parts of swing from the powers."""

    @property
    def beta(self) -> float:
        return math.tau / self.wavelength

    @property
    def net(self) -> float:
        """The incident power less the reflected. It is zero if noise puts the minimum below nothing."""
        return math.sqrt(max(self.mean**2 - abs(self.swing) ** 2, 0.0))

    @property
    def incident(self) -> float:
        return (self.mean + self.net) / 2

    @property
    def maximum(self) -> float:
        return self.mean + abs(self.swing)

    @property
    def minimum(self) -> float:
        return self.mean - abs(self.swing)

    @property
    def vswr(self) -> float:
        return self.maximum / self.net if self.net else math.inf

    def reflection(self, places: ArrayLike) -> Complexes:
        """Looking toward the load from these places."""
        turn = np.exp(-2 * complex(self.alpha, self.beta) * (np.asarray(places) - self.origin))
        return np.asarray(self.swing / (2 * self.incident) * turn)

    def node(self, near: float | None = None) -> float:
        """The minimum that is nearest to a place, or to the middle of the scan."""
        near = self.origin if near is None else near
        first = self.origin + cmath.phase(-self.swing) / (2 * self.beta)
        return near + math.remainder(first - near, self.wavelength / 2)

    def power(self, places: ArrayLike) -> Floats:
        grown = np.exp(2 * self.alpha * (np.asarray(places) - self.origin))
        steady = (self.mean * (grown + 1 / grown) + self.net * (grown - 1 / grown)) / 2
        return np.asarray(steady + self._wave(places).real)

    def _wave(self, places: ArrayLike) -> Complexes:
        return np.asarray(self.swing * np.exp(-2j * self.beta * (np.asarray(places) - self.origin)))

    @property
    def slopes(self) -> Floats:
        """Of the power along the line, at each point."""
        return np.asarray(2 * self.beta * self._wave(self.places).imag)

    @property
    def misfit(self) -> float:
        """The largest residual, as a share of the mean power."""
        return float(np.max(np.abs(self.powers - self.power(self.places)))) / self.mean

    @property
    def node_sensitivities(self) -> Floats:
        """To each point's power."""
        return np.asarray(((self.solver[1] + 1j * self.solver[2]) / self.swing).imag / (2 * self.beta))

    def reflection_sensitivities(self, place: float) -> Complexes:
        """Of the reflection at a place, to each point's power."""
        mean, swing, total = self.solver[0], self.solver[1] + 1j * self.solver[2], 2 * self.incident
        net = (self.mean * mean - (self.swing.conjugate() * swing).real) / self.net
        turn = cmath.exp(-2 * complex(self.alpha, self.beta) * (place - self.origin))
        return np.asarray((swing - self.swing * (mean + net) / total) / total * turn)


def fit_pattern(places: ArrayLike, powers: ArrayLike, wavelength: float, alpha: float = 0.0) -> Pattern:
    """Three points fix it. More are weighted for errors that are in proportion to the power.

    `alpha` is in nepers for each metre. With it, places must rise toward the source.
    """
    x, p = np.asarray(places, float), np.asarray(powers, float)
    if p.max() <= 0:
        raise ReadingsError("the probe's detector shows no signal")
    origin = float(x.mean())
    u, weights = x - origin, 1 / (np.abs(p) + FLOOR * p.max())
    angle = 2 * math.tau * u / wavelength
    design = np.column_stack([np.cosh(2 * alpha * u), np.cos(angle), np.sin(angle)])
    if len({round(each % math.tau, 7) for each in angle.tolist()}) < 3:
        raise ReadingsError("a scan needs three places or more that are not half wavelengths apart")
    solver, net = np.linalg.pinv(design * weights[:, None]) * weights, 0.0
    for _ in range(6 if alpha else 1):
        mean, cosine, sine = (solver @ (p - net * np.sinh(2 * alpha * u))).tolist()
        net = math.sqrt(max(mean**2 - cosine**2 - sine**2, 0.0))
    return Pattern(x, p, origin, wavelength, alpha, mean, complex(cosine, sine), solver)


def powers_of(levels: ArrayLike, law: float) -> Floats:
    """From a detector whose output goes as the RF voltage to the power `law`. Noise below zero stays there."""
    volts = np.asarray(levels, float)
    return np.asarray(np.sign(volts) * np.abs(volts) ** (2 / law))


def width_of_minimum(vswr: float, wavelength: float) -> float:
    """Between the places where the power is twice the least; or half way to the maximum, if that comes first."""
    return wavelength / math.pi * math.asin(1 / math.sqrt(max(vswr**2 - 1, 2)))


def along_the_line(
    name: str,
    places: Floats,
    effects: Complexes,
    limit: float,
    basis: gum.Basis,
    reach: float,
    rough: float = 0.0,
) -> gum.Uncertain:
    """What an error that varies along the line does to a complex result, where `effects` is that of each point's.

    The error changes smoothly, and is new after about `reach`. The share `rough` of its variance is new at each place.
    """
    apart = places[:, None] - places
    kinship = (1 - rough) * np.exp(-((apart / reach) ** 2)) + rough * np.exp(-((apart * 200 / reach) ** 2))
    parts = np.array([effects.real, effects.imag])
    variances, axes = np.linalg.eigh(parts @ kinship @ parts.T * limit**2 / 3)
    errors = [
        gum.normal(name, 0.0, math.sqrt(max(variance, 0.0)), basis) * complex(*axis)
        for variance, axis in zip(variances, axes.T, strict=True)
    ]
    return errors[0] + errors[1]
