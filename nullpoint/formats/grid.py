"""From a CSV, TSV, text or xlsx file to a header and rows of cells."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from nullpoint.errors import InputError, excerpt
from nullpoint.formats.cells import MISSING, is_number, shows_decimal_comma, tidy
from nullpoint.formats.text import decode, read_bytes

MAX_BYTES = 20_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 200
MAX_TITLE_ROWS = 200
# A cell may hold a whole waveform.
csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))
_UNIT = (
    r"[kmg]?hz|percent|ppm|db(?:m|[muµμ]?v|i)?|[munpkµμ]?[vwasm]|[munpµμ][fh]|cm|mt|k|[mk]?(?:ohms?|Ω)|"
    r"deg(?:rees?)?|(?:°|deg) ?c|rad|sec|min|h|in|volts?|watts?"
    r"|seconds?|lin(?:ear)?|ratio|re|im|real|imag(?:inary)?|mag(?:nitude)?|mg|ph(?:ase)?|ang(?:le)?|k ?= ?\d"
)
_UNITS = re.compile(rf"(?i)(?:[(\[ ,]*(?:(?:{_UNIT})\b|[%°-])[.)\]]*){{1,3}}")
_BEGIN_OR_END = re.compile(r"(?i)begin(?: \w+)?|end(?: \w+)?|\[?end(?: of)?[ _]?data\]?")

Row = tuple[int, list[Any]]
"""A row's number in the file, from 1, and its cells."""
HeaderTest = Callable[[Sequence[Any]], bool]


@dataclass
class Grid:
    header: list[Any] | None
    """None for a bare list of numbers, which has one cell to a row."""
    rows: list[Row]
    above: list[str] = field(default_factory=list)
    """The lines above the header; and those under the table, once `without_footnotes` has taken them off."""

    def label(self, position: int) -> str:
        return str((self.header or [""])[position])

    def column(self, position: int) -> list[Any]:
        return [row[position] if position < len(row) else "" for _, row in self.rows]

    def without_footnotes(self) -> "Grid":
        """For a table of numbers, in which a last row that is only a sentence can be no reading."""
        rows, notes = list(self.rows), []
        while rows and re.match(r"\W{0,3}[^\W\d]{2,}\W* [^\W\d]", note := " ".join(map(str, rows[-1][1]))):
            notes.append(note[:1000])
            rows.pop()
        return Grid(self.header, rows, self.above + notes)

    @cached_property
    def has_decimal_commas(self) -> bool:
        """Whether some cell can only be read with one."""
        return any(shows_decimal_comma(cell) for _, row in self.rows for cell in row)


def read_grid(path: Path, is_header: HeaderTest, expected: str, bare_list: bool = True) -> Grid:
    """`expected` says in words what `is_header` looks for. With `bare_list`, a list of numbers needs no header."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or password-protected Excel file; save it as .xlsx or .csv")
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, path, is_header, expected, bare_list)
    return grid_of_text(decode(data, path), path, is_header, expected, bare_list)


def text_of(data: bytes, path: Path) -> str:
    """Empty for a workbook."""
    return "" if data.startswith((b"PK\x03\x04", b"\xd0\xcf")) else _within_limits(decode(data, path), path)


def _within_limits(text: str, path: Path) -> str:
    """Whatever is far too long or too wide is refused here, before any row is split."""
    if text.count("\n") > 2 * MAX_ROWS:
        raise _too_long(path)
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > 2 * MAX_ROWS and max(map(line.count, ",;| \t")) > 2 * MAX_ROWS:
            raise _too_wide(path, number)
    return text


def _too_wide(path: Path, number: int) -> InputError:
    return InputError(f"{path}, row {number}: more than the limit of {MAX_COLUMNS} columns")


def grid_of_text(text: str, path: Path, is_header: HeaderTest, expected: str, bare_list: bool = True) -> Grid:
    every = enumerate(_within_limits(text, path).split("\n"), 1)
    lines = [(number, line) for number, line in every if line.strip(' \t,;|"\xa0')]
    if len(lines) > MAX_ROWS:
        raise _too_long(path)
    for at, (number, line) in enumerate(lines[:MAX_TITLE_ROWS]):
        below = lines[at + 1 : at + 2]
        for delimiter in "\t;|, ":
            header = split_line(bare := _uncommented(line), delimiter)
            if _is_prose(bare, lines, number) if delimiter == " " else delimiter not in bare.strip(" "):
                continue
            units = split_line(_uncommented(below[0][1]), delimiter) if below else []
            if are_units(units) and delimiter == " " and len(units) != len(header):
                if len(units) < len(header) and is_header(header):
                    raise InputError(
                        f"{path}, row {below[0][0]}: it is not clear which columns these units belong to. "
                        "Write each after its name, as in 'frequency (GHz)'."
                    )
                continue
            whole, last = (_with_units(header, units), below[0][0]) if are_units(units) else (header, number)
            if is_header(whole):
                rows = _rows_below(text, last, whole, delimiter, path)
                repeats = [header, units] if last > number else []
                return Grid(whole, [row for row in rows if row[1] not in repeats], _texts(lines[:at]))
    if not bare_list:
        raise _no_header(path, expected, _texts(lines[:MAX_TITLE_ROWS]))
    return _bare_list([(number, _split_bare(line)) for number, line in lines], path, expected)


def _uncommented(line: str) -> str:
    """Spreadsheets, NumPy and MATLAB write the header as a comment."""
    return re.sub(r"^(?:[#! ]|%(?![,;\t]))+", "", line[:10_000])


def _texts(lines: list[tuple[int, str]]) -> list[str]:
    return [line[:1000] for _, line in lines]


def _no_header(path: Path, expected: str, lines: list[str]) -> InputError:
    """Names what the file has in place of it."""
    numeric = [
        bool(re.match(r"""[\s"'(+-]*[.\d]+(?:[eE]\S+)?["']?[,;\s]\W{0,20}\d""", line)) for line in lines
    ]
    at = numeric.index(True) if True in numeric else len(lines[:1])
    seen = (
        f"It has {excerpt(lines[at - 1].strip(), 100)}" if at else "It has none" if lines else "It is empty"
    )
    return InputError(f"{path}: needs a header with {expected}. {seen}.")


