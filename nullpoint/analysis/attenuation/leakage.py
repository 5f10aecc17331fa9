"""The signal that goes round a device: what a leakage test found, and what it does to a step."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.attenuation.steps import LeakyPorts, StepReading
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.errors import ReadingsError
from nullpoint.uncertainty import Floats, Uncertain
from nullpoint.uncertainty.distributions import DISC, U_SHAPED, Distribution

MOST = 0.1
"""The share of the signal beyond which there is no result."""
TOLERATED = 0.1
"""What leakage may do to a step, in dB, before it is a warning as well as a term of the budget."""


class LeakageReading(StepReading):
    leakage: float | None = Field(None, ge=0)
    """What the leakage test found, as a share of the signal's amplitude at step 0."""
    leakage_floor: float | None = Field(None, ge=0)
    """The least share that the leakage test could tell from noise."""


class PhasorReading(LeakageReading):
    noise: float | None = Field(None, ge=0)
    """The standard deviation of a reading of the lock-in, as a share of the signal's amplitude at step 0."""


def worst_noise(readings: Sequence[PhasorReading]) -> float:
    return max(row.noise or 0.0 for row in readings)


@dataclass(frozen=True)
class Leakage:
    share: float
    """Of the signal's amplitude at step 0."""
    basis: gum.Basis
    shape: Distribution = U_SHAPED

    @classmethod
    def tested(cls, found: float, floor: float) -> Self:
        if found < floor:
            return cls(floor, gum.measured("the least that the leakage test could see, as a limit"), DISC)
        return cls(found, gum.measured("the leakage test, at any phase"))

    @classmethod
    def stated(cls, conditions: LeakyPorts) -> Self:
        return cls(10 ** (-conditions.leakage / 20), gum.stated("leakage", text="leakage, at any phase"))

    @classmethod
    def of(cls, readings: Sequence[LeakageReading], conditions: LeakyPorts) -> Self:
        """The worst of the readings' tests. The setting serves only where they have none."""
        tests = {(row.leakage, row.leakage_floor or 0.0) for row in readings if row.leakage is not None}
        # A test that shows nothing, and does not say what it could have shown, sets no limit.
        worst = max(sorted(tests), key=max, default=(0.0, 0.0))
        return cls.tested(*worst) if any(worst) else cls.stated(conditions)

    def refusal(self, loss: float) -> str | None:
        if self.share * 10 ** (loss / 20) <= MOST:
            return None
        cause = "the leakage test's own noise" if self.shape is DISC else "leakage"
        return (
            f"{cause} is within 20 dB of the signal, so there is no result: it lies "
            f"{-20 * math.log10(self.share):.0f} dB below step 0. Shield the bench, or take smaller steps"
        )

    def factor(
        self, loss: Floats, degrees: Floats | None = None, at_zero: gum.Across = gum.ONE_ERROR
    ) -> Uncertain:
        """The measured change of transmission over the true one. `degrees` is the device's phase, if known.

        `at_zero` says which points share their zero setting.
        """
        if refusal := self.refusal(float(np.max(loss))):
            raise ReadingsError(refusal)
        leak = gum.any_phase("leakage", self.share, self.basis, at_zero, self.shape)
        at_step: Uncertain
        if degrees is None:
            at_step = gum.any_phase("leakage", self.share * 10 ** (loss / 20), self.basis, shape=self.shape)
        else:
            at_step = leak * (10 ** (loss / 20) * np.exp(-1j * np.radians(degrees)))
        return (1 + at_step) / (1 + leak)

    def warnings(self, loss: Floats, tolerated: float = TOLERATED) -> list[str]:
        worst = DB_PER_NEPER * self.share * 10 ** (float(np.max(loss)) / 20)
        if worst <= tolerated or self.shape is DISC or self.basis.origin != "measured":
            return []
        return [
            f"Leakage can move the largest step by {worst:.2g} dB, or {math.degrees(worst / DB_PER_NEPER):.2g}°. "
            "Tighten the joints, and shield the source."
        ]
