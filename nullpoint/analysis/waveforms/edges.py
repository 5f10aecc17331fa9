"""State levels and transitions of a waveform, in the terms of IEEE 181."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from nullpoint.errors import ReadingsError
from nullpoint.uncertainty import Floats

Direction = Literal["auto", "rising", "falling"]
RESOLVED = 2.0
"""The fewest sample intervals that a transition must last."""
SETTLED = 0.02


@dataclass(frozen=True)
class Edge:
    """Instants and durations are in samples."""

    before: float
    after: float
    is_impulse: bool
    instants: tuple[float, float, float]
    """At which it passes 10, 50 and 90 %."""
    noise: float
    u_amplitude: float
    u_duration: float
    overshoot: float | None
    settling: float | None
    """From the 50 % instant until it stays within the band. None if it never does."""
    settling_band: float
    span: tuple[int, int]
    """The samples from the transition before it to the one after it."""
    creep: float = 0.0
    """By how many volts its state levels still move where they are taken, if that stands clear of the noise."""
    u_from_noise: float = 0.0
    """What noise alone gives to `u_amplitude`."""

    @property
    def amplitude(self) -> float:
        return self.after - self.before

    @property
    def duration(self) -> float:
        return self.instants[2] - self.instants[0]


def shorth(values: Floats) -> tuple[float, float]:
    """The mean and the width of the shortest interval that holds half of the values."""
    ordered = np.sort(values[:: len(values) // 200_000 + 1])
    half = len(ordered) // 2
    widths = ordered[half:] - ordered[: len(ordered) - half]
    ties = np.flatnonzero(widths == widths.min())
    first = ties[len(ties) // 2]
    return float(ordered[first : first + half + 1].mean()), float(widths[first])


def noise_of(volts: Floats) -> float:
    """From second differences, which a smooth signal hardly has. The largest tenth may be edges."""
    bends = np.sort(abs(np.diff(volts[:200_000], 2)))
    return float(np.sqrt(np.mean(bends[: max(int(0.9 * len(bends)), 1)] ** 2) / 6 / 0.623))


def find_edge(volts: Floats, trigger: float = 0.0, direction: Direction = "auto") -> Edge:
    """The transition nearest to the sample `trigger`; of impulses, the leading edge of the largest."""
    noise, width = noise_of(volts), 1
    # Noise that could pass for a transition is smoothed away, but only to find it.
    while (
        np.ptp(smooth := smoothed(volts, width)) < 25 * noise / math.sqrt(width) and width < len(volts) / 200
    ):
        width = 2 * width + 1
    if np.ptp(smooth) <= 12 * noise / math.sqrt(width):
        raise ReadingsError("it holds no transition that stands clear of its noise. Is the channel right?")
    wanted = {"auto": 0, "rising": 1, "falling": -1}[direction]
    if impulse := _impulse(smooth, noise / math.sqrt(width)):
        sign, first, last = impulse
        if wanted != -sign:
            return _measure(volts, 0, first, last, noise, is_impulse=True)
        backward = _measure(volts[::-1], 0, len(volts) - last, len(volts) - first, noise, is_impulse=True)
        c, b, a = (len(volts) - 1 - instant for instant in backward.instants)
        return replace(backward, before=backward.after, after=backward.before, instants=(a, b, c))
    low, high = float(smooth.min()), float(smooth.max())
    for _ in range(3):
        upper = smooth > (low + high) / 2
        low, high = shorth(smooth[~upper])[0], shorth(smooth[upper])[0]
    level = (smooth - low) / (high - low)
    sure = np.flatnonzero(abs(level - 0.5) > 0.3)
    turns = np.flatnonzero(np.diff(level[sure] > 0.5))
    bounds = np.concatenate([[0], (sure[turns] + sure[turns + 1] + 1) // 2, [len(volts)]])
    # A ring that crosses back for a moment is no state.
    lengths = np.diff(bounds)
    lasting = np.minimum(lengths[1:], lengths[:-1])
    signs = np.where(level[sure[turns + 1]] > 0.5, 1, -1)
    if not (choices := np.flatnonzero(signs * wanted >= 0)).size:
        raise ReadingsError(f"it holds no {direction.replace('auto', 'whole')} transition")
    choices = choices[lasting[choices] >= lasting[choices].max() / 50]
    chosen = int(choices[np.argmin(abs(bounds[choices + 1] - trigger))])
    first, middle, last = map(int, bounds[chosen : chosen + 3])
    return _measure(volts, first, middle, last, noise, is_impulse=False)


def _impulse(volts: Floats, noise: float) -> tuple[int, int, int] | None:
    """The sign and the bounds of the largest excursion, if it comes back and dwells at no level on its way."""
    away = volts - shorth(volts)[0]
    summit = int(np.argmax(abs(away)))
    share = away / away[summit]
    ahead, behind = np.flatnonzero(share[:summit] < 0.25), np.flatnonzero(share[summit:] < 0.25)
    if not (ahead.size and behind.size) or np.mean(share > 0.25) > 0.4:
        return None
    first, last = int(ahead[-1]) + 1, summit + int(behind[0])
    dwells = last - first > 4 and shorth(share[first:last])[1] < 0.1 + 0.7 * noise / abs(away[summit])
    return None if dwells else (int(np.sign(away[summit])), first, last)


def smoothed(volts: Floats, width: int) -> Floats:
    if width < 2:
        return volts
    sums = np.cumsum(np.pad(volts, (width // 2 + 1, width // 2), "reflect"))
    return (sums[width:] - sums[:-width]) / width


def _measure(volts: Floats, first: int, middle: int, last: int, noise: float, is_impulse: bool) -> Edge:
    before = shorth(volts[first:middle])[0]
    state = volts[middle:last]
    after = float(state[np.argmax(abs(state - before))]) if is_impulse else shorth(state)[0]
    instants = _instants((volts[first:last] - before) / (after - before), middle - first)
    duration = instants[2] - instants[0]
    # The means of the flat parts are steadier than the shorths that found them.
    head, tail = (
        volts[first : first + max(int(instants[0] - duration), 0)],
        volts[first + int(instants[2] + duration) + 1 : last],
    )
    # The neighbouring transitions are taken to be as slow as this one.
    margin = int(1.5 * duration) + 1
    head, tail = head[margin * (first > 0) :], tail[: max(len(tail) - margin * (last < len(volts)), 0)]
    before, u_before = _level(head, before, noise)
    after, u_after = (after, noise) if is_impulse else _level(tail[len(tail) // 2 :], after, noise)
    height = abs(after - before)
    ahead = volts[first + margin * (first > 0) : first + int(instants[0]) + 1]
    behind = volts[first + int(instants[2]) + 1 : last - margin * (last < len(volts))]
    creep = (
        0.0
        if is_impulse
        else _creep(ahead[: len(ahead) // 2], noise) + _creep(behind[len(behind) // 2 :], noise)
    )
    # Raw crossings of a slow and noisy edge come too close together.
    for _ in range(3):
        width = 2 * int(duration / (10 if noise > 0.04 * height else 16)) + 1 if noise > 0.01 * height else 1
        level = (smoothed(volts[first:last], width) - before) / (after - before)
        instants = _instants(level, middle - first)
        duration = instants[2] - instants[0]
    scatter = noise / height / math.sqrt(width)
    u_amplitude = math.hypot(u_before, u_after)
    # Near 10 and 90 % an edge has about half of its mean slope.
    u_duration = math.sqrt(2) * duration / 0.4 * math.hypot(scatter, u_amplitude / height)
    band, rest = max(SETTLED, 4 * scatter), level[int(instants[1]) :]
    rest = rest[: max(len(rest) - int(2 * duration + 2) * (last < len(volts)), 1)]
    outside = np.flatnonzero(abs(rest - 1) > band)
    settling = float(outside[-1] + 1) if outside.size else 0.0
    return Edge(
        before,
        after,
        is_impulse,
        (first + instants[0], first + instants[1], first + instants[2]),
        noise,
        u_amplitude,
        u_duration,
        None if is_impulse else max(float(rest[: int(6 * duration) + 3].max()) - 1, 0.0),
        None if is_impulse or settling > 0.9 * len(rest) else settling,
        band,
        (first, last),
        creep,
        noise * math.sqrt(1 / max(len(head), 1) + 2 / max(len(tail), 2)),
    )


def _creep(flat: Floats, noise: float) -> float:
    if len(flat) < 4:
        return 0.0
    across = np.linspace(-0.5, 0.5, len(flat))
    change = abs(float(across @ flat / (across @ across)))
    return change if change > 4.5 * noise / math.sqrt(across @ across) else 0.0


def _level(flat: Floats, rough: float, noise: float) -> tuple[float, float]:
    if len(flat) < 8:
        return rough, noise
    centre, width = shorth(flat)
    step = float(np.min(np.diff(levels))) if len(levels := np.unique(flat[:5000])) > 1 else 0.0
    near = flat[abs(flat - centre) <= 3 * max(width, noise, step)]
    thirds = [part.mean() for part in np.array_split(near, 3)] if len(near) > 2 else [rough] * 2
    return float(near.mean()) if len(near) else centre, float(np.std(thirds, ddof=1) / math.sqrt(3))


def _instants(level: Floats, near: int) -> tuple[float, float, float]:
    """From the last 10 % crossing before the first 50 % one, to the first 90 % crossing after it."""
    start = int(np.max(np.flatnonzero(level[: near + 1] < 0.1), initial=0))
    middle = start + int(np.argmax(level[start:] >= 0.5))
    top = middle + int(np.argmax(level[middle:] >= 0.9))
    if level[start] >= 0.1 or level[top] < 0.9 or middle == start:
        raise ReadingsError("the record does not hold the whole transition. Save more before and after it")
    foot = int(np.flatnonzero(level[:middle] < 0.1)[-1])

    def crossing(index: int, share: float) -> float:
        return index + float((share - level[index]) / (level[index + 1] - level[index]))

    return crossing(foot, 0.1), crossing(middle - 1, 0.5), crossing(top - 1, 0.9)
