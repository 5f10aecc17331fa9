"""The journal: an append-only log in SQLite. Each entry is on disk before `append` returns."""

import json
import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from pydantic_core import to_json

from nullpoint import plugins
from nullpoint.errors import InputError, RecordError

FILE_NAME = "journal.sqlite"
FORMAT = 1
REVISED_FORMAT = 101
"""Format 1, once a reading has been taken back. A release that would still count that reading refuses it."""
_REVISIONS = ("withdrawn", "reopened", "set aside")
_APPLICATION_ID = int.from_bytes(b"nlpt")
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE log (
    id INTEGER PRIMARY KEY, kind TEXT NOT NULL, time REAL NOT NULL, data TEXT NOT NULL,
    checksum INTEGER NOT NULL, traffic TEXT
);
"""
_INSERT = "INSERT INTO log (kind, time, data, checksum, traffic) VALUES (?, ?, ?, ?, ?)"
_NOT_DAMAGE = (
    "SQLITE_BUSY",
    "SQLITE_CANTOPEN",
    "SQLITE_FULL",
    "SQLITE_IOERR",
    "SQLITE_READONLY",
    "SQLITE_PERM",
)


class Entry(NamedTuple):
    kind: str
    time: float
    data: dict[str, Any]


class Log(Protocol):
    def append(self, entry: Entry, traffic: list[Any] | None = None) -> None: ...


class Journal:
    """The writing end. Whoever holds the folder's lock may open it."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        with _writing(self._path):
            self._db = sqlite3.connect(self._path, isolation_level=None, timeout=10)
            # With a write-ahead log, a reader never holds up the run.
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA synchronous = FULL")
            # A log that soon wraps round is overwritten in place, which syncs faster than one that grows.
            self._db.execute("PRAGMA wal_autocheckpoint = 400")
            self._db.execute("PRAGMA fullfsync = ON")

    @classmethod
    def create(cls, folder: Path, *entries: Entry) -> "Journal":
        """A journal appears with its first entries or not at all."""
        draft = folder / (FILE_NAME + ".part")
        with _writing(folder / FILE_NAME):
            draft.unlink(missing_ok=True)
            with closing(sqlite3.connect(draft, isolation_level=None)) as db:
                db.executescript("PRAGMA journal_mode = MEMORY; BEGIN;" + _SCHEMA)
                db.executemany(_INSERT, (_row(entry, None) for entry in entries))
                db.execute("COMMIT")
            draft.replace(folder / FILE_NAME)
            _sync_names(folder)
        return cls(folder)

    def append(self, entry: Entry, traffic: list[Any] | None = None) -> None:
        try:
            if entry.kind in _REVISIONS:
                self._db.execute(f"PRAGMA user_version = {REVISED_FORMAT}")
            self._db.execute(_INSERT, _row(entry, traffic))
        except sqlite3.Error as error:
            raise _cannot_write(self._path, error) from None

    def close(self) -> None:
        # Back to a single file, which can be copied or read from read-only media. A reader may prevent it.
        with suppress(sqlite3.Error):
            self._db.execute("PRAGMA busy_timeout = 2000")
            self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            self._db.execute("PRAGMA busy_timeout = 200")
            self._db.execute("PRAGMA journal_mode = DELETE")
        self._db.close()


def read_entries(folder: Path) -> list[Entry]:
    """Every entry, checked, with the plug-ins that give them meaning. The file is left as it is."""
    with _reading(folder) as db:
        verdict = db.execute("PRAGMA quick_check(1)").fetchone()[0]
        if verdict != "ok":
            raise sqlite3.DatabaseError(verdict.splitlines()[-1])
        entries: list[Entry] = []
        for number, kind, time, data, checksum in db.execute(
            "SELECT id, kind, time, data, checksum FROM log"
        ):
            if number != len(entries) + 1 or checksum != _checksum(kind, time, data):
                raise sqlite3.DatabaseError(f"entry {len(entries) + 1} is missing or has been altered")
            entries.append(Entry(kind, time, json.loads(data)))
        if not entries:
            raise sqlite3.DatabaseError("it has no entries")
    plugins.restore(entries[0].data, folder)
    return entries


def read_header(folder: Path) -> Entry:
    """The first entry alone. No plug-in is loaded."""
    with _reading(folder) as db:
        kind, time, data = db.execute("SELECT kind, time, data FROM log LIMIT 1").fetchone()
    return Entry(kind, time, json.loads(data))


def read_traffic(folder: Path) -> Iterator[tuple[str, list[Any]]]:
    """Each entry's kind, and the exchanges that led up to it."""
    with _reading(folder) as db:
        for kind, traffic in db.execute("SELECT kind, traffic FROM log"):
            yield kind, json.loads(traffic or "[]")


@contextmanager
def _reading(folder: Path) -> Iterator[sqlite3.Connection]:
    path = folder / FILE_NAME
    if not path.is_file():
        raise InputError(f"{folder}: not a run folder: it has no {FILE_NAME}")
    # Only a writable connection can roll back a change of journal mode that was cut short.
    mode = "rw" if path.with_name(FILE_NAME + "-journal").exists() else "ro"
    # SQLite wants an empty host, also before a Windows share.
    uri = "file://" + path.resolve().as_uri().removeprefix(
        "file://" if path.resolve().drive[:2] != "\\\\" else "file:"
    )
    try:
        with closing(sqlite3.connect(f"{uri}?mode={mode}", uri=True, timeout=10)) as db:
            if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise sqlite3.DatabaseError("it is not a nullpoint journal")
            version = db.execute("PRAGMA user_version").fetchone()[0]
            if version > FORMAT and version != REVISED_FORMAT:
                raise InputError(f"{path}: format {version} is newer than this nullpoint reads. Upgrade it.")
            yield db
    except (sqlite3.Error, ValueError, TypeError) as error:
        if getattr(error, "sqlite_errorname", "").startswith(_NOT_DAMAGE):
            raise InputError(
                f"{path}: cannot be read ({error}). Is the disk full, or the folder locked?"
            ) from None
        raise InputError(f"{path}: the journal is damaged ({error}). It has been left as it is.") from None


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        raise _cannot_write(path, error) from None


def _cannot_write(path: Path, error: Exception) -> RecordError:
    return RecordError(f"{path}: cannot be written ({error}). Is the disk full? What was written is safe.")


def _row(entry: Entry, traffic: list[Any] | None) -> tuple[Any, ...]:
    data, time = to_json(entry.data).decode(), float(entry.time)
    return (
        entry.kind,
        time,
        data,
        _checksum(entry.kind, time, data),
        to_json(traffic).decode() if traffic else None,
    )


def _checksum(kind: str, time: float, data: str) -> int:
    """SQLite would not notice a changed digit."""
    return zlib.crc32(f"{kind} {time!r} {data}".encode())


def _sync_names(folder: Path) -> None:
    """Make new names survive a power cut. Windows cannot open a folder, and needs no help."""
    for directory in (folder, folder.resolve().parent):
        with suppress(OSError):
            handle = os.open(directory, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)
