"""Pulsed RF: against CW through one gate, and into a thermal meter and an envelope detector."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from nullpoint.models import Hertz, Seconds, Volts
from nullpoint.sim_backends.benches.power_bench import PowerBench, PowerEffects
from nullpoint.sim_backends.parts import Samplers, Selector, Terminals, Ticks
from nullpoint.sim_backends.physics.networks import any_phase
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.physics.sampling import Sampler
from nullpoint.sim_backends.world import Fitting, Stage


class PulsedEffects(PowerEffects):
    unknown = ("rate", "level", "width", "edges")

    rate: Hertz = Field(1e3, gt=0)
    """Of the pulses."""
    level: float = Field(0.93, ge=0)
    """The true peak power, as a share of what is expected."""
    width: Seconds = Field(2e-6, gt=0)
    """At half power, where the settings do not say."""
    edges: float = Field(0.1, gt=0, le=1)
    """Each edge's share of the width."""
    rate_drift: float = Field(2e-3, ge=0, lt=0.1)
    """How the rate wanders, rms."""
    detector_noise: Volts = Field(1e-3, ge=0)
    """Of one sample of the envelope, rms."""
    compression: float = Field(0.1, ge=0, le=5)
    """How far the averaging detector is from square law at 10 mW."""


class PulsedBench(PowerBench):
    effects_type = PulsedEffects

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        assert isinstance(stage.effects, PulsedEffects)
        self.pulses, self.peak = stage.effects, settings["power"] * stage.effects.level
        self._drift = Wander(stage.dice.hidden("rate"), (3000, 9000), rms=stage.effects.rate_drift)
        reflection = self.effects.mismatch * (settings["vswr"] - 1) / (settings["vswr"] + 1)
        self.coupled = self.peak * 10 ** (
            -(settings["coupling"] + self.error("coupler", settings["coupling_limit"])) / 10
        )
        self.coupled /= abs(1 - any_phase(stage.dice.hidden("mismatch"), reflection**2)) ** 2
        self.add_mount("power_meter")
        self.parts["counter"] = Ticks(self.rate)

    def rate(self, time: float) -> float:
        return self.pulses.rate * (1 + self._drift(time))

    def truth(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        return {"peak_power": self.peak}


class SamplingBench(PulsedBench):
    name = "peak-power-sampling-comparison"

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._leak = 10 ** (-settings["isolation"] / 10) * (1 + self.error("gate", 1))
        self._slice = self.coupled * (1 + self.error("flatness", settings["flatness_limit"]))
        self._cw, self._signal = 0.0, Selector()
        self.parts |= {"signal": self._signal, "detector": Terminals(self._detected)}

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        self._cw = watts
        return {
            "power_meter": self.standard_factor(hertz)
            * watts
            * 10 ** (-self.settings["monitor_coupling"] / 10)
        }

    def _detected(self, time: float) -> float:
        rate, gate = self.rate(time), self.settings["gate"]
        watts, lasts = (
            (self._slice, self.settings["width"])
            if self._signal.position == "pulse"
            else (self._cw * self.feed.on, 1 / rate)
        )
        passed, leaked = (
            500 * w / math.sqrt(1 + self.pulses.compression * w / 0.01) for w in (watts, self._leak * watts)
        )
        return float(rate * (gate * passed + (lasts - gate) * leaked))


class AverageBench(PulsedBench):
    name = "peak-power-from-average"

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._exponent = (1 if settings["detector"] == "square-law" else 0.5) * (
            1 + self.error("law", settings["law_limit"])
        )
        self._sampler = Sampler(stage.dice, noise=self.pulses.detector_noise, jitter=0)
        self.parts |= {
            "scope": Samplers(self._scan),
            "counter": Ticks(lambda time: self.rate(time) * self.feed.on),
        }

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        mean = self.coupled * watts / self.feed.watts * self.pulses.width * self.rate(self.stage.clock.now())
        return {"power_meter": self.standard_factor(hertz) * mean}

    def _scan(
        self, channel: int, start: float, interval: float, points: int, averages: int, now: float
    ) -> Any:
        def envelope(begin: float) -> Any:
            """A trapezoid in power, through a negative detector."""
            off = (
                abs(
                    begin
                    + interval * np.arange(points)
                    - self.settings["start"]
                    - self.settings["window"] / 2
                )
                / self.pulses.width
            )
            return (
                -0.3 * self.feed.on * np.clip(0.5 + (0.5 - off) / self.pulses.edges, 0, 1) ** self._exponent
            )

        return self._sampler.scan(envelope, 1, start, interval, averages, now)
