"""Waveforms as text in columns. Every maker's layout comes to a block of numbers, with facts about it above or beside."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from nullpoint.errors import InputError, excerpt
from nullpoint.formats.arrays import Floats
from nullpoint.formats.cells import is_missing, is_number
from nullpoint.formats.grid import split_line
from nullpoint.formats.text import decode, encoding_of, read_head
from nullpoint.formats.waveform import preamble
from nullpoint.formats.waveform.body import Body, too_many_points
from nullpoint.formats.waveform.columns import UNIT_WORD, Column, Source, channel_number
from nullpoint.formats.waveform.record import MAX_POINTS

Rows = list[list[str]]
_HEAD = 65536
_LAST_ROWS = 41
_NAMES_A_ROW = re.compile(r"(?i)|#|x|x-axis|t|time|zeit|temps|tiempo|tempo|source|index|n[or]?|samples?")


def source_of(path: Path) -> Source:
    head = read_head(path, _HEAD)
    whole = len(head) < _HEAD
    if not whole and encoding_of(head) == "utf-8":  # do not cut a character in two
        head = head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1]
    lines = [line[:4000] for line in decode(head, path).split("\n")][: None if whole else -1]
    return source_from(lines, path)


def source_from(lines: list[str], path: Path, all_lines: list[str] | None = None) -> Source:
    """`lines` are the first. The rest are read from the file, unless `all_lines` has them."""
    last = [line for line in lines if line.strip(' \t,;"`')][-_LAST_ROWS:]
    delimiter = max("\t;,| ", key=partial(_evidence, last))
    rows = [_cells(line, delimiter) for line in lines]
    positions = _numeric_columns([_cells(line, delimiter) for line in last])
    numeric = [n for n, row in enumerate(rows) if all(is_number(_at(row, at)) for at in positions)]
    if not positions or len(numeric) < 2:
        raise InputError(f"{path}: no waveform: it has no columns of numbers")
    first = _first_data_row(rows, positions, numeric)
    sampled = [rows[n] for n in numeric if n >= first][:1000]
    if len(sampled) < 2:
        raise InputError(f"{path}: no waveform: it has only one row of numbers")
    sample = np.array([[float(row[at].replace(",", ".")) for at in positions] for row in sampled]).T
    heading = [n for n in range(first) if any(rows[n]) and not re.fullmatch(r"(?i)begin\b.*", rows[n][0])]
    notes = []
    while heading and _is_damaged(rows[heading[-1]], positions, sample):
        number = heading.pop()
        notes.append(
            f"Row {number + 1}, {excerpt(rows[number])}, was left out. Is it a damaged row of samples?"
        )
    above = [rows[n] for n in heading]
    about = above + [row[: positions[0]] for row in rows[first : first + 30] if any(row[: positions[0]])]
    facts = preamble.facts_in(about)
    if facts.get("points", 0) > MAX_POINTS:
        raise too_many_points(path)
    labels = _labels(above, positions, delimiter, len(sampled[0]))
    if (
        not any(labels)
        and above
        and re.search(r"(?i)[(\[/] ?[munpµμ][sv]\b(?!/)", header := " ".join(above[-1]))
    ):
        raise InputError(
            f"{path}: it is not clear which columns the units in {excerpt(header)} belong to. "
            "Separate the names by commas or tabs, as the numbers are."
        )
    columns = [Column(*each) for each in zip(positions, labels, sample, strict=True)]
    body = Body(
        path, delimiter, any("," in row[at] for row in sampled for at in positions), first, notes, all_lines
    )
    return Source(
        columns,
        lambda wanted: body.read([column.position for column in wanted]),
        facts,
        preamble.channels_in(about),
        notes,
        simulated=any("SIMULATED" in line for line in lines[:first]),
        words=[
            cell
            for at, cell in enumerate(sampled[0])
            if at not in positions and re.match(r"\W?\d", cell) and first
        ],
    )


def _cells(line: str, delimiter: str) -> list[str]:
    if line.lstrip().startswith("```"):
        return []
    return split_line(line, delimiter)


def _at(row: list[str], position: int) -> str:
    return row[position] if position < len(row) else ""


def _numeric_columns(rows: Rows) -> list[int]:
    """Of the last rows, where no header or side note is left."""
    width = max(map(len, rows), default=0)
    return [at for at in range(width) if sum(is_number(_at(row, at)) for row in rows) > len(rows) / 2]


def _evidence(lines: list[str], delimiter: str) -> tuple[int, int]:
    """The right delimiter leaves no text among the numbers. Of two that do, the comma may be a decimal one."""
    rows = [_cells(line, delimiter) for line in lines]
    cells = [cell for row in rows if any(map(is_number, row)) for cell in row if cell]
    clean = round(10 * sum(map(is_number, cells)) / max(len(cells), 1))
    columns = len(_numeric_columns(rows))
    split_decimals = delimiter == "," and all(
        len(row) == 2 and re.fullmatch(r"\d{2,}(?:[eE].*)?", row[1]) and re.fullmatch(r"[+-]?\d", row[0])
        for row in [row for row in rows if any(map(is_number, row))][-5:]
    )
    return (clean if columns and not split_decimals else -1), columns


def _first_data_row(rows: Rows, positions: list[int], numeric: list[int]) -> int:
    """A header may have numbers in it too; the data are the first long run of them, and any damaged rows before that."""
    filled, are_numeric = [n for n, row in enumerate(rows) if any(row)], set(numeric)
    # Rows with a word before their number state facts, unless many like them follow.
    runs = (filled[at : at + (30 if any(rows[n][: positions[0]]) else 4)] for at, n in enumerate(filled))
    at = next((at for at, run in enumerate(runs) if are_numeric.issuperset(run)), None)
    if at is None:
        return numeric[0]
    width = sum(map(bool, rows[filled[at]][positions[0] :]))
    for earlier in range(at - 1, max(at - 8, -1), -1):
        row = rows[filled[earlier]][positions[0] :]
        cells = [_at(rows[filled[earlier]], position) for position in positions]
        is_a_fact = any(rows[filled[earlier]][: positions[0]]) and not any(rows[filled[at]][: positions[0]])
        if (
            not is_a_fact
            and sum(map(bool, row)) == width
            and (all(map(_is_mostly_digits, cells)) or (width > 1 and is_number(cells[0])))
        ):
            at = earlier
        elif earlier < at - 1:
            break
    return filled[at]


def _is_mostly_digits(cell: str) -> bool:
    """A number, perhaps a damaged one. A date is a title."""
    if re.fullmatch(r"\d+([-/.:])\d+\1\d+.*|.*\d [a-zA-Z]+", cell):
        return False
    return is_number(cell) or (
        "." in cell and sum(map(str.isdigit, cell)) > len(cell) / 2 and " " not in cell
    )


def _is_damaged(row: list[str], positions: list[int], sample: Floats) -> bool:
    """Of a row just above the data. Taken for the header, it would also hide the real one's names and units."""
    if preamble.facts_in([row]) or (
        row[0] and (_NAMES_A_ROW.fullmatch(row[0]) or UNIT_WORD.fullmatch(row[0]))
    ):
        return False
    cells = [_at(row, at) for at in positions]
    if any(cells) and all(is_missing(cell) or set(cell) == {"#"} for cell in row):
        return True
    return any(
        is_number(cell) and abs(float(cell.replace(",", ".")) - values[0]) <= np.ptp(values) / 2
        for cell, values in zip(cells, sample, strict=True)
    )


