"""Two pyramidal horns on a range with a floor, coupled element by element of their apertures."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.instruments.operator import Request
from nullpoint.models import Decibels, Fraction
from nullpoint.sim_backends.benches.fields.levels import LevelApparatus, LevelEffects, LinkEnds
from nullpoint.sim_backends.benches.shared.base import Bench
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.parts import Knob
from nullpoint.sim_backends.physics.apertures import Flare, Horn, coupling
from nullpoint.sim_backends.physics.arrays import Complexes
from nullpoint.sim_backends.physics.networks import TwoPort, any_phase
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT, MU_0


class HornEffects(LevelEffects):
    unknown = ("horn_loss",)

    horn_loss: Decibels = Field(0.05, ge=0, le=10)
    """The loss in the walls of horn A. Of three antennas, B loses twice that and C three times."""
    scattering: Fraction = Field(0.33, ge=0, le=1)
    """The share of the wave that each horn's aperture sends back."""
    floor: Fraction = Field(0.1, ge=0, le=1)
    """The reflection of the floor with its absorber."""
    stray: Fraction = Field(0.001, ge=0, le=0.5)
    """A wave from something beside the range, over the direct one."""


class HornApparatus(LevelApparatus):
    frequency: list[float]
    antennas: int
    distance: float
    aperture_width: list[float]
    aperture_height: list[float]
    h_plane_slant: list[float]
    e_plane_slant: list[float]
    height: float
    adaptor_loss: float
    source_reflection: Match
    reflection_a: Match
    reflection_b: Match
    reflection_c: Match
    proximity_limit: float
    likeness_limit: float
    distance_limit: float
    pointing_limit: float
    since_joined_limit: float


