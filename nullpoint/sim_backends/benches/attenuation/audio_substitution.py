"""A step attenuator before a barretter, and an audio attenuator behind it."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from nullpoint.sim_backends.benches.attenuation.ports import PortsApparatus
from nullpoint.sim_backends.benches.attenuation.stepped import SteppedBench, stepped_case
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.parts import Selector, Terminals
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

AMPLIFIER_NOISE = 1e-3
"""In volts at the output, which is 1 V at the level that is restored."""
FLICKER = 0.02
"""How far a reading of noise alone scatters, as a share of it."""


class AudioApparatus(PortsApparatus):
    power: float
    square_law_limit: float
    audio_limit: float
    audio_range: float
    pad: float | None
    pad_u: float
    pad_vswr: float


class AudioBench(SteppedBench[AudioApparatus]):
    name = "audio-substitution"
    apparatus_type = AudioApparatus
    automatic: ClassVar = {
        "instruments": {
            role: {"driver": "newport-smc100", **keys}
            for role, keys in stage_for("audio_attenuator", 0, 110).items()
        }
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, pad = self.apparatus, self.apparatus.pad or 0.0
        self._audio = self.dial("audio_attenuator", 0.0005, made.audio_limit, 0.5)
        self._gain = 10 ** ((10 + 2 * (max(made.steps) - pad)) / 20)
        self._saturation = self.error("square law", made.square_law_limit) * math.log(10) / 10
        self._floor = self.effects.noise * 10 ** (-made.audio_range / 10)
        self._exchange = self.parts["exchange"] = Selector(self.reconnect, seconds_by_hand=30)
        # The source is strong enough to make up for the pad, and leakage is stated against what that leaves.
        self._through_pad = 10 ** (-pad / 20)
        self._leak *= self._through_pad
        self._pad_error = 10 ** (
            self.effects.calibration * stage.dice.hidden("pad").gauss(0, made.pad_u) / 20
        )
        self.parts["detector"] = Terminals(self._output)

    def arm(self) -> TwoPort:
        if self._exchange.position != "pad" or self._path.position == "blocked":
            return super().arm()
        pad = self.between_ports(
            "device", self._through_pad * self._pad_error, self.apparatus.pad_vswr, -1, self._joint
        )
        return TwoPort(s21=pad.s21 + self._leak)

    def _output(self, time: float) -> float:
        """The amplifier passes the modulation's fundamental, and its rectifier gives the rms of that and of noise."""
        power = abs(self.passed(time) / self._through_pad) ** 2 * self.feed.watts / self.apparatus.power
        detected = (
            power / (1 + self._saturation * power)
            if self._saturation > 0
            else power * (1 - self._saturation * power)
        )
        gain = self._gain * 10 ** (-self._audio.position / 20)
        noise = math.hypot(gain * self._floor, self.effects.noise * AMPLIFIER_NOISE)
        flicker = self.random.gauss(0, FLICKER) * noise
        return abs(math.hypot(gain * detected, noise) + flicker) * abs(1 + self.noise(5e-5).real)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        deepest, pad = pick.decades(0.1, 30), pick.one_of(0, 0, 20, 30)
        own: dict[str, object] = {
            "square_law_limit": pick.decades(0.003, 0.2),
            "audio_limit": pick.decades(0.005, 0.1),
            "audio_range": round(deepest + pick.between(15, 35)),
        }
        case = stepped_case(pick, deepest, 40, own)
        if not pad:
            return case
        gauged = {"steps": round(pad + deepest, 2), "pad": pad, "pad_vswr": pick.between(1.02, 1.3)}
        return Case(case.settings | gauged, case.effects)
