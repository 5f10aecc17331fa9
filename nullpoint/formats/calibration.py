"""Calibration tables of power sensors, as labs keep them."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nullpoint.errors import InputError
from nullpoint.formats import cells
from nullpoint.formats.grid import MAX_BYTES, Grid, read_grid, text_of
from nullpoint.formats.reflection import interpolated, require_within
from nullpoint.formats.text import read_bytes
from nullpoint.records.result import UNRECORDED
from nullpoint.units import parse_quantity

ORIGIN = "# origin:"
SHARES = "error_sources"
_COLUMNS = {
    "frequency": r"f|freq\w*",
    "u_factor": r"u (?:cal\w* factor|cf|kb?)",
    "expanded": r"u95.*|(?:exp\w* )?unc\w*(?: .*)?|.* unc\w*",
    "u": r"u|uc|(?:std|standard) unc\w*",
    "factor": r"cal\w* ?(?:fac\w*)|cf|kb?|k b",
    "efficiency": r"(?:eff\w* )?eff\w*|eta(?: e)?|ηe?",
    "phase": r"(?:\w+ )?(?:phase|angle|arg)(?: \w+)?",
    "reflection": r"(?:mag\w* )?(?:gamma|rho|refl\w*(?: coef\w*)?|γ|ρ|s11)(?: mag\w*)?",
    "vswr": r"v?swr",
}
_ORDER = ("frequency", "u_factor", "u", "expanded", "factor", "efficiency", "phase", "reflection", "vswr")


@dataclass(frozen=True)
class CalibrationTable:
    path: Path
    frequency: Any
    values: Any
    is_efficiency: bool
    """If not, the values are calibration factors."""
    u: Any
    """Standard; None if the table gives none."""
    reflection: Any
    """Complex, or magnitudes, or None."""
    origin: list[str]
    """This table, and then those that it rests on."""
    shares: list[str] | None = None
    """In a table of our own: how each row's error is made up."""
    assumed: str | None = None
    """The assumed settings of the run that wrote it."""

    def at(self, hertz: float) -> tuple[float, float | None, float]:
        """The value, its standard uncertainty, and that of the interpolation."""
        require_within(hertz, self.frequency, self.path)
        x, y = self.frequency, self.values
        u = None if self.u is None else float(np.interp(hertz, x, self.u))
        if len(x) == 1:
            return float(y[0]), u, 0.0
        at = int(np.clip(np.searchsorted(x, hertz) - 1, 0, len(x) - 2))
        if len(x) == 2:
            curvature = 4 * abs(y[1] - y[0]) / (x[1] - x[0]) ** 2 / 12**0.5
        else:  # a straight line misses by as much as the neighbouring points bend
            bends = np.diff(np.diff(y) / np.diff(x)) / (x[2:] - x[:-2])
            curvature = float(np.sqrt(np.mean(bends[max(at - 1, 0) : at + 1] ** 2)))
        return float(np.interp(hertz, x, y)), u, float(curvature * abs((hertz - x[at]) * (x[at + 1] - hertz)))

    def shares_at(self, hertz: float) -> str | None:
        return self.shares[int(np.argmin(abs(self.frequency - hertz)))] if self.shares else None

    def reflection_at(self, hertz: float) -> complex | float | None:
        return None if self.reflection is None else interpolated(hertz, self.frequency, self.reflection)


