"""A line that is tuned by its length: its power goes as 1 / (sinh² a + sin² β(L - L0)).

In tan βL that is exactly the curve of a resonance, with any leakage, so the same fit serves.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from nullpoint.analysis.resonance.curve import Curve
from nullpoint.analysis.standing_wave import fit_pattern
from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Complexes, Floats

PARAMETERS, FEWEST_POINTS = 5, 7
WIDEST = 1.3
"""The most βL by which a point that is fitted may be from resonance."""


@dataclass(frozen=True)
class Peak:
    """Its effects are on `pole`."""

    pole: complex
    """L0 + ja/β, in metres. The imaginary part is nearly half the width."""
    places: Floats
    by_place: Complexes
    """Of an error of each place."""
    by_law: complex
    """Of a relative error of the decibels that the detector shows."""
    powers: Floats | None = None
    curve: Curve | None = None
    centre: float = 0.0
    scale: float = 1.0
    """The curve's u is tan β(L - centre) / scale."""
    noise: tuple[float, float] = (0.0, 0.0)
    """The standard uncertainties of the pole's parts, from the fit's residuals."""

    @property
    def dof(self) -> int:
        return len(self.places) - PARAMETERS if self.curve else 0

    @classmethod
    def typed(cls, place: float, width: float, beta: float) -> "Peak":
        """From the two places of half power."""
        if beta * width >= math.pi:
            raise ReadingsError("a width must be less than half a wavelength. Check its unit, and frequency")
        half = math.asinh(math.sin(beta * width / 2)) / beta
        places = place + np.array([-width, width]) / 2
        return cls(complex(place, half), places, np.array([1 - 1j, 1 + 1j]) / 2, -1j * math.log(2) * half)

    def fitted(self, places: Floats, beta: float) -> Floats:
        assert self.curve
        return self.curve.at(np.tan(beta * (places - self.centre)) / self.scale)


def rough_pole(places: Floats, powers: Floats, beta: float) -> complex | None:
    """From three points or more: the reciprocal of the power is a standing wave. Noise may leave it no width."""
    if len(powers) < 3 or powers.min() <= 0:
        return None
    pattern = fit_pattern(places, 1 / powers, math.tau / beta)
    if pattern.vswr < 1.01:
        return None
    return complex(pattern.node(float(places[powers.argmax()])), math.atanh(1 / pattern.vswr) / beta)


def fit_peak(places: Floats, powers: Floats, beta: float) -> Peak:
    if len(set(places.tolist())) < FEWEST_POINTS:
        raise ReadingsError(f"a resonance needs {FEWEST_POINTS} positions or more")
    near = (powers > 0.05 * powers.max()) & (beta * abs(places - places[powers.argmax()]) < WIDEST)
    rough = rough_pole(places[near], powers[near], beta)
    if rough is None or not rough.imag:
        raise ReadingsError("the levels show no resonance, or too few of them lie on it")
    kept = np.flatnonzero(beta * abs(places - rough.real) < WIDEST)
    kept = kept[np.argsort(places[kept])]
    places, y, scale = places[kept], powers[kept] / powers.max(), math.tanh(beta * rough.imag)
    u = np.tan(beta * (places - rough.real)) / scale
    try:
        curve = Curve.through(u, y, [1j], None, 0).settled()
    except np.linalg.LinAlgError:
        raise ReadingsError("the levels show no resonance") from None
    at = curve.poles[0]
    if len(kept) < FEWEST_POINTS or not (
        0 < at.imag < 1 / scale and u[0] < at.real - at.imag / 2 < u[-1] - at.imag
    ):
        raise ReadingsError("the positions do not reach down both sides of a resonance")
    per_pole = scale / (beta * (1 + (scale * at) ** 2))
    by_power = per_pole * (curve.influence[0] + 1j * curve.influence[1])
    slopes = (-curve.residues[0] / (u - at) ** 2).real * beta * (1 + (scale * u) ** 2) / scale
    # Too few points are spare for each to show its own noise, so it is taken as even, as a detector's is.
    left = np.eye(len(u)) - curve.columns().T @ curve.influence
    spread = np.linalg.norm(curve.residuals) / np.linalg.norm(left)
    return Peak(
        rough.real + cmath.atan(scale * at) / beta,
        places,
        -by_power * slopes,
        complex(by_power @ (y * np.log(np.maximum(y, 1e-9)))),
        y,
        curve,
        rough.real,
        scale,
        (float(spread * np.linalg.norm(by_power.real)), float(spread * np.linalg.norm(by_power.imag))),
    )
