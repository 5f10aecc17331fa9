"""Calibration tables of power sensors, as labs keep them."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nullpoint.errors import InputError
from nullpoint.formats import curve, nist_report
from nullpoint.formats.arrays import Floats
from nullpoint.formats.cells import is_missing
from nullpoint.formats.grid import MAX_BYTES, Grid, read_grid, text_of
from nullpoint.formats.nameplate import identity
from nullpoint.formats.reflection import interpolated
from nullpoint.formats.text import read_bytes
from nullpoint.records.result import UNRECORDED

ORIGIN = "# origin:"
SHARES = "error_sources"
_COLUMNS = {
    "frequency": r"f|freq\w*",
    "u_factor": r"u (?:cal\w* factor|cf|kb?)",
    "expanded": r"u95.*|(?:exp\w* )?unc\w*(?: .*)?|.* unc\w*|\w*unsicherheit",
    "u": r"u|uc|(?:std|standard) unc\w*",
    "factor": r"[ck]al\w* ?(?:fa[ck]\w*)|cf|kb?|k b",
    "efficiency": r"(?:eff\w* )?eff\w*|eta(?: e)?|ηe?",
    "phase": r"(?:\w+ )?(?:phase|angle|arg)(?: \w+)?",
    "reflection": r"(?:mag\w* )?(?:gamma|rho|refl\w*(?: coef\w*)?|γ|ρ|s11)(?: mag\w*)?",
    "vswr": r"v?swr",
    "return_loss": r"return ?loss(?: db)?|rl(?: db)?",
}
_ORDER = (
    "frequency",
    "u_factor",
    "u",
    "expanded",
    "factor",
    "efficiency",
    "phase",
    "reflection",
    "vswr",
    "return_loss",
)


@dataclass(frozen=True)
class CalibrationTable:
    path: Path
    frequency: Floats
    values: Floats
    is_efficiency: bool
    """If not, the values are calibration factors."""
    u: Floats | None
    """Standard. In this and the next two, a row that has none is NaN."""
    reflection: Floats | None
    phase: Floats | None
    """In degrees."""
    origin: list[str]
    """This table, and then those that it rests on."""
    shares: list[str] | None = None
    """In a table of our own: how each row's error is made up."""
    assumed: str | None = None
    """The assumed settings of the run that wrote it."""

    def at(self, hertz: float) -> tuple[float, float | None, float]:
        """The value, its standard uncertainty, and that of the interpolation."""
        return curve.looked_up(hertz, self.frequency, self.values, self.u, self.path)

    def shares_at(self, hertz: float) -> str | None:
        return self.shares[int(np.argmin(abs(self.frequency - hertz)))] if self.shares else None

    def reflection_at(self, hertz: float) -> complex | float | None:
        if self.reflection is None:
            return None
        magnitude = curve.known_at(hertz, self.frequency, abs(self.reflection))
        if (
            magnitude is None
            or self.phase is None
            or curve.known_at(hertz, self.frequency, self.phase) is None
        ):
            return magnitude
        values = np.nan_to_num(self.reflection * np.exp(1j * np.radians(self.phase)))
        return interpolated(hertz, self.frequency, values)


