"""A signal against magnetic field, from the tables that spectrometers and their programs write."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nullpoint.errors import InputError, excerpt
from nullpoint.formats import cells
from nullpoint.formats.grid import Grid, read_bare_rows, read_grid
from nullpoint.units import MU_0, parse_quantity

_FIELD = re.compile(
    r"(?:(?:applied|measured|magnetic|mag|dc|static|external|hall)_?)*(?:field|(?:mu_?0|[uµμ]_?0)?_?[hb](?:_?(?:0|dc|ext|app|field))?)"
)
_FREQUENCY = re.compile(r"(?:rf_?|mw_?)?(?:f|freq|frequency)")
_UNIT = r"m?T|k?G|k?Oe|gauss|tesla|oersted|k?A/m|[kMG]?Hz"
_IN_BRACKETS = re.compile(r"(.*?)\s*[(\[]\s*(.*?)\s*[)\]]")
_AFTER_A_MARK = re.compile(rf"(?i)(.+?)\s*(?:[/_,]| in | )\s*({_UNIT})")
_NOT_A_SIGNAL = re.compile(
    r"t|time.*|index|n|point|temp.*|current|stretch|kept|simulated|provisional|field_.*"
)
_PER_METRE = {"a/m": MU_0, "ka/m": 1e3 * MU_0}


@dataclass(frozen=True)
class FieldSweep:
    rows: list[int]
    """Their numbers in the file."""
    field: list[float]
    signal: list[float]
    frequency: list[float | None]
    channel: str
    used: str
    notes: list[str]


def _heading(cell: object) -> tuple[str, str]:
    text = str(cell)[:100].strip(" #:")
    match = _IN_BRACKETS.fullmatch(text) or _AFTER_A_MARK.fullmatch(text)
    name, unit = match.groups() if match else (text, "")
    return re.sub(r"[\s\-]+", "_", name.lower()), unit


def _has_a_field(header: Sequence[Any]) -> bool:
    return len(header) > 1 and any(_FIELD.fullmatch(_heading(cell)[0]) for cell in header)


def _numbers(grid: Grid, position: int, path: Path) -> list[float | None]:
    column = ["" if cells.is_missing(cell) else cell for cell in grid.column(position)]
    try:
        return cells.numbers(column, grid.has_decimal_commas)
    except cells.CellError as error:
        raise InputError(
            f"{path}, row {grid.rows[error.index][0]}, column {grid.label(position)}: {error}"
        ) from None


def _size(typed: str, unit: str, label: str, path: Path) -> float:
    try:
        return (unit == "T" and _PER_METRE.get(typed.lower())) or parse_quantity(f"1 {typed}", unit)
    except ValueError as error:
        raise InputError(f"{path}, column {label}: {error}") from None


def _channel_of(grid: Grid, names: list[str], others: set[int], channel: str | None, path: Path) -> int:
    free = [at for at, name in enumerate(names) if name and at not in others]
    if channel:
        labelled = [at for at in free if grid.label(at).strip().lower() == channel.strip().lower()]
        found = labelled or [at for at in free if names[at] == _heading(channel)[0]]
    else:
        named = [at for at in free if names[at] in ("signal", "reflected")]
        found = named or [
            at for at in free if not _NOT_A_SIGNAL.fullmatch(names[at]) and len(set(grid.column(at))) > 1
        ]
    if len(found) != 1:
        problem = (
            f"it has {len(found) or 'no'} columns named {excerpt(channel)}"
            if channel
            else "its signal is not named"
        )
        choices = ", ".join(grid.label(at) for at in free[:12]) or "none"
        raise InputError(f"{path}: {problem}. Choose one with --set channel=NAME. It has: {choices}.")
    return found[0]


def _grid_of(path: Path, field_unit: str | None) -> Grid:
    """With a unit for it, the field may also be the first of columns that have no known names. They then go by number."""
    expected = "a column of field, such as 'Field (mT)' or 'H (Oe)', and one of signal"
    try:
        return read_grid(path, _has_a_field, expected, bare_list=False).without_footnotes()
    except InputError as error:
        if "needs a header" not in str(error):
            raise
        if not field_unit:
            raise InputError(
                f"{error} If its first column is the field, give --set field_unit=T, mT, G or Oe."
            ) from None
    rows = read_bare_rows(path)
    return Grid(["field", *map(str, range(2, len(rows[0][1]) + 1))], list(rows))


def read_field_sweep(path: Path, channel: str | None, field_unit: str | None) -> FieldSweep:
    """`field_unit` is for a header that gives none."""
    grid = _grid_of(path, field_unit)
    names, units = map(list, zip(*map(_heading, grid.header or ()), strict=True))
    fields = [at for at, name in enumerate(names) if _FIELD.fullmatch(name)]
    tuned = [at for at, name in enumerate(names) if _FREQUENCY.fullmatch(name) and units[at]]
    at = fields[0]
    notes = [f"it has {len(fields)} columns of field, and {grid.label(at)} was used."] if fields[1:] else []
    if not (typed := units[at] or field_unit):
        raise InputError(
            f"{path}: the column {grid.label(at)} has no unit. Write it in the header, as in 'field (mT)', or give "
            "--set field_unit=T, mT, G or Oe."
        )
    size = _size(typed, "T", grid.label(at), path)
    chosen = _channel_of(grid, names, {*fields, *tuned}, channel, path)
    if units[chosen].lower().startswith("db"):
        notes.append(f"{grid.label(chosen)} is in decibels, and was turned into a power.")
    hertz: list[float | None] = [None] * len(grid.rows)
    if tuned:
        scale = _size(units[tuned[0]], "Hz", grid.label(tuned[0]), path)
        hertz = [value * scale if value else None for value in _numbers(grid, tuned[0], path)]
    rows = zip(grid.rows, _numbers(grid, at, path), _numbers(grid, chosen, path), hertz, strict=True)
    whole = [(row[0], b * size, y, f) for row, b, y, f in rows if b is not None and y is not None]
    if not whole:
        raise InputError(f"{path}: no readings under the header")
    if gaps := len(grid.rows) - len(whole):
        notes.append(f"rows with no field or no signal were left out: {gaps} of them.")
    used = f"the columns {', '.join(grid.label(each) for each in (at, chosen, *tuned[:1]))}"
    numbers, field, signal, frequency = map(list, zip(*whole, strict=True))
    if units[chosen].lower().startswith("db"):
        signal = [10 ** (min(value, 300) / 10) for value in signal]
    return FieldSweep(numbers, field, signal, frequency, names[chosen], used, notes)
