"""A load in an oven, behind a guide that cools toward its flange."""

import math
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.models import Kelvins, KelvinSpan
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import ICE, LIGHT, MU_0

WIDTH, HEIGHT = 0.02286, 0.01016
# µΩ cm, as parabolas in °C.
RESISTIVITY = {"gold": (2.19, 7.4e-3, 2.9e-6), "platinum-rhodium": (19.0, 0.0296, -2.75e-6)}


class OvenEffects(NullEffects):
    unknown = ("oven",)

    oven: Kelvins = Field(1243.15, gt=400, le=1350)
    """The temperature at which the oven settles."""
    warm_up: KelvinSpan = Field(30.0, ge=0, le=250)
    """How far below its final temperature the oven starts."""


class OvenApparatus(Apparatus):
    thermocouple_limit: float
    length: float
    gradient_limit: float
    loss_limit: float
    frequency: float
    wall: Literal["gold", "platinum-rhodium"]


class OvenBench(NullBench[OvenApparatus, OvenEffects]):
    name = "thermal-noise-standard"
    apparatus_type = OvenApparatus
    effects_type = OvenEffects

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._probe = self.knob("probe", 0.2)
        self._gain = 1 + self.error("thermocouple", self.apparatus.thermocouple_limit)

    def _wall(self, share: float) -> float:
        fall = min(max((share - 2 / 11) / (7 / 11), 0), 1)
        return self.effects.oven - (self.effects.oven - ICE - 30) * fall**2 * (3 - 2 * fall)

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action not in ("load", "probe"):
            return super().perform(request)
        kelvin = self._wall(
            self._probe.position / 1000 / self.apparatus.length if request.action == "probe" else 0
        )
        kelvin -= (
            self.effects.warm_up
            * math.exp(-self.stage.clock.now() / 900)
            * (kelvin - ICE)
            / (self.effects.oven - ICE)
        )
        return ICE + (kelvin - ICE) * self._gain + self.noise(0.1).real, 15

    def true_values(self, apparatus: OvenApparatus) -> dict[str, Any]:
        kelvin = self.effects.oven + self.error("gradient", apparatus.gradient_limit)
        rough, cutoff = (
            1 + self.error("loss", apparatus.loss_limit),
            (LIGHT / (2 * WIDTH * apparatus.frequency)) ** 2,
        )
        for n in range(200):
            wall = self._wall((n + 0.5) / 200)
            resistivity = 1e-8 * sum(
                c * (wall - ICE) ** power for power, c in enumerate(RESISTIVITY[apparatus.wall])
            )
            surface = math.sqrt(math.pi * apparatus.frequency * MU_0 * resistivity)
            alpha = (
                surface * (1 + 2 * HEIGHT / WIDTH * cutoff) / (MU_0 * LIGHT * HEIGHT * math.sqrt(1 - cutoff))
            )
            kelvin -= 2 * alpha * rough * apparatus.length / 200 * (kelvin - wall)
        return {"noise_temperature": kelvin}
