"""The reflection of a lossless two-port, from how its input's phase follows a sliding short."""

from dataclasses import dataclass

import numpy as np

from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Complexes, Floats

LEAST_POSITIONS = 4


@dataclass(frozen=True)
class Shift:
    """input - sense × short = offset - 2 arg(1 + reflection exp(j sense × short)), in round-trip phases."""

    reflection: complex
    """Its phase goes by the zero of the short's scale."""
    offset: float
    sense: int
    """-1 if the two scales run opposite ways."""
    residuals: Floats
    effects: Complexes
    """Of each input phase, on the reflection."""

    def ripple(self, short: Floats) -> Floats:
        return np.asarray(-2 * np.angle(1 + self.reflection * np.exp(1j * self.sense * short)))


def fit_shift(short: Floats, seen: Floats) -> Shift:
    """Both are in radians, and whole turns do not matter."""
    turns = np.sort(short % (2 * np.pi))
    gaps = np.diff(turns, append=turns[0] + 2 * np.pi)
    if np.sum(gaps > 0.05) < LEAST_POSITIONS or gaps.max() > 2.2:
        raise ReadingsError("the short needs four positions or more, spread over half a guide wavelength")
    fits = [_fit(short, seen, sense) for sense in (1, -1)]
    best = min(fits, key=lambda fit: float(fit.residuals @ fit.residuals))
    if abs(best.reflection) > 0.7:
        raise ReadingsError("the minimum does not follow the short. Check frequency, and the two lines")
    return best


def _fit(short: Floats, seen: Floats, sense: int) -> Shift:
    turned, lead = np.exp(1j * sense * short), np.exp(1j * (seen - sense * short))
    reflection, offset = 0j, float(np.angle(lead.sum()))
    for _ in range(12):
        loop = 1 + reflection * turned
        residuals = np.angle(lead * np.exp(-1j * offset) * loop / loop.conj())
        slope = -2 * turned / loop
        solver = np.linalg.pinv(np.column_stack([np.ones(len(short)), slope.imag, slope.real]))
        step = solver @ residuals
        if np.abs(step).max() < 1e-9 or abs(reflection) > 0.7:
            break
        offset, reflection = offset + float(step[0]), reflection + complex(step[1], step[2])
    return Shift(reflection, offset, sense, residuals, solver[1] + 1j * solver[2])