def are_units(cells: Sequence[Any]) -> bool:
    filled = [str(cell) for cell in cells if cell != ""]
    return all(len(cell) < 30 and _UNITS.fullmatch(cell) for cell in filled) and bool(
        set(filled) - {"in", "-"}
    )


def _with_units(header: Sequence[Any], units: Sequence[Any]) -> list[Any]:
    pairs = itertools.zip_longest(
        header, (re.sub(r"[()\[\]]", "", str(unit)) for unit in units), fillvalue=""
    )
    return [
        f"{name} ({unit})".strip() if unit.strip("-") and f"({unit})" not in str(name) else name
        for name, unit in pairs
    ]


def _is_prose(line: str, lines: list[tuple[int, str]], number: int) -> bool:
    """A title such as "Divider ratio of part 239" has words that no row below it fills."""
    words = len(split_line(line, " "))
    below = next((text for at, text in lines if at > number and not text.lstrip().startswith("#")), "")
    return words > 1 and (len(below.split()) < words or not re.search(r"\d", below))


def split_line(line: str, delimiter: str) -> list[Any]:
    if delimiter == " ":
        # A unit in brackets, or the time after a date, stays with what it follows.
        parts = re.findall(r'"[^"]*"|\S+(?:\s+(?:[(\[][^)\]]*[)\]]|(?<=\d )\d+:\d\S*(?<=:\d\d)))?', line)
        if len(parts) > 1 and re.search(r"\d\s+\d+:\d", line):
            parts = [piece for part in parts for piece in _unglue(part)]
        return [tidy(part) for part in parts]
    line = line.rstrip("\r").replace("\r", " ")
    return [tidy(cell) for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def _unglue(part: str) -> list[str]:
    first = part.split()[0]
    return part.split() if is_number(first) else [part]


def _rows_below(text: str, header_line: int, header: list[Any], delimiter: str, path: Path) -> Iterator[Row]:
    lines = text.split("\n")[header_line:]
    for offset, cells in _records(lines, delimiter, path, header_line):
        number = header_line + offset
        if _is_blank_or_comment(cells) or cells == header:
            continue
        if len(cells) > MAX_COLUMNS:
            raise _too_wide(path, number)
        extra = cells[len(header) :]
        if any(extra) and not str(extra[0]).startswith("#"):
            hint = " With decimal commas, separate the columns by semicolons." if delimiter == "," else ""
            raise InputError(
                f"{path}, row {number}: {len(cells)} cells under a header of {len(header)}.{hint}"
            )
        if len(header) == 1 and isinstance(cells[0], str):
            cells = [cells[0].rstrip(",;")]
        if any(cells):
            yield number, cells


def _records(lines: list[str], delimiter: str, path: Path, skipped: int) -> Iterator[Row]:
    if delimiter == " ":
        yield from ((number, split_line(line, " ")) for number, line in enumerate(lines, 1))
        return
    # A quote in a comment must not open a cell.
    source = (
        "\n"
        if line.lstrip().startswith("#") and line[:2].upper() not in ("#N", "#V", "#D", "#R")
        else line + "\n"
        for line in lines
    )
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if any(cell.count("\n") and delimiter in cell and re.search(r"\n.*\d", cell) for cell in cells):
                raise csv.Error("a quote opens here and swallows the rows below")
            yield start, [tidy(cell) for cell in cells]
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {skipped + start}: {error}") from None


def _is_blank_or_comment(cells: list[Any]) -> bool:
    first = next((str(cell) for cell in cells if cell != ""), "#")
    if _BEGIN_OR_END.fullmatch(" ".join(map(str, cells)).strip()):
        return True
    return first.startswith(("#", "```", "!", "% ")) and first.lower() not in MISSING


def _split_bare(line: str) -> list[Any]:
    line = tidy(line if line.strip().lower() in MISSING else line.partition("#")[0]).strip("[],;")
    if is_number(line):
        return [line]
    # Commas separate only where they cannot be decimal marks.
    separators = r"[\s;,]+" if "." in line else r",?[\s;]+"
    return [tidy(cell) for cell in re.split(separators, line, maxsplit=MAX_ROWS + 1)]


def _bare_list(rows: list[Row], path: Path, expected: str) -> Grid:
    rows = [
        (number, [c for c in cells if c != ""]) for number, cells in rows if not _is_blank_or_comment(cells)
    ]
    start = next((i for i, (_, cells) in enumerate(rows) if not _is_title(cells)), None)
    if start is None:
        cause = "it is empty" if not rows else f"it has no header with {expected}, and is no list of numbers"
        raise InputError(f"{path}: no readings: {cause}")
    body = rows[start:]
    wide = next((row for row in body if len(row[1]) > 1), None)
    if wide and len(body) > 1:
        if start and len(rows[start - 1][1]) > 1:
            seen = excerpt(" ".join(map(str, rows[start - 1][1])), 100)
            raise InputError(f"{path}: no header has {expected}. Row {rows[start - 1][0]} has {seen}.")
        raise InputError(
            f"{path}, row {wide[0]}: {excerpt(wide[1])} is not one number, and no header has {expected}."
        )
    cells = [(number, [cell]) for number, cells in body for cell in cells]
    if len(cells) > MAX_ROWS:
        raise _too_long(path)
    return Grid(None, cells)


def _is_title(cells: list[Any]) -> bool:
    """A mistyped first reading must not pass for a title: without it every later one would change sides."""
    if all(is_number(cell) for cell in cells):
        return False
    text = " ".join(str(cell) for cell in cells).lower()
    if re.fullmatch(r"\d+([-/.])\d+\1\d+( [\d:]+)?", text):
        return True
    digits = sum(character.isdigit() for character in text)
    return text not in MISSING and (digits <= len(text) / 2 or not re.search(r"[.,]", text))


def _from_workbook(data: bytes, path: Path, is_header: HeaderTest, expected: str, bare_list: bool) -> Grid:
    sheets = _sheets(data, path)
    found = {}
    for name, rows in sheets.items():
        for at, (_, cells) in enumerate(rows[:MAX_TITLE_ROWS]):
            has_units = any(are_units(row) for _, row in rows[at + 1 : at + 2])
            header = _with_units(cells, rows[at + 1][1]) if has_units else cells
            if is_header(header):
                below = rows[at + 1 + has_units :]
                body = [row for row in below if not _is_blank_or_comment(row[1]) and row[1] != cells]
                found[name] = Grid(header, body, _as_lines(rows[:at]))
                break
    names = list(found or sheets)
    if len(names) > 1:
        raise InputError(f"{path}: the sheets {excerpt(names)} could each hold the readings; keep only one")
    if found:
        return found[names[0]]
    rows = sheets[names[0]] if names else []
    if not bare_list:
        raise _no_header(path, expected, _as_lines(rows[:MAX_TITLE_ROWS]))
    return _bare_list(rows, path, expected)


def _as_lines(rows: list[Row]) -> list[str]:
    return [", ".join(map(str, cells)) for _, cells in rows]


def sheets_in(path: Path) -> dict[str, list[Row]]:
    return _sheets(read_bytes(path, MAX_BYTES), path)


def _sheets(data: bytes, path: Path) -> dict[str, list[Row]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{path}: unpacks to more than the limit of {MAX_BYTES / 1e6:g} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which hold no readings
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {sheet.title: list(_sheet_rows(sheet, path)) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: not a readable .xlsx workbook ({error})") from None
    return {name: rows for name, rows in sheets.items() if rows}


def _sheet_rows(sheet: Any, path: Path) -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers state them wrongly
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if any(value is not None for value in values):
            if number > MAX_ROWS:
                raise _too_long(path)
            yield number, [tidy(value) for value in values[:MAX_COLUMNS]]


def _too_long(path: Path) -> InputError:
    return InputError(f"{path}: more than the limit of {MAX_ROWS:,} rows")


def read_bare_rows(path: Path) -> list[tuple[int, list[float]]]:
    """Rows of numbers with no header, each with its line number. Words may come only above them."""
    text, rows = text_of(read_bytes(path, MAX_BYTES), path), list[tuple[int, list[float]]]()
    for number, line in enumerate(text.splitlines(), 1):
        line = line.replace(",", " " if "." in line else ".")
        words = line.replace(";", " ").replace('"', " ").split()
        if len(words) > MAX_COLUMNS or len(rows) >= MAX_ROWS:
            raise _too_wide(path, number) if len(words) > MAX_COLUMNS else _too_long(path)
        if words and all(map(is_number, words)):
            rows.append((number, [float(word) for word in words]))
        elif words and rows and not line.startswith("#"):
            raise InputError(f"{path}, row {number}: {excerpt(line)} is not a row of numbers")
    if not rows:
        raise InputError(f"{path}: has no header that is known, and no rows of numbers")
    return rows
