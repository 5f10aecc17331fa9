"""Keeps the descriptions on disk, as Python keeps bytecode: making them means importing every procedure and driver."""

import json
import os
import sys
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from nullpoint import plugins
from nullpoint.records import caches

FILE = "descriptions.cache"
Description = dict[str, Any]
Descriptions = dict[str, dict[str, Description]]
"""Under "procedures" and "drivers", each by its name."""


def descriptions() -> Descriptions:
    """Any change to the package makes them anew. With plug-ins they always are, as those may read anything."""
    if plugins.modules():
        return _made()
    found: Descriptions = json.loads(_as_json(repr(sorted(_sources(caches.PACKAGE)))))
    return found


@lru_cache(maxsize=1)
def _as_json(stamp: str) -> bytes:
    if kept := caches.recall(FILE, stamp):
        return kept
    # A program that has run since before an upgrade would describe what it loaded, and not what is on disk.
    is_fresh = not {"nullpoint.procedures.base", "nullpoint.drivers.base"} & set(sys.modules)
    made = json.dumps(_made()).encode()
    if is_fresh:
        caches.keep(FILE, stamp, made)
    return made


def _made() -> Descriptions:
    from nullpoint.lab.listing.describing import describe_all

    return describe_all()


def _sources(folder: Path | str) -> Iterator[tuple[str, int, int]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py"):
                yield entry.path, entry.stat().st_mtime_ns, entry.stat().st_size
            elif entry.is_dir() and entry.name != "__pycache__":
                yield from _sources(entry.path)
