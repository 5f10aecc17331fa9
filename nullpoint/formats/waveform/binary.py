"""Tektronix ISF and LeCroy TRC files."""

import re
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from nullpoint.errors import InputError, excerpt
from nullpoint.formats.text import read_head
from nullpoint.formats.waveform.record import MAX_POINTS, Waveform


def reader_for(head: bytes) -> Callable[[Path], Waveform] | None:
    if b"WAVEDESC" in head[:64]:
        return read_trc
    return read_isf if re.match(rb"\s*:?(WFM\w*|BYT_N\w*|NR_PT?)[: ]", head, re.IGNORECASE) else None


def read_isf(path: Path) -> Waveform:
    head = read_head(path, 8192)
    curve = re.search(rb":?CURVE? #([1-9])", head, re.IGNORECASE)
    if not curve:
        raise InputError(f"{path}: this ISF file has no binary curve; it is truncated, or was saved as ASCII")
    text = head[: curve.start()].decode("latin-1")

    def field(pattern: str, default: str | None = None) -> str:
        """Each key has a short form too."""
        found = re.findall(rf'(?:^|[:;]){pattern} ("[^"]*"|[^;]*)', text, re.IGNORECASE)
        if not found and default is None:
            raise ValueError(f"{pattern.split('(')[0]} is missing")
        return str(found[-1] if found else default).strip('" ').upper()

    try:
        if field("PT_F(?:MT)?", "Y") != "Y":
            raise InputError(
                f"{path}: holds an envelope (peak detect), not a waveform. Save it in sample mode."
            )
        kind = {"RI": "i", "RP": "u", "FP": "f"}[field("BN_F(?:MT)?", "RI")]
        word = np.dtype((">" if field("BYT_O(?:R)?", "MSB") == "MSB" else "<") + kind + field("BYT_NR?"))
        data_start = curve.end() + int(curve[1])
        codes = _codes(path, data_start, int(head[curve.end() : data_start]) // word.itemsize, word)
        interval = float(field("XIN(?:CR)?"))
        start = float(field("XZE(?:RO)?")) - float(field("PT_O(?:FF)?", "0")) * interval
        volts = (codes - float(field("YOFF?"))) * float(field("YMU(?:LT)?")) + float(field("YZE(?:RO)?"))
    except (ValueError, KeyError, TypeError, ZeroDivisionError) as error:
        raise InputError(f"{path}: the header of this ISF file is damaged ({excerpt(str(error))})") from None
    at_rail = kind == "i" and bool(
        abs(codes.astype(float)).max(initial=0) >= 127 * 256 ** (word.itemsize - 1)
    )
    name = field("WFID?", "waveform").split(",")[0]
    return Waveform(start, interval, volts.astype(float), [name], name, at_rail=at_rail)


def read_trc(path: Path) -> Waveform:
    """The offsets are those of LeCroy's template LECROY_2_3."""
    head = read_head(path, 512)
    base = head.index(b"WAVEDESC")
    order = "<" if head[base + 34 : base + 35] == b"\x01" else ">"
    try:
        (wide,) = struct.unpack_from(order + "h", head, base + 32)
        before_data = struct.unpack_from(order + "6i", head, base + 36)
        count, _, first, last = struct.unpack_from(order + "4i", head, base + 116)
        (segments,) = struct.unpack_from(order + "i", head, base + 144)
        gain, offset = struct.unpack_from(order + "2f", head, base + 156)
        interval, start = struct.unpack_from(order + "fd", head, base + 176)
        (source,) = struct.unpack_from(order + "h", head, base + 344)
    except struct.error:
        raise InputError(f"{path}: this TRC file is truncated within its header") from None
    if segments > 1:
        raise InputError(
            f"{path}: holds a sequence of {segments} segments. Save a single one, or their average."
        )
    word = np.dtype(order + ("i2" if wide else "i1"))
    codes = _codes(path, base + sum(before_data), count, word)[max(first, 0) : last + 1 or None].astype(float)
    at_rail = bool(abs(codes).max(initial=0) >= 127 * 256 ** (word.itemsize - 1))
    name = f"C{source + 1}" if 0 <= source < 8 else "waveform"
    return Waveform(
        start + max(first, 0) * interval, interval, codes * gain - offset, [name], name, at_rail=at_rail
    )


def _codes(path: Path, offset: int, count: int, word: np.dtype[Any]) -> Any:
    if not 0 <= count <= MAX_POINTS or offset < 0:
        raise InputError(f"{path}: declares {count:,} points; the limit is {MAX_POINTS:,}")
    present = max(path.stat().st_size - offset, 0) // word.itemsize
    if present < count:
        raise InputError(
            f"{path}: the record is truncated: it declares {count:,} points, and has {present:,}"
        )
    return np.fromfile(path, word, count, offset=offset)
