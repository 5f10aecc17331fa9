"""A trace as a spectrum analyser saves it: lines about its settings, then a frequency and a level in each row."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nullpoint.errors import InputError, excerpt
from nullpoint.formats.arrays import Floats
from nullpoint.formats.grid import MAX_BYTES, text_of
from nullpoint.formats.text import read_bytes, read_head
from nullpoint.units import format_quantity

_START = re.compile(r"(?im)^(?:DATA|Values;(\d+))[;,\s]*$")
_UNIT = r"(?im)^{}[- ](?:Axis )?Units?[;,]\s*([^;,\s]*)"
_SETTINGS = re.compile(
    r"(?im)^(RBW|Attenuation|Rf Att|Detector|Trace (?:Type|Mode)|Preamp[a-z ]*|(?:Ref )?Level Offset|External Gain)"
    r"[;,]([^;,\n]*)"
)


@dataclass(frozen=True)
class SavedTrace:
    path: Path
    hertz: Floats
    watts: Floats
    settings: dict[str, str]
    """Those that it names, of the ones that change a level of noise."""

    def mean_near(self, hertz: float, bandwidth: float) -> float:
        near = abs(self.hertz - hertz) <= bandwidth / 2
        if not near.any():
            at, width = (format_quantity(value, "Hz") for value in (hertz, bandwidth))
            raise InputError(
                f"{self.path}: has no point in a bandwidth of {width} about {at}. Widen bandwidth."
            )
        return float(self.watts[near].mean())


def is_a_trace(path: Path) -> bool:
    head = read_head(path, 8192).decode("latin-1")
    return bool(_START.search(head) and re.search(_UNIT.format("y"), head))


def read_trace(path: Path) -> SavedTrace:
    """The layouts are an X-Series' CSV, with DATA above its rows, and the ASCII export of an FSW or FSV."""
    text = text_of(read_bytes(path, MAX_BYTES), path).replace("\r\n", "\n")
    starts = list(_START.finditer(text))
    if len(starts) != 1:
        raise InputError(f"{path}: holds {len(starts)} traces. Save one to a file.")
    (start,) = starts
    head = text[: start.start()]
    for axis, wanted in (("x", "Hz"), ("y", "dBm")):
        if (unit := re.search(_UNIT.format(axis), head)) and unit[1].lower() != wanted.lower():
            raise InputError(f"{path}: its {axis} axis is in {excerpt(unit[1])}. Save it in {wanted}.")
    rows, first = [], text.count("\n", 0, start.end()) + 1
    for number, line in enumerate(text[start.end() :].split("\n"), first):
        if line.strip():
            cells = line.replace(",", ".").split(";") if ";" in line else line.split(",")
            try:
                hertz, dbm = map(float, filter(str.strip, cells))
            except ValueError:
                hertz = dbm = np.nan
            if not (1e3 <= hertz <= 1e13 and abs(dbm) < 300):
                raise InputError(
                    f"{path}, row {number}: {excerpt(line)} is not a frequency and one level. Save one trace, "
                    "taken with the rms detector."
                )
            rows.append((hertz, dbm))
    if not rows or (start[1] and int(start[1]) != len(rows)):
        raise InputError(f"{path}: has {len(rows)} of its {start[1] or 'promised'} points. Is it truncated?")
    frequency, levels = np.array(rows).T
    named = _SETTINGS.findall(head)
    return SavedTrace(path, frequency, 1e-3 * 10 ** (levels / 10), dict(named))
