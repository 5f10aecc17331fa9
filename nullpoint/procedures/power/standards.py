"""What the procedures that lean on a power standard share."""

from collections.abc import Sequence
from typing import Annotated, TypeVar

from pydantic import Field

from nullpoint.analysis.power_standard import StandardConditions, StandardReading, standard_columns
from nullpoint.errors import InputError
from nullpoint.formats.table import Table, with_defaults
from nullpoint.instruments.roles import PowerMeter, RfSource, Role
from nullpoint.models import Choice, Frequency, Watts

R = TypeVar("R", bound=StandardReading)
MountLevel = Annotated[Watts, Field(ge=1e-6, le=10.1e-3)]
"""Bolometers stand little more than 10 mW."""
Source = Annotated[RfSource, Role("The RF source.", "keysight-e8257d")]
Monitor = Annotated[PowerMeter, Role("On the coupler's side arm.", "hp-437b")]
StandardMeter = Annotated[PowerMeter, Role("Reads the standard mount.", "nist-type-iv")]


def port(**positions: str) -> Role:
    return Role("The test port.", "person", optional=True, positions=positions)


def completed(
    table: Table[R], settings: StandardConditions, hertz: float | None, with_source: bool = True
) -> Table[R]:
    """Typed readings get from the settings what they do not say themselves."""
    frequencies = sorted(
        {row.frequency or hertz or 0.0 for row in table.readings if row.standard_factor is None}
    )
    known = (
        dict(zip(frequencies, standard_columns(settings, frequencies, with_source), strict=True))
        if frequencies
        else {}
    )
    table.readings = [
        with_defaults(row, known.get(row.frequency or hertz or 0.0, {})) for row in table.readings
    ]
    return table


class OneFrequency(StandardConditions):
    frequency: Frequency = Choice(1e9)
    """The frequency that the generator is set to."""


def stated_frequency(settings: OneFrequency, rows: Sequence[StandardReading]) -> float | None:
    """A table is never looked up at a frequency that nobody gave."""
    given = "frequency" in settings.model_fields_set
    if settings.standard and not given and any(row.frequency is None for row in rows):
        raise InputError(
            "To use the standard's table, give the frequency: as a column, or with --set frequency=..."
        )
    return settings.frequency if given else None
