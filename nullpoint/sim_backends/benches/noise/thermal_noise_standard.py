"""A load in an oven or a boiling liquid, behind a line that nears room temperature toward its flange."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.instruments.operator import Request
from nullpoint.models import Kelvins, KelvinSpan, Seconds
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.benches.shared.ranges import usual_effects
from nullpoint.sim_backends.benches.shared.reflections import LIMIT, MatchedApparatus
from nullpoint.sim_backends.physics.networks import scatter
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.surroundings import Warmth
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import ICE, LIGHT, MU_0

WIDTH, HEIGHT = 0.02286, 0.01016
SECTIONS = 200
MOST_REFLECTION = 0.9
# µΩ cm, as parabolas in °C.
RESISTIVITY = {"gold": (2.19, 7.4e-3, 2.9e-6), "platinum-rhodium": (19.0, 0.0296, -2.75e-6)}
# K, as parabolas in the pressure's excess over one atmosphere, in hPa.
BOILING = {"nitrogen": (77.355, 8.38e-3, -3.2e-6), "helium": (4.222, 1.05e-3, -3.7e-7)}


class OvenEffects(NullEffects):
    unknown = ("oven", "pressure")

    oven: Kelvins = Field(1243.15, gt=400, le=1350)
    """The temperature at which the oven settles."""
    pressure: float = Field(1003.0, ge=800, le=1100)
    """The pressure over a cold load's bath, in hPa."""
    warm_up: KelvinSpan = Field(30.0, ge=0, le=250)
    """How far from its final temperature the load starts, toward the room's."""
    oven_lag: Seconds = Field(900.0, ge=0)
    """The time constant with which the oven settles."""


class OvenApparatus(MatchedApparatus):
    thermocouple_limit: float
    length: float
    gradient_limit: float
    loss_limit: float
    load_reflection: Match
    wall: Literal["gold", "platinum-rhodium", "other"]
    resistivity: list[float]
    resistivity_at: list[float]
    cryogen: Literal["none", "nitrogen", "helium"]
    line: Literal["wr-90", "guide", "coax"]
    guide_width: float
    guide_height: float
    outer_diameter: float
    inner_diameter: float
    inner_limit: float
    window_loss: float


