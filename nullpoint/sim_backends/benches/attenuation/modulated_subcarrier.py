"""A step attenuator in the sub-carrier's arm, against a ratio transformer."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from nullpoint.sim_backends.benches.attenuation.stepped import LeakyApparatus, SteppedBench
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.parts import Phasor, Tap
from nullpoint.sim_backends.world import Fitting, Stage


class SubcarrierApparatus(LeakyApparatus):
    phase_limit: float
    diode_limit: float


class SubcarrierBench(SteppedBench[SubcarrierApparatus]):
    name = "modulated-subcarrier"
    apparatus_type = SubcarrierApparatus
    usual = stage_for("phase_shifter", -1, 361)

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._shifter, self._tap = self.knob("phase_shifter", 0.005, self.apparatus.phase_limit, 2), Tap()
        self._arms, self._bend = (
            self.somewhere("arms", 1),
            self.error("diode", self.apparatus.diode_limit / 8.686),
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
