"""From a column of times to a start and an interval."""

from pathlib import Path

import numpy as np

from nullpoint.errors import InputError
from nullpoint.formats.arrays import Floats
from nullpoint.units import format_quantity

MOST_INTERPOLATED = 2_000_000


def is_even(times: Floats) -> bool:
    """To within the digits that they were printed with, or single precision."""
    interval, largest = (times[-1] - times[0]) / (len(times) - 1), max(abs(times[0]), abs(times[-1]))
    if not (interval and abs(times).max() < 1e30):
        return False
    off = np.arange(len(times), dtype=float)
    off *= interval
    off += times[0]
    off -= times
    worst = max(off.max(), -off.min())
    if worst < 0.05 * abs(interval):
        return True
    rounding = max(min(1e-5 * largest, 0.01 * abs(times[-1] - times[0])), _last_digit(times))
    return bool(worst <= 1.01 * rounding and _gap(times) is None and len(np.unique(times[:10_000])) > 7)


def _last_digit(times: Floats) -> float:
    """The place of the last digit in the largest of them."""
    ends = abs(np.concatenate([times[:200], times[-200:]]))
    first = int(np.floor(np.log10(ends.max())))
    ends = ends[ends >= 10.0**first]
    for place in 10.0 ** np.arange(first - 1, first - 7, -1):
        if np.allclose(ends / place, np.round(ends / place), rtol=0, atol=1e-6):
            return float(place)
    return 0.0


def _gap(times: Floats) -> int | None:
    """The index after which rows are missing from times that are otherwise even."""
    steps = np.diff(times)
    usual = np.median(steps)
    odd = np.flatnonzero(abs(steps - usual) > 0.3 * abs(usual))
    few = 0 < len(odd) <= max(2, len(steps) // 100) and np.all(np.diff(odd) > 1)
    return int(odd[0]) if usual and few and np.all(steps[odd] / usual > 1.7) else None


def require_no_gap(counts: Floats, path: Path) -> None:
    if (odd := np.flatnonzero(np.diff(counts) != 1)).size:
        raise _missing(path, int(odd[0]))


def _missing(path: Path, index: int) -> InputError:
    return InputError(f"{path}: its times are not evenly spaced, at point {index + 2}. Are rows missing?")


def evened(
    times: Floats, volts: Floats, rows_are_counted: bool, notes: list[str], path: Path
) -> tuple[float, float, Floats]:
    """Start, interval and volts. What it had to do is added to `notes`."""
    if times[-1] < times[0] and rows_are_counted:
        times = -times
        notes.append("Its times count down while its rows count up. It was read in the order of the rows.")
    elif times[-1] < times[0]:
        times, volts = times[::-1], volts[::-1]
        notes.append("Its times count down, so it was read from the last row to the first.")
    if is_even(times):
        return float(times[0]), float(times[-1] - times[0]) / (len(times) - 1), volts
    steps = np.diff(times)
    if (back := np.flatnonzero(~(steps >= 0))).size:
        raise InputError(
            f"{path}: its times turn back at point {back[0] + 2}. If it holds several records, save each by itself."
        )
    if (gap := _gap(times)) is not None:
        raise _missing(path, gap)
    if np.mean(steps == 0) > 0.2:
        raise InputError(f"{path}: many of its times are equal. Save them with more digits.")
    from scipy.interpolate import PchipInterpolator

    distinct = np.append(steps > 0, True)
    times, volts = times[distinct], volts[distinct]
    count = int(min((times[-1] - times[0]) / _step_where_it_moves(times, volts) + 1.5, MOST_INTERPOLATED))
    even, interval = np.linspace(times[0], times[-1], max(count, 2), retstep=True)
    notes.append(
        f"Its time step varies, so it was interpolated to one of {format_quantity(float(interval), 's', 4)}. "
        "That hides some of its noise."
    )
    try:
        return float(times[0]), float(interval), PchipInterpolator(times, volts)(even)
    except ValueError:
        raise InputError(f"{path}: its times are too close together to be interpolated") from None


def _step_where_it_moves(times: Floats, volts: Floats) -> float:
    steps = np.diff(times)
    order = np.argsort(steps)
    moved = np.cumsum(abs(np.diff(volts))[order])
    return float(steps[order[np.searchsorted(moved, moved[-1] / 2)]])
