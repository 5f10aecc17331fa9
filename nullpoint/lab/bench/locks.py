"""Keeps two runs on this computer from holding one instrument."""

import hashlib
import os
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from nullpoint.drivers.transport.connection import canonical
from nullpoint.errors import MeasurementError
from nullpoint.lab.bench.file import Entry

_held = threading.local()


@contextmanager
def holding(entries: Iterable[Entry]) -> Iterator[None]:
    """A sequence holds them all night, and its runs hold them again from the same thread."""
    already: set[str] = vars(_held).setdefault("names", set())
    with ExitStack() as stack:
        for entry in entries:
            name = _name(entry)
            if name and name not in already:
                stack.enter_context(_lock(name, entry.role))
                already.add(name)
                stack.callback(already.discard, name)
        yield


def _name(entry: Entry) -> str | None:
    connection = entry.connection
    if connection is None:
        address = (entry.options.model_extra or {}).get("address")
        return canonical(address) if isinstance(address, str) else None
    if (connection.visa_library or "").endswith(("@sim", "@nullpoint")):
        return None  # each program has its own
    # An adapter takes one client, whichever instrument it wants.
    return canonical(connection.prologix or connection.address)


@contextmanager
def _lock(name: str, role: str) -> Iterator[None]:
    import filelock

    # Windows gives each user a temporary folder of their own.
    folder = Path(os.environ.get("PROGRAMDATA") or tempfile.gettempdir(), "nullpoint-locks")
    lock = filelock.FileLock(folder / hashlib.sha256(name.encode()).hexdigest()[:24], mode=0o666)
    try:
        with suppress(FileExistsError):
            folder.mkdir()
            folder.chmod(0o777)
        lock.acquire(timeout=0.5)
    except filelock.Timeout:
        raise MeasurementError(
            f"{role} ({name}) is in use by another nullpoint run on this computer."
        ) from None
    except OSError as error:
        raise MeasurementError(f"{role} ({name}) cannot be reserved in {folder}: {error.strerror}.") from None
    try:
        yield
    finally:
        lock.release()
