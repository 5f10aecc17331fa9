"""Where to keep what is slow to make from the package's own files, and can always be made again."""

import os
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from nullpoint.errors import NullpointError
from nullpoint.records.files import write_bytes

PACKAGE = Path(__file__).parents[1]


def recall(name: str, stamp: str) -> bytes | None:
    """What was kept under this name, if it is whole and was made from the same `stamp`."""
    for folder in _folders():
        with suppress(OSError):
            label, _, content = (folder / name).read_bytes().partition(b"\n")
            if label == _label(stamp, content):
                return content
    return None


def keep(name: str, stamp: str, content: bytes) -> None:
    """Where nothing can be written, it is just made again the next time."""
    for folder in _folders():
        with suppress(OSError, NullpointError):
            folder.mkdir(parents=True, exist_ok=True)
            write_bytes(folder / name, _label(stamp, content) + b"\n" + content)
            return


def _folders() -> Iterator[Path]:
    """The second is for an installation that only its administrator can write to."""
    yield PACKAGE / "__pycache__"
    own = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
    with suppress(RuntimeError):  # an account with no home
        yield Path(own or Path.home() / ".cache", "nullpoint", f"{zlib.crc32(bytes(PACKAGE)):08x}")


def _label(stamp: str, content: bytes) -> bytes:
    return b"%08x %08x" % (zlib.crc32(stamp.encode(errors="replace")), zlib.crc32(content))