class HornBench(Bench[HornApparatus, HornEffects]):
    name = "horn-gain-two-antenna"
    apparatus_type = HornApparatus
    effects_type = HornEffects
    usual: ClassVar = stage_for("positioner", 0.0, 1000.0)
    probes: ClassVar = {
        "actual.aperture_width": Probe(value=[0.2]),
        "actual.aperture_height": Probe(value=[0.15]),
        "actual.h_plane_slant": Probe(value=[0.4]),
        "actual.e_plane_slant": Probe(value=[0.4]),
        "ambient": Probe(value=1e-9),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        apparatus, effects, site = self.apparatus, self.effects, stage.dice.hidden("site")
        self._random, self._hertz = stage.dice.noise("mounting"), np.array(apparatus.frequency)
        self._beta = 2 * np.pi * self._hertz / LIGHT
        self._horns = {name: self._horn(name, apparatus) for name in "abc"[: apparatus.antennas]}
        self._echo, self._floor, self._stray = (
            any_phase(site, size) for size in (effects.scattering, effects.floor, effects.stray)
        )
        self._aside = site.uniform(2, 4) * apparatus.height
        self._slide, self._pair, self._joints = Knob(), "", TwoPort(s21=0)
        self._known: tuple[float, Complexes, Complexes] | None = None
        self._ends: LinkEnds = LinkEnds(
            stage,
            apparatus,
            effects,
            self._link,
            apparatus.frequency,
            lambda hertz: self._ends.reflection("source", "source_reflection", hertz),
        )
        self.parts = {**self._ends.parts, "positioner": self._slide}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """Horns of 15 to 22 dBi that are near the shortest for their gain, from 4 to 16 a²/λ apart."""
        hertz, antennas = pick.decades(1.2e9, 16e9), pick.one_of(2, 2, 2, 3)
        wavelength, widest = LIGHT / hertz, pick.between(3, 6.5) * LIGHT / hertz
        widths = [widest * share for share in (1, 0.8, 0.9)[: pick.one_of(1, 3) if antennas == 3 else 1]]
        instrument = pick.one_of("receiver", "network-analyser")
        unit = widest**2 / wavelength
        distance = unit * pick.decades(4.45, 16)
        height = distance * pick.between(0.2, 0.35)
        cycle = wavelength / (1 - distance / math.hypot(distance, 2 * height))
        lengths = {
            "aperture_width": widths,
            "aperture_height": [0.75 * width for width in widths],
            "h_plane_slant": [max(width**2 / (3.4 * wavelength), 1.2 * width) for width in widths],
            "e_plane_slant": [max(width**2 / (3.6 * wavelength), 1.1 * width) for width in widths],
        }
        settings = {name: [round(each, 4) for each in values] for name, values in lengths.items()} | {
            "frequency": [hertz, round(1.1 * hertz)][: 1 if instrument == "receiver" else 2],
            "antennas": antennas,
            "instrument": instrument,
            "distance": round(distance, 3),
            "height": round(height, 3),
            "travel": round(min(cycle * pick.between(0.9, 2), 0.99), 3),
            "positions": 8 if antennas == 3 else pick.whole(8, 12),
            "scale_limit": pick.decades(0.01, 0.1),
            "likeness_limit": pick.decades(0.01, 0.2),
            "distance_limit": round(distance * pick.decades(2e-4, 3e-3), 5),
            "pointing_limit": pick.decades(0.1, 0.8),
            "since_joined_limit": pick.decades(0.02, 0.1),
            **{f"reflection_{name}": f"measured {pick.decades(0.01, 0.2)}" for name in "abc"[:antennas]},
            **{f"{name}_reflection": pick.decades(0.01, 0.1) for name in ("source", "receiver")},
        }
        effects = {
            "horn_loss": pick.between(0, 0.1),
            "scattering": pick.between(0.26, 0.4),
            "floor": pick.decades(0.01, 0.1),
            "stray": pick.decades(1e-4, 2e-3),
        }
        return Case(dict(settings), dict(effects))

    def _horn(self, name: str, apparatus: HornApparatus) -> Horn:
        """No real flare lags quite as its dimensions say. Two of one make are off alike."""
        lists = (
            apparatus.aperture_width,
            apparatus.aperture_height,
            apparatus.h_plane_slant,
            apparatus.e_plane_slant,
        )
        width, height, h_slant, e_slant = (each["abc".index(name) % len(each)] for each in lists)
        curvature = 1 + self.stage.hidden_error(
            f"flare {name if apparatus.antennas == 3 else 'a'}", apparatus.proximity_limit
        )
        return Horn((Flare(width, h_slant, True, curvature), Flare(height, e_slant, False, curvature)))

    def _efficiency(self, name: str) -> float:
        loss, apparatus = self.effects.horn_loss, self.apparatus
        if apparatus.antennas == 3:
            loss *= 1 + "abc".index(name)
        elif name == "b":
            loss += self.stage.hidden_error("unlike horns", apparatus.likeness_limit)
        return math.pow(10, -loss / 10)

    def _reflection(self, name: str, hertz: float) -> complex:
        return self._ends.reflection(name, f"reflection_{name}", hertz)

    def perform(self, request: Request) -> tuple[float, float]:
        apparatus = self.apparatus

        def off(limit: float) -> float:
            return self.effects.instrument_error * self._random.uniform(-limit, limit)

        if request.action == "join":
            self._pair, loss = "", apparatus.adaptor_loss
        elif request.action.startswith("mount "):
            self._pair, loss, self._known = (
                request.action.removeprefix("mount "),
                off(apparatus.since_joined_limit),
                None,
            )
            self._zero = apparatus.distance + off(apparatus.distance_limit) - self._slide.position / 1e3
            self._pointing = tuple(math.radians(off(apparatus.pointing_limit)) for _ in range(4))
        else:
            return super().perform(request)
        self._joints = TwoPort(s21=10 ** (-loss / 20)).then(self.fault_in_a_joint())
        return 0, 600 if self._pair else 120

    def _waves(self, distance: float) -> tuple[Complexes, Complexes]:
        """From one matched horn to the other, and back into the first."""
        one, other = (self._horns[name] for name in self._pair)
        beta, direct = self._beta, coupling(one, other, self._beta, distance, self._pointing)
        round_trip = (self._echo * beta / (2 * np.pi * distance)) ** 2 * one.area * other.area
        down, longer = (
            math.atan2(2 * self.apparatus.height, distance),
            math.hypot(distance, 2 * self.apparatus.height),
        )
        image = one.pattern(beta, down=down) * other.pattern(beta, down=down) * np.exp(-1j * beta * longer)
        aside = self._stray * np.exp(-1j * beta * (math.hypot(distance, 2 * self._aside) - distance))
        passed = direct * (1 + aside) / (1 - round_trip * np.exp(-2j * beta * distance))
        return passed + self._floor * image / (2 * beta * longer), self._echo * direct**2

    def _link(self, hertz: float, time: float) -> TwoPort:
        if not self._pair:
            return self._joints
        distance = self._zero + self._slide.position / 1e3
        if not self._known or self._known[0] != distance:
            self._known = distance, *self._waves(distance)
        at = int(abs(self._hertz - hertz).argmin())
        passed, echo = (complex(wave[at]) for wave in self._known[1:])
        sends, takes = (
            TwoPort.lossless(self._reflection(name, float(self._hertz[at]))) for name in self._pair
        )
        walls = math.sqrt(math.prod(map(self._efficiency, self._pair)))
        return self._joints.then(sends).then(TwoPort(echo, walls * passed, echo)).then(takes.reversed())

    def true_values(self, apparatus: HornApparatus) -> dict[str, Any]:
        """A plane wave of 1 V/m gives a matched load the power in the horn's effective area."""
        hertz = np.array(sorted(apparatus.frequency))
        truth: dict[str, Any] = {"frequency": hertz.tolist()}
        for name in "abc" if apparatus.antennas == 3 else "a":
            gain = abs(
                self._horn(name, apparatus).pattern(2 * np.pi * hertz / LIGHT)
            ) ** 2 * self._efficiency(name)
            passed = 1 - np.abs([self._reflection(name, each) for each in hertz.tolist()]) ** 2
            watts = gain * passed * (LIGHT / hertz) ** 2 / (4 * np.pi) / (MU_0 * LIGHT)
            suffix = "" if name == "a" else f"_{name}"
            truth["antenna_gain" + suffix] = (10 * np.log10(gain)).tolist()
            truth["antenna_factor" + suffix] = (-10 * np.log10(50 * watts)).tolist()
        return truth
