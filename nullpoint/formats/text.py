"""Reading bytes and text as people save them."""

import codecs
from pathlib import Path
from typing import TextIO

from nullpoint.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_head(path: Path, count: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        cause = "it is a folder, not a file" if path.is_dir() else error.strerror
        raise InputError(f"{path}: cannot be read: {cause}") from None


def require_size(path: Path, limit: int) -> None:
    if path.is_file() and path.stat().st_size > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB for this kind of file")


def read_bytes(path: Path, limit: int) -> bytes:
    require_size(path, limit)
    return read_head(path, path.stat().st_size if path.is_file() else limit)


def encoding_of(head: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8")
    if encoding == "utf-8" and head[:200].count(0) > len(head[:200]) // 3:
        return "utf-16-le" if head[1:200:2].count(0) > head[:200:2].count(0) else "utf-16-be"
    return encoding


def decode(data: bytes, path: Path) -> str:
    """Text with plain newlines. A legacy code page may garble a label, but never a digit."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path}: this is damaged {encoding.upper()}, or not text at all") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        raise InputError(f"{path}: this is not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def open_text(path: Path) -> TextIO:
    """For a file too large to decode at once. It gives the lines that `decode` would."""
    head = read_head(path, 65536)
    encoding = encoding_of(head)
    if encoding == "utf-8":
        try:
            codecs.getincrementaldecoder("utf-8")().decode(head)
            encoding = "utf-8-sig"
        except UnicodeDecodeError:
            encoding = "cp1252"
    doubled = "\r\r\n" in head.decode(encoding, errors="replace")
    try:
        file = path.open(encoding=encoding, errors="replace", newline="\n" if doubled else None)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return file
