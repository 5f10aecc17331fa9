"""From a CSV, TSV, text or xlsx file to a header and rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nullpoint.errors import InputError, excerpt
from nullpoint.formats.cells import is_number, tidy
from nullpoint.formats.text import decode, read_bytes

MAX_BYTES = 20_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 200
MAX_TITLE_ROWS = 200
# A cell may hold a whole waveform.
csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))
_MISSING = {"nan", "na", "n/a", "#n/a", "#value!", "#div/0!", "#ref!", "none", "null", "inf", "-", "?"}

Row = tuple[int, list[Any]]
"""A row's number in the file, from 1, and its cells."""
HeaderTest = Callable[[Sequence[Any]], bool]


@dataclass
class Grid:
    header: list[Any] | None
    """None for a bare list of numbers, which has one cell to a row."""
    rows: list[Row]


def read_grid(path: Path, is_header: HeaderTest, expected: str) -> Grid:
    """`expected` says in words what `is_header` looks for."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or password-protected Excel file; save it as .xlsx or .csv")
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, path, is_header, expected)
    return _from_text(text_of(data, path), path, is_header, expected)


def text_of(data: bytes, path: Path) -> str:
    """Whatever is far too long or too wide is refused here, before any row is split."""
    text = decode(data, path)
    if text.count("\n") > 2 * MAX_ROWS:
        raise _too_long(path)
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > 2 * MAX_ROWS and max(map(line.count, ",;| \t")) > 2 * MAX_ROWS:
            raise _too_wide(path, number)
    return text


def _too_wide(path: Path, number: int) -> InputError:
    return InputError(f"{path}, row {number}: more than the limit of {MAX_COLUMNS} columns")


def _from_text(text: str, path: Path, is_header: HeaderTest, expected: str) -> Grid:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"\xa0')]
    if len(lines) > MAX_ROWS:
        raise _too_long(path)
    for number, line in lines[:MAX_TITLE_ROWS]:
        # Spreadsheets and numpy write the header as a comment; prose in a comment is no header.
        bare = line[:10_000].lstrip("#! ")
        for delimiter in "\t;|, ":
            header = _split_line(bare, delimiter)
            if delimiter == " " and _is_prose(bare, lines, number):
                continue
            if (delimiter in bare.strip() or delimiter == " " or bare.endswith(delimiter)) and is_header(
                header
            ):
                return Grid(header, list(_rows_below(text, number, header, delimiter, path)))
    return _bare_list([(number, _split_bare(line)) for number, line in lines], path, expected)


def _is_prose(line: str, lines: list[tuple[int, str]], number: int) -> bool:
    """A title such as "Divider ratio of part 239" has words that no row below it fills."""
    words = len(_split_line(line, " "))
    below = next((text for at, text in lines if at > number and not text.lstrip().startswith("#")), "")
    return words > 1 and (len(below.split()) < words or not re.search(r"\d", below))


def _split_line(line: str, delimiter: str) -> list[Any]:
    if delimiter == " ":
        # A unit in brackets, or the time after a date, stays with what it follows.
        parts = re.findall(r'"[^"]*"|\S+(?:\s+(?:[(\[][^)\]]*[)\]]|(?<=\d )\d+:\d\S*(?<=:\d\d)))?', line)
        if len(parts) > 1 and re.search(r"\d\s+\d+:\d", line):
            parts = [piece for part in parts for piece in _unglue(part)]
        return [tidy(part) for part in parts]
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
        yield from ((number, _split_line(line, " ")) for number, line in enumerate(lines, 1))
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
    return first.startswith(("#", "```")) and first.lower() not in _MISSING


def _split_bare(line: str) -> list[Any]:
    line = tidy(line if line.strip().lower() in _MISSING else line.partition("#")[0]).strip("[],;")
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
        seen = f" Row {rows[start - 1][0]} has {excerpt(rows[start - 1][1])}." if start else ""
        raise InputError(
            f"{path}, row {wide[0]}: {excerpt(wide[1])} is not one number, and no header has {expected}.{seen}"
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
    return text not in _MISSING and (digits <= len(text) / 2 or not re.search(r"[.,]", text))


def _from_workbook(data: bytes, path: Path, is_header: HeaderTest, expected: str) -> Grid:
    sheets = _sheets(data, path)
    found = {}
    for name, rows in sheets.items():
        for at, (_, cells) in enumerate(rows[:MAX_TITLE_ROWS]):
            if is_header(cells):
                body = [row for row in rows[at + 1 :] if not _is_blank_or_comment(row[1]) and row[1] != cells]
                found[name] = Grid(cells, body)
                break
    names = list(found or sheets)
    if len(names) > 1:
        raise InputError(f"{path}: the sheets {excerpt(names)} could each hold the readings; keep only one")
    return found[names[0]] if found else _bare_list(sheets[names[0]] if names else [], path, expected)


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
