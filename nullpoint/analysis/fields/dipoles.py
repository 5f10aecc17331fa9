"""The closed forms of a half-wave dipole, and of two rays over the ground."""

import math
from dataclasses import dataclass

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.units import LIGHT

RESISTANCE, DIRECTIVITY = 73.1, 1.64
THICKEST = 430.0
"""The least characteristic impedance of a rod for which the closed forms were compared with a field solution."""
MOST_DETUNED = 0.2
CURRENT_LAG, CURRENT_LAG_LIMIT = 0.16, 0.1
"""The current along a rod lags that in its gap. This is twice the mean lag, in radians, for rods of λ/6000 to λ/150."""


def rod_impedance(hertz: float | Floats, diameter: float) -> Floats:
    """K0, in ohms."""
    return np.asarray(120 * (np.log(LIGHT / hertz / diameter) - 1))


def shortening(hertz: float, diameter: float) -> float:
    """The fraction by which a resonant dipole is shorter than half a wavelength."""
    return float(27.08 / rod_impedance(hertz, diameter))


def resonant_length(hertz: float, diameter: float) -> float:
    return LIGHT / hertz / 2 * (1 - shortening(hertz, diameter))


def effective_length(wavelength: float | Floats, half_length: gum.Either) -> gum.Either:
    """For a sinusoidal current."""
    angle = math.pi * half_length / wavelength
    found: gum.Either = wavelength / math.pi * gum.sin(angle) / gum.cos(angle)
    return found


def require_calculable(ratio: float) -> None:
    """`ratio` is the highest frequency over the one that the dipole is tuned to. At 2 the closed forms are infinite."""
    if ratio > 1.6:
        raise InputError(
            "A dipole cannot be calculated at over 1.6 times the frequency that it is tuned to. Narrow the band, or "
            "give its table as standard."
        )


class CalculableDipole:
    """Cut to resonance at `tuned`, and used at `hertz`.

    A rod's thickness lengthens it electrically by as much as it was shortened, so it counts as a thin half-wave
    dipole. The limits on that come from a solution for the current, and grow away from resonance.
    """

    def __init__(self, hertz: Floats, tuned: Floats, diameter: float, dipole_length_limit: float) -> None:
        rod, wavelength = rod_impedance(tuned, diameter), LIGHT / hertz
        self._rod, self._detuned = rod, abs(hertz / tuned - 1)
        require_calculable(float((hertz / tuned).max()))
        across, basis = (
            gum.Across(0.0, tuned.tolist()),
            gum.published("the closed forms, against a field solution"),
        )
        stretch = gum.within(
            "dipole's length",
            1 + 0 * hertz,
            dipole_length_limit,
            gum.stated("dipole_length_limit"),
            across=across,
        )
        half = stretch * (LIGHT / tuned / 4)
        limit = 0.01 + 1.5 * (300 / rod) ** 2 * self._detuned
        self.effective_length = effective_length(wavelength, half) * gum.within(
            "closed forms", 1.0, limit, basis
        )
        angle = 2 * math.pi * half / wavelength
        reactance = -(gum.cos(angle) / gum.sin(angle)) * rod
        reactance += gum.within("closed forms", 0.0, 5 + 0.2 * abs(reactance.value), basis, "ohm")
        self.impedance = RESISTANCE * (math.pi * self.effective_length / wavelength) ** 2 + 1j * reactance

    def doubts(self) -> list[str]:
        found = []
        if self._detuned.max() > MOST_DETUNED + 1e-9:
            found.append(
                f"The standard dipole is used {100 * self._detuned.max():.0f} % from the frequency that it is tuned "
                f"to, and its closed forms hold to {100 * MOST_DETUNED:.0f} %. Narrow the band, or give its table."
            )
        if self._rod.min() < THICKEST:
            found.append("The standard dipole is too thick for its closed forms. Keep its rods under λ/100.")
        return found


def image_coupling(hertz: float | Floats, height: float | Floats) -> Complexes:
    """Z12/2R between a dipole and its image in a ground of Γ = 1. A matched dipole delivers 1/(1 + Γ × this) as much."""
    path = 4 * math.pi * height * hertz / LIGHT
    return np.asarray(
        0.5j * DIRECTIVITY / path * (1 - 1j / path - 1 / path**2) * np.exp(-1j * (path + CURRENT_LAG))
    )


def two_rays(hertz: float, heights: Floats, distance: float, transmitter: float, ground: float) -> Floats:
    """The field over its direct part. `transmitter` is a height too, and `ground` is |Γ| at vertical incidence."""
    direct, bounced = np.hypot(distance, heights - transmitter), np.hypot(distance, heights + transmitter)
    sine, index = (heights + transmitter) / bounced, (1 + ground) / max(1 - ground, 1e-6)
    inside = np.sqrt(index**2 - 1 + sine**2)
    lag = np.exp(-2j * math.pi * hertz / LIGHT * (bounced - direct))
    return np.asarray(abs(1 + (sine - inside) / (sine + inside) * direct / bounced * lag))


@dataclass(frozen=True)
class StandingWave:
    levels: list[float]
    """Of the direct ray alone, in dB, from each scan."""
    ground: complex
    u_ground: float
    """Of its magnitude."""
    residual: float
    """Rms, in dB."""
    dof: int
    fitted: Floats


def fit_standing_wave(
    levels: Floats, heights: Floats, scans: Floats, ray: Complexes, images: list[Complexes]
) -> StandingWave:
    """Least squares for levels = that of its scan + 20 lg |1 + Γ ray| − Σ 20 lg |1 + Γ image| + a slope.

    Without the slope, a stray ray that changes slowly with height would pass for a part of Γ.
    """
    offsets = (scans[:, None] == np.unique(scans)).astype(float)
    dof = len(levels) - offsets.shape[1] - 3
    if dof < 1 or len(np.unique(heights)) < 5 or _is_degenerate(ray, scans):
        raise ReadingsError("the scan needs five heights or more, spread through half a wavelength")
    ground = 0j
    for _ in range(30):
        ripple = DB_PER_NEPER * (
            np.log(abs(1 + ground * ray)) - sum(np.log(abs(1 + ground * each)) for each in images)
        )
        slope = DB_PER_NEPER * (ray / (1 + ground * ray) - sum(each / (1 + ground * each) for each in images))
        design = np.column_stack([slope.real, -slope.imag, heights - heights.mean(), offsets])
        normal = design.T @ design
        step = np.linalg.solve(normal, design.T @ (levels - ripple))
        ground += complex(*step[:2])
        ground /= max(1.0, abs(ground) / 1.5)
        if math.hypot(*step[:2]) < 1e-7:
            break
    fitted = ripple + design @ step
    residual = math.sqrt(float(np.sum((levels - fitted) ** 2)) / dof)
    along = np.array([ground.real, ground.imag]) / abs(ground) if ground else np.array([1.0, 0.0])
    u_ground = residual * math.sqrt(along @ np.linalg.inv(normal)[:2, :2] @ along)
    return StandingWave(step[3:].tolist(), ground, u_ground, residual, dof, fitted)


def _is_degenerate(ray: Complexes, scans: Floats) -> bool:
    """The phases of each scan must go round the circle, or its level cannot be told from the ripple."""
    turns = (ray[scans == scan] / abs(ray[scans == scan]) for scan in np.unique(scans))
    return any(abs(each.mean()) > 0.5 or abs((each**2).mean()) > 0.8 for each in turns)
