"""A load in an oven, behind a guide that cools toward its flange."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.instruments.operator import Request
from nullpoint.models import Kelvins, KelvinSpan, Seconds
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.benches.shared.ranges import usual_effects
from nullpoint.sim_backends.benches.shared.reflections import LIMIT, MatchedApparatus
from nullpoint.sim_backends.physics.networks import scatter
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import ICE, LIGHT, MU_0

WIDTH, HEIGHT = 0.02286, 0.01016
SECTIONS = 200
MOST_REFLECTION = 0.9
# µΩ cm, as parabolas in °C.
RESISTIVITY = {"gold": (2.19, 7.4e-3, 2.9e-6), "platinum-rhodium": (19.0, 0.0296, -2.75e-6)}


class OvenEffects(NullEffects):
    unknown = ("oven",)

    oven: Kelvins = Field(1243.15, gt=400, le=1350)
    """The temperature at which the oven settles."""
    warm_up: KelvinSpan = Field(30.0, ge=0, le=250)
    """How far below its final temperature the oven starts."""
    oven_lag: Seconds = Field(900.0, ge=0)
    """The time constant with which the oven settles."""


class OvenApparatus(MatchedApparatus):
    thermocouple_limit: float
    length: float
    gradient_limit: float
    loss_limit: float
    load_reflection: Match
    wall: Literal["gold", "platinum-rhodium"]


class OvenBench(NullBench[OvenApparatus, OvenEffects]):
    name = "thermal-noise-standard"
    apparatus_type = OvenApparatus
    effects_type = OvenEffects
    probes: ClassVar = {"actual.wall": Probe(value="platinum-rhodium")}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._probe = self.knob("probe", 0.2)
        self._gain = 1 + self.error("thermocouple", self.apparatus.thermocouple_limit)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        settings: dict[str, object] = {
            "frequency": pick.between(8.2e9, 12.4e9),
            "wall": pick.one_of(*RESISTIVITY),
            "length": pick.between(0.15, 0.5),
            "thermocouple_limit": pick.decades(5e-4, 5e-3),
            "gradient_limit": pick.decades(0.1, 1),
            "loss_limit": pick.decades(0.05, 0.3),
            "points": pick.whole(4, 24),
            "repeats": pick.whole(2, 10),
        }
        effects = {
            "oven": pick.between(700, 1333),
            "warm_up": pick.between(0, 250),
            "oven_lag": pick.decades(300, 3000),
            "mismatch": pick.between(0, 5),  # a run measures the reflection
        }
        return Case(settings, usual_effects(pick) | effects)

    def _wall(self, share: float) -> float:
        fall = min(max((share - 2 / 11) / (7 / 11), 0), 1)
        return self.effects.oven - (self.effects.oven - ICE - 30) * fall**2 * (3 - 2 * fall)

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action == "reflection":
            return self._reflectometer(), 300
        if request.action not in ("load", "probe"):
            return super().perform(request)
        effects, now = self.effects, self.stage.clock.now()
        share = self._probe.position / 1000 / self.apparatus.length if request.action == "probe" else 0
        below = effects.warm_up * math.exp(-now / effects.oven_lag) if effects.oven_lag else 0.0
        heated = (1 - below / (effects.oven - ICE)) * abs(self.drift(now)) ** 2
        return ICE + (self._wall(share) - ICE) * heated * self._gain + self.noise(0.1).real, 15

    def _reflectometer(self) -> float:
        seen = self.fault_in_a_joint().reflection(self._at_the_flange(self.apparatus)[1])
        seen += self.stage.hidden_error("reflectometer", 0.002)
        return abs(seen + scatter(self.random, 2e-4 * self.effects.instrument_noise))

    def _at_the_flange(self, made: OvenApparatus) -> tuple[float, complex]:
        """The noise wave that leaves it, in kelvin, and its reflection."""
        load = self.reflections(made).port(
            self.stage.dice.hidden("load"), made.load_reflection, LIMIT, "load"
        )
        load /= max(abs(load) / MOST_REFLECTION, 1)
        wave = (self.effects.oven + self.error("gradient", made.gradient_limit)) * (1 - abs(load) ** 2)
        rough, cutoff = 1 + self.error("loss", made.loss_limit), (LIGHT / (2 * WIDTH * made.frequency)) ** 2
        per_ohm = (1 + 2 * HEIGHT / WIDTH * cutoff) / (MU_0 * LIGHT * HEIGHT * math.sqrt(1 - cutoff))
        constant, slope, curve = RESISTIVITY[made.wall]
        for n in range(SECTIONS):
            wall = self._wall((n + 0.5) / SECTIONS)
            resistivity = 1e-8 * (constant + (slope + curve * (wall - ICE)) * (wall - ICE))
            alpha = per_ohm * math.sqrt(math.pi * made.frequency * MU_0 * resistivity)
            passed = math.exp(-2 * alpha * rough * made.length / SECTIONS)
            # A section emits both ways, and what goes toward the load comes back reflected.
            wave = passed * wave + wall * (1 - passed) * (1 + passed * abs(load) ** 2)
            load *= passed
        return wave, load

    def true_values(self, apparatus: OvenApparatus) -> dict[str, Any]:
        wave, reflection = self._at_the_flange(apparatus)
        return {"noise_temperature": wave / (1 - abs(reflection) ** 2)}
