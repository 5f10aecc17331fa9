"""A switched noise source, an amplifier and a total-power receiver."""

import itertools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.formats.enr import read_enr
from nullpoint.formats.noise_result import is_a_run
from nullpoint.formats.reflection import Match
from nullpoint.models import Decibels, Kelvins
from nullpoint.sim_backends.benches.noise.receiver import (
    ROOM,
    T0,
    NoiseBench,
    ReceiverEffects,
    usual_receiver,
)
from nullpoint.sim_backends.benches.shared.ranges import known_reflection
from nullpoint.sim_backends.benches.shared.reflections import LIMIT, MAGNITUDE, MatchedApparatus
from nullpoint.sim_backends.parts import DcFeed, Selector, Terminals
from nullpoint.sim_backends.physics import circuits
from nullpoint.sim_backends.physics.noise_waves import NoisyAmplifier, detected
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

OFFSET = 2e-4
"""The detector's output with no input, in V."""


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
    noise_reflection: Match
    linearity: float
    drift_limit: float


class YFactorBench(NoiseBench[YFactorApparatus, AmplifierEffects]):
    name = "y-factor-noise-figure"
    apparatus_type = YFactorApparatus
    effects_type = AmplifierEffects
    usual: ClassVar = {"supply": {"max_voltage": "30 V", "max_current": "0.1 A"}}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, hidden, reflections = self.apparatus, stage.dice.hidden, self.reflections(self.apparatus)
        self._sources = [
            reflections.port(hidden(f"source {n}"), made.source_reflection, MAGNITUDE, state)
            for n, state in enumerate(("cold", "hot"))
        ]
        enr, enr_limit, run = made.enr, made.enr_limit, made.standard
        if run and not is_a_run(Path(run)):
            (enr, u, between), run = read_enr(Path(run)).at(made.frequency), None
            enr += self.effects.calibration * hidden("table").gauss(0, math.hypot(u or 0, between))
            enr_limit = enr_limit if u is None else 0
        excess = T0 * 10 ** (enr / 10)
        hot = self.standard(run, T0 + excess, excess * (10 ** (enr_limit / 10) - 1), made.drift_limit)
        # A run gives an available temperature, and an ENR is into a perfect load.
        self._hot = hot if run else hot / (1 - abs(self._sources[1]) ** 2)
        self._cold = made.ambient + self.error("ambient", made.ambient_limit)
        into, out_of, receiver = (
            reflections.port(hidden(f"port {n}"), made.device_reflection, MAGNITUDE, name)
            for n, name in enumerate(("input", "output", "receiver"))
        )

        def amplifier(port: str, gain: float, kelvin: float, s11: complex, s22: complex) -> NoisyAmplifier:
            correlated = reflections.port(hidden(f"{port} noise"), made.noise_reflection, LIMIT, port)
            return NoisyAmplifier(
                gain, s11, s22, kelvin, correlated, ROOM * hidden(f"{port} emits").uniform(0, 2)
            )

        gain = 10 ** (self.effects.gain / 10)
        self._amplifiers = {
            "device": amplifier("input", gain, self.effects.noise_temperature, into, out_of),
            "receiver": amplifier("receiver", 1, self.effects.receiver, receiver, 0),
        }
        self._paths = {"receiver": self._chain("receiver"), "device": self._chain("device", "receiver")}
        self._solved: dict[bool, tuple[float, float]] = {}
        self._highest = max(gain * (hot + self.effects.noise_temperature), hot) + self.effects.receiver
        self._bend = self.error("detector", made.linearity)
        self._supply, self._path = DcFeed(), Selector(self._reconnect, seconds_by_hand=30)
        self.parts |= {
            "supply": self._supply,
            "insertion_point": self._path,
            "detector": Terminals(self._output),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        settings: dict[str, object] = {
            "enr": pick.between(5, 25),
            "enr_limit": pick.decades(0.03, 0.3),
            "drift_limit": pick.between(0, 0.01),
            "ambient": pick.between(285, 310),
            "ambient_limit": pick.decades(0.2, 3),
            "linearity": pick.decades(0.001, 0.02),
            "source_reflection": known_reflection(pick, 0.005, 0.1),
            "device_reflection": known_reflection(pick, 0.02, 0.33),
            "noise_reflection": known_reflection(pick, 0.05, 0.5),
            "repeats": pick.whole(2, 10),
        }
        effects = {
            "noise_temperature": pick.decades(30, 10000),
            "gain": pick.between(0, 40),
            "receiver": pick.decades(300, 3000),
        }
        return Case(settings, usual_receiver(pick) | effects)

    def _chain(self, *amplifiers: str) -> circuits.Circuit:
        chain = {"joint": circuits.line()} | {name: self._amplifiers[name].part for name in amplifiers}
        chain["detector"] = circuits.termination()
        return circuits.Circuit(
            {"source": circuits.termination(), **chain},
            (("source", 1), ("joint", 1)),
            *(((one, 2), (other, 1)) for one, other in itertools.pairwise(chain)),
        )

    def _reconnect(self) -> None:
        if path := self._paths.get(self._path.position or ""):
            path.replace("joint", self.new_joint())
        self._solved = {}

    def _noise(self, position: str, on: bool) -> tuple[float, float]:
        """At the detector: for each kelvin of the source, and from all else."""
        if on not in self._solved:
            path, detector = self._paths[position], ("detector", 1)
            path.replace("source", circuits.termination(self._sources[on]))
            rest = path.noise({"joint": self._cold}, detector).real
            rest += sum(
                self._amplifiers[name].noise(path, name, detector) for name in sorted({position, "receiver"})
            )
            self._solved[on] = path.noise({"source": 1.0}, detector).real, rest
        return self._solved[on]

    def _output(self, time: float) -> float:
        position, on = self._path.position or "receiver", self._supply.on
        if position == "zero":
            return OFFSET
        share, rest = self._noise(position, on)
        excess = (self._hot - self._cold) * abs(self.drift(time)) ** 2 if on else 0.0
        level = ((self._cold + excess) * share + rest) / self._highest * self.gain(time)
        return OFFSET + detected(level * (1 + self.noise(7e-4).real), self._bend)

    def true_values(self, apparatus: YFactorApparatus) -> dict[str, Any]:
        kelvin = self.effects.noise_temperature
        return {
            "noise_temperature": kelvin,
            "noise_figure": 10 * math.log10(1 + kelvin / T0),
            "gain": self.effects.gain,
        }
