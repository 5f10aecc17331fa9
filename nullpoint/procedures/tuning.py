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
MAX_TRIES = 10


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


def tune(
    procedure: Procedure[Any, Any, Any],
    read: Callable[[], float],
    most: float,
    tuner: str,
    what: str = "short",
) -> Ripple:
    """`read` gives the level that should stay the same while the short, or a load, slides."""
    last = math.inf
    for _ in range(MAX_TRIES):
        levels = []
        for n in range(POSITIONS):
            text = (
                f"Slide the {what} to position {n + 1} of {POSITIONS}, an eighth of a guide wavelength apart."
            )
            procedure.ask("test_port", "slide", text, value=n / POSITIONS)
            levels.append(procedure.undisturbed(read))
        mean = sum(levels) / POSITIONS
        swing = sum(level * cmath.exp(1j * math.tau * n / POSITIONS) for n, level in enumerate(levels))
        ripple = 2 * abs(swing) / POSITIONS / mean
        if ripple <= most:
            return Ripple(mean, ripple)
        trend = (
            ""
            if last == math.inf
            else f" That is {'better' if ripple < last else 'WORSE'} than {last * 100:.2f} %."
        )
        peak = 1 + (cmath.phase(swing) % math.tau) / math.tau * POSITIONS
        text = f"The ripple is {ripple * 100:.2f} %, highest near position {peak:.1f}.{trend} Adjust {tuner} to flatten it."
        procedure.ask("test_port", "tune", text)
        last = ripple
    raise MeasurementError(
        f"After {MAX_TRIES} tries the ripple is {last * 100:.2f} %. Check {tuner} and the {what}'s contact."
    )