def read_calibration(path: Path) -> CalibrationTable:
    data = read_bytes(path, MAX_BYTES)
    text = "" if data.startswith((b"PK\x03\x04", b"\xd0\xcf")) else text_of(data, path)
    columns = _nist_report(text, path) or _nist_check_standard(text) or _plain(path)
    is_efficiency = "factor" not in columns
    order = np.argsort(columns["frequency"], kind="stable")
    frequency, starts, counts = np.unique(columns["frequency"][order], return_index=True, return_counts=True)

    def averaged(values: Any) -> Any:
        """Over repeated connections."""
        return None if values is None else np.add.reduceat(values[order], starts) / counts

    reflection = columns.get("reflection")
    if reflection is not None and "phase" in columns:
        reflection = reflection * np.exp(1j * np.radians(columns["phase"]))
    earlier = [
        line[len(ORIGIN) :].strip(' ,;"')
        for line in text[:20_000].split("\n")
        if line.lstrip('"').startswith(ORIGIN)
    ]
    name = f"{path.name} (SHA-256 {hashlib.sha256(data).hexdigest()[:12]})" + (
        ", SIMULATED" if "SIMULATED" in text else ""
    )
    values = averaged(columns["efficiency" if is_efficiency else "factor"])
    return CalibrationTable(
        path,
        frequency,
        values,
        is_efficiency,
        averaged(columns.get("u")),
        averaged(reflection),
        [name, *earlier],
        [columns["shares"][index] for index in order[starts]] if "shares" in columns else None,
        columns.get("assumed") or (UNRECORDED if earlier and "shares" not in columns else None),
    )


def _numeric_rows(text: str, width: int) -> Any:
    rows = [words for line in text.split("\n") if len(words := line.replace(",", " ").split()) == width]
    return np.array([row for row in rows if all(map(cells.is_number, row))], float).reshape(-1, width)


def _nist_report(text: str, path: Path) -> dict[str, Any] | None:
    """Each value is followed by three components of its uncertainty, and then the expanded one (k = 2)."""
    parts = re.split(r"TABLE \d: *Freq GHz, *(?:Gamma|Efficiency, *Cal Factor)", text, flags=re.IGNORECASE)
    if len(parts) != 3:
        return None
    gamma, factors = _numeric_rows(parts[1], 11), _numeric_rows(parts[2], 11)
    if not len(gamma) or not np.array_equal(gamma[:, 0], factors[:, 0]):
        raise InputError(f"{path}: its two tables do not have the same frequencies; is it truncated?")
    return {
        "frequency": gamma[:, 0] * 1e9,
        "reflection": gamma[:, 1],
        "phase": gamma[:, 6],
        "factor": factors[:, 6],
        "u": factors[:, 10] / 2,
    }


def _nist_check_standard(text: str) -> dict[str, Any] | None:
    parts = re.split(
        r"Freq +File +Connect +\|Gamma\| +Arg\(Gamma\) +Eff-eff +Cal-factor", text, flags=re.IGNORECASE
    )
    if len(parts) != 2 or not len(rows := _numeric_rows(parts[1], 7)):
        return None
    return {
        "frequency": rows[:, 0] * 1e9,
        "reflection": rows[:, 3],
        "phase": rows[:, 4],
        "factor": rows[:, 6],
    }


def _kind(cell: Any) -> str | None:
    text = re.sub(
        r"\(.*?\)|\[.*?\]|\b(?:in )?[kmg]?hz\b|\bk ?= ?\d\b|\bdeg\w*|percent",
        " ",
        str(cell)[:80].lower().replace("_", " "),
    )
    words = " ".join(re.findall(r"\w+", text))
    if str(cell).strip().startswith("U") and words == "u":
        return "expanded"
    return next((kind for kind in _ORDER if re.fullmatch(_COLUMNS[kind], words)), None)


