"""Two unequal thermistor beads, with a dial that sets how they share their resistance."""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench, PowerEffects, bridge
from nullpoint.sim_backends.physics.networks import any_phase
from nullpoint.sim_backends.physics.thermistor import DualElement, Thermistor
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

MOST_LEVEL_ERROR = 0.3


class DualElementEffects(PowerEffects):
    unknown = ("inequality",)

    inequality: float = Field(1.0, ge=0, le=2)
    """A factor on the difference between the two beads: 800 and 700 Ω cold, 0.20 and 0.18 mW/K."""
    dial: float = Field(0.002, ge=0, le=1)
    """How closely the operator sets the ratio dial, in Ω rms."""


class DualElementApparatus(Apparatus):
    power: list[float]


class DualElementBench(PowerBench[DualElementApparatus, DualElementEffects]):
    name = "dual-element-error"
    apparatus_type = DualElementApparatus
    effects_type = DualElementEffects
    usual = bridge("power_meter")
    has_joints = False

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._scatter, size = self.effects.dial, self.effects.inequality
        a, b = (
            Thermistor(750 + sign * 50 * size, 3000, (0.19 + sign * 0.01 * size) * 1e-3, 298.15)
            for sign in (1, -1)
        )
        self.pair = DualElement(a, b, 298.15)
        self._dial, self._rf, self._shift = self.pair.split(0), 0.0, 0.0
        part = self.add_mount("power_meter").part
        heating = part.substituted
        part.substituted = lambda time: heating(time) + self._shift
        # The mount is on the generator before the run starts. What gets through sets the level, and so the error.
        hidden = stage.dice.hidden("mount")
        self.joint_loss = 1 + hidden.gauss(0, 5e-4 * self.effects.connector)
        source, mount = (any_phase(hidden, size * self.effects.mismatch) for size in (0.025, 0.05))
        self._share = self.joint.delivered(source, mount) * 0.98 * math.exp(self.error("efficiency", 0.02))

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        levels = sorted({pick.decades(1e-3, 10e-3) for _ in range(pick.whole(1, 3))})
        pair = {
            "inequality": pick.between(0, 1.8),
            "dial": pick.decades(0.0005, 0.01),
            "mismatch": pick.between(0, 4),
        }
        return Case({"power": levels, "repeats": pick.whole(2, 6)}, DualElementEffects.drawn(pick) | pair)

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        self._rf = watts * self._share
        return {"power_meter": self._rf}

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action != "equalise":
            return super().perform(request)
        self._dial = self.pair.split(self._rf * self.feed.on) + self.random.gauss(0, self._scatter)
        self._shift = self.pair.substituted(0, self._dial)
        return 0, 15

    def true_values(self, apparatus: DualElementApparatus) -> dict[str, Any]:
        # Once the source is set to the highest level, it shows its error. Before that it is as its last user left it.
        power = sorted(set(apparatus.power))
        if abs(self.feed.watts / power[-1] - 1) > MOST_LEVEL_ERROR:
            return {}
        levels = [level * self._share * self.feed.watts / power[-1] for level in power]
        errors = [self.pair.substituted(watts, self.pair.split(watts)) / watts - 1 for watts in levels]
        return {"power": power, "error": errors}
