"""One reader for the waveforms that oscilloscopes and programs save. A layout is recognised by its content."""

import re
from pathlib import Path

import numpy as np

from nullpoint.errors import InputError, excerpt
from nullpoint.formats.arrays import Floats
from nullpoint.formats.text import read_head, require_size
from nullpoint.formats.waveform import binary, other_layouts, text, timing
from nullpoint.formats.waveform.columns import Signal, Source, channel_number, signals_of
from nullpoint.formats.waveform.record import MAX_POINTS, Waveform, cut_alike
from nullpoint.units import format_quantity

__all__ = ["MAX_BYTES", "MAX_POINTS", "Waveform", "cut_alike", "read_waveform"]
MAX_BYTES = 600_000_000
_NOT_WAVEFORMS = {
    rb"(?im)^\W{0,3}CITIFILE": "a CITI file of S-parameters",
    rb"(?im)^\W{0,3}#\s*[kmg]?hz\s+[syz]\s+(ri|ma|db)\b": "a Touchstone file of S-parameters",
}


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
    for pattern, kind in _NOT_WAVEFORMS.items():
        if re.search(pattern, head):
            raise InputError(f"{path}: this is {kind}, where a waveform against time is needed")
    with np.errstate(all="ignore"):  # what overflows is refused below
        if reader := binary.reader_for(head):
            waveform = reader(path)
            _choose([[name] for name in waveform.channels], channel, only_one_will_do, path)
        else:
            source = other_layouts.source_of(path, head) or text.source_of(path)
            signals = signals_of(source, path, has_interval=interval is not None)
            # Version 0.1 called a signal with no name by its place among the signals.
            names = [[s.name, s.column.label or f"column {n}"] for n, s in enumerate(signals, 1)]
            index = _choose(names, channel, only_one_will_do, path)
            waveform = _read(source, signals, signals[index], interval, path)
        _require_sound(waveform, path)
        waveform = waveform.without_junk()
    if interval and abs(waveform.interval / interval - 1) > 1e-3:
        own = format_quantity(waveform.interval, "s", 6)
        waveform.notes.append(f"It has its own times, {own} apart. The setting interval was NOT used.")
    return waveform


def _read(
    source: Source, signals: list[Signal], signal: Signal, interval: float | None, path: Path
) -> Waveform:
    axis, facts = signal.axis, source.facts
    data = source.read([signal.column, *([axis.column] if axis else [])])
    volts, notes = data[0], source.notes + signal.notes
    if len(volts) < facts.get("points", 0) - 2:
        raise InputError(
            f"{path}: the record is truncated: it declares {facts['points']:,.0f} points, and has {len(volts):,}"
        )
    _require_enough(volts, path)
    in_codes = signal.scale is None and np.ptp(volts) >= 20 and not np.any(volts[:100_000] % 1)
    volts *= signal.scale or 1.0
    if axis and axis.scale:
        data[1] *= axis.scale
        start, interval, volts = timing.evened(data[1], volts, axis.rows_are_counted, notes, path)
        used = f"time from {axis.column}"
    else:
        if axis:
            timing.require_no_gap(data[1], path)
        stated = facts.get("interval") or (1 / facts["rate"] if facts.get("rate") else None)
        start, interval = facts.get("start", 0.0), stated or interval
        used = f"the interval from {'its header' if stated else 'the setting'}"
        if not interval and source.words:
            raise InputError(
                f"{path}: a column holds cells such as {excerpt(source.words[0])}, and no other holds times. Write "
                "times as plain numbers, with their unit in the header."
            )
        if not interval:
            raise InputError(
                f"{path}: holds no times: its voltages were taken to be {signal.column}. If that is right, give the "
                "time between its samples with --set interval=..."
            )
    used = f"{signal.name} from {signal.column}, {used}"
    names = [each.name for each in signals]
    return Waveform(start, interval, volts, names, used, notes, source.simulated, in_codes=bool(in_codes))


def _choose(channels: list[list[str]], channel: int | str | None, only_one_will_do: bool, path: Path) -> int:
    """Each channel has its name, and then whatever else it may be called."""
    if channel is None or (only_one_will_do and len(channels) == 1):
        return 0
    numbers, wanted = [channel_number(names[0]) for names in channels], channel_number(str(channel))
    for index, names in enumerate(channels):
        if str(channel).lower() in map(str.lower, names):
            return index
    if wanted is not None and wanted in numbers:
        return numbers.index(wanted)
    if wanted is not None and not any(numbers) and 1 <= wanted <= len(channels):
        return wanted - 1
    raise InputError(f"{path}: has no channel {channel}. It has: {', '.join(n[0] for n in channels[:20])}.")


def _require_enough(volts: Floats, path: Path) -> None:
    if not 8 <= len(volts) <= MAX_POINTS:
        raise InputError(f"{path}: has {len(volts):,} points; a waveform needs 8 to {MAX_POINTS:,}")


def _require_sound(waveform: Waveform, path: Path) -> None:
    _require_enough(waveform.volts, path)
    if not (
        1e-18 < waveform.interval < 1e9 and abs(waveform.start) < 1e15 and abs(waveform.volts).max() < 1e30
    ):
        raise InputError(
            f"{path}: its time base or its voltage scale is not a number that a waveform can have"
        )
