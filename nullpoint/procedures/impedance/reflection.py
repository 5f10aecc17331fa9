"""What the reflectometers share: a reflection as a ratio to a short's."""

import statistics
from collections.abc import Sequence
from typing import Any

from pydantic import Field

from nullpoint.analysis import terms
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.models import Decibels, Fraction, Frequency, Model, Watts
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared.repeat_plots import single
from nullpoint.records.result import Term


class RatioConditions(Model):
    short_reflection: float = Field(0.9995, gt=0.5, le=1)
    """The magnitude of the standard short's reflection."""
    short_limit: float = Field(0.0005, ge=0, lt=0.5)
    """The limit of error of that."""
    rate_limit: Fraction = Field(5e-4, ge=0)
    """The limit of error of the calibrated attenuator, as a share of its change in dB."""


class Reflecting(Model):
    frequency: Frequency = 4e9
    """Of the source."""
    power: Watts = Field(1e-3, gt=0)
    """The source's setting."""
    guess: float = Field(0.1, gt=0, le=1)
    """Roughly the device's reflection."""
    repeats: int = Field(4, ge=2, le=100)
    """How often the short and the device are connected."""


class RatioReading(Reading):
    ratio: Decibels
    """By how much the attenuator was lowered, from the short to the device."""


def magnitudes(readings: Sequence[RatioReading], settings: RatioConditions) -> list[float]:
    values = [settings.short_reflection * 10 ** (-row.ratio / 20) for row in readings]
    if statistics.fmean(values) >= 1:
        raise ReadingsError("the reflection comes out above 1. Are the short and the device swapped?")
    return values


def findings(
    readings: Sequence[RatioReading],
    settings: RatioConditions,
    own: Sequence[Term],
    details: dict[str, Any],
    *warnings: str,
) -> Findings:
    values = magnitudes(readings, settings)
    size = statistics.fmean(values)
    reflection = terms.mean_of(
        values,
        "",
        *own,
        terms.within(
            "attenuator",
            size * settings.rate_limit * readings[0].ratio / DB_PER_NEPER,
            "rate_limit",
        ),
        terms.within("short", size * settings.short_limit, "short_limit"),
    )
    found = single("reflection", values, reflection, details, *warnings)
    found.quantities["vswr"] = terms.combined(
        (1 + size) / (1 - size), "", *(terms.scaled(t, 2 / (1 - size) ** 2) for t in reflection.budget)
    )
    return found
