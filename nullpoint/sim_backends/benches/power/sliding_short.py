"""What the power benches with a tuner and a sliding short share."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench, PowerEffects
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.networks import Tuner
from nullpoint.sim_backends.stress import Picker
from nullpoint.sim_backends.world import Fitting, Stage


class TunedEffects(PowerEffects):
    tuning: float = Field(1.0, ge=0, le=10)
    """A factor on the reflections that the tuners leave untuned."""

    @classmethod
    def drawn(cls, pick: Picker) -> dict[str, object]:
        return super().drawn(pick) | {"tuning": pick.between(0.3, 2)}


def drawn_short(pick: Picker) -> dict[str, object]:
    """For a stress trial."""
    loss = pick.decades(0.0005, 0.005)
    return {"short_reflection": 1 - loss, "short_limit": loss, "max_ripple": pick.decades(0.003, 0.01)}


class SlidingShortApparatus(Apparatus):
    short_reflection: float
    short_limit: float


A = TypeVar("A", bound=SlidingShortApparatus)
E = TypeVar("E", bound=TunedEffects)


class SlidingShortBench(PowerBench[A, E]):
    """Its test port takes a short, which a person slides, and its tuner is set for the least ripple."""

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.tuning = self.effects.tuning
        self.port = self.parts["test_port"] = Selector(self.reconnect, seconds_by_hand=45)
        self.tuner = Tuner(stage.dice.noise("tuner"), 0.02 * self.tuning, 3e-4 * self.tuning)
        self.short = -(self.apparatus.short_reflection + self.error("short", self.apparatus.short_limit))
        self.slid = 1 + 0j

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action == "slide":
            self.slid = cmath.exp(-1j * math.tau * float(request.value or 0))
        elif request.action == "tune":
            self.tuner.adjust()
        else:
            return super().perform(request)
        self.drive()
        return 0, 6 if request.action == "slide" else 90
