"""What the reflectometers share: a coupler that faces the reflected wave, a short and an attenuator."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import Field

from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.benches.shared.ranges import usual_effects
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.networks import TwoPort, vswr_of
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage


class ReflectionEffects(NullEffects):
    unknown = ("reflection",)

    reflection: float = Field(0.09, gt=0, lt=1)
    """The true magnitude of the reflection of the device under test. Its phase is hidden."""


class ReflectometerApparatus(Apparatus):
    short_reflection: float
    short_limit: float
    rate_limit: float


A = TypeVar("A", bound=ReflectometerApparatus)


class ReflectometerBench(NullBench[A, ReflectionEffects]):
    effects_type = ReflectionEffects

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.device, self.joint = self.somewhere("device", self.effects.reflection), TwoPort()
        self.short = self.apparatus.short_reflection + self.error("short", self.apparatus.short_limit)
        self._attenuator, self._law = (
            self.knob("precision_attenuator", 0.001),
            1 + self.error("attenuator", self.apparatus.rate_limit),
        )
        self.port = self.parts["test_port"] = Selector(self._reconnect, seconds_by_hand=40)

    def _reconnect(self) -> None:
        self.joint = self.precision_joint()

    def incident(self) -> float:
        """The generator's wave, which is 1 for a milliwatt."""
        return math.sqrt(self.feed.watts / 1e-3)

    def gain(self) -> float:
        return math.pow(10, (60 - self._attenuator.position) * self._law / 20) * self.feed.on

    @staticmethod
    def usual_case(pick: Picker, least: float) -> Case:
        """What the stress trials of both reflectometers draw, for a device that reflects `least` or more."""
        size = pick.decades(least, 0.95)
        settings: dict[str, object] = {
            "guess": min(round(size * pick.decades(0.5, 2), 4), 1.0),
            "power": pick.decades(3e-4, 3e-3),
            "short_reflection": pick.between(0.99, 0.9995),
            "short_limit": pick.decades(1e-4, 5e-4),
            "rate_limit": pick.decades(2e-4, 5e-3),
            "repeats": pick.whole(2, 10),
        }
        return Case(settings, usual_effects(pick) | {"reflection": size})

    def true_values(self, apparatus: A) -> dict[str, Any]:
        return {"reflection": abs(self.device), "vswr": vswr_of(self.device)}