class OvenBench(NullBench[OvenApparatus, OvenEffects]):
    name = "thermal-noise-standard"
    apparatus_type = OvenApparatus
    effects_type = OvenEffects
    probes: ClassVar = {
        "actual.wall": Probe(value="platinum-rhodium"),
        "pressure": Probe({"cryogen": "nitrogen", "wall": "other"}, value=950.0),
    }
    automatic: ClassVar = {
        "instruments": {
            f"{role}_thermometer": {"driver": "lakeshore-336", "input": name, "accuracy": "0.5 K"}
            for role, name in (("load", "A"), ("probe", "B"))
        }
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._probe = self.knob("probe", 0.2)
        self._gain = 1 + self.error("thermocouple", self.apparatus.thermocouple_limit)
        self._settled = self._load_temperature(self.apparatus)
        self.parts |= {
            f"{which}_thermometer": Warmth(partial(self._sensed, which)) for which in ("load", "probe")
        }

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
        if pick.one_of(False, True):
            settings |= pick.one_of(
                {"line": "coax", "frequency": pick.decades(30e6, 18e9), "inner_limit": pick.decades(2, 50)},
                {
                    "line": "guide",
                    "guide_width": 0.007112,
                    "guide_height": 0.003556,
                    "frequency": pick.between(26.5e9, 40e9),
                },
            )
        if pick.one_of(False, False, True):
            settings |= {
                "cryogen": pick.one_of(*BOILING),
                "wall": "other",
                "gradient_limit": pick.decades(0.02, 0.3),
            }
            effects |= {"pressure": pick.between(820, 1050)}
        return Case(settings, usual_effects(pick) | effects)

    def _load_temperature(self, made: OvenApparatus) -> float:
        if made.cryogen == "none":
            return self.effects.oven
        (normal, slope, curve), excess = BOILING[made.cryogen], self.effects.pressure - 1013.25
        return normal + (slope + curve * excess) * excess

    def _wall(self, share: float, load: float) -> float:
        fall = min(max((share - 2 / 11) / (7 / 11), 0), 1)
        return load - (load - ICE - 30) * fall**2 * (3 - 2 * fall)

    def _temperature(self, which: str, time: float) -> float:
        effects, settled = self.effects, self._settled
        share = self._probe.position / 1000 / self.apparatus.length if which == "probe" else 0
        short = effects.warm_up * math.exp(-time / effects.oven_lag) if effects.oven_lag else 0.0
        wander = abs(self.drift(time)) ** 2
        if self.apparatus.cryogen == "none":
            return ICE + (self._wall(share, settled) - ICE) * (1 - short / (settled - ICE)) * wander
        return self._wall(share, min(settled * wander + short, ICE))

    def _sensed(self, which: str, time: float) -> float:
        return self._temperature(which, time) + self.noise(self._jitter / 4).real

    @property
    def _jitter(self) -> float:
        return 0.1 if self.apparatus.cryogen == "none" else 0.005

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action == "reflection":
            return self._reflectometer(), 300
        if request.action == "barometer":
            return self.effects.pressure + self.stage.hidden_error("barometer", 1.0), 20
        if request.action not in ("load", "probe"):
            return super().perform(request)
        kelvin = self._temperature(request.action, self.stage.clock.now())
        return ICE + (kelvin - ICE) * self._gain + self.noise(self._jitter).real, 15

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
        kelvin = self._load_temperature(made)
        wave = (kelvin + self.error("gradient", made.gradient_limit)) * (1 - abs(load) ** 2)
        rough, inner = 1 + self.error("loss", made.loss_limit), self.error("inner", made.inner_limit)
        outer_per_ohm, inner_per_ohm = _nepers_per_ohm(made)
        walls = [self._wall((n + 0.5) / SECTIONS, kelvin) for n in range(SECTIONS)]
        # For each section, its loss in nepers and the temperature at which it emits.
        sections = []
        for wall, resistivity in zip(walls, _resistivities(made, walls), strict=True):
            surface = math.sqrt(math.pi * made.frequency * MU_0 * resistivity * 1e-8)
            per_ohm = outer_per_ohm + inner_per_ohm
            sections.append(
                (per_ohm * surface * rough * made.length / SECTIONS, wall + inner * inner_per_ohm / per_ohm)
            )
        if made.line == "coax" or made.cryogen != "none":
            sections.append(
                (made.window_loss / 8.686 * (1 + self.error("window", made.loss_limit)), walls[-1])
            )
        for nepers, wall in sections:
            passed = math.exp(-2 * nepers)
            # A section emits both ways, and what goes toward the load comes back reflected.
            wave = passed * wave + wall * (1 - passed) * (1 + passed * abs(load) ** 2)
            load *= passed
        return wave, load

    def true_values(self, apparatus: OvenApparatus) -> dict[str, Any]:
        wave, reflection = self._at_the_flange(apparatus)
        return {"noise_temperature": wave / (1 - abs(reflection) ** 2)}


def _nepers_per_ohm(made: OvenApparatus) -> tuple[float, float]:
    """For each metre, and each ohm of surface resistance: of the wall, and of an inner conductor."""
    if made.line == "coax":
        impedance = MU_0 * LIGHT / (2 * math.pi) * math.log(made.outer_diameter / made.inner_diameter)
        outer, inner = (
            1 / (math.pi * across) / (2 * impedance) for across in (made.outer_diameter, made.inner_diameter)
        )
        return outer, inner
    width, height = (WIDTH, HEIGHT) if made.line == "wr-90" else (made.guide_width, made.guide_height)
    cutoff = (LIGHT / (2 * width * made.frequency)) ** 2
    return (1 + 2 * height / width * cutoff) / (MU_0 * LIGHT * height * math.sqrt(1 - cutoff)), 0.0


def _resistivities(made: OvenApparatus, walls: list[float]) -> list[float]:
    if made.wall == "other":
        return list(map(float, np.interp(walls, made.resistivity_at, made.resistivity)))
    constant, slope, curve = RESISTIVITY[made.wall]
    return [constant + (slope + curve * (wall - ICE)) * (wall - ICE) for wall in walls]
