"""Two mirrors that face each other, fed through a hole in one of them."""

import cmath
import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.units import LIGHT

NO_SPILL = 24.0
"""Of 2a²/w². Beyond it the mirrors' edges take less than a part in 1e9."""
ASTIGMATISM = 0.01
"""The share by which the two modes of the first order differ from their mean phase."""


class Mode(NamedTuple):
    order: float
    """Its multiple of the Gouy phase: 1 + m + n."""
    overlap: float
    """With the field of the hole, as a share of the fundamental's."""
    spill: float
    """The power that passes the mirrors' edges, in nepers a pass."""
    lead: float
    """What the edges add to its Gouy phase."""


@cache
def _quadrature(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


@lru_cache(maxsize=256)
def round_modes(fresnel: float, g: float) -> tuple[complex, complex]:
    """Fox and Li's integral for equal round mirrors: what a pass does to the two lowest round modes, as logarithms,
    beyond their Gaussian phase. `fresnel` is a²/λd, and `g` is 1 - d/b."""
    from scipy.special import j0

    if math.tau * fresnel * math.sqrt(1 - g * g) > NO_SPILL:
        return 0j, 0j
    radii, weights = _quadrature(round(8 + 4 * fresnel))
    edge = np.sqrt(radii * weights) * np.exp(-1j * math.pi * fresnel * g * radii**2)
    kernel = 1j * math.tau * fresnel * j0(math.tau * fresnel * np.outer(radii, radii)) * np.outer(edge, edge)
    values, found = np.linalg.eigvals(kernel).tolist(), []
    for order in (1, 3):
        gaussian = cmath.exp(1j * order * math.acos(g))
        values.remove(nearest := min(values, key=lambda value: abs(value - gaussian)))
        found.append(cmath.log(nearest / gaussian))
    return found[0], found[1]


@dataclass(frozen=True)
class OpenResonator:
    """Losses are of power, in nepers a pass. A flat mirror is wide enough to spill nothing."""

    curvature: float
    aperture: float
    """The mirrors' radius."""
    has_flat: bool
    mirror_loss: float
    hole_loss: float
    """The 2x² of the coupling hole."""
    higher_modes: float
    index: float = 1.0
    attenuation: float = 0.0
    """Of the gas, in nepers of power a metre."""

    @property
    def _folds(self) -> int:
        return 2 if self.has_flat else 1

    def gouy(self, spacing: float) -> float:
        return math.acos(min(max(1 - self._folds * spacing / self.curvature, -1), 1)) / self._folds

    def modes(self, spacing: float, hertz: float) -> list[Mode]:
        """The fundamental first. They hardly change over a resonance's width, so a bench may keep them."""
        length = self._folds * spacing
        if not 0.02 < length / self.curvature < 1.98:
            return [Mode(1, 1, 1.0, 0.0)]
        fresnel = self.aperture**2 * hertz * self.index / (LIGHT * length)
        first, third = (each / self._folds for each in round_modes(fresnel, 1 - length / self.curvature))
        spills = max(-2 * first.real, 0), max(-2 * third.real, 0)
        between, weak = math.sqrt(spills[0] * spills[1]), self.higher_modes
        return [
            Mode(1, 1, spills[0], first.imag),
            *(Mode(2 + sign * ASTIGMATISM, weak / 2, between, 0.0) for sign in (-1, 1)),
            Mode(3, weak, spills[1], third.imag),
        ]

    def loss(self, mode: Mode, spacing: float) -> float:
        """Without the hole's."""
        return self.mirror_loss + mode.spill + self.attenuation * spacing

    def half_waves(self, mode: Mode, spacing: float, hertz: float) -> float:
        """A whole number at resonance."""
        return (
            2 * spacing * hertz * self.index / LIGHT - (mode.order * self.gouy(spacing) + mode.lead) / math.pi
        )

    def resonance(self, mode: Mode, spacing: float, near: float) -> float:
        """The frequency."""
        waves = self.half_waves(mode, spacing, near)
        return near + (round(waves) - waves) * LIGHT / (2 * spacing * self.index)

    def reflection(self, modes: list[Mode], spacing: float, hertz: Floats, added: complex = 0) -> Complexes:
        """At the hole, with every pass summed. `added` is a probe's loss, and twice its delay of the phase."""
        gouy, phase = self.gouy(spacing), math.tau * self.index * spacing / LIGHT * hertz
        own = [(self.loss(m, spacing) + added) / 2 - 1j * (m.order * gouy + m.lead) for m in modes]
        passes = 1 / np.tanh(np.add.outer(1j * phase, own))
        admittance = self.hole_loss / 2 * passes @ [mode.overlap for mode in modes]
        return np.asarray((admittance - 1) / (admittance + 1))

    def beam_radius(self, spacing: float, hertz: float, plane: float) -> float:
        """Where the field has fallen to 1/e, at `plane` from the mirror with the hole, which is the flat if there is one."""
        half = self._folds * spacing / 2
        rayleigh = math.sqrt(half * (self.curvature - half))
        from_waist = plane if self.has_flat else plane - half
        return math.sqrt(LIGHT / (hertz * self.index * math.pi) * (rayleigh + from_waist**2 / rayleigh))
