"""A radiometer that switches between a reference and a source behind a precision attenuator."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.instruments.operator import Request
from nullpoint.models import DecibelsPerHour, Kelvins
from nullpoint.sim_backends.benches.noise.receiver import (
    ROOM,
    T0,
    NoiseBench,
    ReceiverEffects,
    usual_receiver,
)
from nullpoint.sim_backends.benches.shared.ranges import known_reflection
from nullpoint.sim_backends.benches.shared.reflections import MAGNITUDE, MatchedApparatus
from nullpoint.sim_backends.parts import Phasor, Selector
from nullpoint.sim_backends.physics import circuits
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

ISOLATOR = 0.98
"""Its forward transmission."""
REFERENCE = 7500.0
"""The reference source's noise above the room's, in K."""


class RadiometerEffects(ReceiverEffects):
    unknown = ("noise_temperature",)

    noise_temperature: Kelvins = Field(10790.0, gt=0)
    """The true noise temperature of the source under test."""
    reference_drift: DecibelsPerHour = 0.005
    """The rate at which the reference noise source drifts."""


class RadiometerApparatus(MatchedApparatus):
    standard: str | None
    standard_temperature: float
    standard_temperature_limit: float
    source_reflection: Match
    port_reflection: Match
    attenuator_reflection: Match
    attenuator_limit: float
    balance_limit: float
    ambient_limit: float
    drift_limit: float


class RadiometerBench(NoiseBench[RadiometerApparatus, RadiometerEffects]):
    name = "switching-radiometer"
    apparatus_type = RadiometerApparatus
    effects_type = RadiometerEffects

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, hidden = self.apparatus, stage.dice.hidden
        self._reflections = reflections = self.reflections(made)
        self._kelvin = {
            "device": self.effects.noise_temperature,
            "standard": self.standard(
                made.standard, made.standard_temperature, made.standard_temperature_limit, made.drift_limit
            ),
        }
        self._sources = {
            who: reflections.port(hidden(who), made.source_reflection, MAGNITUDE, who) for who in self._kelvin
        }
        flange, before, behind = (
            reflections.port(hidden(f"port {n}"), made.port_reflection, MAGNITUDE, name)
            for n, name in enumerate(("input", "generator", "load"))
        )
        self._faces = {
            who: reflections.faces(hidden(f"{who} faces"), made.attenuator_reflection, MAGNITUDE, who)
            for who in self._kelvin
        }
        chain = {
            "flange": circuits.line(),
            "first isolator": circuits.amplifier(ISOLATOR, flange, before),
            "attenuator": circuits.line(),
            "second isolator": circuits.amplifier(ISOLATOR, behind),
            "switch": circuits.termination(),
        }
        self._arm = circuits.Circuit(
            {"source": circuits.termination(), **chain},
            (("source", 1), ("flange", 1)),
            *(((one, 2), (other, 1)) for one, other in itertools.pairwise(chain)),
        )
        self._at_room = dict.fromkeys(chain, ROOM)
        self._solved: tuple[float, float] | None = None
        self._off = self.error("attenuator", made.attenuator_limit) + self.error(
            "balance", made.balance_limit
        )
        self._thermometer = self.error("thermometer", made.ambient_limit)
        self._attenuator, self._balance = (
            self.knob("precision_attenuator", 0.002),
            self.knob("balance", 0.005),
        )
        self._port = Selector(self._reconnect, seconds_by_hand=60)
        self.parts |= {"test_port": self._port, "lock_in": Phasor(self._output)}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        kelvin = pick.decades(600, 30000)
        settings: dict[str, object] = {
            "frequency": pick.between(8.2e9, 12.4e9),
            "guess": round(T0 + (kelvin - T0) * pick.decades(0.5, 2)),
            "standard_temperature": pick.between(900, 1330),
            "standard_temperature_limit": pick.decades(0.5, 10),
            "drift_limit": pick.between(0, 0.005),
            "ambient_limit": pick.decades(0.2, 2),
            "attenuator_limit": pick.decades(0.003, 0.04),
            "port_reflection": known_reflection(pick, 0.003, 0.05),
            "attenuator_reflection": known_reflection(pick, 0.01, 0.08),
            "source_reflection": known_reflection(pick, 0.005, 0.15),
            "settle": pick.between(30, 600),
            "repeats": pick.whole(2, 10),
        }
        effects = {"noise_temperature": kelvin, "reference_drift": pick.between(-0.015, 0.015)}
        return Case(settings, usual_receiver(pick) | effects)

    def _reconnect(self) -> None:
        self._arm.replace("source", circuits.termination(self._sources[self._port.position or "device"]))
        self._arm.replace("flange", self.new_joint())
        self._solved = None

    def _comparison_arm(self) -> float:
        """Its noise at the switch. Each source is seen at its own setting, where the attenuator reflects differently."""
        who, setting = self._port.position or "device", self._attenuator.position
        if not self._solved or self._solved[0] != setting:
            s21 = 10 ** (-(setting + self._off * (who == "device")) / 20)
            attenuator = self._reflections.two_port(
                self._faces[who], s21, self.apparatus.attenuator_reflection, who
            )
            self._arm.replace("attenuator", circuits.two_port(attenuator))
            self._solved = (
                setting,
                self._arm.noise(self._at_room | {"source": self._kelvin[who]}, ("switch", 1)).real,
            )
        return self._solved[1]

    def _output(self, time: float) -> complex:
        decibels = self.effects.reference_drift * time / 3600 - self._balance.position
        reference = ROOM + REFERENCE * 10 ** (decibels / 10) * abs(self.drift(time)) ** 2
        return complex(1e-4 * self.gain(time) * (self._comparison_arm() - reference + self.noise(0.7)))

    def perform(self, request: Request) -> tuple[float, float]:
        return (ROOM + self._thermometer, 10) if request.action == "temperature" else super().perform(request)

    def true_values(self, apparatus: RadiometerApparatus) -> dict[str, Any]:
        return {
            "noise_temperature": self._kelvin["device"],
            "enr": 10 * math.log10(self._kelvin["device"] / T0 - 1),
        }
