"""Writing files whole or not at all."""

import csv
import io
import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from nullpoint.errors import InputError, RecordError


def write_text(path: Path, text: str) -> None:
    _write(path, lambda: text.encode("utf-8", errors="replace"))


def copy_file(source: Path, path: Path) -> None:
    _write(path, source.read_bytes)


def _write(path: Path, content: Callable[[], bytes]) -> None:
    draft = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        try:
            draft.write_bytes(content())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except FileNotFoundError:
        raise InputError(f"{path}: cannot be written: there is no folder {path.parent}") from None
    except OSError as error:
        raise RecordError(
            f"{path}: cannot be written: {error.strerror}. Is the disk full, or the file open in a program?"
        ) from None


def to_json(data: Any) -> str:
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


def to_csv(
    header: Sequence[object], rows: Iterable[Sequence[object]], marks: Mapping[str, object] | None = None
) -> str:
    """Each of `marks`, such as `simulated`, becomes a column that says the same in every row."""
    marks = marks or {}
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(map(_cell, [*header, *marks]))
    writer.writerows(map(_cell, [*row, *marks.values()]) for row in rows)
    return out.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return f"[{' '.join(map(repr, value))}]"
    # A spreadsheet would run it as a formula.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value
    return value
