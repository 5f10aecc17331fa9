"""A device's steps from its zero setting, as a calculable standard measured them."""

import math
from collections.abc import Callable, Sequence
from typing import Annotated, TypeVar

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.repeats import SINGLE, doubts, grouped
from nullpoint.errors import ReadingsError
from nullpoint.formats.reflection import Match, Ports
from nullpoint.formats.table import Reading
from nullpoint.models import Decibels, Limit
from nullpoint.uncertainty import Floats, Uncertain
from nullpoint.uncertainty.distributions import RECTANGULAR, Distribution

PortVswr = Annotated[Match, Ports(("generator", "load"), vswr=True, is_limit=True, most=2)]
StepVswr = Annotated[Match, Ports((), vswr=True, is_limit=True, two_port=True)]

NOISE_DOF = 6
"""The fewest that a leakage test gives to the detector's noise."""


class MatchedPorts(mismatch.MismatchConditions):
    vswr: PortVswr = Limit(1.01)
    """The VSWR of the generator and load ports that face the device: a limit, "measured 1.01", or files."""
    device_vswr: StepVswr = Limit(1.1)
    """The VSWR of the device under test at each setting: a limit, "measured 1.1", or two-port files."""


class LeakyPorts(MatchedPorts):
    leakage: Decibels = Limit(100.0, gt=0)
    """How far the signal that bypasses the device lies below that at step 0, for readings without a leakage test."""


class StepReading(Reading):
    repeat: int = 1
    """The number of the pass that the reading belongs to."""
    step: float
    """The nominal setting of the device under test. 0 is the reference."""


R = TypeVar("R", bound=StepReading)


class Steps:
    """Each step less the zero setting, which is interpolated between the readings on either side."""

    def __init__(
        self,
        readings: Sequence[R],
        value: Callable[[R], float],
        unit: str,
        turn: float | None = None,
        alongside: "Steps | None" = None,
    ) -> None:
        """With `turn`, the values are angles that many degrees to a unit of step, give or take half a circle."""
        changes: dict[float, list[float]] = {}
        self._passes: dict[float, list[int]] = {}
        for rows in grouped(readings, lambda row: (row.stretch, row.repeat)).values():
            at = np.array([n if row.time is None else row.time for n, row in enumerate(rows)])
            values, zero = np.array([value(row) for row in rows]), np.array([row.step == 0 for row in rows])
            if not zero.any():
                raise ReadingsError(
                    f"pass {rows[0].repeat} has no reading at step 0", readings.index(rows[0])
                )
            zeros = values[zero] if turn is None else np.unwrap(values[zero], period=360)
            for row, change in zip(rows, values - np.interp(at, at[zero], zeros), strict=True):
                if row.step:
                    near = changes[row.step][0] if row.step in changes else (turn or 0) * row.step
                    changes.setdefault(row.step, []).append(
                        change if turn is None else near + (change - near + 180) % 360 - 180
                    )
                    self._passes.setdefault(row.step, []).append(row.repeat)
        if not changes:
            raise ReadingsError("every reading is at step 0")
        # In the order of a whole pass, also where the first one lacks a reading.
        whole = max(grouped(readings, lambda row: (row.stretch, row.repeat)).values(), key=len)
        changes = {row.step: changes[row.step] for row in whole if row.step} | changes
        self.nominal: Floats = np.array(list(changes))
        self.passes, self.unit, self._changes = list(changes.values()), unit, changes
        self.measured: gum.Input = gum.means(
            "repeatability", self.passes, unit, alongside.measured if alongside else None
        )
        self.mean: Floats = self.measured.value
        self.start = float(np.mean([value(row) for row in readings if row.step == 0]))
        """The value at the zero setting."""

    def between_ends(
        self, name: str, limit: float, basis: gum.Basis, shape: Distribution = RECTANGULAR
    ) -> Uncertain:
        """A scale's error at each step, less that at the zero setting, which all the steps share."""
        at_step = gum.within(name, 0.0, limit, basis, self.unit, gum.EACH_ITS_OWN, shape)
        return at_step - gum.within(name, 0.0, limit, basis, self.unit, shape=shape)

    def hidden_noise(self, sigma: float | Floats) -> Uncertain:
        """A few passes may agree by luck. This makes their scatter up to what the detector's noise gives to one pass."""
        expected = np.square(sigma) / [len(values) for values in self.passes]
        u = np.sqrt(np.maximum(expected - self.measured.u**2, 0))
        text = "its scatter in the leakage test, where the passes show less"
        return gum.observed("detector noise", 0.0, u, NOISE_DOF, text, self.unit)

    def warnings(self, resolution: float) -> list[str]:
        """Of a pass that stands apart from the rest, by the scatter of all the steps."""
        from scipy.special import stdtr

        groups = {step: np.array(values) for step, values in self._changes.items() if len(values) > 2}
        worst = {step: int(np.argmax(abs(values - np.median(values)))) for step, values in groups.items()}
        rests = {step: np.delete(values, worst[step]) for step, values in groups.items()}
        dof, found = sum(len(rest) - 1 for rest in rests.values()), []
        for step, rest in rests.items():
            pooled = math.sqrt(sum(np.var(other) * len(other) for other in rests.values()) / dof)
            apart = groups[step][worst[step]] - rest.mean()
            spread = max(pooled, float(rest.std(ddof=1)), resolution / 2) * math.sqrt(1 + 1 / len(rest))
            if 2 * sum(map(len, groups.values())) * stdtr(dof, -abs(apart) / spread) < 2e-3:
                found.append(
                    f"Pass {self._passes[step][worst[step]]} is unstable: at step {step:g} it is {apart:+.2g} {self.unit} "
                    "from the rest. It was kept."
                )
        return [SINGLE] if SINGLE in doubts(self.passes) else found


def mismatch_limits(conditions: MatchedPorts, steps: Steps, loss: Floats) -> list[tuple[float, float]]:
    ends = mismatch.worst(*(mismatch.reflection(conditions, "vswr", port) for port in ("generator", "load")))
    device = mismatch.device(conditions, "device_vswr", [f"{step:g}" for step in steps.nominal], loss)
    return [mismatch.mismatch_limits(ends, mismatch.worst(device.s11, device.s22), each) for each in loss]
