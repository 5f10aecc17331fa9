"""The guide wavelength of a sliding section: from its line, and from the ripple of a short that slides in it."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import field_validator

from nullpoint.errors import InputError
from nullpoint.formats.lines import parse_line
from nullpoint.models import Fact, Metres, Model, peek
from nullpoint.units import LIGHT, format_quantity

SURVEY = tuple(n * (math.sqrt(5) - 1) / 2 % 1 for n in range(12))
"""Shares of the slide's stroke. They are uneven, so that no wavelength aliases, and out of order, against drift."""
TOLERANCE = 0.1
"""The error of the wavelength up to which four positions still give a ripple's size."""
CLEARLY_BETTER = 4.0
"""A ratio of rms residuals that noise gives in about one survey of 5,000."""


class SlidingSection(Model):
    line: str = Fact("coax")
    """The sliding section's line: coax, filled with air; a waveguide's name, such as WR-90; or its inside width."""
    guide_wavelength: Metres | None = Fact(None, gt=0)
    """The guide wavelength in the sliding section. Unless it is set, it follows from line and frequency."""

    @field_validator("line")
    @classmethod
    def _is_a_line(cls, text: str) -> str:
        parse_line(text)
        return text

    def line_cutoff(self) -> float:
        return parse_line(self.line).cutoff

    def wavelength(self, hertz: float) -> float:
        if peek(self, "guide_wavelength") and self.guide_wavelength:
            return self.guide_wavelength
        if hertz <= (cutoff := self.line_cutoff()):
            raise InputError(
                f"line = {self.line} passes nothing below {format_quantity(cutoff, 'Hz', 4)}. Check frequency."
            )
        return LIGHT / math.sqrt(hertz**2 - cutoff**2)


def other_wavelength(
    places: Sequence[float], levels: Sequence[float], expected: float, lossy: bool = False
) -> float | None:
    """The guide wavelength that a sliding short's levels show, if that is clearly not the expected one.

    In a `lossy` line they may slope as well.
    """
    logs = np.log(levels) - np.mean(np.log(levels))
    if np.ptp(logs - np.polyval(np.polyfit(places, logs, 1), places) if lossy else logs) < 1e-4:
        return None
    trials = expected / np.concatenate([[1.0], np.linspace(0.2, 6, 291)])
    phases = 2 * math.tau * np.outer(1 / trials, places)
    shapes = [np.ones_like(phases), np.cos(phases), np.sin(phases), *([phases] if lossy else [])]
    basis = np.linalg.qr(np.stack(shapes, axis=-1))[0]
    left = logs @ logs - np.sum((logs @ basis) ** 2, axis=1)
    best = int(np.argmin(left))
    is_clear = left[0] > CLEARLY_BETTER**2 * left[best]
    return float(trials[best]) if is_clear and abs(trials[best] / expected - 1) > TOLERANCE else None
