"""Calculable attenuators, from their fields."""

import cmath
import math

from nullpoint.units import LIGHT, MU_0

TM_ROOTS = {"TM01": 2.4048256, "TM11": 3.8317060}


def piston_constant(radius: float, hertz: float, conductivity: float) -> complex:
    """γ of the TE11 mode, for each metre. The wall's surface impedance moves the cutoff."""
    wave, cutoff = math.tau * hertz / LIGHT, 1.8411838 / radius
    depth = (1 - 1j) / math.sqrt(math.pi * hertz * MU_0 * conductivity)
    return cmath.sqrt(cutoff**2 - wave**2 - depth / radius * (cutoff**2 + wave**2 / (1.8411838**2 - 1)))


def tm_constant(root: float, radius: float, hertz: float) -> complex:
    """γ of the TM mode that has this root of its Bessel function, for each metre."""
    return cmath.sqrt((root / radius) ** 2 - (math.tau * hertz / LIGHT) ** 2)


def vane_transmission(degrees: float, survives: float) -> float:
    angle = math.radians(degrees)
    return math.cos(angle) ** 2 + survives * math.sin(angle) ** 2
