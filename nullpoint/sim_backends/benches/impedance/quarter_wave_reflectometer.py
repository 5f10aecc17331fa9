"""A reflectometer with a quarter-wave line and an auxiliary channel."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, ClassVar

from nullpoint.formats.reflection import Match
from nullpoint.sim_backends.benches.impedance.reflectometer import ReflectometerApparatus, ReflectometerBench
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.benches.shared.ranges import known_reflection
from nullpoint.sim_backends.benches.shared.reflections import MAGNITUDE, MatchedApparatus
from nullpoint.sim_backends.parts import Phasor
from nullpoint.sim_backends.physics.networks import Reflectometer, TwoPort
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage


class QuarterWaveApparatus(ReflectometerApparatus, MatchedApparatus):
    source_reflection: Match
    phase_limit: float
    line_reflection: Match


class QuarterWaveBench(ReflectometerBench[QuarterWaveApparatus]):
    name = "quarter-wave-reflectometer"
    apparatus_type = QuarterWaveApparatus
    usual = stage_for("phase_shifter", -1, 361)
    # The usual noise moves a null by less than a dial can be read to.
    probes: ClassVar[Mapping[str, Probe]] = {"noise": Probe(value=20.0)}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        size, hidden, reflections = self.effects.mismatch, stage.dice.hidden, self.reflections(self.apparatus)
        self._coupler = Reflectometer(
            self.somewhere("directivity", 0.032 * size),
            reflections.port(hidden("match"), self.apparatus.source_reflection, MAGNITUDE, "source"),
        )
        length = cmath.rect(0.9995, -math.radians(90 + self.error("length", self.apparatus.phase_limit)))
        self._line = TwoPort.lossless(
            reflections.port(hidden("line"), self.apparatus.line_reflection, MAGNITUDE, "line")
        ).then(TwoPort(s21=length))
        self._level, self._shifter = self.knob("level_attenuator", 0.001), self.knob("phase_shifter", 0.005)
        self._channel = self.somewhere("channel", 2)
        self.parts["lock_in"] = Phasor(self._output)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        case = cls.usual_case(pick, 0.02)
        settings = {
            "frequency": pick.decades(1e8, 4e9),
            "source_reflection": known_reflection(pick, 0.005, 0.06),
            "line_reflection": known_reflection(pick, 1e-4, 1.5e-3),
            "phase_limit": pick.between(0, 3),
        }
        return Case(case.settings | settings, case.effects)

    def _output(self, time: float) -> complex:
        position = self.port.position or ""
        end: complex = self.short if position.endswith("short") else self.device
        if position.startswith("line"):
            end = self._line.reflection(end)
        wave, _ = self._coupler.waves(self.joint.reflection(end))
        channel = (
            self._channel
            * cmath.rect(10 ** (-self._level.position / 20), -math.radians(self._shifter.position))
            * self.drift(time)
        )
        return 0.02 * ((wave + channel) * self.incident() + self.noise(2e-6)) * self.gain()
