"""A radiometer that switches between a reference and a source behind a precision attenuator."""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.instruments.operator import Request
from nullpoint.models import DecibelsPerHour, Kelvins
from nullpoint.sim_backends.benches.noise.receiver import NoiseBench, ReceiverEffects
from nullpoint.sim_backends.benches.shared.reflections import MAGNITUDE, MatchedApparatus
from nullpoint.sim_backends.parts import Phasor, Selector
from nullpoint.sim_backends.physics.networks import TwoPort, scatter
from nullpoint.sim_backends.world import Fitting, Stage

ROOM = 296.0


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


class RadiometerBench(NoiseBench[RadiometerApparatus, RadiometerEffects]):
    name = "switching-radiometer"
    apparatus_type = RadiometerApparatus
    effects_type = RadiometerEffects

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, hidden, reflections = self.apparatus, stage.dice.hidden, self.reflections(self.apparatus)
        self._kelvin = {
            "device": self.effects.noise_temperature,
            "standard": self.standard(
                self.apparatus.standard,
                self.apparatus.standard_temperature,
                self.apparatus.standard_temperature_limit,
            ),
        }
        self._sources = {
            who: reflections.port(hidden(who), made.source_reflection, MAGNITUDE, who) for who in self._kelvin
        }
        self._ports = [
            reflections.port(hidden(f"port {n}"), made.port_reflection, MAGNITUDE, name)
            for n, name in enumerate(("input", "generator", "load"))
        ]
        self._own = {
            who: reflections.faces(hidden(f"{who} faces"), made.attenuator_reflection, MAGNITUDE, who)
            for who in self._kelvin
        }
        self._off = self.error("attenuator", self.apparatus.attenuator_limit) + self.error(
            "balance", self.apparatus.balance_limit
        )
        self._thermometer, self._flange = self.error("thermometer", self.apparatus.ambient_limit), 0j
        self._attenuator, self._balance = (
            self.knob("precision_attenuator", 0.002),
            self.knob("balance", 0.005),
        )
        self._port = Selector(self._reconnect, seconds_by_hand=60)
        self.parts |= {"test_port": self._port, "lock_in": Phasor(self._output)}

    def _reconnect(self) -> None:
        self._flange = scatter(self.random, 1e-3 * self.effects.hands)

    def _output(self, time: float) -> complex:
        """Each source is seen at its own setting, where the attenuator has reflections of its own."""
        who = self._port.position or "device"
        s21 = 10 ** (-(self._attenuator.position + self._off * (who == "device")) / 20)
        s11, s22 = self._own[who]
        passed = (
            abs(
                TwoPort(s11, s21, s22).transmission(*self._ports[1:])
                / (1 - (self._ports[0] + self._flange) * self._sources[who])
            )
            ** 2
        ) * (1 - abs(self._sources[who]) ** 2)
        reference = (
            7500
            * 10 ** ((self.effects.reference_drift * time / 3600 - self._balance.position) / 10)
            * abs(self.drift(time)) ** 2
        )
        return complex(
            1e-4 * self.gain(time) * ((self._kelvin[who] - ROOM) * passed - reference + self.noise(0.7))
        )

    def perform(self, request: Request) -> tuple[float, float]:
        return (ROOM + self._thermometer, 10) if request.action == "temperature" else super().perform(request)

    def true_values(self, apparatus: RadiometerApparatus) -> dict[str, Any]:
        return {
            "noise_temperature": self._kelvin["device"],
            "enr": 10 * math.log10(self._kelvin["device"] / 290 - 1),
        }
