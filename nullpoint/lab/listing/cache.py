"""Keeps the descriptions on disk, as Python keeps bytecode: making them means importing every procedure and driver."""

import json
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import nullpoint
from nullpoint import plugins
from nullpoint.errors import NullpointError
from nullpoint.records.files import write_text

PACKAGE = Path(nullpoint.__file__).parent
Description = dict[str, Any]
Descriptions = dict[str, dict[str, Description]]
"""Under "procedures" and "drivers", each by its name."""


def descriptions() -> Descriptions:
    """Any change to the package makes them anew. With plug-ins they always are, as those may read anything."""
    if plugins.modules():
        return _made()
    found: Descriptions = json.loads(_as_json(_checksum(repr(sorted(_sources(PACKAGE))))))
    return found


@lru_cache(maxsize=1)
def _as_json(stamp: str) -> str:
    for file in _places():
        with suppress(OSError, ValueError):
            first, _, text = file.read_text("ascii").partition("\n")
            if first == f"{stamp} {_checksum(text)}":
                return text
    # A program that has run since before an upgrade would describe what it loaded, and not what is on disk.
    is_fresh = not {"nullpoint.procedures.base", "nullpoint.drivers.base"} & set(sys.modules)
    text = json.dumps(_made())
    for file in _places() if is_fresh else ():
        with suppress(OSError, NullpointError):
            file.parent.mkdir(parents=True, exist_ok=True)
            write_text(file, f"{stamp} {_checksum(text)}\n{text}")
            break
    return text


def _made() -> Descriptions:
    from nullpoint.lab.listing.describing import describe_all

    return describe_all()


def _places() -> Iterator[Path]:
    """The second is for an installation that only its administrator can write to."""
    yield PACKAGE / "__pycache__" / "descriptions.txt"
    own = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
    with suppress(RuntimeError):  # an account with no home
        yield Path(own or Path.home() / ".cache", "nullpoint", f"descriptions-{_checksum(str(PACKAGE))}.txt")


def _sources(folder: Path | str) -> Iterator[tuple[str, int, int]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py"):
                yield entry.path, entry.stat().st_mtime_ns, entry.stat().st_size
            elif entry.is_dir() and entry.name != "__pycache__":
                yield from _sources(entry.path)


def _checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode(errors='replace')):08x}"
