"""What a waveform does about its edge: whether it has state levels at all, its overshoot, and its settling."""

import math
from typing import NamedTuple

import numpy as np

from nullpoint.analysis.waveforms.edges import SETTLED, Edge, smoothed
from nullpoint.errors import ReadingsError
from nullpoint.uncertainty import Floats

NEAR, FLAT = 0.05, 0.01
"""Shares of the amplitude, about a state level."""


class Bounded(NamedTuple):
    value: float
    limit: float
    """On what the samples leave open."""
    u: float
    """From noise."""


def require_state_levels(volts: Floats, edge: Edge) -> None:
    """A sine stays near each extreme for 0.8 of its transition, and a ramp near any level for 0.13 of it."""
    if edge.is_impulse:
        base = (
            edge.before
            if abs(edge.before - np.median(volts)) < abs(edge.after - np.median(volts))
            else edge.after
        )
        lacks = bool(np.mean(abs(volts - base) < NEAR * abs(edge.amplitude) + edge.noise) < 0.15)
    else:
        level, scatter, _ = _level(volts, edge)
        middle = int(edge.instants[1]) - edge.span[0]
        off = abs(level[:middle]), abs(level[middle:] - 1)
        near, flat = (
            [np.sum(each < band + scatter) / edge.duration for each in off] for band in (NEAR, FLAT)
        )
        lacks = bool(min(near) < 0.2 or (max(near) < 1 and sum(flat) < 0.6 * sum(near)))
        # A sawtooth's flyback is so quick that any dwell is long against it.
        lacks |= bool(np.mean(max(off, key=len) < NEAR + scatter) < 0.2)
    if edge.span != (0, len(volts)) or edge.is_impulse:
        lacks |= _is_mostly_on_its_way(volts)
    if lacks:
        raise ReadingsError(
            "it has no state levels to take a rise time between: like a ramp or a sine, it does not come to rest before "
            "and after its transition. If it is a step, record more of it"
        )


def _is_mostly_on_its_way(volts: Floats) -> bool:
    """Of a record with many transitions. Each fifth of a sine's range holds 13 to 30 % of it, and of a ramp's 20 %."""
    low, high = np.percentile(volts[:: len(volts) // 200_000 + 1], [2, 98])
    bins = np.histogram(volts, 5, (low, high))[0] / len(volts)
    return bool(bins[1:4].min() > 0.09 and bins[1:4].sum() > 0.37 and bins.max() < 0.4)


def _level(volts: Floats, edge: Edge) -> tuple[Floats, float, int]:
    """From 0 before the edge to 1 after it; its noise; and over how many samples it was smoothed."""
    scatter = edge.noise / abs(edge.amplitude)
    width = 2 * int(edge.duration / 10) + 1 if scatter > 0.002 else 1
    level = (smoothed(volts[slice(*edge.span)], width) - edge.before) / edge.amplitude
    return level, scatter / math.sqrt(width), width


def _after_the_edge(volts: Floats, edge: Edge) -> tuple[Floats, float, int]:
    """The same from the sample before the 50 % instant, until the next transition begins."""
    level, scatter, width = _level(volts, edge)
    first, margin = (
        int(edge.instants[1]) - edge.span[0],
        int(2 * edge.duration + 2) * (edge.span[1] < len(volts)),
    )
    return level[first : max(len(level) - margin, first + 2)], scatter, width


def overshoot(volts: Floats, edge: Edge) -> Bounded:
    """As a share of the amplitude. The highest sample is raised by noise, and lowered by falling beside the peak."""
    level, scatter, width = _after_the_edge(volts, edge)
    level = level[: int(6 * edge.duration) + 3]
    at = int(level.argmax())
    rivals = max(np.sum(level > level[at] - 4 * scatter) / width, 1)
    sides = level[max(at - width, 0)] + level[min(at + width, len(level) - 1)]
    low = max(level[at] - 1 - scatter * math.sqrt(2 * math.log(rivals)), 0)
    high = max(level[at] - 1 + (2 * level[at] - sides) / 8, low)
    return Bounded((low + high) / 2, (high - low) / 2, math.hypot(scatter, _u_level(edge)))


def settling_band(volts: Floats, edge: Edge) -> float:
    """2 %, or a whole number of percent more where noise would cross that."""
    return max(SETTLED, math.ceil(100 * (2 * _u_level(edge) + 7 * _level(volts, edge)[1])) / 100)


def settling(volts: Floats, edge: Edge, band: float) -> Bounded | None:
    """In samples, from the 50 % instant until it stays within the band. None if the record does not show that."""
    level, scatter, width = _after_the_edge(volts, edge)
    off, doubt = abs(level - 1), 2 * _u_level(edge) + 3 * scatter

    def leaves(bound: float) -> float:
        if not (outside := np.flatnonzero(off > bound)).size:
            return 0.0
        last = int(outside[-1])
        if last > 0.9 * len(off) - 1:
            return math.inf
        return last + float((off[last] - bound) / (off[last] - off[last + 1])) - edge.instants[1] % 1

    early, late = leaves(band + doubt), leaves(band - doubt)
    if late == math.inf or band > 0.1:
        return None
    between_samples = min(width / 4 + 0.5 / edge.duration, width)
    return Bounded((early + late) / 2, math.hypot((late - early) / 2, between_samples), edge.u_duration / 3)


def _u_level(edge: Edge) -> float:
    return edge.u_amplitude / abs(edge.amplitude)
