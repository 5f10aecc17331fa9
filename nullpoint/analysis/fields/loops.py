"""The calculable field of a small loop, and the voltage that a field induces in another."""

import math

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.units import LIGHT, MU_0

CLOSED_FORM = 0.002
"""The limit of error of `axial_field`, where βR₀ ≤ 1 and r₁r₂/R₀² ≤ 1/16."""


def axial_field(
    sender: gum.Uncertain, taker: gum.Operand, distance: gum.Uncertain, hertz: gum.Floats
) -> gum.Uncertain:
    """The mean H over a coaxial loop, for each ampere. `sender` and `taker` are the two radii."""
    squared = distance**2 + sender**2 + taker**2
    x2 = (sender * taker / squared) ** 2
    retarded = gum.sqrt(1 + squared * (2 * np.pi * hertz / LIGHT) ** 2)
    return sender**2 / (2 * squared**1.5) * (1 + 15 / 8 * x2 + 315 / 64 * x2**2) * retarded


def droop(radius: float, hertz: gum.Floats) -> gum.Floats:
    """The share by which a loop's mean current is below that at its top."""
    return np.asarray((2 * np.pi * hertz / LIGHT * np.pi * radius) ** 2 / 6)


def image(distance: float, clearance: float, hertz: gum.Floats) -> gum.Floats:
    """The field of a small loop's image in a conducting plane that lies along its axis, over the direct field."""
    beta, away = 2 * np.pi * hertz / LIGHT, math.hypot(distance, 2 * clearance)
    along = (distance / away) ** 2
    shape = (3 * along - 1) * (1 + 1j * beta * away) + (1 - along) * (beta * away) ** 2
    return np.asarray(abs(shape) / (2 * np.hypot(1, beta * distance)) * (distance / away) ** 3)


def field_from_volts(
    volts: gum.Uncertain, radius: gum.Uncertain, resonance: gum.Uncertain, hertz: gum.Floats
) -> gum.Uncertain:
    """The mean H over an unloaded single turn, from the voltage across its gap."""
    return volts * (1 - (hertz / resonance) ** 2) / (radius**2 * (2 * np.pi * hertz * MU_0 * np.pi))
