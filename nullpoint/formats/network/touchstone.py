"""Touchstone 1 and 2, read through scikit-rf; and written."""

import io
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from nullpoint.errors import InputError, excerpt
from nullpoint.formats import cells
from nullpoint.formats.arrays import Floats
from nullpoint.formats.grid import MAX_ROWS
from nullpoint.formats.network.record import Network
from nullpoint.units import LIGHT

_OTHER_SWEEPS = {r"[munp]?s(?:ec)?": "time", r"dbm?": "power"}


def is_touchstone(text: str) -> bool:
    option = r"^\W{0,3}#(?:[ \t]+(?:[kmg]?hz|[syzgh]|sec|dbm?|ma|ri|r|[\d.,+e-]+))*[ \t]*(?:!.*)?\r*$"
    lines = re.findall(option, text[:65536].replace("\r", "\n"), re.IGNORECASE | re.MULTILINE)
    headed = re.search(r"(?im)^[^!\n]*freq[^\n]*s[12],?[12]", text[:65536])
    return bool(lines) and not (headed and lines[0].strip() == "#")


def read(text: str, path: Path) -> Network:
    from skrf.io.touchstone import Touchstone  # not skrf.Network, which would first try to unpickle the file

    lines, widths = _cleaned(text, path)
    declared = re.search(r"(?im)^\s*\[number of ports\]\s*(\d+)", text)
    suffix = re.fullmatch(r"\.[a-z](\d+)p", path.suffix.lower())
    ports = (
        int(declared[1]) if declared else {3: 1, 9: 2}.get(widths[0][1]) or (int(suffix[1]) if suffix else 0)
    )
    if ports not in (1, 2):
        raise InputError(f"{path}: has {ports or 'an unknown number of'} ports; only one or two can be read")
    if len(widths) > 1 and len({frequency for _, _, frequency in widths}) == 1:
        raise InputError(f"{path}: every point is at one frequency: it is a sweep in time or in power")
    last_frequency = -1.0
    for number, width, frequency in [] if declared else widths:
        if ports == 2 and width == 5 and frequency <= last_frequency:
            break  # the noise parameters
        if width != 1 + 2 * ports**2 or frequency <= last_frequency:
            cause = (
                "its frequency does not rise"
                if width == 1 + 2 * ports**2
                else f"it has {width} numbers; is it truncated?"
            )
            raise InputError(f"{path}, line {number}: {cause}")
        last_frequency = frequency
    source = io.StringIO("\n".join(lines))
    source.name = "network.ts" if declared else f"network.s{ports}p"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            file = Touchstone(source)
    except Exception as error:
        raise InputError(f"{path}: this Touchstone file is truncated or damaged ({error})") from None
    count = re.search(r"(?im)^\s*\[number of frequencies\]\s*(\d+)", text)
    if count and int(count[1]) != len(file.f):
        raise InputError(f"{path}: is truncated: it declares {count[1]} frequencies, and has {len(file.f)}")
    if ports == 2 and np.any(file.z0[:, 0] != file.z0[:, 1]):
        raise InputError(f"{path}: its two ports have different reference impedances")
    s = {f"s{i + 1}{j + 1}": file.s[:, i, j] for i in range(ports) for j in range(ports)}
    is_guide, geometry = _line_shown(text, file.f)
    return Network(file.f, s, "Touchstone", {}, geometry, is_guide, simulated="SIMULATED" in text[:2000])


def _cleaned(text: str, path: Path) -> tuple[list[str], list[tuple[int, int, float]]]:
    """The lines without comments or decimal commas; and each data line's number, width and first value."""
    if text.count("\n") > 3 * MAX_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} frequencies")
    lines: list[str] = []
    widths = []
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.partition("!")[0].replace("−", "-").replace(",", ".").replace("\xa0", " ").strip()
        if (
            not line
            or line.startswith("```")
            or (not lines and line[0] not in "#[" and not line[0].isdigit())
        ):
            continue
        lines.append(line)
        if line[0] not in "#[":
            words = line.split()
            if bad := [word for word in words if not cells.is_number(word)]:
                raise InputError(f"{path}, line {number}: {excerpt(bad[0])} is not a number")
            widths.append((number, len(words), float(words[0])))
    if not widths:
        raise InputError(f"{path}: holds no frequencies")
    if not (options := next((line for line in lines if line.startswith("#")), None)):
        raise InputError(f"{path}: has no option line, such as '# GHz S MA R 50', so its units are unknown")
    _require_options(options, path)
    return lines, widths


def _require_options(line: str, path: Path) -> None:
    words = line.lower().lstrip("#").split()
    for pattern, kind in _OTHER_SWEEPS.items():
        if words[1:2] == ["s"] and re.fullmatch(pattern, words[0]):
            raise InputError(
                f"{path}: its option line, {excerpt(line)}, shows a sweep in {kind}, and not in frequency"
            )
    for word in words:
        if not (re.fullmatch(r"[kmg]?hz|[syzgh]|db|ma|ri|r", word) or cells.is_number(word)):
            raise InputError(f"{path}: {excerpt(word)} in its option line is not a word of Touchstone")


def _first_of_each(label: str, text: str) -> Floats:
    """A field solver follows each point with comments on its ports. This gives the first port's complex value."""
    pairs = re.findall(rf"(?im)^![ \t]*{label}[ \t!]*([\d.e+-]+)[ \t]+([\d.e+-]+)", text)
    return np.array([pair for pair in pairs if all(map(cells.is_number, pair))], float).reshape(-1, 2)


def _line_shown(text: str, frequency: Floats) -> tuple[bool, dict[str, float]]:
    """Whether the ports are waveguides; and their cut-off, if that is certain."""
    phase, ohms = _first_of_each("gamma", text)[:, 1], _first_of_each("port impedance", text)[:, 0]
    if len(phase) == len(frequency) and np.all(phase > 0):
        cutoff = np.sqrt(np.maximum(frequency**2 - (phase * LIGHT / (2 * np.pi)) ** 2, 0))
        if cutoff.min() > 0.2 * frequency[-1] and np.ptp(cutoff) < 0.01 * cutoff.min():
            return True, {"cutoff": float(np.median(cutoff))}
    return bool(len(ohms) > 1 and ohms.min() > 150 and np.ptp(ohms) > 0.02 * ohms.min()), {}


def to_touchstone(frequency: Any, s11: Any, s21: Any, comments: list[str]) -> str:
    """A symmetric, reciprocal two-port."""
    rows = (
        " ".join(
            [f"{hertz:.12g}", *(f"{part:.9e}" for value in (a, b, b, a) for part in (value.real, value.imag))]
        )
        for hertz, a, b in zip(frequency, s11, s21, strict=True)
        if np.isfinite(a) and np.isfinite(b)
    )
    return "\n".join([*(f"! {comment}" for comment in comments), "# Hz S RI R 50", *rows, ""])
