"""A step attenuator before a mixer, and a piston at the intermediate frequency."""

from collections.abc import Mapping
from typing import Any

from nullpoint.sim_backends.benches.attenuation.ports import PortsApparatus
from nullpoint.sim_backends.benches.attenuation.stepped import (
    PISTON,
    FilteredPistonApparatus,
    SteppedBench,
    piston_facts,
    stepped_case,
)
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.physics.envelopes import beat, mean_envelope, rectified
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage


class IfApparatus(PortsApparatus, FilteredPistonApparatus):
    below_oscillator: float
    snr: float


class IfBench(SteppedBench[IfApparatus]):
    """The IF amplifier's gain is set for 1 V at its diode."""

    name = "if-substitution"
    apparatus_type = IfApparatus
    usual = PISTON

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made = self.apparatus
        self._piston, self._gain = self.filtered_piston(made), 10 ** ((35 + max(made.steps)) / 20)
        drive = 10 ** (-made.below_oscillator / 10) * max(1 + self.error("mixer", 0.5), 1e-6)
        self._oscillator = drive**-0.5
        self._floor = self.effects.noise**2 * 10 ** (-made.snr / 10)
        self.parts["detector"] = Terminals(self._output)

    def _output(self, time: float) -> float:
        envelope = mean_envelope(beat(abs(self.passed(time)), self._oscillator), self._floor)
        return rectified(envelope * abs(self._piston()) * self._gain * abs(1 + self.noise(5e-5).real))

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        deepest = pick.decades(0.1, 80)
        mixer = {
            "piston_frequency": pick.one_of(30e6, 60e6),
            "below_oscillator": pick.between(20, 40),
            "snr": round(deepest + pick.between(30, 80)),
        }
        return stepped_case(pick, deepest, 40, piston_facts(pick) | mixer)
