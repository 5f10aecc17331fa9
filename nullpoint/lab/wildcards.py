"""Wildcards in the names of files, which the shells of Windows pass on as they were typed."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from nullpoint.errors import InputError

_EXCELS_LOCK_FILE = "~$"


def expanded(names: Iterable[str | Path]) -> list[Path]:
    """The matches of each come in the order of their names. A file that has the very name is never a pattern."""
    return [path for name in names for path in _matches(str(name))]


def _matches(name: str) -> list[Path]:
    if os.path.lexists(name):
        return [Path(name)]
    # Brackets are more often part of a name, as in "mount [2]/*.csv", than a set of characters.
    for pattern in (name.replace("[", "[[]"), name):
        found = map(Path, sorted(glob.glob(pattern)))  # noqa: PTH207 - Path.glob takes no absolute pattern
        if files := [
            path for path in found if path.is_file() and not path.name.startswith(_EXCELS_LOCK_FILE)
        ]:
            return files
    if "*" in name or "?" in name:
        raise InputError(f"{name}: no file has such a name. Check the folder and the pattern.")
    return [Path(name)]
