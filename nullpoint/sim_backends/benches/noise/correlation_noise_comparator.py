"""A correlator that balances a noise source against CW through a piston."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.models import Kelvins
from nullpoint.sim_backends.benches.noise.receiver import NoiseBench, ReceiverEffects, usual_receiver
from nullpoint.sim_backends.benches.shared.null_bench import PistonApparatus, stage_for
from nullpoint.sim_backends.benches.shared.ranges import known_reflection
from nullpoint.sim_backends.benches.shared.reflections import MAGNITUDE, Reflections
from nullpoint.sim_backends.parts import Selector, Terminals
from nullpoint.sim_backends.physics import circuits
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.physics.noise import Jitter
from nullpoint.sim_backends.physics.noise_waves import hybrid
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

BANDWIDTH, FILTER = 7500.0, 30.0
"""Of the channels, in Hz; and the time constant of the output, in s."""
AMPLIFIER = 150.0
"""The noise temperature of each channel."""
CHANNELS = (("sum", 1), ("difference", 1))


class Channels(NamedTuple):
    """What the two channels carry, in kelvin."""

    noise: float
    """The mean of their noise powers."""
    shared: complex
    """The correlation of their noise."""
    cw: complex
    """The correlation of their CW, for each kelvin that leaves the piston."""


class ComparatorEffects(ReceiverEffects):
    unknown = ("noise_temperature", "internal")

    noise_temperature: Kelvins = Field(5000.0, gt=0)
    """The true noise temperature of the source under test."""
    internal: Kelvins = 40.0
    """The net temperature of the noise that the comparator's two channels have in common."""


class ComparatorApparatus(PistonApparatus):
    cold: float
    cold_limit: float
    hot: float
    hot_limit: float
    hot_setting: float
    source_reflection: Match
    input_reflection: Match
    reflection_u: float
    ambient: float


class ComparatorBench(NoiseBench[ComparatorApparatus, ComparatorEffects]):
    name = "correlation-noise-comparator"
    apparatus_type = ComparatorApparatus
    effects_type = ComparatorEffects
    usual = stage_for("piston", 30, 200)

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, hidden = self.apparatus, self.effects, stage.dice.hidden
        self._kelvin = {
            "cold": made.cold + self.error("cold", made.cold_limit),
            "hot": made.hot + self.error("hot", made.hot_limit),
            "device": effects.noise_temperature,
        }
        reflections = Reflections(
            made.piston_frequency, effects.mismatch, effects.calibration * made.reflection_u
        )
        self._sources = {
            who: reflections.port(hidden(f"{who} source"), made.source_reflection, MAGNITUDE, who)
            for who in self._kelvin
        }
        into = reflections.port(hidden("input"), made.input_reflection, MAGNITUDE, "input")
        self._front = circuits.Circuit(
            {
                "joint": circuits.line(),
                "input": circuits.two_port(TwoPort.lossless(into)),
                "hybrid": hybrid(effects.mismatch * hidden("hybrid").uniform(-0.01, 0.01)),
                **{name: circuits.termination() for name in ("source", "piston", "sum", "difference")},
            },
            (("source", 1), ("joint", 1)),
            (("joint", 2), ("input", 1)),
            (("input", 2), ("hybrid", 1)),
            (("piston", 1), ("hybrid", 2)),
            (("hybrid", 3), CHANNELS[0]),
            (("hybrid", 4), CHANNELS[1]),
        )
        # The operator leaves up to 4° between the channels.
        self._turn = cmath.rect(1, math.radians(min(effects.hands, 10) * hidden("phase").uniform(-4, 4)))
        self._piston, self._port = self.piston(made), Selector(self._reconnect, seconds_by_hand=60)
        self._cw = made.hot * 10 ** ((made.hot_setting + hidden("level").uniform(-1, 1)) / 10)
        self._scatter = Jitter(self.random, effects.noise / math.sqrt(BANDWIDTH * FILTER), memory=FILTER)
        self._channels = self._solved()
        self.parts |= {"test_port": self._port, "detector": Terminals(self._output)}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        kelvin = pick.decades(75, 30000)
        settings: dict[str, object] = {
            "guess": round(kelvin * pick.decades(0.5, 2)),
            "cold": pick.one_of(77.3, 195.0, 273.15),
            "cold_limit": pick.decades(0.05, 1),
            "hot": pick.decades(373, 1250),
            "hot_limit": pick.decades(0.05, 2),
            "hot_setting": pick.between(60, 100),
            "ambient": pick.between(285, 310),
            "source_reflection": known_reflection(pick, 0.002, 0.05),
            "input_reflection": known_reflection(pick, 0.005, 0.1),
            "averaging": pick.decades(120, 1800),
            "repeats": pick.whole(2, 8),
        }
        return Case(
            settings, usual_receiver(pick) | {"noise_temperature": kelvin, "internal": pick.between(0, 80)}
        )

    def _reconnect(self) -> None:
        self._front.replace("joint", self.new_joint(1e-4))
        self._channels = self._solved()

    def _solved(self) -> Channels:
        who, front, ambient = self._port.position or "hot", self._front, self.apparatus.ambient
        front.replace("source", circuits.termination(self._sources[who]))
        kelvin = dict.fromkeys(("joint", "piston", "sum", "difference"), ambient) | {
            "source": self._kelvin[who]
        }
        # The piston's own noise counts against the source's. `internal` is what is left of the amplifiers' common noise.
        common = (ambient + self.effects.internal) / 2
        first, second = (front.wave(("piston", 1), channel) for channel in CHANNELS)
        return Channels(
            sum(front.noise(kelvin, channel).real for channel in CHANNELS) / 2 + abs(common) + AMPLIFIER,
            front.noise(kelvin, *CHANNELS) + common,
            first * second.conjugate(),
        )

    def _output(self, time: float) -> float:
        """The mean product of the channels, and its fluctuation. A servo holds their level."""
        noise, shared, per_kelvin = self._channels
        cw = per_kelvin * self._cw * abs(self._piston() * self.drift(time)) ** 2
        variance = (noise**2 + abs(shared) ** 2) / 4 + abs(cw) * (noise - shared.real) / 2
        product = ((shared + cw) * self._turn).real + math.sqrt(variance) * self._scatter(time)
        return 0.01 * self.gain(time) * product / (noise + abs(cw))

    def true_values(self, apparatus: ComparatorApparatus) -> dict[str, Any]:
        return {"noise_temperature": self._kelvin["device"]}
