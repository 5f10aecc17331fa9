"""The lines in which a probe or a termination slides."""

import cmath
import math
import re

from nullpoint.units import LIGHT, parse_quantity

BANDS = {"coax": (1e9, 18e9), "WR-284": (2.6e9, 3.95e9), "WR-90": (8.2e9, 12.4e9), "WR-28": (26.5e9, 40e9)}


def propagation(line: str, hertz: float, wavelength: float | None) -> complex:
    """γ for each metre, without loss: that of the line, unless it was given a wavelength."""
    if wavelength:
        return 1j * math.tau / wavelength
    line, cutoff = line.strip().lower(), 0.0
    if named := re.fullmatch(r"wr\D?(.+)", line):  # the number is the width, in hundredths of an inch
        cutoff = math.pi / (float(named[1]) * 254e-6)
    elif line[0].isdigit():
        cutoff = math.pi / parse_quantity(line, "m")
    return cmath.sqrt(cutoff**2 - (math.tau * hertz / LIGHT) ** 2)
