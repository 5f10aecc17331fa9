"""A waveform, and what its samples alone show to be wrong with it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from nullpoint.formats.arrays import Floats
from nullpoint.formats.masks import runs
from nullpoint.units import counted

MAX_POINTS = 20_000_000
MOST_JUNK = 16


@dataclass(frozen=True)
class Waveform:
    start: float
    interval: float
    volts: Floats
    channels: list[str]
    """The names of all that the file holds."""
    used: str
    """Which of the file's columns gave the times and the voltages."""
    notes: list[str] = field(default_factory=list)
    """What was dropped, or could have been read in another way."""
    simulated: bool = False
    at_rail: bool = False
    """Whether the file itself says that a point is out of range."""
    in_codes: bool = False
    """Whether the values seem to be a converter's codes, and not volts."""
    junk: tuple[int, int] = (0, 0)
    """How many samples were left out at its start and at its end."""

    @property
    def clipped(self) -> bool:
        return (
            self.at_rail or _flat_at(self.volts, self.volts.max()) or _flat_at(self.volts, self.volts.min())
        )

    @property
    def runs_into_a_limit(self) -> bool:
        """A resolved edge stops at speed, and stays at its extreme. It is clipped, or else an ideal ramp."""
        volts = self.volts
        moves = abs(volts[3:] - volts[:-3])
        if (
            not 0.05 * np.ptp(volts) < moves.max() < 0.5 * np.ptp(volts)
        ):  # a slower one may move by single codes
            return False
        for extreme in (volts.min(), volts.max()):
            starts, ends = runs(volts == extreme).T
            at = int(np.argmax(ends - starts))
            if ends[at] - starts[at] >= 8 and starts[at] > 4 and moves[starts[at] - 4] > 0.6 * moves.max():
                return True
        return False

    def without_junk(self) -> "Waveform":
        """Some oscilloscopes begin or end a record with what was left in their memory."""
        reach = min(MOST_JUNK, len(self.volts) // 8)
        if not reach:
            return self
        body = self.volts[reach:-reach]
        low, high, fastest = body.min(), body.max(), abs(np.diff(body)).max()

        def junk_in(end: Floats) -> int:
            jumps, outside = abs(np.diff(end)), np.maximum(low - end[:-1], end[:-1] - high)
            wrong = ((jumps > 3 * fastest) & (jumps > (high - low) / 4)) | (
                np.minimum(outside, jumps) > (high - low) / 2
            )
            return int(np.flatnonzero(wrong)[-1]) + 1 if wrong.any() else 0

        first, last = junk_in(self.volts[: reach + 1]), junk_in(self.volts[: -reach - 2 : -1])
        notes = [
            f"Left out as junk: {counted(count, 'sample')} at its {end}, beyond a jump unlike any other in the record."
            for end, count in (("start", first), ("end", last))
            if count
        ]
        return replace(self.without(first, last), notes=self.notes + notes)

    def without(self, first: int, last: int) -> "Waveform":
        return replace(
            self,
            start=self.start + first * self.interval,
            volts=self.volts[first : len(self.volts) - last],
            junk=(self.junk[0] + first, self.junk[1] + last),
        )


def cut_alike(waveforms: Sequence[Waveform]) -> list[Waveform]:
    """Records that are compared sample by sample must all lose what any of them has lost as junk."""
    first, last = (max(each.junk[end] for each in waveforms) for end in (0, 1))
    return [
        each.without(first - each.junk[0], last - each.junk[1]) if len(each.volts) > 3 * MOST_JUNK else each
        for each in waveforms
    ]


def _flat_at(volts: Floats, extreme: float) -> bool:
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
