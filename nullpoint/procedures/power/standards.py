"""What the procedures that lean on a power standard share."""

from collections.abc import Callable
from math import isclose
from typing import Annotated, TypeVar

from pydantic import Field

from nullpoint.analysis.power.power_standard import StandardConditions, StandardReading, lacking_columns
from nullpoint.errors import InputError
from nullpoint.formats.table import Table
from nullpoint.instruments.power_meter import applies_own_table
from nullpoint.instruments.roles import PowerMeter, RfSource, Role
from nullpoint.models import NUMBER_OF_A_KIND, Choice, Frequency, Watts, peek
from nullpoint.units import format_quantity

R = TypeVar("R", bound=StandardReading)
MountLevel = Annotated[Watts, Field(ge=1e-6, le=10.1e-3)]
"""Bolometers stand little more than 10 mW."""
Source = Annotated[RfSource, Role("Gives the RF signal.", "keysight-e8257d")]
Monitor = Annotated[PowerMeter, Role("Reads the coupler's side arm.", "hp-437b")]
StandardMeter = Annotated[PowerMeter, Role("Reads the standard mount.", "nist-type-iv")]


def port(**positions: str) -> Role:
    return Role("The test port.", "person", optional=True, positions=positions)


def require_same_basis(meter: PowerMeter, settings: StandardConditions) -> None:
    """The factors on a sensor's certificate may be the very ones that it holds, which would then count twice."""
    if applies_own_table(meter) and not settings.standard_is_corrected:
        raise InputError(
            "The standard's sensor corrects its readings from its own table, which cannot be turned off, so a factor "
            "for uncorrected readings would count twice. Give what it indicates over the incident power, which is near 1."
        )


def completed(
    table: Table[R],
    settings: StandardConditions,
    is_of_standard: Callable[[R], bool],
    hertz: float | None = None,
    with_source: bool = True,
) -> Table[R]:
    """Typed readings of the standard get from the settings what they do not say themselves."""
    rows = {index: row for index, row in enumerate(table.readings) if is_of_standard(row)}
    if hertz is None and any(
        row.frequency is None and _needs_a_file(row, settings, with_source) for row in rows.values()
    ):
        raise InputError(
            "To use the standard's table or a file of reflections, give the frequency: as a column, or with "
            "--set frequency=..."
        )
    wanted = [(row, row.frequency or hertz or 0.0) for row in rows.values()]
    for (index, row), columns in zip(
        rows.items(), lacking_columns(settings, wanted, with_source), strict=True
    ):
        table.readings[index] = row.model_copy(update=columns | {"frequency": row.frequency or hertz})
    return table


def _needs_a_file(row: StandardReading, settings: StandardConditions, with_source: bool) -> bool:
    reflections = ["standard_reflection", "source_reflection"] if with_source else ["standard_reflection"]
    return (row.standard_factor is None and peek(settings, "standard") is not None) or any(
        getattr(row, name) is None and not NUMBER_OF_A_KIND.fullmatch(peek(settings, name).strip())
        for name in reflections
    )


class OneFrequency(StandardConditions):
    frequency: Frequency = Choice(1e9)
    """The frequency that the generator is set to."""


def stated_frequency(settings: OneFrequency, table: Table[R]) -> float | None:
    """That of the readings or of the setting, which must agree. Its default is nobody's word, so it does not count."""
    given = [row.frequency for row in table.readings if row.frequency]
    given += [settings.frequency] if "frequency" in settings.model_fields_set else []
    if given and not isclose(min(given), max(given), rel_tol=1e-6):
        low, high = (format_quantity(hertz, "Hz") for hertz in (min(given), max(given)))
        raise InputError(
            f"These readings and settings are of more than one frequency: {low} and {high}. Reduce each by itself."
        )
    return given[0] if given else None


def completed_at_one_frequency(
    table: Table[R], settings: OneFrequency, is_of_standard: Callable[[R], bool]
) -> Table[R]:
    """For a method in which the generator's reflection is not a column."""
    return completed(table, settings, is_of_standard, stated_frequency(settings, table), with_source=False)
