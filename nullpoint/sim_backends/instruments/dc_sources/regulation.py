"""What a dc source really gives: its setting with its errors, held back by its limiter."""

import math
from dataclasses import dataclass
from typing import Self

from nullpoint.sim_backends.twin import Twin

OPEN_SENSE_LEADS, LEAD_DROP = 1.05, 0.998
"""Assumed factors on a voltage whose sensing is not as it is wired."""


@dataclass(frozen=True)
class Errors:
    """Where in their limits the gain and the offset of one output lie."""

    gain: float
    offset: float
    rounds: bool

    @classmethod
    def drawn(cls, twin: Twin) -> Self:
        return cls(twin.hidden_error(1), twin.hidden_error(1), twin.stage.effects.instrument_error > 0)

    def output(self, level: float, share: float, offset: float, step: float) -> float:
        """A limit of error includes the converter's steps, so those are no coarser than it."""
        step = min(step, offset) if self.rounds else 0
        rounded = step * round(level / step) if step else level
        return rounded + self.gain * share * level + self.offset * (offset - step / 2)


def sensed(volts: float, remote: bool, wired: bool) -> float:
    return volts if remote == wired else volts * (OPEN_SENSE_LEADS if remote else LEAD_DROP)


def limited(level: float, unit: str, limit: float, load: float | None) -> float:
    """`limit` is on the other quantity."""
    if load is None:
        return level
    most = limit * load if unit == "V" else limit / load if load else math.inf
    return math.copysign(min(abs(level), most), level)
