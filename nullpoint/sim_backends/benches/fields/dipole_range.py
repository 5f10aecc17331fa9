"""An open site with a transmitting dipole, and a mast for a receiving one. The antenna under test is the same on any."""

import cmath
import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pydantic import Field

from nullpoint.formats.antenna import read_antenna
from nullpoint.instruments.operator import Request
from nullpoint.models import Decibels, Metres
from nullpoint.sim_backends.benches.fields.levels import LevelApparatus, LevelEffects, LinkEnds
from nullpoint.sim_backends.benches.shared.base import Bench
from nullpoint.sim_backends.parts import Knob
from nullpoint.sim_backends.physics.dipoles import ETA, Dipole, Ground, mutual_impedance, solved
from nullpoint.sim_backends.physics.networks import TwoPort, within_disc
from nullpoint.sim_backends.stress import Picker
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT

OHMS = 50.0
TRANSFORMER = TwoPort.lossless(complex(-(73 - OHMS) / (73 + OHMS)))
"""From 50 ohm to 73."""


class RangeEffects(LevelEffects):
    unknown: ClassVar[tuple[str, ...]] = ("antenna_loss",)

    antenna_loss: Decibels = Field(0.4, ge=0, le=20)
    """The loss in the balun of the antenna under test."""
    antenna_match: float = Field(0.3, ge=0, le=0.9)
    """The limit of the reflection that the balun of the antenna under test adds to a perfect transformer."""
    tolerances: float = Field(1.0, ge=0, le=5)
    """A factor on the errors of the standard, the cables and the mast, which are drawn from their stated limits."""
    remounting: Decibels = Field(0.02, ge=0, le=3)
    """The change in an antenna's output from one mounting to the next, rms."""
    conductivity: float = Field(0.005, ge=0)
    """The conductivity of the ground, in S/m."""
    mast_scatter: Metres = Field(1e-3, ge=0, le=0.1)
    """How closely a person sets the mast, rms."""


class RangeApparatus(LevelApparatus):
    frequency: list[float]
    tuned_to: float | None
    reference: str
    rod_diameter: float
    dipole_length_limit: float
    balun_loss: float
    balun_limit: float
    standard: str | None
    standard_column: str | None
    standard_factor_limit: float
    cable_loss: list[float]
    cable_limit: float
    position_limit: float


@dataclass(frozen=True)
class Antenna:
    dipole: Dipole
    feed: TwoPort
    """From its connector to its gap."""
    trim: float = 1.0
    """A factor on all that it sends or receives."""

    @property
    def factor(self) -> float:
        """In free space, in dB/m."""
        impedance = self.dipole.impedance
        wave = self.dipole.effective_length * OHMS / (impedance + OHMS)
        return -20 * math.log10(
            abs(self.trim * wave * self.feed.reversed().transmission(reflection_of(impedance), 0))
        )


def reflection_of(impedance: complex) -> complex:
    return (impedance - OHMS) / (impedance + OHMS)


def cable(decibels: float, turns: float = 0.0) -> TwoPort:
    return TwoPort(0, cmath.rect(10 ** (-decibels / 20), 2 * math.pi * turns), 0)


A = TypeVar("A", bound=RangeApparatus)
E = TypeVar("E", bound=RangeEffects)