def _plain(path: Path) -> dict[str, Any]:
    def is_header(row: Any) -> bool:
        kinds = set(map(_kind, row))
        return "frequency" in kinds and bool(kinds & {"factor", "efficiency"})

    grid = read_grid(path, is_header, "a frequency, and a calibration factor or an efficiency")
    if grid.header is None or not grid.rows:
        raise InputError(
            f"{path}: needs a header with a frequency and a calibration factor, and rows under it"
        )
    found: dict[str, list[int]] = {}
    for position, cell in enumerate(grid.header):
        found.setdefault(_kind(cell) or "", []).append(position)
    kind = "factor" if "factor" in found else "efficiency"
    values, value_in_percent = _column(grid, found[kind][0], "", path)
    in_percent = value_in_percent or bool(np.median(values) > 5)
    if in_percent and not value_in_percent:
        values = values / 100
    columns = {
        kind: _within(values, 0.05, 1.5, grid, path, "a calibration factor, in percent or as a fraction")
    }
    columns["frequency"] = _within(
        _column(grid, found["frequency"][0], "Hz", path)[0], 1, 1e13, grid, path, "a frequency"
    )
    if spread := next((key for key in ("u_factor", "u", "expanded") if key in found), None):
        # Of several such columns, the one that belongs to the value is the first after it.
        position = next((n for n in found[spread] if n > found[kind][0]), found[spread][0])
        u, marked = _column(grid, position, "", path)
        label = str(grid.header[position]).lower()
        if not marked and in_percent and np.median(u) < 0.05:
            raise InputError(
                f"{path}: is {label!r} in percent, like the values? Write (%) after it, or use fractions for both."
            )
        u = u / 100 if in_percent and not marked else u
        stated = re.search(r"k ?= ?(\d)", label)
        columns["u"] = _within(
            u, 0, 0.2, grid, path, "an uncertainty; if it is in percent, write (%) in its header"
        )
        columns["u"] = columns["u"] / (int(stated[1]) if stated else 2 if spread == "expanded" else 1)
    headings = [str(cell).strip().lower() for cell in grid.header]
    own = {
        name: [
            str(row[headings.index(name)]) if headings.index(name) < len(row) else "" for _, row in grid.rows
        ]
        for name in (SHARES, "provisional")
        if name in headings
    }
    if SHARES in own:
        columns["shares"] = own[SHARES]
    columns["assumed"] = " ".join(dict.fromkeys(" ".join(own.get("provisional", ())).split()))
    if "reflection" in found:
        columns["reflection"] = _within(
            _column(grid, found["reflection"][0], "", path)[0],
            0,
            0.999,
            grid,
            path,
            "a reflection's magnitude",
        )
        if "phase" in found:
            radians = "rad" in str(grid.header[found["phase"][0]]).lower()
            columns["phase"] = _column(grid, found["phase"][0], "", path)[0] * (180 / np.pi if radians else 1)
    elif "vswr" in found:
        vswr = _within(_column(grid, found["vswr"][0], "", path)[0], 1, 100, grid, path, "a VSWR")
        columns["reflection"] = (vswr - 1) / (vswr + 1)
    return columns


def _column(grid: Grid, position: int, unit: str, path: Path) -> tuple[Any, bool]:
    """In SI units or as fractions; and whether the header or the cells said percent."""
    assert grid.header
    label = str(grid.header[position])
    named = re.search(r"(?i)[kmg]?hz", label) if unit else re.search(r"%|(?i:percent)", label)
    decimal_comma = any(cells.shows_decimal_comma(cell) for _, row in grid.rows[:50] for cell in row)
    values, marked = [], bool(named)
    for number, row in grid.rows:
        cell = row[position] if position < len(row) else ""
        try:
            if cells.is_number(cell):
                value = cells.numbers([cell], decimal_comma)[0] or 0.0
                if unit and not named and value < 1e5:
                    raise ValueError(
                        f"{cell} has no unit, and is too small to be Hz; write 'frequency (GHz)'"
                    )
                values.append(
                    value * (parse_quantity(f"1 {named[0] if unit else '%'}", unit) if named else 1)
                )
            else:
                marked |= "%" in str(cell)
                values.append(parse_quantity(str(cell).replace(",", "."), unit))
        except ValueError as error:
            raise InputError(f"{path}, row {number}, column {label!r}: {error}") from None
    return np.array(values), marked


def _within(values: Any, low: float, high: float, grid: Grid, path: Path, what: str) -> Any:
    if (wrong := np.flatnonzero(~((values >= low) & (values <= high)))).size:
        raise InputError(f"{path}, row {grid.rows[wrong[0]][0]}: {values[wrong[0]]:g} cannot be {what}")
    return values
