"""Coaches a person's tuning from the ripple that a sliding short shows."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from nullpoint.errors import MeasurementError
from nullpoint.models import Fraction, Model
from nullpoint.procedures.base import Procedure

POSITIONS = 4
MAX_TRIES = 12
Slide = Callable[[float], None]
"""Moves to this share of half a guide wavelength."""


class ShortConditions(Model):
    short_reflection: float = Field(0.9995, gt=0.5, le=1)
    """The magnitude of the short's reflection."""
    short_limit: float = Field(0.0005, ge=0, lt=0.5)
    """The limit of error of that."""
    max_ripple: Fraction = Field(0.004, gt=0, lt=1)
    """Tuning goes on until the ripple's amplitude is this small."""


@dataclass(frozen=True)
class Ripple:
    mean: float
    amplitude: float
    """Relative to the mean."""
    peak: float
    """Where it is highest, counted in positions."""


def ripple(
    procedure: Procedure[Any, Any, Any], read: Callable[[], float], slide: Slide | None = None
) -> Ripple:
    """`read` gives the level that should stay the same while a short or a load slides."""
    levels = []
    for n in range(POSITIONS):
        if slide:
            slide(n / POSITIONS)
        else:
            text = (
                f"Slide the short to position {n + 1} of {POSITIONS}, an eighth of a guide wavelength apart."
            )
            procedure.ask("test_port", "slide", text, value=n / POSITIONS)
        levels.append(procedure.undisturbed(read))
    mean = sum(levels) / POSITIONS
    swing = sum(level * cmath.exp(1j * math.tau * n / POSITIONS) for n, level in enumerate(levels))
    return Ripple(
        mean, 2 * abs(swing) / POSITIONS / mean, 1 + cmath.phase(swing) % math.tau / math.tau * POSITIONS
    )


def tune(
    procedure: Procedure[Any, Any, Any],
    read: Callable[[], float],
    most: float,
    tuner: str,
    slide: Slide | None = None,
    ceiling: float = math.inf,
) -> Ripple:
    """A badly tuned coupler swamps a load's reflection and so is flat too. A mean above `ceiling` shows that."""
    last = math.inf
    for _ in range(MAX_TRIES):
        found = ripple(procedure, read, slide)
        if found.mean > ceiling:
            text = f"The level is {20 * math.log10(found.mean / ceiling):.1f} dB too high. Adjust {tuner} to lower it."
        elif found.amplitude <= most:
            return found
        else:
            trend = f" That is {'better' if found.amplitude < last else 'WORSE'} than {last * 100:.2f} %." * (
                last < math.inf
            )
            text = (
                f"The ripple is {found.amplitude * 100:.2f} %, highest near position {found.peak:.1f}.{trend}"
            )
            text += f" Adjust {tuner}."
            last = found.amplitude
        procedure.ask("test_port", "tune", text)
    raise MeasurementError(
        f"After {MAX_TRIES} tries the ripple is {found.amplitude * 100:.2f} %. Check {tuner}, and the sliding contact."
    )
