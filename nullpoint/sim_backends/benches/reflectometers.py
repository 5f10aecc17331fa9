"""A coupler that faces the reflected wave: with two tuners, or with a quarter-wave line and an auxiliary channel."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.benches.null_bench import NullBench, NullEffects, stage_for
from nullpoint.sim_backends.parts import Phasor, Selector, Terminals
from nullpoint.sim_backends.physics.networks import Reflectometer, Tuner, TwoPort, scatter, vswr_of
from nullpoint.sim_backends.world import Fitting, Stage


class ReflectionEffects(NullEffects):
    unknown = ("reflection",)

    reflection: float = Field(0.09, gt=0, lt=1)
    """The device's, at a hidden phase."""


class ReflectometerBench(NullBench):
    effects_type = ReflectionEffects

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        assert isinstance(stage.effects, ReflectionEffects)
        self.device, self.joint = self.somewhere("device", stage.effects.reflection), 0j
        self.short = settings["short_reflection"] + self.error("short", settings["short_limit"])
        self._attenuator, self._law = (
            self.knob("precision_attenuator", 0.001),
            1 + self.error("attenuator", settings["rate_limit"]),
        )
        self.port = self.parts["test_port"] = Selector(self._reconnect, seconds_by_hand=40)

    def _reconnect(self) -> None:
        self.joint = scatter(self.random, 5e-5 * self.common.hands)

    def gain(self) -> float:
        return math.pow(10, (60 - self._attenuator.position) * self._law / 20) * self.feed.on

    def truth(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        return {"reflection": abs(self.device), "vswr": vswr_of(self.device)}


class TunedBench(ReflectometerBench):
    name = "tuned-reflectometer"
    usual = stage_for("slide", -1, 200)

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        size, tuners = self.common.mismatch, stage.dice.noise("tuners")
        self.tuners = {
            "load": Tuner(tuners, 0.03 * size, 3e-5 * size),
            "short": Tuner(tuners, 0.03 * size, 2e-4 * size),
        }
        self._slide, self._load = (
            self.knob("slide", 0.02),
            self.somewhere("load", 0.8 * settings["load_reflection"]),
        )
        self.parts["detector"] = Terminals(self._output)

    def _output(self, time: float) -> float:
        slid = cmath.exp(-2j * math.tau * self._slide.position / 1000 / self.settings["guide_wavelength"])
        ends = {
            "load": self._load * slid,
            "short": -0.999 * slid,
            "standard": self.short + self.joint,
            "device": self.device + self.joint,
        }
        wave, _ = Reflectometer(self.tuners["load"].residual, self.tuners["short"].residual).waves(
            ends.get(self.port.position or "", 1)
        )
        return 0.01 * abs((wave + self.noise(1e-6)) * self.drift(time) * self.gain()) ** 2

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action != "tune":
            return super().perform(request)
        self.tuners[str(self.port.position)].adjust()
        return 0, 90


class QuarterWaveBench(ReflectometerBench):
    name = "quarter-wave-reflectometer"
    usual = stage_for("phase_shifter", -1, 361)

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        size = self.common.mismatch
        self._coupler = Reflectometer(
            self.somewhere("directivity", 0.032 * size),
            self.somewhere("match", size * settings["source_reflection"]),
        )
        length = cmath.rect(0.9995, -math.radians(90 + self.error("length", settings["phase_limit"])))
        self._line = TwoPort.lossless(self.somewhere("line", size * settings["line_reflection"])).then(
            TwoPort(s21=length)
        )
        self._level, self._shifter = self.knob("level_attenuator", 0.001), self.knob("phase_shifter", 0.005)
        self._channel = self.somewhere("channel", 2)
        self.parts["lock_in"] = Phasor(self._output)

    def _output(self, time: float) -> complex:
        position = self.port.position or ""
        end = (self.short if position.endswith("short") else self.device) + self.joint
        wave, _ = self._coupler.waves(self._line.reflection(end) if position.startswith("line") else end)
        channel = (
            self._channel
            * cmath.rect(10 ** (-self._level.position / 20), -math.radians(self._shifter.position))
            * self.drift(time)
        )
        return 0.02 * (wave + channel + self.noise(2e-6)) * self.gain()
