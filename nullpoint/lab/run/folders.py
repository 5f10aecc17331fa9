"""Run folders: made new, held by one program at a time, and never overwritten."""

import itertools
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from nullpoint.errors import InputError
from nullpoint.lab.run.saying import say
from nullpoint.records import journal
from nullpoint.records.files import substitute_for

LOCK = ".lock"
LOG = "run.log"
_LEFT_BY_A_FALSE_START = {LOCK, LOG, journal.FILE_NAME + ".part"}


def default_folder(name: str) -> Path:
    """A name under runs/ that is free. The folder is not made yet."""
    stem = f"{name}-{datetime.now():%Y%m%d-%H%M%S}"
    names = (stem if attempt == 1 else f"{stem}-{attempt}" for attempt in itertools.count(1))
    return next(folder for name in names if not (folder := Path("runs", name)).exists())


def require_empty(folder: Path) -> None:
    if (folder / journal.FILE_NAME).exists():
        raise InputError(
            f"{folder}: holds a run already, and a run is never overwritten. Choose another folder, "
            f"or go on with `nullpoint resume {folder}`."
        )
    if any(path.name not in _LEFT_BY_A_FALSE_START for path in folder.iterdir()):
        raise InputError(f"{folder}: is not empty. Choose a new folder.")


@contextmanager
def held(folder: Path) -> Iterator[None]:
    """The system drops the lock when the program dies, however it dies."""
    import filelock

    lock = filelock.FileLock(folder / LOCK)
    try:
        lock.acquire(timeout=1)  # a live page may be looking at the lock just now
    except filelock.Timeout:
        raise InputError(f"{folder}: this run is live in another program. Stop that one first.") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written to: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def fresh(out: str | Path | None, name: str) -> Iterator[Path]:
    """`out`, which must be new or empty, held for a new run."""
    folder = default_folder(name) if out is None else Path(out)
    existed = folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    require_empty(folder)
    ours = False
    try:
        with held(folder):
            require_empty(folder)
            ours = True
            yield folder
    finally:
        # After a false start, the corrected command can use the same folder.
        if ours and not (folder / journal.FILE_NAME).exists():
            with suppress(OSError):
                for name in _LEFT_BY_A_FALSE_START:
                    (folder / name).unlink(missing_ok=True)
                if not existed:
                    folder.rmdir()


class _QuietFile(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk is the journal's to report."""


@contextmanager
def logging_to(folder: Path, simulated: bool) -> Iterator[None]:
    logger = logging.getLogger("nullpoint")
    try:
        handler = _QuietFile(folder / LOG, encoding="utf-8")
    except PermissionError:
        path = substitute_for(folder / LOG)
        handler = _QuietFile(path, encoding="utf-8")
        say(
            f"note: {folder / LOG} is open in another program, or is protected. The log goes on in {path.name}."
        )
    handler.setFormatter(
        logging.Formatter("%(asctime)s " + ("SIMULATED " if simulated else "") + "%(message)s")
    )
    level = logger.level
    logger.setLevel(min(logger.getEffectiveLevel(), logging.INFO))
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        with suppress(OSError):
            handler.close()


def is_live(folder: Path) -> bool:
    """Looks at the lock for an instant. A run that wants it just then waits."""
    import filelock

    if not (folder / LOCK).exists():
        return False
    try:
        with filelock.FileLock(folder / LOCK, timeout=0):
            return False
    except filelock.Timeout:
        return True
    except OSError:
        return False
