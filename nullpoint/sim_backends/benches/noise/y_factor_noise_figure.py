"""A switched noise source, an amplifier and a total-power receiver."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.models import Decibels, Kelvins
from nullpoint.sim_backends.benches.noise.receiver import NoiseBench, ReceiverEffects
from nullpoint.sim_backends.benches.shared.reflections import MAGNITUDE, MatchedApparatus
from nullpoint.sim_backends.parts import DcFeed, Selector, Terminals
from nullpoint.sim_backends.world import Fitting, Stage


class AmplifierEffects(ReceiverEffects):
    unknown = ("noise_temperature", "gain", "receiver")

    noise_temperature: Kelvins = Field(450.0, ge=0)
    """The true noise temperature of the device under test."""
    gain: Decibels = 15.0
    """The true gain of the device under test."""
    receiver: Kelvins = Field(1200.0, ge=0)
    """The receiver's noise temperature."""


class YFactorApparatus(MatchedApparatus):
    enr: float
    ambient: float
    ambient_limit: float
    standard: str | None
    enr_limit: float
    source_reflection: Match
    device_reflection: Match
    linearity: float


class YFactorBench(NoiseBench[YFactorApparatus, AmplifierEffects]):
    name = "y-factor-noise-figure"
    apparatus_type = YFactorApparatus
    effects_type = AmplifierEffects
    usual: ClassVar = {"supply": {"max_voltage": "30 V", "max_current": "0.1 A"}}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        excess = 290 * 10 ** (self.apparatus.enr / 10)
        self._kelvin = [
            self.apparatus.ambient + self.error("ambient", self.apparatus.ambient_limit),
            self.standard(
                self.apparatus.standard, 290 + excess, excess * (10 ** (self.apparatus.enr_limit / 10) - 1)
            ),
        ]
        made, hidden, reflections = self.apparatus, stage.dice.hidden, self.reflections(self.apparatus)
        self._sources = [
            reflections.port(hidden(f"source {n}"), made.source_reflection, MAGNITUDE, state)
            for n, state in enumerate(("cold", "hot"))
        ]
        self._ports = [
            reflections.port(hidden(f"port {n}"), made.device_reflection, MAGNITUDE, name)
            for n, name in enumerate(("input", "output", "receiver"))
        ]
        self._bend = self.error("detector", self.apparatus.linearity)
        self._supply, self._path = DcFeed(), Selector(seconds_by_hand=30)
        self.parts |= {
            "supply": self._supply,
            "insertion_point": self._path,
            "detector": Terminals(self._output),
        }

    def _output(self, time: float) -> float:
        made, on, (into, out, receiver) = self.effects, self._supply.on, self._ports
        gain = 10 ** (made.gain / 10)
        kelvin = (
            self._kelvin[on]
            / abs(1 - self._sources[on] * (into if self._path.position == "device" else receiver)) ** 2
        )
        if self._path.position == "device":
            kelvin = gain * (kelvin + made.noise_temperature) / abs(1 - out * receiver) ** 2
        level = (kelvin + made.receiver) / (
            max(gain, 1) * (self._kelvin[1] + made.noise_temperature) + made.receiver
        )
        volts = level * (1 + self._bend * level) * self.gain(time) * (1 + self.noise(7e-4).real)
        return float(2e-4 + volts * (self._path.position != "zero"))

    def true_values(self, apparatus: YFactorApparatus) -> dict[str, Any]:
        kelvin = self.effects.noise_temperature
        return {
            "noise_temperature": kelvin,
            "noise_figure": 10 * math.log10(1 + kelvin / 290),
            "gain": self.effects.gain,
        }
