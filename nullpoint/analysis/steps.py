"""A device's steps from its zero setting, as a calculable standard measured them."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from pydantic import Field

from nullpoint.analysis.budget import rectangular
from nullpoint.analysis.jacobian import Inputs, Source
from nullpoint.analysis.mismatch import DB_PER_NEPER, mismatch_limits, reflection_of, step_mismatch
from nullpoint.analysis.repeats import SINGLE, add_mean, grouped
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.models import Decibels, Model
from nullpoint.records.result import Quantity

Array = Any
DEGREES_PER_DB = math.degrees(1 / DB_PER_NEPER)
"""A small error of unknown phase is as large in radians as in nepers."""


class Ports(Model):
    vswr: float = Field(1.01, ge=1, le=2)
    """The limit on the VSWR of the two ports that face the device."""
    device_vswr: float = Field(1.1, ge=1, le=3)
    """The limit on the device's, at each setting."""


class LeakyPorts(Ports):
    leakage: Decibels = Field(100.0, gt=0)
    """How far what bypasses the device lies below the signal at its zero setting."""


class StepReading(Reading):
    repeat: int = 1
    """The pass that it belongs to."""
    step: float
    """The device's nominal setting. 0 is the reference."""


R = TypeVar("R", bound=StepReading)


class Steps:
    """Each step less the zero setting, which is interpolated between the readings on either side."""

    def __init__(self, readings: Sequence[R], value: Callable[[R], float], turn: float | None = None) -> None:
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
        self.nominal, self._changes = np.array(list(changes)), changes
        self.inputs = Inputs(len(changes))
        self.details: dict[str, Any] = {"passes": list(changes.values())}
        self.single = [SINGLE] * (SINGLE in add_mean(self.inputs, "step", list(changes.values())))
        self.mean: Array = self.inputs.values["step"]

    def correct(self, name: str, by: Array, share: float, basis: str) -> None:
        """The correction is known to within `share` of itself."""
        self.inputs.values["step"] = self.mean = self.mean + by
        self.within(name, share * by, basis)

    def add(self, name: str, u: Array, basis: str) -> None:
        self.inputs.add_error(Source(name, basis), step=u + 0 * self.nominal)

    def within(self, name: str, limit: Array, basis: str) -> None:
        self.add(name, rectangular(1) * limit, basis)

    def add_ports(self, ports: Ports, loss: Array, leakage: Array, scale: float = 1.0) -> None:
        """`leakage` is an amplitude, as a share of the signal at each step. `scale` is the unit's size for 1 dB."""
        ends, device = reflection_of(ports.vswr), reflection_of(ports.device_vswr)
        basis = f"VSWR within {ports.vswr:g} (ports) and {ports.device_vswr:g} (device), any phase"
        self.add("mismatch", scale * np.array([step_mismatch(ends, device, each) for each in loss]), basis)
        self.details["mismatch_limits_db"] = [mismatch_limits(ends, device, each) for each in loss]
        if np.max(leakage) > 0.1:
            raise ReadingsError(
                "leakage is within 20 dB of the signal, so there is no result. Shield the bench, or take smaller steps"
            )
        self.add("leakage", scale * DB_PER_NEPER * leakage / math.sqrt(2), "its size, at any phase")

    def quantity(self, unit: str) -> Quantity:
        return self.inputs.quantity(
            self.inputs.propagate(lambda x: {"step": x["step"]})["step"], unit, "step"
        )

    def warnings(self, unit: str, resolution: float) -> list[str]:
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
                    f"Pass {self._passes[step][worst[step]]} is unstable: at step {step:g} it is {apart:+.2g} {unit} "
                    "from the rest. It was kept."
                )
        return self.single + found
