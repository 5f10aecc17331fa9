"""What the benches share whose standard is a thermoelement behind a changeover."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from pydantic import Field

from nullpoint.models import Decibels, Fraction, Volts
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.parts import DcFeed, RfFeed, Selector
from nullpoint.sim_backends.physics.thermoelement import Build, HeatedCouple
from nullpoint.sim_backends.stress import Picker, Probe
from nullpoint.sim_backends.world import Effects, Fitting, Stage

PROBES = {"actual.amplifier_gain": Probe(value=3.0), "actual.standard_difference": Probe(value=[0.01])}


class ConverterEffects(Effects):
    calibration: float = Field(1.0, ge=0, le=100)
    """A factor on the errors of the standard, and of everything that the settings give a limit for."""
    droop: Fraction = Field(0.08, ge=0, le=0.3)
    """By how much a thermoelement's emf at its rating falls short of the square law."""
    reversal: Fraction = Field(1e-3, ge=0, le=0.05)
    """The relative difference between the two directions of dc that give a thermoelement one emf."""
    cold_junction: Volts = Field(1e-6, ge=0, le=1e-3)
    """The slow wander of a thermoelement's emf with the room, rms."""
    source_noise: Decibels = Field(0.002, ge=0, le=1)
    """The change in the generator's level each time that it is set, rms."""


class ConverterApparatus(Apparatus):
    frequency: list[float]
    rated_emf: float
    time_constant: float
    amplifier_gain: float
    standard_resistance: float
    standard_difference: list[float]
    standard_expanded_uncertainty: list[float]


def drawn_converter(pick: Picker) -> tuple[dict[str, object], dict[str, object]]:
    settings: dict[str, object] = {
        "rated_emf": pick.between(5e-3, 12e-3),
        "time_constant": pick.decades(0.1, 5),
        "standard_expanded_uncertainty": [pick.decades(1e-3, 0.01)],
    }
    effects: dict[str, object] = {
        "droop": pick.between(0, 0.15),
        "reversal": pick.decades(1e-4, 5e-3),
        "cold_junction": pick.decades(1e-7, 2e-6),
        "source_noise": pick.decades(5e-4, 5e-3),
    }
    return settings, effects


A = TypeVar("A", bound=ConverterApparatus)
E = TypeVar("E", bound=ConverterEffects)


class ConverterBench(Bench[A, E]):
    automatic: ClassVar = {
        "instruments": {"changeover": {"driver": "keysight-34970a", "channels": {"rf": 211, "dc": 212}}}
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.random = stage.dice.noise("bench")
        self.feed, self.supply, self.changeover = RfFeed(self.drive), DcFeed(self.drive), Selector(self.drive)
        self.couples: list[HeatedCouple] = []
        self.parts = {"source": self.feed, "supply": self.supply, "changeover": self.changeover}
        self._deviate = self.effects.calibration * stage.dice.hidden("standard").gauss(0, 1)
        self._errors: dict[str, float] = {}

    @property
    def damaged(self) -> bool:
        return any(couple.burnt for couple in self.couples)

    def error(self, name: str, limit: float) -> float:
        if name not in self._errors:
            self._errors[name] = self.effects.calibration * self.stage.dice.within(name, 1)
        return self._errors[name] * limit

    def add_couple(self, role: str, rated_current: float, rated_emf: float) -> HeatedCouple:
        made = self.effects
        build = Build(
            rated_current,
            rated_emf,
            self.apparatus.time_constant,
            made.droop,
            made.reversal,
            made.cold_junction,
        )
        self.couples.append(couple := HeatedCouple(self.stage.clock, self.stage.dice.hidden(role), build))
        self.parts[role] = couple.part
        return couple

    def listed(self, values: list[float], hertz: float) -> float:
        """At the nearest of the frequencies."""
        return min(
            zip(self.apparatus.frequency, values, strict=False), key=lambda pair: abs(pair[0] - hertz)
        )[1]

    def uncertified(self, hertz: float) -> float:
        """The part of the standard's RF-dc difference that nobody knows."""
        return self._deviate * self.listed(self.apparatus.standard_expanded_uncertainty, hertz) / 2

    def drive(self) -> None:
        feed, position = self.feed, self.changeover.position
        if feed.on and position == "rf":
            decibels = self.apparatus.amplifier_gain + self.random.gauss(0, self.effects.source_noise)
            self.with_rf(feed.watts * math.pow(10, decibels / 10), feed.hertz)
        else:
            self.with_dc(self.supply.level if self.supply.on and position == "dc" else 0.0)

    @abstractmethod
    def with_rf(self, watts: float, hertz: float) -> None: ...

    @abstractmethod
    def with_dc(self, level: float) -> None:
        """In the supply's unit."""
