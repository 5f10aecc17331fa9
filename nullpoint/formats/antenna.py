"""An antenna's factor or gain against frequency, as makers, labs and analysers save it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nullpoint.errors import InputError, excerpt
from nullpoint.formats import curve
from nullpoint.formats.arrays import Floats
from nullpoint.formats.calibration import ORIGIN, SHARES
from nullpoint.formats.cells import is_missing
from nullpoint.formats.grid import MAX_BYTES, Grid, grid_of_text, read_grid, text_of
from nullpoint.formats.nameplate import identity
from nullpoint.formats.text import read_bytes
from nullpoint.units import LIGHT, MU_0, format_quantity

FREE_SPACE = MU_0 * LIGHT
"""The impedance of a plane wave, in ohms."""
MAGNETIC_TO_ELECTRIC = 20 * math.log10(FREE_SPACE)
"""From dB(S/m) to dB/m."""
DIPOLE_GAIN = 2.15
EXPECTED = "a frequency, and an antenna factor in dB/m or a gain in dBi"

_FACTOR = r"\b(?:a[cf]?f[eh]?|[eh]af|wandlungsma\w+)\b|ant\w*\W*(?:corr\w* )?fa[ck]t|fact\w+ d.ant|transducer"
_PER_METRE = r"db ?\(?(?:1 ?)?/ ?m|db ?\(?m\W{0,2}1|db ?\(?[uµμ]v/m"
_MAGNETIC = r"db ?[(/]?s ?/ ?m|db ?\(?[uµμ]?a/m|db ?\(?1? ?/ ?\(?(?:ohm|ω)\W?m"
_FLUX = r"db ?\(?pt"
_SPREAD = r"^\W*(?:u|uc|u95)\b|\bunc|unsicherheit|incertitude|±|\+/-"
_UNIT_IN_A_CELL, _PLUS_OR_MINUS = re.compile(r"(?i)(?<=[\d ])db.{0,12}$"), re.compile(r"^(?:±|\+/-)")
_UNIT_CELL = re.compile(r"(?i)\W*(?:[kmg]?hz|db.{0,14}|1/m|num\w*|lin\w*|ratio|k ?= ?\d|%)?\W*")


def factor_plus_gain(hertz: Floats | Sequence[float]) -> Floats:
    """The antenna factor in dB/m across 50 ohm, plus the realised gain in dBi, is this for any antenna."""
    return np.asarray(10 * np.log10(4 * math.pi * FREE_SPACE / 50 * (np.asarray(hertz) / LIGHT) ** 2))


@dataclass(frozen=True)
class AntennaTable:
    path: Path
    frequency: Floats
    factor: Floats
    """The electric field over the voltage across 50 ohm, in dB/m."""
    u: Floats | None
    """Standard, in dB. NaN where a row has none."""
    origin: list[str]
    """This table, and then those that it rests on."""
    shares: list[str] | None = None
    """In a table of our own: how each row's error is made up."""
    assumed: str | None = None
    """The assumed settings of the run that wrote it."""

    def at(self, hertz: float) -> tuple[float, float | None, float]:
        """The factor, its standard uncertainty, and that of the interpolation, all in dB."""
        curve.require_within(hertz, self.frequency, self.path)
        # At a steady gain the factor is a straight line against the logarithm of the frequency.
        here, rows = math.log(hertz), np.log(self.frequency)
        between = curve.u_between(here, rows, self.factor)
        value = float(np.interp(here, rows, self.factor))
        return value, curve.known_at(hertz, self.frequency, self.u), between if between > 1e-8 else 0.0

    def shares_at(self, hertz: float) -> str | None:
        return self.shares[int(np.argmin(abs(self.frequency - hertz)))] if self.shares else None


