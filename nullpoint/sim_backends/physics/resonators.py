"""A resonator as a lumped circuit behind its couplings. Time goes as exp(+jωt)."""

import cmath
import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nullpoint.formats.arrays import Complexes, Floats

Kind = Literal["transmission", "reflection", "notch"]
Scattering = tuple[Complexes, Complexes, Complexes]
"""S11, S21 and S22."""


@dataclass(frozen=True)
class Mode:
    hertz: float
    """Where its own reactance vanishes."""
    unloaded_q: float
    coupling: complex
    """The power that leaves by all its ports, over that lost inside. Mismatch beside a notch makes it complex."""

    @classmethod
    def ringing_at(cls, hertz: complex, external_q: float) -> "Mode":
        """From the complex frequency at which it would ring with no couplings."""
        unloaded_q = abs(hertz) / (2 * hertz.imag)
        return cls(abs(hertz), unloaded_q, unloaded_q / external_q)

    @property
    def ringing(self) -> complex:
        """The complex frequency at which it rings between matched ports."""
        damping = (1 + self.coupling) / (2 * self.unloaded_q)
        return self.hertz * (cmath.sqrt(1 - damping**2) + 1j * damping)

    @property
    def loaded_q(self) -> float:
        return self.ringing.real / (2 * self.ringing.imag)

    def response(self, hertz: Floats) -> Complexes:
        """The share of a wave that it sends back out, if all its couplings were one."""
        detuning = self.unloaded_q * (hertz / self.hertz - self.hertz / hertz)
        return np.asarray(self.coupling / (1 + self.coupling + 1j * detuning))


def scattering(kind: Kind, modes: list[Mode], hertz: Floats, coupling_ratio: float = 1.0) -> Scattering:
    """Of modes that do not couple to one another. `coupling_ratio` is the input's coupling over the output's."""
    responses = np.array([mode.response(hertz) for mode in modes])
    if kind == "notch":
        passed = np.prod(1 - responses, axis=0)
        return passed - 1, passed, passed - 1
    if kind == "reflection":
        reflected = -np.prod(1 - 2 * responses, axis=0)
        return reflected, 0 * reflected, 0 * reflected
    both, first = 2 * responses.sum(axis=0), coupling_ratio / (1 + coupling_ratio)
    return first * both - 1, math.sqrt(first * (1 - first)) * both, (1 - first) * both - 1
