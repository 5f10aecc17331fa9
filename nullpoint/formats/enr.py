"""A noise source's table of excess noise ratios: an analyser's .enr file, or a table with a header."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nullpoint.errors import InputError, excerpt
from nullpoint.formats import curve
from nullpoint.formats.arrays import Floats
from nullpoint.formats.cells import is_number
from nullpoint.formats.grid import MAX_BYTES, Grid, read_grid, text_of
from nullpoint.formats.nameplate import identity
from nullpoint.formats.text import read_bytes
from nullpoint.units import T0

_ENR = re.compile(r"(?i)\W*(?:enr|excess noise(?: ratio)?)(?:[\W_]*(?:in )?db)?\W*")
_UNCERTAINTY = re.compile(
    r"(?i)(?:enr[\W_]*)?(?:(?P<standard>(?-i:u)|std\W*unc\w*|standard unc\w*)|u|u95|(?:exp\w* )?unc[a-z]*)(?![a-z]).*"
)


@dataclass(frozen=True)
class EnrTable:
    path: Path
    frequency: Floats
    decibels: Floats
    u: Floats | None
    """Standard, in dB. NaN where a row has none."""
    origin: str

    def at(self, hertz: float) -> tuple[float, float | None, float]:
        """The ratio, its standard uncertainty, and that of the interpolation, all in dB."""
        return curve.looked_up(hertz, self.frequency, self.decibels, self.u, self.path)


def temperature_of(enr: float) -> float:
    return T0 + T0 * math.pow(10, enr / 10)


def read_enr(path: Path) -> EnrTable:
    data = read_bytes(path, MAX_BYTES)
    text = text_of(data, path)
    if re.search(r"(?im)^\W*\[Filetype ENR\]", text[:10_000]):
        grid = _of_an_analyser(text, path)
    else:
        grid = read_grid(
            path, _is_header, "a frequency and an ENR in dB", bare_list=False
        ).without_footnotes()
    if not grid.rows:
        raise InputError(f"{path}: this table of ENR has no rows")
    labels = [grid.label(at) for at in range(len(grid.header or ()))]
    ratios = [at for at, label in enumerate(labels) if _ENR.fullmatch(label)]
    if len(ratios) > 1:
        raise InputError(f"{path}: has {len(ratios)} columns of ENR. Keep the one that is wanted.")
    hertz = curve.frequencies(grid, list(map(curve.is_frequency, labels)).index(True), path)
    curve.within(hertz, 1, 1e13, grid, path, "a frequency")
    values = curve.within(curve.numbers(grid, ratios[0], "dB", path)[0], -10, 40, grid, path, "an ENR in dB")
    u = None
    for at, label in enumerate(labels):
        if u is None and at not in ratios and (found := _UNCERTAINTY.fullmatch(label)):
            u, percent = curve.numbers(grid, at, "dB", path, optional=True)
            if percent or "%" in label:
                raise InputError(f"{path}: give the uncertainty of the ENR, {excerpt(label)}, in dB")
            curve.within(u, 0, 3, grid, path, "the uncertainty of an ENR, in dB")
            u = u / curve.coverage_factor(grid, at, not found["standard"], path)
    frequency, order, counts = np.unique(hertz, return_index=True, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"{path}: has {counts.max()} rows for {frequency[counts.argmax()]:g} Hz")
    return EnrTable(path, frequency, values[order], None if u is None else u[order], identity(path, data))


def _is_header(row: Sequence[object]) -> bool:
    return any(map(curve.is_frequency, row)) and any(_ENR.fullmatch(str(cell)) for cell in row)


def _of_an_analyser(text: str, path: Path) -> Grid:
    """A frequency, in Hz unless a unit follows it, and the ratio. Further columns are not read."""
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        line = re.split("[!#]", line[:1000])[0].strip()
        if line and line[0] != "[":
            line = line.replace(",", " " if "." in line or not re.search(r"\d[\s;]", line) else ".")
            words = re.sub(r"(?i)\s+(?=[kmg]?hz|db)", "", line).replace(";", " ").split()
            if len(words) < 2:
                raise InputError(f"{path}, row {number}: {excerpt(line)} is not a frequency and an ENR")
            rows.append((number, words[:2]))
    named = re.search(r"(?im)^[!#]\s*([kmg]?hz)\s+db\b", text[:10_000])
    is_small = rows and all(is_number(row[0]) and float(row[0]) < 1e5 for _, row in rows)
    return Grid([f"frequency ({named[1]})" if named and is_small else "frequency", "ENR"], list(rows))
