"""What the benches that measure a step attenuator by a null share."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import Field

from nullpoint.sim_backends.benches.attenuation.ports import PortsApparatus, PortsBench
from nullpoint.sim_backends.benches.shared.null_bench import NullEffects, stage_for
from nullpoint.sim_backends.parts import Pad
from nullpoint.sim_backends.world import Fitting, Stage

PISTON = stage_for("piston", 30, 500)


class AttenuatorEffects(NullEffects):
    unknown = ("step_error", "phase_per_db")

    step_error: float = Field(0.003, ge=-0.5, le=0.5)
    """How far the true loss of the device under test is from its setting, as a fraction of the setting."""
    phase_per_db: float = -0.4
    """The phase shift of the device under test, in degrees for each dB."""
    leakage: float = Field(1.0, ge=0)
    """A factor on the leakage that bypasses the device under test."""


class SteppedApparatus(PortsApparatus):
    steps: list[float]

    def isolation(self) -> float:
        """How many dB down the path round the device is. A procedure that measures this has no setting for it."""
        return 175


class LeakyApparatus(SteppedApparatus):
    leakage: float

    def isolation(self) -> float:
        return self.leakage


A = TypeVar("A", bound=SteppedApparatus)


class SteppedBench(PortsBench[A, AttenuatorEffects]):
    effects_type = AttenuatorEffects

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._passed: dict[float, complex] = {}
        self.leak = self.somewhere("leak", self.effects.leakage * 10 ** (-self.apparatus.isolation() / 20))
        self._pad = self.parts["attenuator"] = Pad()

    def passed(self) -> complex:
        """Through the device and round it."""
        if (step := self._pad.decibels) not in self._passed:
            s21 = cmath.rect(
                10 ** (-step * (1 + self.effects.step_error) / 20),
                math.radians(step * self.effects.phase_per_db),
            )
            self._passed[step] = self.between_ports("device", s21, self.apparatus.device_vswr, step)
        return (self._passed[step] + self.leak) * self.feed.on

    def true_values(self, apparatus: A) -> dict[str, Any]:
        steps = list(dict.fromkeys(apparatus.steps))
        return {
            "step": steps,
            "attenuation": [step * (1 + self.effects.step_error) for step in steps],
            "phase": [(step * self.effects.phase_per_db + 180) % 360 - 180 for step in steps],
        }
