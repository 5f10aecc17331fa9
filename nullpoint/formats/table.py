"""Reads any procedure's readings from a table, by the declaration of its columns."""

import difflib
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, TypeVar, get_origin

from nullpoint.errors import InputError, excerpt
from nullpoint.formats import cells
from nullpoint.formats.grid import Grid, are_units, read_grid
from nullpoint.formats.text import encoding_of, read_head
from nullpoint.models import Hertz, Model, Seconds, plain_type
from nullpoint.records.result import Remark
from nullpoint.units import counted, dbm_to_watts, parse_quantity


class Reading(Model):
    """One row of a procedure's readings."""

    other_names: ClassVar[dict[str, str]] = {}
    """Headers that people also use, and the column that each one means."""
    detector_columns: ClassVar[tuple[str, ...]] = ()
    """Those that hold anything proportional to power, so that their header may name any unit of a detector."""
    sparse_columns: ClassVar[tuple[str, ...]] = ()
    """Those that a logger fills with NaN where it did not read them."""

    time: Seconds | None = None
    """When the reading was taken, in seconds since the run began."""
    stretch: int = 0
    """The number of interruptions or files before the reading. No fit joins readings across one."""


R = TypeVar("R", bound=Reading)
_FLAGS = ("kept", "simulated", "provisional")
_TIME_NAMES = ("t", "timestamp", "time_stamp", "datetime", "date_time", "elapsed", "elapsed_time", "seconds")
_FREQUENCY = re.compile(
    r"(?i)\W{0,9}(?:(?:test|measurement|cw) )?(?:f|freq|frequency)(?:\W{1,3}(?P<before>[kmg]?hz))?[^\w.]{1,20}"
    r"(?P<number>\d[\d.]*(?:,\d+)?(?:e\+?\d+)?)\W{0,3}(?P<after>[kmg]?hz)?\W*"
)
_LEVELS = {
    "db": ("", 1.0), "dbfs": ("", 1.0), "dbm": ("W", 1e-3), "dbm/hz": ("W/Hz", 1e-3), "dbw": ("W", 1.0),
    "dbv": ("V2", 1.0), "dbmv": ("V2", 1e-6), "dbuv": ("V2", 1e-12),
}  # fmt: skip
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
    used: dict[Path, str] = field(default_factory=dict)
    """For each file, the columns that were read."""

    _noted: dict[str, list[str]] = field(default_factory=dict, repr=False)

    def read_from(self, path: Path, used: str, notes: Sequence[str] = ()) -> None:
        self.used[path] = f"{self.used[path]}; {used}" if path in self.used else used
        for note in notes:  # one warning serves all the files that it holds for
            files = self._noted.setdefault(note, [])
            earlier = _about(files, note) if files else None
            files += [] if path.name in files else [path.name]
            self.warnings = [text for text in self.warnings if text != earlier] + [_about(files, note)]


def _about(files: Sequence[str], note: str) -> str:
    return f"{files[0]}{f' and {len(files) - 1} more' if len(files) > 1 else ''}: {note}"


def fill_in(table: Table[R], column: str, value: float) -> None:
    """The rows that have nothing in this column get the value of a setting."""
    table.readings = [
        row if getattr(row, column) else row.model_copy(update={column: value}) for row in table.readings
    ]


def join(tables: Sequence[Table[R]]) -> Table[R]:
    """Each table begins a new stretch."""
    joined: Table[R] = Table()
    for table in tables:
        first = 1 + max((reading.stretch for reading in joined.readings), default=-1)
        joined.readings += [row.model_copy(update={"stretch": first + row.stretch}) for row in table.readings]
        joined.places += table.places
        joined.used |= table.used
        joined.headings |= table.headings
        joined.provisional += [name for name in table.provisional if name not in joined.provisional]
        joined.warnings += table.warnings
        joined.simulated |= table.simulated
    return joined


