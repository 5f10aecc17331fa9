"""One reader for the waveforms that oscilloscopes save. A layout is recognised by its content."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nullpoint.errors import InputError
from nullpoint.formats import waveform_binary, waveform_text
from nullpoint.formats.masks import runs
from nullpoint.formats.text import read_head, require_size

MAX_BYTES = 600_000_000
MAX_POINTS = waveform_text.MAX_POINTS


@dataclass(frozen=True)
class Waveform:
    start: float
    interval: float
    volts: Any
    channels: list[str]
    """The names of all that the file holds."""
    simulated: bool = False
    at_rail: bool = False
    """Whether the file itself says that a point is out of range."""

    @property
    def clipped(self) -> bool:
        return (
            self.at_rail or _flat_at(self.volts, self.volts.max()) or _flat_at(self.volts, self.volts.min())
        )


def read_waveform(
    path: Path,
    channel: int | str | None = None,
    interval: float | None = None,
    *,
    only_one_will_do: bool = False,
) -> Waveform:
    """`channel` is a number or a name; by default, the first. `interval` is for a file that holds no times."""
    require_size(path, MAX_BYTES)
    head = read_head(path, 4096)
    if b"WAVEDESC" in head[:64]:
        record = waveform_binary.read_trc(path)
    elif re.match(rb"\s*:?(WFM\w*|BYT_N\w*|NR_PT?)[: ]", head, re.IGNORECASE):
        record = waveform_binary.read_isf(path)
    else:
        layout = waveform_text.find_layout(path)
        index = _choose(layout.channels, channel, only_one_will_do, path)
        start, step, volts = waveform_text.read_channel(path, layout, index, interval)
        return _checked(Waveform(start, step, volts, layout.channels, layout.simulated), path)
    start, step, volts, name, at_rail = record
    _choose([name], channel, only_one_will_do, path)
    return _checked(Waveform(start, step, volts, [name], at_rail=at_rail), path)


def _choose(names: list[str], channel: int | str | None, only_one_will_do: bool, path: Path) -> int:
    if channel is None or (only_one_will_do and len(names) == 1):
        return 0
    numbers = [_number_of(name) for name in names]
    wanted = _number_of(str(channel))
    if wanted is not None and wanted in numbers:
        return numbers.index(wanted)
    if str(channel).lower() in (lowered := [name.lower() for name in names]):
        return lowered.index(str(channel).lower())
    if wanted is not None and not any(numbers) and 1 <= wanted <= len(names):
        return wanted - 1
    raise InputError(f"{path}: has no channel {channel}. It has: {', '.join(names)}.")


def _number_of(name: str) -> int | None:
    match = re.fullmatch(r"(?:c|ch|chan|channel)?[ _]?(\d|[a-d])v?(?:\b.*)?", name.strip(), re.IGNORECASE)
    if not match or name.strip().lower() == "c":
        return 3 if match else None
    return int(match[1]) if match[1].isdigit() else ord(match[1].lower()) - 96


def _checked(waveform: Waveform, path: Path) -> Waveform:
    if not 8 <= len(waveform.volts) <= MAX_POINTS:
        raise InputError(f"{path}: has {len(waveform.volts):,} points; a waveform needs 8 to {MAX_POINTS:,}")
    if not (
        0 < waveform.interval < np.inf and np.isfinite(waveform.start) and np.isfinite(waveform.volts).all()
    ):
        raise InputError(f"{path}: its time base or its voltage scale is not a number")
    return waveform


def _flat_at(volts: Any, extreme: float) -> bool:
    """A top that is flat where the rest is noisy, or that a pulse runs into and out of at speed."""
    at = volts == extreme
    starts, ends = runs(at).T
    lengths = ends - starts
    run, first = int(lengths.max()), int(starts[lengths.argmax()])
    if run < 3 or run == len(volts):
        return False
    steps = np.diff(volts[~at][:1_000_000])
    repeats = (np.count_nonzero(steps == 0) + 1) / (len(steps) + 1)
    moving = np.sign(steps[steps != 0])
    noisy = len(moving) > 8 and np.mean(moving[1:] != moving[:-1]) > 0.3
    if noisy and repeats < 0.6 and repeats ** (run - 1) * at.sum() < 1e-4:
        return True
    if first < 2 or first + run > len(volts) - 2 or run > 0.05 * len(volts):
        return False
    approach = min(abs(volts[first - 1] - volts[first - 2]), abs(volts[first + run] - volts[first + run + 1]))
    return bool(approach * run > 0.25 * np.ptp(volts) and repeats < 0.6)
