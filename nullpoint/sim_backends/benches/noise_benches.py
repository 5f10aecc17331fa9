"""Receivers that compare noise sources: a switching radiometer, a correlator, and a total-power receiver."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.noise_result import read_noise_result
from nullpoint.instruments.operator import Request
from nullpoint.models import Decibels, DecibelsPerHour, Kelvins
from nullpoint.sim_backends.benches.null_bench import NullBench, NullEffects, stage_for
from nullpoint.sim_backends.parts import DcFeed, Phasor, Selector, Terminals
from nullpoint.sim_backends.physics.networks import TwoPort, scatter
from nullpoint.sim_backends.physics.noise import Jitter, Wander
from nullpoint.sim_backends.world import Fitting, Stage

ROOM = 296.0


class ReceiverEffects(NullEffects):
    gain_drift: float = Field(0.02, ge=0, le=0.4)
    """How the receiver's gain wanders, rms."""


class NoiseBench(NullBench):
    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        assert isinstance(stage.effects, ReceiverEffects)
        self._gain = Wander(stage.dice.hidden("gain"), (4000, 15000), rms=stage.effects.gain_drift)

    def gain(self, time: float) -> float:
        return 1 + self._gain(time)

    def standard(self, kelvin: float, limit: float) -> float:
        """True to the run that the settings name, or else to this."""
        if not self.settings["standard"]:
            return kelvin + self.error("standard", limit)
        known = read_noise_result(Path(self.settings["standard"]))
        return known.kelvin + self.common.calibration * self.stage.dice.hidden("standard").gauss(0, known.u)


class RadiometerEffects(ReceiverEffects):
    unknown = ("noise_temperature",)

    noise_temperature: Kelvins = Field(10790.0, gt=0)
    """The unknown's."""
    reference_drift: DecibelsPerHour = 0.005
    """Of the reference source."""


class RadiometerBench(NoiseBench):
    name = "switching-radiometer"
    effects_type = RadiometerEffects

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        assert isinstance(stage.effects, RadiometerEffects)
        self._made, size = stage.effects, self.common.mismatch
        self._kelvin = {
            "device": stage.effects.noise_temperature,
            "standard": self.standard(
                settings["standard_temperature"], settings["standard_temperature_limit"]
            ),
        }
        self._sources = {
            who: self.somewhere(who, size * settings["source_reflection"]) for who in self._kelvin
        }
        self._ports = [self.somewhere(f"port {n}", size * settings["port_reflection"]) for n in range(3)]
        self._own = {
            who: [self.somewhere(f"{who} {n}", size * settings["attenuator_reflection"]) for n in (1, 2)]
            for who in self._kelvin
        }
        self._off = self.error("attenuator", settings["attenuator_limit"]) + self.error(
            "balance", settings["balance_limit"]
        )
        self._thermometer, self._flange = self.error("thermometer", settings["ambient_limit"]), 0j
        self._attenuator, self._balance = (
            self.knob("precision_attenuator", 0.002),
            self.knob("balance", 0.005),
        )
        self._port = Selector(self._reconnect, seconds_by_hand=60)
        self.parts |= {"test_port": self._port, "lock_in": Phasor(self._output)}

    def _reconnect(self) -> None:
        self._flange = scatter(self.random, 1e-3 * self.common.hands)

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
        )
        reference = (
            7500
            * 10 ** ((self._made.reference_drift * time / 3600 - self._balance.position) / 10)
            * abs(self.drift(time)) ** 2
        )
        return complex(
            1e-4 * self.gain(time) * ((self._kelvin[who] - ROOM) * passed - reference + self.noise(0.7))
        )

    def perform(self, request: Request) -> tuple[float, float]:
        return (ROOM + self._thermometer, 10) if request.action == "temperature" else super().perform(request)

    def truth(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "noise_temperature": self._kelvin["device"],
            "enr": 10 * math.log10(self._kelvin["device"] / 290 - 1),
        }


class ComparatorEffects(ReceiverEffects):
    unknown = ("noise_temperature", "internal")

    noise_temperature: Kelvins = Field(5000.0, gt=0)
    """The unknown's."""
    internal: Kelvins = 40.0
    """The noise that the two channels have in common."""


class ComparatorBench(NoiseBench):
    name = "correlation-noise-comparator"
    effects_type = ComparatorEffects
    usual = stage_for("piston", 30, 200)

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        assert isinstance(stage.effects, ComparatorEffects)
        self._kelvin = {
            who: settings[who] + self.error(who, settings[f"{who}_limit"]) for who in ("cold", "hot")
        }
        self._kelvin["device"], self._internal = stage.effects.noise_temperature, stage.effects.internal
        self._piston, self._port = self.piston(), Selector(seconds_by_hand=60)
        self._cw = 400 * 10 ** ((settings["hot_setting"] + stage.dice.hidden("level").uniform(-1, 1)) / 10)
        self._scatter = Jitter(self.random, self.common.noise / math.sqrt(7500 * 30), memory=30)
        self.parts |= {"test_port": self._port, "detector": Terminals(self._output)}

    def _output(self, time: float) -> float:
        """7.5 kHz, a 30 s filter, and amplifiers of 300 K. A servo holds the level."""
        kelvin = self._kelvin[self._port.position or "hot"] + self._internal
        g, cw = 300 / kelvin, self._cw * abs(self._piston() * self.drift(time)) ** 2
        return float(
            0.01
            * self.gain(time)
            * kelvin
            * (1 - cw / kelvin + math.sqrt(0.5 + g + g**2 / 4) * self._scatter(time))
            / (kelvin + 300)
        )

    def truth(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        return {"noise_temperature": self._kelvin["device"]}


class AmplifierEffects(ReceiverEffects):
    unknown = ("noise_temperature", "gain", "receiver")

    noise_temperature: Kelvins = Field(450.0, ge=0)
    """The device's."""
    gain: Decibels = 15.0
    """The device's."""
    receiver: Kelvins = Field(1200.0, ge=0)
    """The receiver's noise temperature."""


class YFactorBench(NoiseBench):
    name = "y-factor-noise-figure"
    effects_type = AmplifierEffects
    usual: ClassVar = {"supply": {"max_voltage": "30 V", "max_current": "0.1 A"}}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        assert isinstance(stage.effects, AmplifierEffects)
        self._made, excess, size = stage.effects, 290 * 10 ** (settings["enr"] / 10), self.common.mismatch
        self._kelvin = [
            settings["ambient"] + self.error("ambient", settings["ambient_limit"]),
            self.standard(290 + excess, excess * (10 ** (settings["enr_limit"] / 10) - 1)),
        ]
        self._sources = [
            self.somewhere(f"source {on}", size * settings["source_reflection"]) for on in (0, 1)
        ]
        self._ports = [self.somewhere(f"port {n}", size * settings["device_reflection"]) for n in range(3)]
        self._bend = self.error("detector", settings["linearity"])
        self._supply, self._path = DcFeed(), Selector(seconds_by_hand=30)
        self.parts |= {
            "supply": self._supply,
            "insertion_point": self._path,
            "detector": Terminals(self._output),
        }

    def _output(self, time: float) -> float:
        made, on, (into, out, receiver) = self._made, self._supply.on, self._ports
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

    def truth(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        kelvin = self._made.noise_temperature
        return {
            "noise_temperature": kelvin,
            "noise_figure": 10 * math.log10(1 + kelvin / 290),
            "gain": self._made.gain,
        }