def is_table_of(path: Path, model: type[Reading]) -> bool:
    """Whether the file is a workbook, or begins like a table of these readings."""
    head = read_head(path, 8192)
    words = set(re.findall(r"\w+", head.replace(b"\x00", b"").decode("latin-1").lower()))
    words |= {"frequency"} if words & {"f", "freq"} else set()
    required = {name for name, column in model.model_fields.items() if column.is_required()}
    return required <= words or head.startswith(b"PK\x03\x04")


def read_table(path: Path, model: type[R]) -> Table[R]:
    """Rows marked as not kept are left out. A bare list fills a model's only required column."""
    required = [name for name, column in model.model_fields.items() if column.is_required()]
    expected = " and ".join(repr(name) for name in required or list(model.model_fields)[2:3])
    expected = f"all of the columns {expected}" if len(required) > 1 else f"the column {expected}"

    stated = (
        {"frequency": hertz} if "frequency" in model.model_fields and (hertz := frequency_above(path)) else {}
    )

    def is_header(row: Sequence[Any]) -> bool:
        names = {_heading(cell, model)[0] for cell in row}
        return set(required) - set(stated) <= names and bool(
            names & (set(model.model_fields) - {"time", "stretch"})
        )

    grid = read_grid(path, is_header, expected)
    if grid.header is None and len(required) != 1:
        raise InputError(f"{path}: no header with {expected}")
    if not grid.rows:
        raise InputError(f"{path}: no readings under the header")
    table: Table[R] = Table(headings={_heading(cell, model)[0] for cell in grid.header or ()})
    columns = _columns(grid, grid.header or required, model, path, table.warnings)
    used = [str(cell) for cell in grid.header or () if _heading(cell, model)[0] in set(columns) - set(_FLAGS)]
    table.read_from(path, f"the columns {', '.join(used)}" if used else f"a list of {required[0]}")
    columns = {name: [value] * len(grid.rows) for name, value in stated.items()} | columns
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


def frequency_above(path: Path) -> float | None:
    """From a line such as "Frequency: 2 GHz" at the head of a table, if there is just one."""
    head = read_head(path, 8192)
    found = set()
    for line in re.split(r"[\r\n]+", head.decode(encoding_of(head), errors="replace")):
        if stated := _FREQUENCY.fullmatch(line):
            with suppress(ValueError):
                found.add(
                    parse_quantity(f"{stated['number']} {stated['after'] or stated['before'] or ''}", "Hz")
                )
    return found.pop() if len(found) == 1 else None


class _AtAFrequency(Reading):
    frequency: Hertz | None = None


def frequencies_in(path: Path) -> set[float]:
    """From a line above a table's header, or from a column of it."""
    with suppress(InputError):
        return {row.frequency for row in read_table(path, _AtAFrequency).readings if row.frequency}
    return {hertz} if (hertz := frequency_above(path)) else set()


def _heading(cell: Any, model: type[Reading]) -> tuple[str, str]:
    """A header cell's column name and unit."""
    text = str(cell)[:100].strip(" :#")
    match = _NAME_AND_UNIT.fullmatch(text)
    name, unit = (match[1], match[2] or match[3] or "") if match else (text, "")
    name = re.sub(r"[\s\-/]+", "_", name.lower()).rstrip("?.")
    if name == "level" and "dbuv" in model.model_fields and re.fullmatch("(?i)db[uµμ]v", unit):
        return "dbuv", ""
    if name in model.other_names:
        return model.other_names[name], unit
    if name not in model.model_fields and name in ("f", "freq"):
        return "frequency", unit
    if re.fullmatch("[kmg]?hz", name):
        return "frequency", text
    if timed := re.fullmatch(r"(?:time|t|elapsed)_(s|sec|min|h|ms)", name):
        return "time", timed[1]
    stem, _, suffix = text.rpartition("_")
    if name not in model.model_fields and stem.lower() in model.model_fields and are_units([suffix]):
        return stem.lower(), suffix
    return "time" if name in _TIME_NAMES else name, unit


def _unit_above(grid: Grid) -> str:
    """From a line such as "Unit: dBm"."""
    found = (re.fullmatch(r"(?i)\W*(?:\w+ )?units?\W+(\w+)\W*", line) for line in grid.above)
    return next((match[1] for match in found if match and are_units([match[1]])), "")


