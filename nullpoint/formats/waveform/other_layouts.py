"""Waveforms that are not text in columns: NumPy arrays, workbooks, and text with each signal in one row."""

import math
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from nullpoint.errors import InputError, excerpt
from nullpoint.formats import grid
from nullpoint.formats.arrays import Floats
from nullpoint.formats.cells import is_number, tidy
from nullpoint.formats.text import open_text
from nullpoint.formats.waveform import preamble, text
from nullpoint.formats.waveform.body import too_many_points
from nullpoint.formats.waveform.columns import Column, Source
from nullpoint.formats.waveform.record import MAX_POINTS

MAX_CHANNELS = 64
MAX_UNPACKED = 600_000_000
_FEWEST_IN_A_ROW = 24
Named = Sequence[tuple[str, NDArray[np.generic]]]


def source_of(path: Path, head: bytes) -> Source | None:
    if head.startswith(b"\x93NUMPY"):
        with path.open("rb") as file:
            return _source(_split(_array(file, path.stat().st_size, path), "", path), "column", path)
    if head.startswith(b"PK\x03\x04"):
        return _npz(path) if b".npy" in head[:300] else _workbook(path)
    return _rows(path) if _is_in_rows(path) else None


def _source(named: Named, kind: str, path: Path) -> Source:
    if not named or len(named) > MAX_CHANNELS:
        raise InputError(f"{path}: holds {len(named)} signals; from 1 to {MAX_CHANNELS} can be read")
    if len({len(values) for _, values in named}) > 1:
        raise InputError(f"{path}: its {kind}s are not all of one length. Is it truncated?")
    if len(named[0][1]) < 2:
        raise InputError(f"{path}: no waveform: it has fewer than two points")
    columns = [Column(n, name, values[:1000].astype(float), kind) for n, (name, values) in enumerate(named)]

    def whole(column: Column) -> Floats:
        values = named[column.position][1].astype(float)
        if (wrong := np.flatnonzero(~np.isfinite(values))).size:
            raise InputError(f"{path}: point {wrong[0] + 1} of {column} is not a number")
        return values

    return Source(columns, lambda wanted: list(map(whole, wanted)))