def _labels(above: Rows, positions: list[int], delimiter: str, width: int) -> list[str]:
    """From the last row above the data; and from the one before, if the last has only units."""
    headers = [_aligned(row, delimiter, width) for row in above[-2:]]
    cells = [[_at(row, at) for at in positions] for row in headers]
    if not cells or any(map(_is_mostly_a_value, cells[-1])):
        return [""] * len(positions)
    if not all(map(UNIT_WORD.fullmatch, cells[-1])):
        return cells[-1]
    names = cells[0] if len(cells) == 2 else []
    if not (
        any(_NAMES_A_ROW.fullmatch(name) and name for name in names)
        or (
            names
            and (not names[0] or all(channel_number(name) and not is_number(name) for name in names[-1:]))
        )
    ) or any(map(_is_mostly_a_value, names)):
        return cells[-1]
    return [
        f"{name} ({unit.strip('()[]')})".strip() if unit.strip("-") else name
        for name, unit in zip(names, cells[-1], strict=True)
    ]


def _is_mostly_a_value(cell: str) -> bool:
    """As in "Period,1.154 ms": the row states a fact, and names no columns."""
    return bool(re.match(r"(?:\w+[:=])? ?[+-]?\d*[.,]\d", cell))


def _aligned(row: list[str], delimiter: str, width: int) -> list[str]:
    """So that each name stands over its column."""
    row = [row[0].lstrip("#%! ") or row[0], *row[1:]]
    if delimiter != " ":
        return row
    row = row[1:] if len(row) > width and row[0] in "#%!" else row
    name = r"(?i)(?:(?:ch|channel) (?=\w\b))?[^ ]+(?: [(\[][^)\]]*[)\]]| (?:/|in) [^ ]+)?"
    words = re.findall(name, " ".join(row))
    listed = re.split(r" ?[,;] ?", " ".join(row))
    return next(
        (
            names
            for names in ([listed] if len(listed) > 1 else []) + [row, words, ["", *row]]
            if len(names) == width
        ),
        [],
    )