def read_calibration(path: Path) -> CalibrationTable:
    data = read_bytes(path, MAX_BYTES)
    text = text_of(data, path)
    columns: dict[str, Any] = nist_report.columns_of(text, path) or _plain(path)
    is_efficiency = "factor" not in columns
    order = np.argsort(columns["frequency"], kind="stable")
    frequency, starts, counts = np.unique(columns["frequency"][order], return_index=True, return_counts=True)

    def averaged(values: Any) -> Any:
        """Over repeated connections."""
        return None if values is None else np.add.reduceat(values[order], starts) / counts

    reflection, phase = averaged(columns.get("reflection")), None
    if reflection is not None and "phase" in columns:
        mean = averaged(columns["reflection"] * np.exp(1j * np.radians(columns["phase"])))
        reflection, phase = np.where(np.isnan(mean), reflection, abs(mean)), np.degrees(np.angle(mean))
    earlier = [
        line[len(ORIGIN) :].strip(' ,;"')
        for line in text[:20_000].split("\n")
        if line.lstrip('"').startswith(ORIGIN)
    ]
    name = identity(path, data) + (", SIMULATED" if "SIMULATED" in text else "")
    values = averaged(columns["efficiency" if is_efficiency else "factor"])
    if not (np.all((values >= 0.05) & (values <= 1.5)) and np.isfinite(frequency).all()):
        raise InputError(f"{path}: holds a value that cannot be a frequency or a calibration factor")
    return CalibrationTable(
        path,
        frequency,
        values,
        is_efficiency,
        averaged(columns.get("u")),
        reflection,
        phase,
        [name, *earlier],
        [columns["shares"][index] for index in order[starts]] if "shares" in columns else None,
        columns.get("assumed") or (UNRECORDED if earlier and "shares" not in columns else None),
    )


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

    grid = read_grid(
        path, is_header, "a frequency, and a calibration factor or an efficiency", bare_list=False
    ).without_footnotes()
    if grid.header is None or not grid.rows:
        raise InputError(f"{path}: has no rows under its header")
    found: dict[str, list[int]] = {}
    for position, cell in enumerate(grid.header):
        name = _kind(cell) or ""
        if name in ("frequency", "factor", "efficiency") or not all(map(is_missing, grid.column(position))):
            found.setdefault(name, []).append(position)
    if (
        len(found.get("factor", ())) + ("efficiency" in found) > 1
    ):  # then a column k may be the coverage factor
        found["factor"] = [at for at in found["factor"] if at != curve.coverage_column(grid)]
    kind = "factor" if found.get("factor") else "efficiency"
    if "db" in grid.label(found[kind][0]).lower():
        raise InputError(
            f"{path}: give {grid.label(found[kind][0])!r} in percent or as a fraction, not in dB"
        )
    values, value_in_percent = _fractions(grid, found[kind][0], path, optional=False)
    in_percent = value_in_percent or bool(np.median(values) > 5)
    if in_percent and not value_in_percent:
        values = values / 100
    columns: dict[str, Any] = {
        kind: curve.within(values, 0.05, 1.5, grid, path, "a calibration factor, in percent or as a fraction")
    }
    columns["frequency"] = curve.within(
        curve.frequencies(grid, found["frequency"][0], path), 1, 1e13, grid, path, "a frequency"
    )
    if spread := next((key for key in ("u_factor", "u", "expanded") if key in found), None):
        # Of several such columns, the one that belongs to the value is the first after it.
        position = next((n for n in found[spread] if n > found[kind][0]), found[spread][0])
        u, marked = _fractions(grid, position, path)
        label = str(grid.header[position]).lower()
        if not marked and in_percent and np.nanmedian(u) < 0.05:
            raise InputError(
                f"{path}: is {label!r} in percent, like the values? Write (%) after it, or use fractions for both."
            )
        u = u / 100 if in_percent and not marked else u
        columns["u"] = curve.within(
            u, 0, 0.2, grid, path, "an uncertainty; if it is in percent, write (%) in its header"
        )
        columns["u"] = columns["u"] / curve.coverage_factor(grid, position, spread == "expanded", path)
    headings = [str(cell).strip().lower() for cell in grid.header]
    own = {
        name: list(map(str, grid.column(headings.index(name))))
        for name in (SHARES, "provisional")
        if name in headings
    }
    if SHARES in own:
        columns["shares"] = own[SHARES]
    columns["assumed"] = " ".join(dict.fromkeys(" ".join(own.get("provisional", ())).split()))
    if "reflection" in found:
        columns["reflection"] = curve.within(
            _fractions(grid, found["reflection"][0], path)[0],
            0,
            0.999,
            grid,
            path,
            "a reflection's magnitude",
        )
        if "phase" in found:
            radians = "rad" in str(grid.header[found["phase"][0]]).lower()
            columns["phase"] = _fractions(grid, found["phase"][0], path)[0] * (180 / np.pi if radians else 1)
    elif "vswr" in found:
        vswr = curve.within(_fractions(grid, found["vswr"][0], path)[0], 1, 100, grid, path, "a VSWR")
        columns["reflection"] = (vswr - 1) / (vswr + 1)
    elif "return_loss" in found:
        loss = abs(curve.numbers(grid, found["return_loss"][0], "dB", path, optional=True)[0])
        columns["reflection"] = 10 ** (-curve.within(loss, 1, 200, grid, path, "a return loss in dB") / 20)
    return columns


def _fractions(grid: Grid, position: int, path: Path, optional: bool = True) -> tuple[Floats, bool]:
    """And whether the header or the cells said percent."""
    values, marked = curve.numbers(grid, position, "", path, optional)
    named = bool(re.search(r"%|(?i:percent)", grid.label(position)))
    bare = np.array([named and "%" not in str(cell) for cell in grid.column(position)])
    return np.where(bare, values / 100, values), marked or named
