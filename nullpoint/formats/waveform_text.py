"""Waveforms as text: the CSV layouts of Tektronix, Keysight, Rigol, R&S, Siglent and PicoScope, and bare columns.

They all come to a block of numeric columns, with facts about it above or beside.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nullpoint.errors import InputError, excerpt
from nullpoint.formats.cells import is_number, tidy
from nullpoint.formats.text import decode, encoding_of, read_head
from nullpoint.units import parse_quantity

MAX_POINTS = 20_000_000
_HEAD = 65536
_NUMBER = r"([+-]?(?:\d+[.]?\d*|[.]\d+)(?:e[+-]?\d+)?)"
_FACTS = {
    "interval": r"(?:sample interval|sampling period|x ?inc(?:rement)?|tinc|increment|time step)",
    "start": r"(?:x ?org|x ?origin|t0|start)",
    "rate": r"(?:sampl(?:e|ing) ?rate)",
    "points": r"(?:record length|points|memory length)(?:\W+analog)?",
}
_UNIT_WORDS = re.compile(r"\(?(?:seconds?|volts?|sequence|value|voltage|[munpµμ]?[sv])\)?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    delimiter: str | None
    decimal_comma: bool
    first_line: int
    """From 0."""
    time_column: int | None
    time_scale: float | None
    """Seconds for each unit of that column. None if it only counts the samples."""
    columns: list[int]
    channels: list[str]
    scales: list[float]
    facts: dict[str, float]
    simulated: bool


def find_layout(path: Path) -> Layout:
    head = read_head(path, _HEAD)
    whole = len(head) < _HEAD
    if not whole:  # do not cut a character in two
        head = head.rpartition(b"\n")[0] if encoding_of(head) == "utf-8" else head
    lines = [line[:2000] for line in decode(head, path).split("\n")][: None if whole else -1]
    delimiter, rows = max(((mark, _cells(lines, mark)) for mark in ("\t", ";", ",", None)), key=_evidence)
    columns = _numeric_columns(rows)
    filled = [index for index, row in enumerate(rows) if any(row)]
    numeric = [
        index for index in filled if all(c < len(rows[index]) and is_number(rows[index][c]) for c in columns)
    ]
    if not columns or len(numeric) < 2:
        raise InputError(f"{path}: no waveform: it has no columns of numbers")
    first = _first_data_row(rows, columns, filled, numeric)
    above = [row for row in rows[:first] if any(row)]
    facts = _facts(rows[: first + 30], above, columns)
    sample = np.array(
        [[float(rows[i][c].replace(",", ".")) for c in columns] for i in numeric if i >= first][:200]
    )
    labels = [_labels(above[-3:], column) for column in columns]
    axis = 0
    counts = len(columns) > 1 and np.all(np.diff(sample[:, 0]) == 1) and not _unit(labels[0], "s")
    if (
        counts
        and len(columns) > 2
        and _rises(sample[:, 1])
        and re.search(r"(?i)time|second", " ".join(labels[1]))
    ):
        axis, counts = 1, False
    timed = len(columns) > 1 and (counts or _rises(sample[:, axis]) or bool(_unit(labels[axis], "s")))
    signals = range(axis + 1 if timed else 0, len(columns))
    source = next((row[1] for row in rows[: first + 30] if len(row) > 1 and row[0].lower() == "source"), "")
    names = [next((text for text in labels[n] if not _UNIT_WORDS.fullmatch(text)), "") for n in signals]
    return Layout(
        delimiter=delimiter,
        decimal_comma=delimiter != "," and any("," in rows[i][c] for i in numeric for c in columns),
        first_line=first,
        time_column=columns[axis] if timed else None,
        time_scale=None if counts or not timed else _unit(labels[axis], "s") or 1.0,
        columns=[columns[n] for n in signals],
        channels=[
            name or (source if len(names) == 1 else "") or f"column {n}" for n, name in enumerate(names, 1)
        ],
        scales=[_unit(labels[n], "V") or 1.0 for n in signals],
        facts=facts,
        simulated=any("SIMULATED" in line for line in lines[:first]),
    )


def _cells(lines: list[str], delimiter: str | None) -> list[list[str]]:
    return [
        [] if line.lstrip().startswith("```") else [tidy(cell) for cell in line.split(delimiter)]
        for line in lines
    ]


def _numeric_columns(rows: list[list[str]]) -> list[int]:
    """Those of the last rows, where no header or side note is left."""
    last = [row for row in rows if any(row)][-41:]
    width = max(map(len, last), default=0)
    return [
        c for c in range(width) if sum(c < len(row) and is_number(row[c]) for row in last) > len(last) / 2
    ]


def _evidence(candidate: tuple[str | None, list[list[str]]]) -> tuple[int, int]:
    """The right delimiter leaves no text among the numbers. Of two that do, the comma may be a decimal one."""
    delimiter, rows = candidate
    last = [row for row in rows if any(row)][-41:]
    cells = [cell for row in last for cell in row if cell]
    clean = round(10 * sum(map(is_number, cells)) / max(len(cells), 1))
    columns = len(_numeric_columns(rows))
    split_decimals = delimiter == "," and all(
        len(row) == 2 and re.fullmatch(r"\d{2,}(?:[eE].*)?", row[1]) and re.fullmatch(r"[+-]?\d", row[0])
        for row in last[-5:]
    )
    return (clean if columns and not split_decimals else -1), columns


def _first_data_row(rows: list[list[str]], columns: list[int], filled: list[int], numeric: list[int]) -> int:
    """A header may have a row of numbers in it too; the data are the first long run of them."""
    are_numeric = set(numeric)
    for at, index in enumerate(filled):
        # A row with a word before its numbers states a fact, unless the rows after it are like it.
        if all(other in are_numeric for other in filled[at : at + 4]):
            while at and is_number(
                rows[filled[at - 1]][columns[0]] if len(rows[filled[at - 1]]) > columns[0] else ""
            ):
                at -= 1  # a damaged row is data, to be reported, and not a header
            return filled[at] if len(columns) > 1 else index
    return numeric[0]


def _facts(rows: list[list[str]], above: list[list[str]], columns: list[int]) -> dict[str, float]:
    lines = [" , ".join(row[: None if row in above else columns[0]]) for row in rows]
    # Rigol puts the names in one row, and their values in the next.
    for names, values in itertools.pairwise(above[-3:]):
        lines += [f"{name} , {value}" for name, value in zip(names, values, strict=False) if is_number(value)]
    text = re.sub(r"(?<=\d),(?=\d)", ".", "\n".join(lines))
    found = {
        key: re.search(rf"\b{pattern}[ ,:=]+(?:CH\d:)?{_NUMBER} ?([kMGmunp]?)(?=s|S|\b)", text, re.I)
        for key, pattern in _FACTS.items()
    }
    prefixes = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
    return {key: float(match[1]) * prefixes.get(match[2], 1) for key, match in found.items() if match}


def _labels(rows: list[list[str]], column: int) -> list[str]:
    """Its name and its unit: from the last row above the data, and the one before if that has only units."""
    cells = [row[column].lstrip("#% ") if column < len(row) else "" for row in rows[-2:]]
    if len(cells) == 2 and not (
        _UNIT_WORDS.fullmatch(cells[1]) and rows[-2][0].lower() in ("x", "x-axis", "time", "source")
    ):
        del cells[0]
    return [cell for cell in cells if cell]


def _unit(labels: list[str], unit: str) -> float | None:
    for label in reversed(labels):
        if match := re.search(
            rf"(?:^|[(\[/ _])([munpµμ]?){unit}(?:econds?|ec|olts?)?[)\]]?$", label, re.IGNORECASE
        ):
            return parse_quantity(f"1 {match[1].lower()}{unit}", unit)
    return None


def _rises(values: Any) -> bool:
    steps = np.diff(values)
    return bool(np.mean(steps >= 0) > 0.95 and np.ptp(values) > 0 and np.mean(steps > 0) > 0.05)


def read_channel(path: Path, layout: Layout, index: int, interval: float | None) -> tuple[float, float, Any]:
    """Start, interval and volts. The file is streamed, so memory goes only on the two columns wanted."""
    wanted = [column for column in (layout.time_column, layout.columns[index]) if column is not None]
    declared = layout.facts.get("points", 0)
    if declared > MAX_POINTS or _lines_in(path) > MAX_POINTS + layout.first_line + 2:
        raise InputError(f"{path}: more than the limit of {MAX_POINTS:,} points")
    try:
        lines = (line for _, line in _data_lines(path, layout))
        data = np.loadtxt(
            lines, delimiter=layout.delimiter, usecols=wanted, ndmin=2, comments=None, quotechar='"'
        )
        if not np.isfinite(data).all() or abs(data[:, -1]).max() > 1e30:
            raise ValueError
    except ValueError:
        data = _read_slowly(path, layout, wanted)
    if len(data) < declared - 2:
        raise InputError(
            f"{path}: the record is truncated: it declares {declared:,.0f} points, and has {len(data):,}"
        )
    volts = data[:, -1] * layout.scales[index]
    if layout.time_scale:
        return *_time_base(data[:, 0] * layout.time_scale, path), volts
    if layout.time_column is not None:
        _time_base(data[:, 0], path)
    rate = layout.facts.get("rate")
    interval = layout.facts.get("interval") or (1 / rate if rate else interval)
    if not interval:
        raise InputError(f"{path}: holds no times. Give the time between its samples with --set interval=...")
    return layout.facts.get("start", 0.0), interval, volts


def _lines_in(path: Path) -> int:
    """Nought, for a file too small to be past the limit."""
    if path.stat().st_size < 2 * MAX_POINTS:
        return 0
    with path.open("rb") as file:
        return sum(
            chunk.count(b"\n") or chunk.count(b"\r") for chunk in iter(lambda: file.read(1 << 22), b"")
        )


def _data_lines(path: Path, layout: Layout) -> Iterator[tuple[int, str]]:
    encoding = encoding_of(read_head(path, 200)).replace("utf-8", "utf-8-sig")
    doubled = b"\r\r\n" in read_head(path, 4096)
    last = ""
    with path.open(encoding=encoding, errors="replace", newline="\n" if doubled else None) as file:
        for number, line in enumerate(itertools.islice(file, layout.first_line, None), layout.first_line + 1):
            if len(line) > 100_000:
                raise InputError(f"{path}, row {number}: longer than any row of a waveform")
            if not line.lstrip(' \t,;"\r\n\x1a\x00')[:1].strip("#`"):
                continue
            if (
                not line.endswith("\n")
                and re.search(r"[eE][+-]\d+\W*$", last)
                and not re.search(r"[eE][+-]\d\d+\W*$", line)
            ):
                raise InputError(f"{path}, row {number}: the record is truncated in the middle of a number")
            last = line
            yield number, (line.replace(",", ".") if layout.decimal_comma else line).rstrip()


def _read_slowly(path: Path, layout: Layout, wanted: list[int]) -> Any:
    """Says what is wrong and where. A channel may begin late or end early, as on a Keysight with skew."""
    values: list[float] = []
    ended = 0
    for number, line in _data_lines(path, layout):
        cells = line.split(layout.delimiter)
        row = [tidy(cells[column]) if column < len(cells) else None for column in wanted]
        if all(map(is_number, row)) and abs(float(row[-1] or 0)) < 1e30:
            if ended:
                raise InputError(f"{path}, row {ended}: a point is missing")
            values += map(float, row)  # type: ignore[arg-type]
        elif row[-1] == "" or (row[-1] is None and line.endswith(layout.delimiter or "\n")):
            ended = ended or (number if values else 0)
        elif row[-1] is None:
            raise InputError(f"{path}, row {number}: the record is truncated: this row has too few columns")
        elif re.search(r"(?i)∞|inf|e\+?3\d", row[-1]):
            raise InputError(f"{path}, row {number}: {excerpt(row[-1])} marks a clipped or missing point")
        else:
            raise InputError(
                f"{path}, row {number}: {excerpt(next(c for c in row if not is_number(c)))} is not a number"
            )
    return np.array(values).reshape(-1, len(wanted))


def _time_base(times: Any, path: Path) -> tuple[float, float]:
    if len(times) < 2:
        raise InputError(f"{path}: has fewer than two points")
    interval = float(times[-1] - times[0]) / (len(times) - 1)
    # Times are often printed with six digits, or come from single precision.
    rounding = 1e-5 * max(abs(times[0]), abs(times[-1]))
    steps = abs(np.diff(times) - interval)
    if interval <= 0 or steps.max() > 0.3 * interval + rounding:
        raise InputError(
            f"{path}: its times are not evenly spaced, at point {steps.argmax() + 2}. Are rows missing?"
        )
    return float(times[0]), interval
