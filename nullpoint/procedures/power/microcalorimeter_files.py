"""A microcalorimeter's readings from tables of means, or from the logs of its voltmeters."""

from collections.abc import Sequence
from pathlib import Path

from nullpoint.analysis.power.microcalorimeter import Conditions
from nullpoint.analysis.power.microcalorimeter_readings import CalorimeterReading, from_log
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.calorimeter_correction import corrections_at
from nullpoint.formats.table import Table, join, read_table


def read_files(
    paths: Sequence[Path], settings: Conditions, frequencies: list[float]
) -> Table[CalorimeterReading]:
    """Logs continue one another. Each table of means has connections of its own."""
    tables = [read_table(path, CalorimeterReading) for path in paths]
    is_log = [any(row.volts is not None for row in table.readings) for table in tables]
    if any(is_log) and not all(is_log):
        raise InputError(
            f"{paths[is_log.index(True)]}: is a log, and cannot be reduced together with tables of means"
        )
    last = 0
    for table in tables:
        numbers = [row.connection for row in table.readings] or [1]
        shift, last = last + 1 - min(numbers), last + 1 + max(numbers) - min(numbers)
        table.readings = [
            row.model_copy(update={"connection": row.connection + shift}) for row in table.readings
        ]
    table = join(tables)
    if any(is_log):
        try:
            table.readings = from_log(table.readings, settings)
        except ReadingsError as error:
            raise InputError(
                f"{paths[0] if error.index is None else table.places[error.index]}: {error}"
            ) from None
        table.places = [f"{paths[0]}, at {row.time:.0f} s" for row in table.readings]
    table.readings = _with_corrections(_with_frequencies(table.readings, frequencies, paths[0]), settings)
    return table


def _with_frequencies(
    rows: Sequence[CalorimeterReading], given: list[float], path: Path
) -> list[CalorimeterReading]:
    """A zero gets one too, which serves only to read files of reflections."""
    lacking = [number for number, row in enumerate(rows) if row.e_on is not None and row.frequency is None]
    if lacking and len(given) not in (1, len(lacking)):
        raise InputError(
            f"{path}: give the frequency of its readings with RF on, of which it has {len(lacking)}: as a column, or "
            "with --set frequency=..., once for all or once for each in turn."
        )
    stated = dict(zip(lacking, given * len(lacking), strict=False))
    some = next((row.frequency for row in rows if row.frequency), given[0] if given else None)
    return [
        row.model_copy(update={"frequency": row.frequency or stated.get(n, some)})
        for n, row in enumerate(rows)
    ]


def _with_corrections(rows: list[CalorimeterReading], settings: Conditions) -> list[CalorimeterReading]:
    lacking = [number for number, row in enumerate(rows) if row.e_on is not None and row.correction is None]
    if lacking and not any(row.connected == "reflector" for row in rows):
        found = corrections_at(settings.correction, [rows[number].frequency or 0.0 for number in lacking])
        for number, correction in zip(lacking, found, strict=True):
            rows[number] = rows[number].model_copy(update=correction._asdict())
    return rows