def read_antenna(path: Path, column: str | None = None) -> AntennaTable:
    """`column` is a part of the heading that is wanted, where a table has several: "3 m", or "horizontal"."""
    data = read_bytes(path, MAX_BYTES)
    text = text_of(data, path)
    grid = _of_an_analyser(text, path) or _with_its_units(
        read_grid(path, _is_header, EXPECTED, bare_list=False).without_footnotes()
    )
    if not grid.rows:
        raise InputError(f"{path}: has no rows under its header")
    grid = _stacked(grid)
    labels = [str(cell).strip() for cell in grid.header or ()]
    kinds = [_kind(label) for label in labels]
    hertz = curve.within(
        curve.frequencies(grid, kinds.index("frequency"), path), 1, 1e13, grid, path, "a frequency"
    )
    at = _chosen(labels, kinds, column, path)
    factor = _factor(grid, at, hertz, path)
    frequency, order, counts = np.unique(hertz, return_index=True, return_counts=True)
    if not np.array_equal(factor, factor[order][np.searchsorted(frequency, hertz)]):
        twice = next(each for each in frequency[counts > 1] if np.ptp(factor[hertz == each]))
        raise InputError(f"{path}: has different values for {format_quantity(twice, 'Hz')}. Keep one.")
    u = _uncertainty(grid, at, kinds, path)
    own = {
        name: list(map(str, grid.column(labels.index(name))))
        for name in (SHARES, "provisional")
        if name in labels
    }
    earlier = [
        line.lstrip('"')[len(ORIGIN) :].strip(' ,;"\t')
        for line in grid.above
        if line.lstrip('"').startswith(ORIGIN)
    ]
    is_simulated = "simulated" in labels or any("SIMULATED" in line for line in (text, *grid.above))
    return AntennaTable(
        path,
        frequency,
        factor[order],
        None if u is None else u[order],
        [identity(path, data) + (", SIMULATED" if is_simulated else ""), *earlier],
        [own[SHARES][index] for index in order] if SHARES in own else None,
        " ".join(dict.fromkeys(" ".join(own.get("provisional", ())).split())) or None,
    )


def _kind(cell: object) -> str | None:
    label = str(cell)[:120].lower().replace("_", " ")
    if re.search(_SPREAD, label):
        return "uncertainty"
    if re.search(r"gain|gewinn|\bdb[id]\b", label) and not re.search(r"amp|cable", label):
        return "gain"
    if re.search("|".join((_FACTOR, _PER_METRE, _MAGNETIC, _FLUX)), label):
        return "factor"
    return "frequency" if curve.is_frequency(label.replace("é", "e")) else None


def _is_header(row: Sequence[object]) -> bool:
    kinds = set(map(_kind, row))
    return "frequency" in kinds and bool(kinds & {"factor", "gain"})


def _with_its_units(grid: Grid) -> Grid:
    """Makers put the units, and sometimes the headings in a second language, in rows of their own."""
    header, rows = list(grid.header or ()), list(grid.rows)
    while rows:
        cells = rows[0][1]
        if all(_UNIT_CELL.fullmatch(str(cell)) for cell in cells) and len(cells) <= len(header):
            header[: len(cells)] = [
                f"{name} ({unit})" if unit else name for name, unit in zip(header, cells, strict=False)
            ]
        elif not _is_header(cells):
            break
        rows.pop(0)
    return Grid(header, rows, grid.above)


def _stacked(grid: Grid) -> Grid:
    """A certificate saves paper with the same columns side by side."""
    header = list(grid.header or ())
    starts = [at for at, cell in enumerate(header) if _kind(cell) == "frequency"]
    blocks = [
        [at for at in range(start, stop) if header[at] != ""]
        for start, stop in zip(starts, [*starts[1:], len(header)], strict=True)
    ]
    if len(blocks) == 1 or len({tuple(header[at] for at in block) for block in blocks}) > 1:
        return grid
    rows = [
        (number, cells)
        for block in blocks
        for number, row in grid.rows
        if not all(map(is_missing, cells := [row[at] if at < len(row) else "" for at in block]))
    ]
    return Grid([header[at] for at in blocks[0]], rows, grid.above)


def _chosen(labels: Sequence[str], kinds: Sequence[str | None], column: str | None, path: Path) -> int:
    def squeezed(text: str) -> str:
        return re.sub(r"[\s_]", "", text.lower())

    values = [at for at, kind in enumerate(kinds) if kind in ("factor", "gain")]
    wanted = [
        at
        for at in values
        if not column or re.search(rf"(?<![\d.]){re.escape(squeezed(column))}", squeezed(labels[at]))
    ]
    # Where a table has the same thing in several forms, the one that needs least conversion is taken.
    for is_best in (
        lambda at: kinds[at] == "factor" and not re.search(f"{_MAGNETIC}|{_FLUX}", labels[at].lower()),
        lambda at: kinds[at] == "factor",
        lambda at: "dbi" in labels[at].lower(),
    ):
        if best := list(filter(is_best, wanted)):
            wanted = best
            break
    if len(wanted) != 1:
        raise InputError(
            f"{path}: has the columns {', '.join(excerpt(labels[at]) for at in values)}. "
            "Name the one that is wanted by a part of its heading, in antenna_column or standard_column."
        )
    if "frequency" in kinds[values[0] : wanted[0]]:
        raise InputError(
            f"{path}: has several columns of frequency. Keep the one that {excerpt(labels[wanted[0]])} is at."
        )
    return wanted[0]