class DipoleRange(Bench[A, E]):
    automatic: ClassVar = {
        "instruments": {
            "mast": {
                "driver": "newport-smc100",
                "min_position": 0,
                "max_position": 6000,
                "scale": 0.01,
                "backlash": 5,
                "home": True,
            }
        }
    }
    ground: Ground

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        apparatus = self.apparatus
        self.ends = LinkEnds(
            stage, apparatus, self.effects, self.link, apparatus.frequency, self.source_reflection
        )
        self.mast = Knob(play=2.0, scatter=1e3 * self.effects.mast_scatter, reached=1000.0)
        self.parts = {**self.ends.parts, "mast": self.mast}
        self.mounted: str | None = None
        self.tuned = apparatus.tuned_to or apparatus.frequency[0]
        self._table = (
            read_antenna(Path(apparatus.standard), apparatus.standard_column) if apparatus.standard else None
        )
        self._remounts, self.mounting = stage.dice.noise("remounting"), TwoPort()
        self._errors: dict[str, float] = {}
        self._antennas: dict[tuple[float, float], Antenna] = {}

    @abstractmethod
    def link(self, hertz: float, time: float) -> TwoPort: ...

    def source_reflection(self, hertz: float) -> complex:
        return 0j

    def error(self, name: str, limit: float) -> float:
        """Fixed, and anywhere within its limit."""
        if name not in self._errors:
            self._errors[name] = self.effects.tolerances * self.stage.dice.within(name, 1)
        return limit * self._errors[name]

    def perform(self, request: Request) -> tuple[float, float]:
        if not request.action.startswith("mount_"):
            return super().perform(request)
        self.mounted, self.tuned = request.action.removeprefix("mount_"), float(request.value or self.tuned)
        self.mounting = cable(self._remounts.gauss(0, self.effects.remounting)).then(
            self.fault_in_a_joint(1.0)
        )
        return 0, 150

    @staticmethod
    def cut(hertz: float, tuned: float, diameter: float, stretch: float = 1.0) -> Dipole:
        """To the length that a handbook gives."""
        wavelength = LIGHT / tuned
        shorter = 0.2257 / (math.log(wavelength / diameter) - 1)
        return solved(hertz, stretch * wavelength / 2 * (1 - shorter), diameter)

    def standard_dipole(self, hertz: float) -> Dipole:
        stretch = 1 + self.error(f"length {self.tuned:.6g}", self.apparatus.dipole_length_limit)
        return self.cut(hertz, self.tuned, self.apparatus.rod_diameter, stretch)

    def balun_standard(self, hertz: float) -> Antenna:
        """One that has a table is true to it, within the table's uncertainty."""
        apparatus = self.apparatus
        loss = apparatus.balun_loss + self.error("balun", apparatus.balun_limit)
        antenna = Antenna(self.standard_dipole(hertz), cable(loss, self.error("balun's length", 0.5)))
        if not self._table:
            return antenna
        listed, u, _ = self._table.at(min(max(hertz, self._table.frequency[0]), self._table.frequency[-1]))
        if u is None:
            listed += self.error("table", apparatus.standard_factor_limit)
        else:
            listed += self.effects.tolerances * self.stage.dice.hidden("table").gauss(0, u)
        return replace(antenna, trim=10 ** ((antenna.factor - listed) / 20))

    def under_test(self, hertz: float, tuned: float) -> Antenna:
        """A dipole whose rods are λ/400 thick, behind a lossy transformer that is a little mismatched."""
        if (hertz, tuned) not in self._antennas:
            random = self.stage.dice.hidden(f"antenna under test {tuned:.6g}")
            feed = cable(self.effects.antenna_loss, random.random())
            feed = feed.then(TwoPort.lossless(within_disc(random, self.effects.antenna_match))).then(
                TRANSFORMER
            )
            self._antennas[hertz, tuned] = Antenna(self.cut(hertz, tuned, LIGHT / tuned / 400), feed)
        return self._antennas[hertz, tuned]

    def between(
        self,
        sender: Antenna,
        receiver: Antenna,
        heights: tuple[float, float],
        run: float,
        stray: complex = 0j,
    ) -> TwoPort:
        """From connector to connector. `stray` is a third ray, over the direct one."""
        one, other, image = sender.dipole, receiver.dipole, self.ground.by_the_image
        z11 = one.impedance + image(one, one, 2 * heights[0], 0.0)
        z22 = other.impedance + image(other, other, 2 * heights[1], 0.0)
        z21 = (1 + stray) * mutual_impedance(one, other, math.hypot(run, heights[0] - heights[1]))
        z21 += image(one, other, sum(heights), run)
        whole = (z11 + OHMS) * (z22 + OHMS) - z21**2
        space = TwoPort(
            1 - 2 * OHMS * (z22 + OHMS) / whole, 2 * OHMS * z21 / whole, 1 - 2 * OHMS * (z11 + OHMS) / whole
        )
        link = sender.feed.then(space).then(receiver.feed.reversed())
        return replace(link, s21=link.s21 * sender.trim * receiver.trim * self.mounting.s21)

    def through_cables(self, link: TwoPort, hertz: float) -> TwoPort:
        """The instruments' reflections are stated at the cables' far ends."""
        apparatus = self.apparatus
        if self.ends.by_network_analyser:
            return link
        nearest = min(range(len(apparatus.cable_loss)), key=lambda at: abs(apparatus.frequency[at] - hertz))
        loss = apparatus.cable_loss[nearest] + self.error("cables", apparatus.cable_limit)
        return replace(link, s21=link.s21 * 10 ** (-loss / 20))

    def true_values(self, apparatus: A) -> dict[str, Any]:
        frequency = sorted(set(apparatus.frequency))
        factors = [self.under_test(hertz, apparatus.tuned_to or hertz).factor for hertz in frequency]
        # The effective area is the power delivered over the power density.
        areas = [10 ** (-factor / 10) * ETA / OHMS for factor in factors]
        gains = [
            10 * math.log10(4 * math.pi * area * (hertz / LIGHT) ** 2)
            for hertz, area in zip(frequency, areas, strict=True)
        ]
        return {"frequency": frequency, "antenna_factor": factors, "antenna_gain": gains}


def drawn(pick: Picker, lowest: float, sweeps: bool) -> tuple[dict[str, object], dict[str, object]]:
    """The settings and the effects of a stress case, about this frequency."""
    detuning, match = pick.between(0.02, 0.19) if sweeps else 0.0, pick.between(0.05, 0.3)
    settings: dict[str, object] = {
        "frequency": [lowest, round(lowest * (1 + detuning) / (1 - detuning))] if sweeps else [lowest],
        "rod_diameter": min(pick.between(1.59e-3, 9.52e-3), round(LIGHT / lowest / 150, 5)),
        "dipole_length_limit": pick.decades(0.001, 0.01),
        "balun_loss": pick.between(0.1, 6),
        "balun_limit": pick.decades(0.03, 0.3),
        "receiver_reflection": pick.decades(0.02, 0.2),
        "antenna_reflection": round(min(match + 0.05 + 4 * detuning, 0.95), 3),
        "position_limit": pick.decades(0.002, 0.02),
        "repeats": pick.whole(2, 3),
    }
    if sweeps:
        settings["tuned_to"] = round(lowest / (1 - detuning))
    effects: dict[str, object] = {
        "antenna_loss": pick.between(0.1, 1.5),
        "antenna_match": match,
        "remounting": pick.decades(0.005, 0.05),
        "source_wander": pick.decades(0.002, 0.03),
        "conductivity": pick.decades(0.001, 0.01),
    }
    return settings, effects
