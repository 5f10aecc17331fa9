"""What the reflectometers share: a reflection as a ratio to a short's."""

import statistics
from collections.abc import Sequence
from typing import Any

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.models import Choice, Decibels, Fact, Fraction, Frequency, Limit, Model, Watts
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared.repeat_plots import single


class RatioConditions(Model):
    short_reflection: float = Fact(0.9995, gt=0.5, le=1)
    """The magnitude of the standard short's reflection."""
    short_limit: float = Limit(0.0005, ge=0, lt=0.5)
    """The limit of error of the standard short's reflection."""
    rate_limit: Fraction = Limit(5e-4, ge=0)
    """The limit of error of the calibrated attenuator, as a share of its change in dB."""


class Reflecting(Model):
    frequency: Frequency = Choice(4e9)
    """The frequency that the generator is set to."""
    power: Watts = Choice(1e-3, gt=0)
    """The level that the generator is set to."""
    guess: float = Choice(0.1, gt=0, le=1)
    """A rough value of the device's reflection, from which the search starts."""
    repeats: int = Choice(4, ge=2, le=100)
    """How often the short and the device are connected."""


class RatioReading(Reading):
    ratio: Decibels
    """The amount by which the attenuator was lowered, from the short to the device."""


def magnitudes(readings: Sequence[RatioReading], settings: RatioConditions) -> list[float]:
    values = [settings.short_reflection * 10 ** (-row.ratio / 20) for row in readings]
    if statistics.fmean(values) >= 1:
        raise ReadingsError("the reflection comes out above 1. Are the short and the device swapped?")
    return values


def findings(
    readings: Sequence[RatioReading],
    settings: RatioConditions,
    residuals: gum.Uncertain,
    details: dict[str, Any],
    warnings: Sequence[str],
) -> Findings:
    """`residuals` is what the junction adds to the reflection, turned so that its real part lies along that."""
    values = magnitudes(readings, settings)
    seen = gum.mean("repeatability", values)
    rate = gum.within("attenuator", 0.0, settings.rate_limit, gum.apparatus("rate_limit"))
    basis = gum.apparatus("short_reflection", "short_limit", text="short_limit")
    short = gum.within("short", settings.short_reflection, settings.short_limit, basis)
    size = (
        (seen - residuals.real) * 10 ** (-rate * readings[0].ratio / 20) * short / settings.short_reflection
    )
    found = single("reflection", values, gum.quantity(size, ""), details, *warnings)
    found.quantities["vswr"] = gum.quantity(mismatch.vswr_of(size), "")
    return found
