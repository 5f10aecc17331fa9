"""What a standard's table says of the standard itself: its name, its serial number and its certificate's number."""

import csv
import hashlib
import io
import re
from pathlib import Path

from nullpoint.formats.grid import text_of
from nullpoint.records.standards import link

_NUMBER = r"(?:[ _-]?(?:number|nummer|num|no|nr|id)\b\.?| ?#)"
_KEYS = {
    "serial": rf"serial{_NUMBER}?|serien{_NUMBER}|s/n|sn",
    "certificate": rf"(?:cal\w* )?(?:certificate|cert\.?|kalibrierschein){_NUMBER}?|(?:report|test){_NUMBER}",
    "name": rf"name|item|standard|device|description|model{_NUMBER}?",
}
MOST_LINES = 60


def identity(path: Path, data: bytes) -> str:
    """The file, its hash and its nameplate, as a link of a chain of standards."""
    return link(path.name, hashlib.sha256(data).hexdigest(), nameplate(_top_rows(path, data)))


def nameplate(rows: list[list[str]]) -> dict[str, str]:
    """From `Key: value` and `[Key value]`, from a key with its value in the next cell, or from columns of our own tables."""
    found: dict[str, str] = {}
    for cells, below in zip(rows, [*rows[1:], []], strict=True):
        if cells and cells[0].startswith("# origin:"):  # that is of the standard behind this one
            continue
        filled = [text for cell in cells if (text := cell.strip(" \t#!"))]
        for key, spelling in _KEYS.items():
            if "started" in cells:
                value = (
                    dict(zip(cells, below, strict=False))
                    .get("item" if key == "name" else key, "")
                    .lstrip("'")
                )
            else:
                value = next(filter(None, (_value(spelling, filled, at) for at in range(len(filled)))), "")
            if value:
                found.setdefault(key, value)
    return found


def _value(spelling: str, cells: list[str], at: int) -> str:
    cell = cells[at]
    if match := re.fullmatch(rf"(?i)\[(?:{spelling}) +(.+)\]|(?:{spelling}) *[:=] *(.+)", cell):
        return (match[1] or match[2]).strip()
    # Among many cells, a bare word is a column's heading.
    if at + 1 < len(cells) and re.fullmatch(
        rf"(?i)(?:{spelling}) *[:=]{'?' if len(cells) == 2 else ''}", cell
    ):
        return cells[at + 1]
    return ""


def _top_rows(path: Path, data: bytes) -> list[list[str]]:
    if data.startswith(b"PK"):
        from openpyxl import load_workbook

        sheet = load_workbook(io.BytesIO(data), read_only=True, data_only=True).active
        return [
            [str(cell) for cell in row if cell is not None]
            for row in sheet.iter_rows(max_row=MOST_LINES, values_only=True)
        ]
    lines = text_of(data, path).splitlines()[:MOST_LINES]
    return [
        next(csv.reader([line[:100_000].replace("\0", "")], delimiter=max("\t;,", key=line.count)), [])
        for line in lines
    ]
