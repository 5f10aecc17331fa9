"""A step attenuator in series with a piston, against a reference arm."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

from nullpoint.sim_backends.benches.attenuation.ports import PortsApparatus, TwoArms
from nullpoint.sim_backends.benches.attenuation.stepped import (
    PISTON,
    FilteredPistonApparatus,
    SteppedBench,
    piston_facts,
    stepped_case,
)
from nullpoint.sim_backends.parts import Phasor
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

FULL_OUTPUT = 10 ** (33 / 20)
"""In volts: the piston gives 1 V at 33 dB."""
ISOLATION = 10 ** (-110 / 20)


class PistonNullApparatus(PortsApparatus, FilteredPistonApparatus):
    phase_limit: float


class PistonBench(SteppedBench[PistonNullApparatus]):
    """The detector's reference follows the reference arm."""

    name = "piston-null-attenuation"
    apparatus_type = PistonNullApparatus
    usual = PISTON
    termination = "insertion_point"

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._piston = self.filtered_piston(self.apparatus)
        self._shifter = self.dial("phase_shifter", 0.005, self.apparatus.phase_limit, 2)
        padded = 35 + max(self.apparatus.steps) + stage.dice.within("pads", 2)
        self._pads = self.somewhere("arms", 10 ** (-padded / 20))
        self._arms = TwoArms(self.somewhere("isolation", ISOLATION * self.effects.mismatch))
        self.parts["lock_in"] = Phasor(self._output).referred_to(self.feed)

    def _output(self, time: float) -> complex:
        delay = cmath.rect(1, -math.radians(self._shifter.position))
        test = self.arm().then(TwoPort(s21=self._piston() * self.drift(time)))
        wave = self._arms.output(test, TwoPort(s21=self._pads * delay)) if self.feed.on else 0j
        return 0.1 * (wave / delay + self.noise(3e-10) / FULL_OUTPUT) / abs(self._pads)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        hertz = pick.decades(1e6, 1e9)
        own = {"frequency": hertz, "piston_frequency": hertz, "phase_limit": pick.decades(0.02, 1)}
        return stepped_case(pick, pick.between(1, 150), 60, piston_facts(pick) | own)