def _columns(
    grid: Grid, header: Sequence[Any], model: type[Reading], path: Path, warnings: list[str]
) -> dict[str, list[Any]]:
    headings = [_heading(cell, model) for cell in header]
    if unit := _unit_above(grid):
        headings = [(name, own or (unit if name in model.detector_columns else "")) for name, own in headings]
        if not model.detector_columns:
            warnings.append(
                f"{path.name}: the unit {unit} above its header was NOT used. Write it after a column's name."
            )
    names = [name for name, _ in headings]
    known = [*model.model_fields, *_FLAGS]

    kinds = {
        _detector_scale(unit, name, path)[0] for name, unit in headings if name in model.detector_columns
    }
    if len(kinds) > 1:
        raise InputError(f"{path}: {' and '.join(model.detector_columns)} should have units of one kind")
    if kinds == {"V"}:
        warnings.append(
            Remark(
                f"{path.name}: its volts were taken as a square-law detector's output, which is proportional to power. "
                "If they are the RF voltage itself, write (Vrms) in the header."
            )
        )
    columns: dict[str, list[Any]] = {}
    for position, (name, unit) in enumerate(headings):
        if name not in known:
            absent = [other for other in known if other not in names]
            if near := difflib.get_close_matches(name, absent, n=1, cutoff=0.75):
                warnings.append(f"{path.name}: the column {excerpt(name)} was not used. Is it {near[0]!r}?")
            continue
        if names.count(name) > 1:
            raise InputError(f"{path}: the header has {names.count(name)} columns for {name!r}")
        column = grid.column(position)
        if name in model.sparse_columns:
            column = ["" if cells.is_missing(cell) else cell for cell in column]
        if name in _FLAGS or not model.model_fields[name].is_required():
            gaps = [
                row[0] for row, cell in zip(grid.rows, column, strict=True) if cell and cells.is_missing(cell)
            ]
            if gaps and (name.startswith("u_") or name.endswith("_limit")):
                warnings.append(
                    f"{path.name}: {name} is missing in {counted(len(gaps), 'row')}, from row {gaps[0]}. "
                    "There the limit in the settings was used."
                )
                column = ["" if cells.is_missing(cell) else cell for cell in column]
            if all(cell == "" for cell in column):
                continue
        try:
            if name in model.detector_columns:
                columns[name] = _as_power(cells.numbers(column, grid.has_decimal_commas), unit, name, path)
            else:
                columns[name] = _convert(column, name, unit, model, grid.has_decimal_commas)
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


def _detector_scale(typed: str, name: str, path: Path) -> tuple[str, float]:
    """The kind of unit, and its size; for a logarithmic one, that of 0 dB."""
    if size := _LEVELS.get(typed.lower().replace("µ", "u").replace("μ", "u")):
        return size
    if typed.lower() in ("", "-", "1", "lin", "linear", "a.u.", "au", "counts"):
        return "", 1.0
    bare, is_rms = re.subn(r"(?i)[ _]?rms$", "", typed)
    for unit in ("W", "V", "K"):
        with suppress(ValueError):
            size_in_si = parse_quantity(f"1 {bare}", unit)
            return ("V2", size_in_si) if is_rms and unit == "V" else (unit, size_in_si)
    raise InputError(
        f"{path}: {name} is in {excerpt(typed)}; a detector's reading should be in W, dBm, dB, V or K"
    )


def _as_power(values: list[float | None], typed: str, name: str, path: Path) -> list[float | None]:
    kind, size = _detector_scale(typed, name, path)
    if typed.lower().startswith("db"):
        return [None if value is None else size * 10 ** (min(value, 300) / 10) for value in values]
    if kind == "V2":
        return [value and min(value * size, 1e100) ** 2 for value in values]
    # Many diode detectors give a negative voltage.
    sign = -1 if kind == "V" and all((value or 0) <= 0 for value in values) else 1
    return [value and sign * value * size for value in values]
