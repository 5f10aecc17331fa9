"""A step attenuator against a piston, a rotary vane or a ratio transformer."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from nullpoint.sim_backends.benches.null_bench import SteppedBench, stage_for
from nullpoint.sim_backends.parts import Phasor, Selector, Tap, Terminals
from nullpoint.sim_backends.physics.attenuators import vane_transmission
from nullpoint.sim_backends.world import Fitting, Stage

PISTON = stage_for("piston", 30, 500)


class PistonBench(SteppedBench):
    """The detector's reference follows the reference arm. The piston gives 1 V at 33 dB."""

    name = "piston-null-attenuation"
    usual = PISTON

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._piston, self._shifter = (
            self.piston(),
            self.knob("phase_shifter", 0.005, settings["phase_limit"], 2),
        )
        padded = 2 + max(settings["steps"]) + stage.dice.hidden("pads").uniform(-2, 2)
        self._reference, self._path = (
            self.somewhere("arms", 10 ** (-padded / 20)),
            Selector(seconds_by_hand=30),
        )
        self.parts |= {"lock_in": Phasor(self._output), "insertion_point": self._path}

    def _output(self, time: float) -> complex:
        signal = self.passed() if self._path.position == "device" else self.leak * self.feed.on
        signal *= (
            10 ** (33 / 20)
            * self._piston()
            * self.drift(time)
            * cmath.rect(1, math.radians(self._shifter.position))
        )
        return 0.1 * (signal + self._reference * self.feed.on + self.noise(3e-10)) / abs(self._reference)


class IfBench(SteppedBench):
    name = "if-substitution"
    usual = PISTON

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._piston = self.piston()
        self._drive = 10 ** (-settings["below_oscillator"] / 10) * (1 + self.error("mixer", 0.5))
        self._floor = 10 ** (-settings["snr"] / 10) * (1 + self.error("floor", 0.5))
        self.parts["detector"] = Terminals(self._output)

    def _output(self, time: float) -> float:
        signal = abs(self.passed() * self.drift(time))
        envelope = math.sqrt((signal * (1 - self._drive * signal**2 / 8)) ** 2 + self._floor / 2)
        volts = 0.5 * envelope * abs(self._piston()) * 10 ** ((35 + max(self.settings["steps"])) / 20)
        return float(volts**1.05 * (1 + self.noise(5e-5).real))


class VaneBench(SteppedBench):
    name = "rf-series-substitution"
    usual = stage_for("vane", -1, 90)

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._vane, self._survives = (
            self.knob("vane", 0.002, settings["angle_limit"], 3),
            self.error("vane", settings["vane_limit"]),
        )
        self.parts["detector"] = Terminals(self._output)

    def _output(self, time: float) -> float:
        amplitude = abs(self.passed() * self.drift(time)) * vane_transmission(
            self._vane.position, self._survives
        )
        return float(
            -0.05
            * (amplitude**2 * 10 ** ((2 + max(self.settings["steps"])) / 10)) ** 0.9
            * (1 + self.noise(1e-4).real)
        )


class SubcarrierBench(SteppedBench):
    name = "modulated-subcarrier"
    usual = stage_for("phase_shifter", -1, 361)

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._shifter, self._tap = self.knob("phase_shifter", 0.005, settings["phase_limit"], 2), Tap()
        self._arms, self._bend = (
            self.somewhere("arms", 1),
            self.error("diode", settings["diode_limit"] / 8.686),
        )
        self.parts |= {"divider": self._tap, "lock_in": Phasor(self._output)}

    def _output(self, time: float) -> complex:
        """The audio in the envelope of a carrier with a modulated sub-carrier 23 dB below it, less the transformer's."""
        signal = (
            self._arms
            * self.passed()
            * self.drift(time)
            * cmath.rect(1, math.radians(self._shifter.position))
        )
        audio = (abs(1 + 0.07 * 1.3 * signal) - abs(1 + 0.07 * 0.7 * signal)) / (0.07 * 0.6)
        return 0.3 * (0.88 * audio * (1 + self._bend * abs(signal) ** 2) - self._tap.ratio + self.noise(2e-6))
