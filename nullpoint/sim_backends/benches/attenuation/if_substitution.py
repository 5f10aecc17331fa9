"""A step attenuator before a mixer, and a piston at the intermediate frequency."""

import math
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
from nullpoint.sim_backends.parts import Phasor, Terminals
from nullpoint.sim_backends.physics.envelopes import beat, mean_envelope, rectified
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

CROSSTALK = 1e-3, 3e-4
"""The power that the IF switch lets through from the channel that is off, in each of its positions."""
LEAST_NOISE = 1e-13
"""With none at all there would be nothing to balance."""
FLUCTUATION = 5e-4
"""Of a reading of noise alone, as a share of it: 1 / √(bandwidth × time)."""


class IfApparatus(PortsApparatus, FilteredPistonApparatus):
    below_oscillator: float
    snr: float
    form: str
    noise_balance_limit: float


class IfBench(SteppedBench[IfApparatus]):
    """The IF amplifier's gain is set for 1 V at its diode. In the parallel form an automatic control holds it there."""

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
        if made.form == "parallel":
            levels = stage.dice.hidden("IF levels")
            self._reference = 10 ** ((35 + levels.uniform(-1, 1)) / 20)
            self._injected = 10 ** ((10 + levels.uniform(-2, 2)) / 10)
            self._injector, self._unbalance = (
                self.knob("noise_injector", 0.001),
                self.error("balance", made.noise_balance_limit),
            )
            self._first_signal = math.inf
            self.parts["lock_in"] = Phasor(self._switched)

    def _switched(self, time: float) -> complex:
        """The difference of the two channels. Their oscillators are not coherent, so crosstalk adds as power."""
        signal, reference = (
            beat(abs(self.passed(time)), self._oscillator) ** 2,
            abs(self._reference * self._piston()) ** 2,
        )
        if self._pad.decibels:
            self._first_signal = min(self._first_signal, time)
        # The noise source creeps away from its balance once the steps have begun, and is there within a minute.
        crept = self._unbalance * -math.expm1(-max(time - self._first_signal, 0) / 10)
        floor = max(self._floor, LEAST_NOISE)
        injected = floor * self._injected * 10 ** (-self._injector.position / 10) * (1 + crept)
        mixer = mean_envelope(math.sqrt(signal + CROSSTALK[0] * reference), floor)
        piston = mean_envelope(math.sqrt(reference + CROSSTALK[1] * signal), injected)
        mean = (mixer + piston) / 2
        scatter = self.noise(math.hypot(2e-5, FLUCTUATION * min(math.sqrt(floor) / mean, 1)))
        return 0.2 * (rectified(mixer / mean) - rectified(piston / mean) + scatter)

    def _output(self, time: float) -> float:
        envelope = mean_envelope(beat(abs(self.passed(time)), self._oscillator), self._floor)
        return rectified(envelope * abs(self._piston()) * self._gain * abs(1 + self.noise(5e-5).real))

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        is_parallel = pick.one_of(False, True)
        deepest = pick.decades(0.1, 100 if is_parallel else 80)
        snr = round(deepest + pick.between(10 if is_parallel else 30, 80))
        mixer: dict[str, object] = {
            "piston_frequency": pick.one_of(30e6, 60e6),
            "below_oscillator": pick.between(20, 40),
            "snr": snr,
        }
        if is_parallel:
            mixer |= {
                "snr": min(max(snr, 30), 130),
                "form": "parallel",
                "noise_balance_limit": pick.decades(0.005, 0.05),
            }
        return stepped_case(pick, deepest, 40, piston_facts(pick) | mixer)
