"""One reader of swept complex data: Touchstone, CITI, and the tables that analysers and programs export."""

import re
from pathlib import Path

import numpy as np

from nullpoint.errors import InputError
from nullpoint.formats.grid import MAX_BYTES
from nullpoint.formats.network import citi, table, touchstone
from nullpoint.formats.network.record import Network
from nullpoint.formats.network.touchstone import to_touchstone
from nullpoint.formats.text import decode, read_bytes, read_head

__all__ = ["Network", "is_network", "read_network", "to_touchstone"]


def is_network(path: Path) -> bool:
    text = read_head(path, 65536).replace(b"\x00", b"").decode("latin-1")
    named = re.fullmatch(r"\.([syz]\d+p|ts|cti|citi)", path.suffix, re.IGNORECASE)
    swept = re.search(r"(?im)^\W*f(req\w*)?\W{0,3}[kmg]?hz\b|^\W*frequency\W*[,;\t]\W*formatted", text)
    with_parameter = re.search(r"(?i)freq|hz", text) and re.search(r"(?i)s[_ (\[]?[12],?[12](?!\d)", text)
    is_a_frame = re.search(r"\bs_(?:db|deg|re|im|mag) [12]{2}\b", text)
    return bool(
        named or swept or is_a_frame or with_parameter or touchstone.is_touchstone(text) or citi.is_citi(text)
    )


def read_network(
    path: Path, parameter: str | None = None, frequency_unit: str | None = None, needs_phase: bool = True
) -> Network:
    """`parameter` ("s21") and `frequency_unit` ("GHz") are for a table of one trace that does not say them itself.

    Unless it `needs_phase`, a table may hold magnitudes alone, whose phases are then zero.
    """
    data = read_bytes(path, MAX_BYTES)
    text = "" if data.startswith((b"PK\x03\x04", b"\xd0\xcf")) else decode(data, path)
    with np.errstate(all="ignore"):  # what overflows is refused below
        if citi.is_citi(text):
            network = citi.read(text, path)
        elif touchstone.is_touchstone(text) or re.fullmatch(r"\.s\d+p", path.suffix, re.IGNORECASE):
            network = touchstone.read(text, path)
        else:
            network = table.read(text, path, parameter, frequency_unit, needs_phase)
    frequency = network.frequency
    if not len(frequency):
        raise InputError(f"{path}: holds no frequencies")
    if not all(np.isfinite(values).all() for values in (frequency, *network.s.values())):
        raise InputError(f"{path}: holds a value that is not a finite number")
    if len(frequency) > 1 and np.all(frequency == frequency[0]):
        raise InputError(f"{path}: every point is at {frequency[0]:g} Hz: it is a sweep in time or in power")
    if (backward := np.flatnonzero(np.diff(frequency) <= 0)).size:
        raise InputError(f"{path}: its frequencies do not rise, at {frequency[backward[0] + 1]:g} Hz")
    return network.without_filler()
