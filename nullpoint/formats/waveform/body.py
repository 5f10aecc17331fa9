"""The block of numbers in a text file. It is streamed, so that memory goes only on the columns that are wanted."""

import io
import itertools
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np

from nullpoint.errors import InputError, excerpt
from nullpoint.formats.arrays import Floats
from nullpoint.formats.cells import is_number
from nullpoint.formats.grid import split_line
from nullpoint.formats.text import open_text
from nullpoint.formats.waveform.record import MAX_POINTS
from nullpoint.units import counted

_CHUNK = 1 << 18
_LONGEST_ROW = 100_000
_MOST_FOOTER_ROWS = 200
_OFF_SCALE = 1e30


def too_many_points(path: Path) -> InputError:
    return InputError(f"{path}: more than the limit of {MAX_POINTS:,} points")


@dataclass
class Body:
    path: Path
    delimiter: str
    decimal_comma: bool
    first_line: int
    """From 0."""
    notes: list[str]
    lines: list[str] | None = None
    """In place of the file's own."""

    def read(self, positions: list[int]) -> list[Floats]:
        """The first position is the signal's."""
        if self.lines is None and _has_too_many_lines(self.path, MAX_POINTS + self.first_line + 2):
            raise too_many_points(self.path)
        self._stopped: InputError | None = None
        self._left_out: list[int] = []
        self._count = 0
        blocks = []
        with io.StringIO("\n".join(self.lines)) if self.lines else open_text(self.path) as file:
            for number, lines in self._chunks(file):
                block = None if self._stopped else self._quickly(lines, positions)
                blocks.append(self._slowly(lines, number, positions) if block is None else block)
                self._count += len(blocks[-1])
                if self._count > MAX_POINTS:
                    raise too_many_points(self.path)
        if self._left_out:
            self.notes.append(
                f"Left out: {counted(len(self._left_out), 'row')} with no sample, from row {self._left_out[0]}."
            )
        return [
            np.concatenate([block[:, at] for block in blocks] or [np.empty(0)])
            for at in range(len(positions))
        ]

    def _chunks(self, file: TextIO) -> Iterator[tuple[int, list[str]]]:
        """Whole lines, with the number of the first."""
        number = self.first_line + 1
        for _ in range(self.first_line):
            file.readline()
        while text := file.read(_CHUNK):
            text += (rest := file.readline(_LONGEST_ROW))
            lines = text.split("\n")
            if len(rest) == _LONGEST_ROW:
                raise self._error(number + len(lines) - 1, "longer than any row of a waveform")
            if len(lines) > 1 and _is_cut(*lines[-2:]):
                raise self._error(
                    number + len(lines) - 1, "the record is truncated in the middle of a number"
                )
            yield number, lines
            number += len(lines) - 1

    def _quickly(self, lines: list[str], positions: list[int]) -> Floats | None:
        if self.decimal_comma:
            swaps = [('","', ";"), ('"', "")] if self.delimiter == "," else []
            text = "\n".join(lines)
            for old, new in [*swaps, (",", ".")]:
                text = text.replace(old, new)
            lines = text.split("\n")
        delimiter = {" ": None, ",": ";" if self.decimal_comma else ","}.get(self.delimiter, self.delimiter)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                block = np.loadtxt(
                    lines, delimiter=delimiter, usecols=positions, ndmin=2, comments=None, quotechar='"'
                )
        except (ValueError, UserWarning):
            return None
        is_whole = len(block) == len(lines) - lines.count("")  # an open quote swallows rows
        return block if is_whole and abs(block).max() < _OFF_SCALE else None

    def _slowly(self, lines: list[str], first: int, positions: list[int]) -> Floats:
        """A channel may begin late or end early, and words may follow the last row. Nothing may come between samples."""
        values: list[float] = []
        for number, line in enumerate(lines, first):
            if not line.lstrip(' \t,;|"\x1a\x00')[:1].strip("#`"):
                continue
            if len(line) > _LONGEST_ROW:
                raise self._error(number, "longer than any row of a waveform")
            cells = split_line(line.rstrip("\x1a\x00"), self.delimiter)
            row = [cells[at] if at < len(cells) else None for at in positions]
            found = [float(cell.replace(",", ".")) for cell in row if cell and is_number(cell)]
            if len(found) == len(row) and max(map(abs, found)) < _OFF_SCALE:
                if self._stopped:
                    raise self._stopped
                values += found
                continue
            is_begun = bool(values or self._count)
            is_footer = is_begun and not found and bool(re.match(r"\W*[^\W\d]{3}", line))
            error = self._error(number, _cause(row))
            if len(self._left_out) > _MOST_FOOTER_ROWS and is_footer:
                raise self._stopped or error
            if not is_footer and (row[0] != "" or len(found) < len(row) - 1):
                raise self._stopped or error
            self._stopped = self._stopped or (error if is_begun else None)
            if not re.fullmatch(r"(?i)\W*end\W*", line):
                self._left_out.append(number)
        return np.array(values).reshape(-1, len(positions))

    def _error(self, number: int, cause: str) -> InputError:
        return InputError(f"{self.path}, row {number}: {cause}")


def _cause(row: list[str | None]) -> str:
    if row[0] == "":
        return "a point is missing"
    for cell in filter(None, row):
        if re.search(r"(?i)∞|^[+-]?inf|e\+?[3-9]\d", cell):
            return f"{excerpt(cell)} marks a clipped or missing point"
        if not is_number(cell):
            return f"{excerpt(cell)} is not a number"
    if None in row:
        return "the record is truncated: this row has too few columns"
    return "a time is missing" if "" in row else "a value is beyond any scale"


def _is_cut(before: str, last: str) -> bool:
    """The file ends with no newline, and without the exponent that the row before has."""
    has_exponent = re.search(r"[eE][+-]\d+\W*$", before[-100:])
    return bool(
        is_number(last.strip()[:2]) and has_exponent and not re.search(r"[eE][+-]\d\d+\W*$", last[-100:])
    )


def _has_too_many_lines(path: Path, most: int) -> bool:
    """Counts only where the first lines suggest it, so that a file within the limit is read once."""
    with path.open("rb") as file:
        chunks = iter(lambda: file.read(1 << 22), b"")
        counts = (chunk.count(b"\n") or chunk.count(b"\r") for chunk in chunks)
        first = next(counts, 0)
        likely = first * path.stat().st_size / (1 << 22) > most / 2
        return likely and any(total > most for total in itertools.accumulate(counts, initial=first))
