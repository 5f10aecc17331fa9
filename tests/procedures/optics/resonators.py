"""What the tests of open resonators share."""

import math

import numpy as np

from nullpoint.units import LIGHT
from tests.support import write

MIRRORS = {"mirrors": "equal", "curvature": 0.508, "mirror_diameter": 0.12, "air_index": 1}
MIRRORS |= {"spacing_limit": 2e-5, "curvature_limit": 0.003, "diameter_limit": 3e-4}
BY_EYE = {"depth_limit": 0.005, "coupled": "under"}
SWEPT = {"frequency_limit": 1e-6, "linearity_limit": 0.002, "port_match": 0.01, "directivity": 0.005}


def says(result, words):
    return any(words in warning for warning in result.warnings)


def all_by_hand(*roles):
    return write("bench.toml", "".join(f'[instruments.{role}]\ndriver = "person"\n' for role in roles))


def resonance(spacing, mode=1):
    order = round(2 * spacing * 69.5e9 / LIGHT)
    return (order + mode * math.acos(1 - spacing / 0.508) / math.pi) * LIGHT / (2 * spacing)


def saved_dip(name, spacing, loss, index=1.0, mode=1, hole=4e-4):
    """A Touchstone file of a lumped resonator that loses so much in a pass."""
    radians = math.tau * spacing * resonance(spacing, mode) / LIGHT
    detuning = np.linspace(-2, 2, 41) * (loss + hole) / radians
    impedance = (loss + 2j * radians * detuning) / hole
    rows = zip(
        resonance(spacing, mode) / index * (1 + detuning), (1 - impedance) / (1 + impedance), strict=True
    )
    return write(name, "# Hz S RI R 50\n" + "".join(f"{f:.1f} {s.real:.6f} {s.imag:.6f}\n" for f, s in rows))
