"""Writing files whole or not at all."""

import csv
import io
import json
import os
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from nullpoint.errors import InputError, RecordError

PAUSES = (0.02, 0.1)
"""Seconds before each new attempt to replace a file. A virus scanner holds one for a moment; a spreadsheet for hours."""


def write_text(path: Path, text: str) -> None:
    write_bytes(path, _encoded(text))


def write_bytes(path: Path, content: bytes) -> None:
    with _drafted(path, lambda: content) as draft:
        draft.replace(path)


def copy_file(source: Path, path: Path) -> None:
    with _drafted(path, source.read_bytes) as draft:
        draft.replace(path)


def write_output(path: Path, text: str) -> list[str]:
    """For what can be made again from the journal. Gives the warning, if it had to go under another name.

    Windows lets nobody replace a file that is open in a spreadsheet.
    """
    superseded = _substitutes(path)
    with _drafted(path, lambda: _encoded(text)) as draft:
        written = path if _replaced(path, draft) else draft.replace(substitute_for(path))
    for old in superseded.values():
        with suppress(OSError):
            old.unlink()
    if written == path:
        return []
    return [
        f"{path.name} is open in another program, or is protected, so it is OUT OF DATE. The new one was written "
        f"beside it as {written.name}. Once it is closed, `nullpoint report` puts it right."
    ]


def substitute_for(path: Path) -> Path:
    """A free name for what cannot be written to `path`."""
    return path.with_stem(f"{path.stem}.newer-{max(_substitutes(path), default=0) + 1}")


def newest(path: Path) -> Path:
    """Where this output was last written."""
    if not (substitutes := _substitutes(path)):
        return path
    last = substitutes[max(substitutes)]
    # One that was itself open at the time outlives the report that made it needless.
    with suppress(OSError):
        return path if path.stat().st_mtime_ns > last.stat().st_mtime_ns else last
    return last if last.exists() else path


def _substitutes(path: Path) -> dict[int, Path]:
    numbered = re.compile(rf"{re.escape(path.stem)}\.newer-([0-9]+){re.escape(path.suffix)}").fullmatch
    with suppress(OSError):
        names = os.listdir(path.parent)  # noqa: PTH208 - a history asks this of thousands of folders
        return {int(match[1]): path.with_name(name) for name in names if (match := numbered(name))}
    return {}


def _replaced(path: Path, draft: Path) -> bool:
    for pause in (0, *PAUSES):
        time.sleep(pause)
        try:
            draft.replace(path)
        except OSError:
            if not path.is_file():
                raise
        else:
            return True
    return False


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", errors="replace")


@contextmanager
def _drafted(path: Path, content: Callable[[], bytes]) -> Iterator[Path]:
    draft = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        try:
            draft.write_bytes(content())
            yield draft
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
