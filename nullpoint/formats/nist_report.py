"""The two layouts in which NIST reports the calibration of a power sensor."""

import re
from pathlib import Path

import numpy as np

from nullpoint.errors import InputError, excerpt
from nullpoint.formats.arrays import Floats
from nullpoint.formats.cells import is_number
from nullpoint.units import parse_quantity

_TABLE = re.compile(r"(?i)\W*TABLE \d+ ?: *Freq\w* \(?([kmg]?hz)\)?(.*)")
_CHECK_STANDARD = re.compile(r"(?i)Freq +File +Connect +\|Gamma\| +Arg\(Gamma\) +Eff-eff +Cal-factor")
_VALUES = {
    "phase": r"arg\w*\W*gamma|phase",
    "reflection": "gamma",
    "efficiency": "eff",
    "factor": r"cal\w*\W*fac",
}


def columns_of(text: str, path: Path) -> dict[str, Floats] | None:
    """None, if the text is in neither layout."""
    lines = text.replace("\xa0", " ").split("\n")
    titles = [n for n, line in enumerate(lines) if _TABLE.match(line[:200])][:8]
    if titles:
        return _report(lines, titles, path)
    header = next((n for n, line in enumerate(lines[:200]) if _CHECK_STANDARD.search(line[:200])), None)
    if header is None or (rows := _rows(lines, header, len(lines), path)).shape[1] != 7:
        return None
    return {
        "frequency": rows[:, 0] * 1e9,
        "reflection": rows[:, 3],
        "phase": rows[:, 4],
        "factor": rows[:, 6],
    }


def _rows(lines: list[str], title: int, end: int, path: Path) -> Floats:
    rows: list[list[str]] = []
    for number, line in enumerate(lines[title + 1 : end], title + 2):
        words = line.replace(",", " " if "." in line else ".").replace(";", " ").split()
        if sum(map(is_number, words)) > max(len(words) * 2 / 3, 1):
            if not all(map(is_number, words)) or (rows and len(words) != len(rows[0])):
                raise InputError(
                    f"{path}, row {number}: {excerpt(line)} is damaged, or unlike the rows above it"
                )
            rows.append(words)
    if not rows:
        raise InputError(
            f"{path}, row {title + 1}: this table of a NIST report has no rows; is it truncated?"
        )
    return np.array(rows, float)


def _report(lines: list[str], titles: list[int], path: Path) -> dict[str, Floats] | None:
    """Each value is followed by components of its uncertainty, and then by the expanded one (k = 2)."""
    columns: dict[str, Floats] = {}
    for title, end in zip(titles, [*titles[1:], len(lines)], strict=True):
        heading = _TABLE.match(lines[title][:200])
        assert heading
        rows = _rows(lines, title, end, path)
        frequency = rows[:, 0] * parse_quantity(f"1 {heading[1]}", "Hz")
        if not np.array_equal(columns.setdefault("frequency", frequency), frequency):
            raise InputError(f"{path}: its two tables do not have the same frequencies; is it truncated?")
        for kind, (first, last) in _spans(heading[2], rows.shape[1] - 1, f"{path}, row {title + 1}").items():
            columns[kind] = rows[:, first]
            if last > first and kind in ("factor", "efficiency"):
                columns[f"u_{kind}"] = rows[:, last] / 2
    kind = "factor" if "factor" in columns else "efficiency"
    if kind not in columns:
        raise InputError(
            f"{path}: this NIST report has no calibration factor or efficiency; is it truncated?"
        )
    return columns | ({"u": columns[f"u_{kind}"]} if f"u_{kind}" in columns else {})


def _spans(names: str, width: int, place: str) -> dict[str, tuple[int, int]]:
    """The first and the last column of each value. A title may name every column, or only the values."""
    pattern = "|".join(f"(?P<{kind}>{words})" for kind, words in _VALUES.items()) + r"|\bU\w{0,2}\b"
    named = [found.lastgroup for found in re.finditer(pattern, names, re.IGNORECASE)]
    if len(named) == width and named[0]:
        starts = {kind: at for at, kind in enumerate(named, 1) if kind}
    else:
        kinds = list(filter(None, named))
        kinds += ["phase"] if kinds == ["reflection"] and width % 2 == 0 and width > 4 else []
        if not kinds or width % len(kinds):
            raise InputError(f"{place}: the title of this table does not account for its {width + 1} columns")
        starts = {kind: 1 + n * (width // len(kinds)) for n, kind in enumerate(kinds)}
    ends = [*list(starts.values())[1:], width + 1]
    return {kind: (start, end - 1) for (kind, start), end in zip(starts.items(), ends, strict=True)}