def _without(pattern: re.Pattern[str], grid: Grid) -> Grid:
    rows = [
        (number, [pattern.sub("", cell).strip() if isinstance(cell, str) else cell for cell in row])
        for number, row in grid.rows
    ]
    return Grid(grid.header, rows, grid.above)


def _factor(grid: Grid, at: int, hertz: Floats, path: Path) -> Floats:
    label = grid.label(at).lower().replace("_", " ")
    if units := {found[0] for cell in grid.column(at) if (found := _UNIT_IN_A_CELL.search(str(cell)))}:
        if len(units) > 1:
            raise InputError(
                f"{path}: {excerpt(grid.label(at))} has values in {excerpt(sorted(units))}. Use one unit."
            )
        label, grid = f"{label} ({units.pop().lower()})", _without(_UNIT_IN_A_CELL, grid)
    values = curve.numbers(grid, at, "dB", path)[0]
    is_gain = _kind(label) == "gain"
    if "db" not in label and re.search(r"num|lin|ratio|1 ?/ ?m", label):
        curve.within(values, 1e-9, 1e9, grid, path, "a gain or a factor that is not in dB")
        values = (10 if is_gain else 20) * np.log10(values)
    elif "db" not in label and is_gain:
        raise InputError(
            f"{path}: is {excerpt(grid.label(at))} in dBi? Write (dBi), (dBd) or (numeric) after it."
        )
    if is_gain:
        gain = curve.within(values + DIPOLE_GAIN * ("dbd" in label), -200, 80, grid, path, "a gain in dBi")
        return np.asarray(factor_plus_gain(hertz) - gain)
    if re.search(_FLUX, label):  # picoteslas for a microvolt
        values = values + 20 * math.log10(1e-6 * LIGHT)
    elif re.search(_MAGNETIC, label):
        values = values + MAGNETIC_TO_ELECTRIC
    elif re.search(r"magnet|\b(?:afh|haf)\b|\bh\W?field", label) and not re.search(_PER_METRE, label):
        raise InputError(
            f"{path}: write the unit after {excerpt(grid.label(at))}: (dB/m), (dB(S/m)) or (dB(pT/uV))."
        )
    return curve.within(values, -60, 200, grid, path, "an antenna factor in dB/m")


def _uncertainty(grid: Grid, value: int, kinds: Sequence[str | None], path: Path) -> Floats | None:
    """Of several such columns, the one that belongs to the value is the first after it."""
    spreads = [
        at
        for at, kind in enumerate(kinds)
        if kind == "uncertainty" and not all(map(is_missing, grid.column(at)))
    ]
    # Where there are several antennas' columns, each has its own, or one at the end serves for all.
    rival = next((at for at in range(value + 1, len(kinds)) if kinds[at] == kinds[value]), len(kinds))
    after = [at for at in spreads if value < at < rival]
    is_alone = kinds.count(kinds[value]) == 1
    if not (
        spreads := after
        or (
            spreads
            if is_alone
            else [at for at in spreads if len(spreads) == 1 and kinds[value] not in kinds[at:]]
        )
    ):
        return None
    at = spreads[0]
    label = grid.label(at)
    u, percent = curve.numbers(_without(_PLUS_OR_MINUS, grid), at, "dB", path, optional=True)
    if percent or re.search(r"%", re.sub(r"95(?:[.,]\d+)? ?%", "", label)):
        raise InputError(f"{path}: give the uncertainty, {excerpt(label)}, in dB")
    curve.within(u, 0, 10, grid, path, "an uncertainty in dB")
    is_standard = re.search(r"^\W*uc?(?![a-zA-Z\d])|(?i:\b(?:std|standard)\b)", label)
    return np.asarray(u / curve.coverage_factor(grid, at, not is_standard, path))


def _of_an_analyser(text: str, path: Path) -> Grid | None:
    """A Keysight X-Series file of amplitude corrections."""
    if not re.match(r"\W*Amplitude Correction", text) or not (data := re.search(r"(?im)^\W*DATA\W*?$", text)):
        return None
    said = dict(re.findall(r'(?im)^"?(frequency|antenna) unit\W+([\w/]+)', text[: data.start()].lower()))
    if said.get("antenna") not in ("dbuv/m", "dbua/m", "dbpt"):
        raise InputError(
            f"{path}: its Antenna Unit should be dBuV/m, dBuA/m or dBpT. It may be a cable's correction."
        )
    below = text[data.end() :]
    mark = next((each for each in ";\t" if each in below), ",")
    header = f"frequency ({said.get('frequency', 'Hz')}){mark}antenna factor ({said['antenna']})"
    return grid_of_text(
        "\n" * text.count("\n", 0, data.end()) + header + below, path, _is_header, EXPECTED, False
    )
