"""A certificate's number and its files. What has been issued is never overwritten, and no number is used twice."""

import itertools
import os
import re
import secrets
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote
from xml.etree import ElementTree

from nullpoint.errors import InputError, RecordError
from nullpoint.formats.text import read_bytes
from nullpoint.records.files import to_json
from nullpoint.reports.certificate.content import DRAFT, SPECIMEN
from nullpoint.reports.certificate.dcc import DCC, MARK_TYPES
from nullpoint.reports.certificate.pdf import DRAFT_KEYWORD

PDF, XML = "certificate.pdf", "certificate.xml"
MAX_BYTES = 50_000_000


class Earlier(NamedTuple):
    number: str
    serial: str | None
    is_draft: bool
    is_specimen: bool


def read_certificate(place: Path) -> Earlier:
    path = place / XML if place.is_dir() else place.with_suffix(".xml") if place.suffix == ".pdf" else place
    try:
        root = ElementTree.fromstring(read_bytes(path, MAX_BYTES))
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{path}: is damaged, or is no digital certificate: {error}") from None
    names = {"": DCC}
    if not (number := root.findtext("administrativeData/coreData/uniqueIdentifier", "", names).strip()):
        raise InputError(f"{path}: is no digital certificate: it has no number")
    kinds = {each.get("refType") for each in root.iterfind("administrativeData/statements/statement", names)}
    serial = root.findtext("administrativeData/items/item/identifications/identification/value", None, names)
    return Earlier(number, serial, MARK_TYPES[DRAFT] in kinds, MARK_TYPES[SPECIMEN] in kinds)


def drafts_in(folder: Path) -> list[Path]:
    """The files that a new certificate would take the place of. Anything but a draft is refused."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a folder for the certificate.")
    found = [path for path in (folder / PDF, folder / XML) if path.exists()]
    for path in found:
        try:
            if path.name == PDF:
                is_draft = f"/Keywords ({DRAFT_KEYWORD})".encode() in read_bytes(path, MAX_BYTES)
            else:
                is_draft = read_certificate(path).is_draft
        except InputError:
            is_draft = False
        if not is_draft:
            raise InputError(
                f"{path}: is there already, and only a draft is ever overwritten. Choose a new folder; to replace an "
                f'issued certificate, add --replaces "{folder}".'
            )
    return found


def write_certificate(folder: Path, pdf: bytes, xml: bytes) -> None:
    """Both files or neither."""
    from filelock import FileLock, Timeout

    lock = folder / ".certificate.lock"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(lock, timeout=10), ExitStack() as undo:
            for draft in drafts_in(folder):
                draft.unlink()
            for name, data in ((PDF, pdf), (XML, xml)):
                _create(folder / name, data, undo)
            undo.pop_all()
    except Timeout:
        raise RecordError(f"{folder}: another certificate is being written there.") from None
    except OSError as error:
        raise _unwritable(error, folder) from None
    with suppress(OSError):  # the folder goes to the customer
        lock.unlink()


def random_number(prefix: str, day: date) -> str:
    return f"{prefix}{day:%Y%m%d}-{secrets.token_hex(4).upper()}"


class Register:
    """A folder with a file for each number. Making that file claims the number, so several benches can share it."""

    def __init__(self, folder: Path, where: str) -> None:
        # Making it here would begin again at 1 whenever a shared drive is missing.
        if not folder.is_dir():
            raise InputError(
                f"{where}: register_folder: there is no folder {folder}. If it is to be a new one, make it."
            )
        self._folder = folder

    @contextmanager
    def claimed(
        self, wanted: str | None, stem: str, replaces: str | None, entry: Mapping[str, object]
    ) -> Iterator[str]:
        """`wanted`, or the next number that begins with `stem`. If the block fails, the number is free again."""
        with ExitStack() as undo:
            try:
                number = self._claim(wanted, stem, {**entry, "replaces": replaces}, undo)
                if replaces:
                    self._retire(replaces, number, undo)
            except OSError as error:
                raise _unwritable(error, self._folder) from None
            yield number
            undo.pop_all()

    def _claim(self, wanted: str | None, stem: str, entry: Mapping[str, object], undo: ExitStack) -> str:
        pattern = re.compile(re.escape(self._name(stem)) + r"(\d+)\.json")
        taken = [int(match[1]) for path in self._folder.iterdir() if (match := pattern.fullmatch(path.name))]
        following = (f"{stem}{count:04d}" for count in itertools.count(max(taken, default=0) + 1))
        for number in [wanted] if wanted else following:
            try:
                _create(
                    self._folder / f"{self._name(number)}.json",
                    to_json({"number": number, **entry}).encode(),
                    undo,
                )
            except FileExistsError:
                continue
            return number
        raise InputError(
            f"{self._folder}: the number {wanted} has been issued already. A replacement gets a new one."
        )

    def _retire(self, old: str, new: str, undo: ExitStack) -> None:
        path = self._folder / f"{self._name(old)}.replaced"
        try:
            _create(path, new.encode(), undo)
        except FileExistsError:
            by = path.read_text(encoding="utf-8", errors="replace")
            raise InputError(f"{old} has been replaced already, by {by}. Replace that one.") from None

    @staticmethod
    def _name(number: str) -> str:
        """Windows does not tell letter cases apart, and a number may have a slash."""
        return quote(number.upper(), safe="")


def _create(path: Path, data: bytes, undo: ExitStack) -> None:
    with path.open("xb") as file:
        undo.callback(path.unlink, missing_ok=True)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _unwritable(error: OSError, folder: Path) -> RecordError:
    return RecordError(
        f"{error.filename or folder}: cannot be written: {error.strerror}. Is the disk full, or the file open in a program?"
    )
