"""Reads any procedure's readings from a table, by the declaration of its columns."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, TypeVar, get_origin

from nullpoint.errors import InputError, excerpt
from nullpoint.formats import cells
from nullpoint.formats.grid import Grid, read_grid
from nullpoint.formats.text import read_head
from nullpoint.models import Model, Seconds, plain_type
from nullpoint.units import dbm_to_watts, parse_quantity


class Reading(Model):
    """One row of a procedure's readings."""

    other_names: ClassVar[dict[str, str]] = {}
    """Headers that people also use, and the column that each one means."""

    time: Seconds | None = None
    """When the reading was taken, in seconds since the run began."""
    stretch: int = 0
    """The number of interruptions or files before the reading. No fit joins readings across one."""


R = TypeVar("R", bound=Reading)
_FLAGS = ("kept", "simulated", "provisional")
_TIME_NAMES = ("t", "timestamp", "time_stamp", "datetime", "date_time", "elapsed", "elapsed_time", "seconds")
_NAME_AND_UNIT = re.compile(r"(.+?)\s*(?:[(\[]\s*(.*?)\s*[)\]]|/\s*(\w{1,3}))")


@dataclass
class Table(Generic[R]):
    readings: list[R] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    """The file and row of each reading."""
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    headings: set[str] = field(default_factory=set)
    """The names of all its columns, used or not."""
    provisional: list[str] = field(default_factory=list)
    """The assumed settings of the run that wrote it."""


def with_defaults(reading: R, known: dict[str, Any]) -> R:
    """A typed reading gets from the settings what it does not say itself."""
    return reading.model_copy(update=known | reading.model_dump(exclude_unset=True))


def join(tables: Sequence[Table[R]]) -> Table[R]:
    """Each table begins a new stretch."""
    joined: Table[R] = Table()
    for table in tables:
        first = 1 + max((reading.stretch for reading in joined.readings), default=-1)
        joined.readings += [row.model_copy(update={"stretch": first + row.stretch}) for row in table.readings]
        joined.places += table.places
        joined.headings |= table.headings
        joined.provisional += [name for name in table.provisional if name not in joined.provisional]
        joined.warnings += table.warnings
        joined.simulated |= table.simulated
    return joined


def is_table_of(path: Path, model: type[Reading]) -> bool:
    """Whether the file is a workbook, or begins like a table of these readings."""
    head = read_head(path, 8192)
    words = set(re.findall(r"\w+", head.replace(b"\x00", b"").decode("latin-1").lower()))
    required = {name for name, column in model.model_fields.items() if column.is_required()}
    return required <= words or head.startswith(b"PK\x03\x04")


def read_table(path: Path, model: type[R]) -> Table[R]:
    """Rows marked as not kept are left out. A bare list fills a model's only required column."""
    required = [name for name, column in model.model_fields.items() if column.is_required()]
    expected = " and ".join(repr(name) for name in required or list(model.model_fields)[2:3])
    expected = f"all of the columns {expected}" if len(required) > 1 else f"the column {expected}"

    def is_header(row: Sequence[Any]) -> bool:
        names = {_heading(cell, model)[0] for cell in row}
        return set(required) <= names and bool(names & (set(model.model_fields) - {"time", "stretch"}))

    grid = read_grid(path, is_header, expected)
    if grid.header is None and len(required) != 1:
        raise InputError(f"{path}: no header with {expected}")
    if not grid.rows:
        raise InputError(f"{path}: no readings under the header")
    table: Table[R] = Table(headings={_heading(cell, model)[0] for cell in grid.header or ()})
    columns = _columns(grid, grid.header or required, model, path, table.warnings)
    table.simulated = any(columns.pop("simulated", []))
    table.provisional = list(dict.fromkeys(" ".join(filter(None, columns.pop("provisional", []))).split()))
    kept = columns.pop("kept", None)
    for index, (number, _) in enumerate(grid.rows):
        if kept and kept[index] is False:
            continue
        values = {name: column[index] for name, column in columns.items() if column[index] is not None}
        table.readings.append(model.parse(values, f"{path}, row {number}"))
        table.places.append(f"{path}, row {number}")
    return table


