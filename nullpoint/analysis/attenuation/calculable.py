"""The laws of the calculable attenuators."""

import math
from typing import Self

from pydantic import model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.errors import InputError
from nullpoint.models import Decibels, Fact, Fraction, Hertz, Limit, Metres, Model
from nullpoint.uncertainty.distributions import DISC
from nullpoint.units import LIGHT, MU_0

TE11_ROOT = 1.8411838
TM01_ROOT = 2.4048256
LEAST_SEPARATION = 30.0
"""Of a piston's coils, in dB, from which it follows its law."""


def piston_rate(radius: float, hertz: float, conductivity: float) -> complex:
    """α + jβ of the TE11 mode below cutoff, for each metre."""
    skin = 1 / math.sqrt(math.pi * MU_0 * hertz * conductivity)
    q = (math.tau * radius * hertz / (TE11_ROOT * LIGHT)) ** 2
    if q + skin / radius > 0.5:
        raise ValueError("the piston's bore is too near cutoff at this frequency")
    alpha = TE11_ROOT / radius * math.sqrt(1 - q - skin / radius)
    return complex(alpha, alpha * skin / (2 * radius * (1 - q)))


def vane_decibels(degrees: float) -> float:
    return -40 * math.log10(math.cos(math.radians(degrees)))


def vane_angle(decibels: float) -> float:
    return math.degrees(math.acos(10 ** (-max(decibels, 0) / 40)))


class Piston(Model):
    bore: Metres = Fact(3.19725 * 0.0254, gt=0)
    """The inside diameter of the piston attenuator's tube."""
    conductivity: float = Fact(0.95 * 1.35e7, gt=1e4)
    """The conductivity of the piston attenuator's wall, in S/m."""
    piston_frequency: Hertz = Fact(30e6, ge=1e5)
    """The frequency at which the piston attenuator works."""
    rate_limit: Fraction = Limit(1e-4, ge=0)
    """The limit of error of the piston's attenuation rate, from its bore, its wall and its temperature."""
    scale_limit: Decibels = Limit(0.001, ge=0)
    """The limit of error of the piston's scale, at any one place."""

    @model_validator(mode="after")
    def _below_cutoff(self) -> Self:
        piston_rate(self.bore / 2, self.piston_frequency, self.conductivity)
        return self

    @property
    def per_mm(self) -> complex:
        return piston_rate(self.bore / 2, self.piston_frequency, self.conductivity) / 1000

    @property
    def decibels_per_mm(self) -> float:
        return DB_PER_NEPER * self.per_mm.real

    def require_working_at(self, hertz: float) -> None:
        if hertz != self.piston_frequency:
            raise InputError(
                "A piston is in the signal's path, so frequency and piston_frequency must be the same."
            )

    def rate(self) -> gum.Uncertain:
        """The true attenuation over that which its dimensions give."""
        basis = gum.apparatus("rate_limit", "bore", "conductivity", "piston_frequency", text="rate_limit")
        return gum.within("rate", 1.0, self.rate_limit, basis)


class FilteredPiston(Piston):
    mode_suppression: Decibels = Limit(80.0, ge=20)
    """How far the piston's unwanted TM01 mode lies below its TE11 mode, at least, with the coils together."""

    def modes(self, start: float, loss: gum.Floats) -> gum.Uncertain:
        """Its change of transmission over that of TE11 alone, as it closes by `loss` from `start`, in dB."""
        size, basis = 10 ** (-self.mode_suppression / 20), gum.apparatus("mode_suppression")
        unwanted = gum.any_phase("higher modes", size, basis, gum.ONE_ERROR, DISC)
        faster = (TM01_ROOT / TE11_ROOT - 1) / 20
        return (1 + unwanted * 10 ** (-faster * (start - loss))) / (1 + unwanted * 10 ** (-faster * start))
