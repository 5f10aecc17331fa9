"""A correlator that balances a noise source against CW through a piston."""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.models import Kelvins
from nullpoint.sim_backends.benches.noise.receiver import NoiseBench, ReceiverEffects
from nullpoint.sim_backends.benches.shared.null_bench import PistonApparatus, stage_for
from nullpoint.sim_backends.parts import Selector, Terminals
from nullpoint.sim_backends.physics.noise import Jitter
from nullpoint.sim_backends.world import Fitting, Stage


class ComparatorEffects(ReceiverEffects):
    unknown = ("noise_temperature", "internal")

    noise_temperature: Kelvins = Field(5000.0, gt=0)
    """The true noise temperature of the source under test."""
    internal: Kelvins = 40.0
    """The temperature of the noise that the comparator's two channels have in common."""


class ComparatorApparatus(PistonApparatus):
    cold: float
    cold_limit: float
    hot: float
    hot_limit: float
    hot_setting: float


class ComparatorBench(NoiseBench[ComparatorApparatus, ComparatorEffects]):
    name = "correlation-noise-comparator"
    apparatus_type = ComparatorApparatus
    effects_type = ComparatorEffects
    usual = stage_for("piston", 30, 200)

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._kelvin = {
            "cold": self.apparatus.cold + self.error("cold", self.apparatus.cold_limit),
            "hot": self.apparatus.hot + self.error("hot", self.apparatus.hot_limit),
        }
        self._kelvin["device"], self._internal = self.effects.noise_temperature, self.effects.internal
        self._piston, self._port = self.piston(self.apparatus), Selector(seconds_by_hand=60)
        self._cw = 400 * 10 ** ((self.apparatus.hot_setting + stage.dice.hidden("level").uniform(-1, 1)) / 10)
        self._scatter = Jitter(self.random, self.effects.noise / math.sqrt(7500 * 30), memory=30)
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

    def true_values(self, apparatus: ComparatorApparatus) -> dict[str, Any]:
        return {"noise_temperature": self._kelvin["device"]}
