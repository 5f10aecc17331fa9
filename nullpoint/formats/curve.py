"""What tables against frequency share: their columns of numbers, and reading between their rows."""

import re
from pathlib import Path

import numpy as np

from nullpoint.errors import InputError
from nullpoint.formats import cells
from nullpoint.formats.arrays import Floats
from nullpoint.formats.grid import Grid
from nullpoint.units import format_quantity, parse_quantity

_HERTZ = re.compile(r"(?i)(?<![a-z])[kmg]?hz")


def is_frequency(label: object) -> bool:
    return bool(re.fullmatch(r"(?i)\W*(?:f(?:req[a-z]*)?(?![a-z]).*|[kmg]?hz\W*)", str(label)[:80]))


def numbers(grid: Grid, position: int, unit: str, path: Path, optional: bool = False) -> tuple[Floats, bool]:
    """A cell may bring its own unit; this also says if any has a percent sign. What is optional and absent is NaN."""
    values, percent = [], False
    for (number, _), cell in zip(grid.rows, grid.column(position), strict=True):
        try:
            if optional and cells.is_missing(cell):
                values.append(np.nan)
            elif cell == "":
                raise ValueError("it is empty; is the file truncated?")
            elif cells.is_number(cell):
                values.append(cells.numbers([cell], grid.has_decimal_commas)[0] or 0.0)
            else:
                percent |= "%" in str(cell)
                values.append(parse_quantity(str(cell).replace(",", "."), unit))
            if abs(values[-1]) > 1e30:
                raise ValueError(f"{cell} marks a missing or an overloaded reading")
        except ValueError as error:
            raise InputError(f"{path}, row {number}, column {grid.label(position)!r}: {error}") from None
    return np.array(values), percent


def frequencies(grid: Grid, position: int, path: Path, otherwise: str | None = None) -> Floats:
    """In Hz. `otherwise` is the unit if the file gives none."""
    values = numbers(grid, position, "Hz", path)[0]
    bare = np.array(list(map(cells.is_number, grid.column(position))))
    unit = named[0] if (named := _HERTZ.search(grid.label(position))) else otherwise
    if not unit and bare.any() and values[bare].max() < 1e5:
        number, row = grid.rows[int(bare.argmax())]
        raise InputError(
            f"{path}, row {number}: {row[position]} has no unit, and is too small to be Hz; write 'frequency (GHz)'"
        )
    return np.where(bare, values * parse_quantity(f"1 {unit or 'Hz'}", "Hz"), values)


def within(values: Floats, low: float, high: float, grid: Grid, path: Path, what: str) -> Floats:
    if (wrong := np.flatnonzero((values < low) | (values > high))).size:
        raise InputError(f"{path}, row {grid.rows[wrong[0]][0]}: {values[wrong[0]]:g} cannot be {what}")
    return values


def coverage_column(grid: Grid) -> int | None:
    for position, label in enumerate(grid.header or ()):
        if re.fullmatch(r"k|(?i:coverage[ _]factor.*)", str(label)) and all(
            re.fullmatch(r"[1-3](?:[.,]\d+)?", str(cell)) for cell in grid.column(position)
        ):
            return position
    return None


def coverage_factor(grid: Grid, position: int, expanded: bool, path: Path) -> Floats | float:
    """As the column's header states it; or else, for an expanded uncertainty, a column k or a line about the table."""
    number = r"([12](?:[.,]\d+)?|3)"
    for text in (grid.label(position), *(grid.above if expanded else ())):
        if stated := re.search(rf"(?i)\bk ?= ?{number}\b|\b{number}[ -]?(?:sigma|σ)", text):
            return float((stated[1] or stated[2]).replace(",", "."))
    if expanded and (at := coverage_column(grid)) is not None:
        return numbers(grid, at, "", path)[0]
    return 2.0 if expanded else 1.0


def known_at(hertz: float, frequency: Floats, values: Floats | None) -> float | None:
    """None where the rows that it lies between do not both have a value."""
    if values is None:
        return None
    at = np.flatnonzero(np.isclose(frequency, hertz, rtol=1e-9, atol=0))
    value = float(values[at[0]] if at.size else np.interp(hertz, frequency, values))
    return None if np.isnan(value) else value


def looked_up(
    hertz: float, frequency: Floats, values: Floats, u: Floats | None, file: Path | str
) -> tuple[float, float | None, float]:
    """The value on a straight line between two rows, its standard uncertainty, and that of the interpolation."""
    require_within(hertz, frequency, file)
    value = float(np.interp(hertz, frequency, values))
    return value, known_at(hertz, frequency, u), u_between(hertz, frequency, values)


def u_between(hertz: float, x: Floats, y: Floats) -> float:
    """The standard uncertainty of a straight line between two rows."""
    if len(x) == 1:
        return 0.0
    at = int(np.clip(np.searchsorted(x, hertz) - 1, 0, len(x) - 2))
    if len(x) == 2:
        curvature = 4 * abs(y[1] - y[0]) / (x[1] - x[0]) ** 2 / 12**0.5
    else:  # a straight line misses by as much as the neighbouring points bend
        bends = np.diff(np.diff(y) / np.diff(x)) / (x[2:] - x[:-2])
        curvature = float(np.sqrt(np.mean(bends[max(at - 1, 0) : at + 1] ** 2)))
    return float(curvature * abs((hertz - x[at]) * (x[at + 1] - hertz)))


def require_within(hertz: float, frequency: Floats, file: Path | str) -> None:
    if not frequency[0] * (1 - 1e-9) <= hertz <= frequency[-1] * (1 + 1e-9):
        low, high, wanted = (
            format_quantity(float(value), "Hz", 6) for value in (frequency[0], frequency[-1], hertz)
        )
        raise InputError(
            f"{file}: covers {low} to {high}, so it has nothing for {wanted}. It is never extrapolated."
        )