def _array(file: IO[bytes], size: int, path: Path) -> NDArray[np.generic]:
    """The header is checked first, so that nothing is unpickled, and no memory is taken on its word alone."""
    formats = np.lib.format
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that Python 2 wrote it
            old = formats.read_magic(file) == (1, 0)
            shape, _, kind = (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(file)
            if max(shape, default=0) > MAX_POINTS:
                raise too_many_points(path)
            if any(part.kind not in "iuf" for part in [kind[name] for name in kind.names or ()] or [kind]):
                raise InputError(f"{path}: this NumPy array holds {excerpt(str(kind))}, and not real numbers")
            if math.prod(shape) * kind.itemsize > size:
                raise ValueError("it declares more points than it has")
            file.seek(0)
            return formats.read_array(file, allow_pickle=False)
    except InputError:
        raise
    except Exception as error:  # NumPy's parser has errors of many kinds
        raise InputError(
            f"{path}: this NumPy file is truncated or damaged ({excerpt(str(error), 100)})"
        ) from None


def _split(array: NDArray[np.generic], name: str, path: Path) -> Named:
    array = np.atleast_1d(array.squeeze())
    if array.ndim > (1 if array.dtype.names else 2) or (array.ndim == 2 and min(array.shape) > MAX_CHANNELS):
        raise InputError(f"{path}: an array of shape {array.shape} is neither a waveform nor a few of them")
    if array.dtype.names:
        return [(field, array[field]) for field in array.dtype.names]  # type: ignore[call-overload]
    return (
        [(name, array)]
        if array.ndim == 1
        else [("", row) for row in (array if len(array) < len(array.T) else array.T)]
    )


def _npz(path: Path) -> Source:
    named: list[tuple[str, NDArray[np.generic]]] = []
    about = []
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if len(members) > MAX_CHANNELS or sum(member.file_size for member in members) > MAX_UNPACKED:
                raise InputError(
                    f"{path}: unpacks to over {MAX_CHANNELS} arrays or {MAX_UNPACKED / 1e6:g} MB"
                )
            for member in members:
                name = member.filename.removesuffix(".npy")
                with archive.open(member) as file:
                    array = _array(file, member.file_size, path)
                if array.size == 1:
                    about.append([name, str(array.item())])
                else:
                    named += _split(array, name, path)
    except InputError:
        raise
    except Exception as error:  # as has zipfile
        raise InputError(f"{path}: this NumPy archive is truncated or damaged ({error})") from None
    source = _source(named, "array", path)
    source.facts = preamble.facts_in(about)
    return source


def _workbook(path: Path) -> Source:
    sheets = grid.sheets_in(path)
    if len(sheets) != 1:
        raise InputError(
            f"{path}: a workbook of a waveform should have one sheet, and this has {len(sheets)}"
        )
    (rows,) = map(dict, sheets.values())
    lines = [
        "\t".join(" ".join(str(cell).split()) for cell in rows.get(n, ())) for n in range(1, max(rows) + 1)
    ]
    return text.source_from(lines[:2000], path, lines)


def _pieces(path: Path) -> Iterator[str]:
    with open_text(path) as file:
        yield from (piece for piece in iter(lambda: file.readline(20_000), "") if piece.strip())


def _is_in_rows(path: Path) -> bool:
    """A row has more numbers than the file has rows, as far as its beginning shows."""
    widths: list[int] = []
    for piece in _pieces(path):
        if len(widths) > 2 * MAX_CHANNELS:
            return False
        widths.append(_width(piece))
        if widths[-1] > 200:
            return True
    return max(widths, default=0) >= max(_FEWEST_IN_A_ROW, len(widths) + 1)


def _separator(start: str) -> str:
    """A comma separates only where it cannot be a decimal mark."""
    is_decimal = "." not in start and re.search(r"\d,\d+(?:[eE]\S+)?[;\t ]+[+-]?\d", start)
    return ";\t []\"'" + ("" if is_decimal else ",")


def _width(line: str) -> int:
    return sum(map(is_number, re.split(f"[{re.escape(_separator(line))}]+", line.strip())))


def _rows(path: Path) -> Source:
    named, about, notes = [], [], list[str]()
    with open_text(path) as file:
        for number, line in enumerate(file, 1):
            if number > 4 * MAX_CHANNELS:
                raise InputError(
                    f"{path}, row {number}: too many rows for a file that has each signal in one"
                )
            start = line[:20_000]
            if _width(start) >= _FEWEST_IN_A_ROW:
                named.append(_row(line, _separator(start), f"{path}, row {number}", notes))
            elif line.strip():
                about.append([tidy(cell) for cell in re.split(r"[,;\t]", start)])
                if any(map(is_number, about[-1][:1])):
                    notes.append(
                        f"Row {number}, {excerpt(start.strip())}, was left out: it is too short for a signal."
                    )
    source = _source(named, "long row", path)
    source.facts, source.notes = preamble.facts_in(about), notes
    source.simulated = any("SIMULATED" in cell for row in about for cell in row)
    return source


def _row(line: str, separators: str, place: str, notes: list[str]) -> tuple[str, Floats]:
    label = re.match(r"""\s*["']?([^\W\d][^,;\t]{0,60}?)["']?(?:[,;\t]|[:=]? +(?=[\[+-]|\d+[.,]\d))""", line)
    line = line[label.end() :] if label else line
    if max(map(line.count, separators)) > MAX_POINTS:
        raise too_many_points(Path(place))
    if gap := re.search(r"\d *([,;\t]) *\1[ ,;\t]*[+\-.\d]", line):
        raise InputError(f"{place}: a point is missing, after character {gap.start() + 1}")
    line = line.translate(str.maketrans({",": ".", "−": "-"} | dict.fromkeys(separators, " ")))
    first, *following = line[:2000].split()[:_FEWEST_IN_A_ROW]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            values = np.fromstring(line, sep=" ")
    except (ValueError, DeprecationWarning):
        wrong = next((word[0] for word in re.finditer(r"\S+", line) if not is_number(word[0])), "")
        raise InputError(f"{place}: {excerpt(wrong)} is not a number") from None
    if (
        first.isdigit()
        and all("." in word for word in following)
        and abs(values[0] - values[1]) > np.ptp(values[1:9])
    ):
        notes.append(f"The {first} that begins a row was taken for its number, and not for a sample.")
        values = values[1:]
    return label[1] if label else "", values