def _heading(cell: Any, model: type[Reading]) -> tuple[str, str]:
    """A header cell's column name and unit."""
    text = str(cell)[:100].strip(" :#")
    match = _NAME_AND_UNIT.fullmatch(text)
    name, unit = (match[1], match[2] or match[3] or "") if match else (text, "")
    name = re.sub(r"[\s\-/]+", "_", name.lower()).rstrip("?.")
    if name in model.other_names:
        return model.other_names[name], unit
    if timed := re.fullmatch(r"(?:time|t|elapsed)_(s|sec|min|h|ms)", name):
        return "time", timed[1]
    return "time" if name in _TIME_NAMES else name, unit


def _columns(
    grid: Grid, header: Sequence[Any], model: type[Reading], path: Path, warnings: list[str]
) -> dict[str, list[Any]]:
    decimal_comma = any(cells.shows_decimal_comma(cell) for _, row in grid.rows for cell in row)
    headings = [_heading(cell, model) for cell in header]
    names = [name for name, _ in headings]
    known = [*model.model_fields, *_FLAGS]

    def cells_under(position: int) -> list[Any]:
        return [row[position] if position < len(row) else "" for _, row in grid.rows]

    columns: dict[str, list[Any]] = {}
    for position, (name, unit) in enumerate(headings):
        if name not in known:
            absent = [other for other in known if other not in names]
            if near := difflib.get_close_matches(name, absent, n=1, cutoff=0.75):
                warnings.append(f"{path.name}: the column {excerpt(name)} was not used. Is it {near[0]!r}?")
            continue
        if names.count(name) > 1:
            raise InputError(f"{path}: the header has {names.count(name)} columns for {name!r}")
        column = cells_under(position)
        if all(cell == "" for cell in column) and not (
            name in model.model_fields and model.model_fields[name].is_required()
        ):
            continue
        try:
            columns[name] = _convert(column, name, unit, model, decimal_comma)
        except cells.CellError as error:
            raise InputError(f"{path}, row {grid.rows[error.index][0]}, column {name}: {error}") from None
    return columns


def _convert(column: list[Any], name: str, unit: str, model: type[Reading], decimal_comma: bool) -> list[Any]:
    kind = (
        str
        if name == "provisional"
        else bool
        if name in _FLAGS
        else plain_type(model.model_fields[name].annotation)
    )
    if kind is bool:
        return cells.booleans(column)
    if get_origin(kind) is list:
        return cells.arrays(column)
    if kind is str or get_origin(kind) is Literal:
        column = [str(cell).lower() for cell in column] if kind is not str else column
        return [str(cell) or None for cell in column]
    if name == "time" and not any(cells.is_number(cell) for cell in column):
        return cells.moments(column)
    if unit.lower() == "dbm" and model.unit_of(name) == "W":
        return [
            None if value is None else dbm_to_watts(min(value, 300))
            for value in cells.numbers(column, decimal_comma)
        ]
    scale = _scale(unit, model.unit_of(name)) if kind is float else 1
    # A scale of temperature has its own zero, and the same size of degree.
    scale, zero = (1, scale - 1) if model.unit_of(name) == "K" and "c" in unit.lower() else (scale, 0)
    return [None if value is None else value * scale + zero for value in cells.numbers(column, decimal_comma)]


def _scale(typed: str, unit: str) -> float:
    if not typed or (not unit and typed.lower() in ("-", "1", "r", "v/v")):
        return 1.0
    try:
        if typed.lower() == "dbm":
            raise ValueError("this column cannot be in dBm")
        return parse_quantity(f"1 {typed}", unit)
    except ValueError as error:
        raise cells.CellError(0, f"in the header, {error}") from None
