"""A step attenuator in series with a piston, against a reference arm."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from nullpoint.sim_backends.benches.attenuation.stepped import PISTON, SteppedApparatus, SteppedBench
from nullpoint.sim_backends.benches.shared.null_bench import PistonApparatus
from nullpoint.sim_backends.parts import Phasor, Selector
from nullpoint.sim_backends.world import Fitting, Stage


class PistonNullApparatus(SteppedApparatus, PistonApparatus):
    phase_limit: float


class PistonBench(SteppedBench[PistonNullApparatus]):
    """The detector's reference follows the reference arm. The piston gives 1 V at 33 dB."""

    name = "piston-null-attenuation"
    apparatus_type = PistonNullApparatus
    usual = PISTON

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._piston, self._shifter = (
            self.piston(self.apparatus),
            self.knob("phase_shifter", 0.005, self.apparatus.phase_limit, 2),
        )
        padded = 2 + max(self.apparatus.steps) + stage.dice.hidden("pads").uniform(-2, 2)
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
