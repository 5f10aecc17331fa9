"""A step attenuator in the sub-carrier's arm, against a ratio transformer."""

import cmath
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from nullpoint.sim_backends.benches.attenuation.ports import PortsApparatus, TwoArms
from nullpoint.sim_backends.benches.attenuation.stepped import SteppedBench, stepped_case
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.parts import Phasor, Tap
from nullpoint.sim_backends.physics.envelopes import audio
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

SUBCARRIER, DEPTH = 0.07, 0.3
"""The sub-carrier's amplitude at step 0, 23 dB below the carrier's, and the depth of its modulation."""


class SubcarrierApparatus(PortsApparatus):
    phase_limit: float
    diode_limit: float


class SubcarrierBench(SteppedBench[SubcarrierApparatus]):
    name = "modulated-subcarrier"
    apparatus_type = SubcarrierApparatus
    usual = stage_for("phase_shifter", -1, 361)

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._shifter, self._tap = self.dial("phase_shifter", 0.005, self.apparatus.phase_limit, 2), Tap()
        self._modulator = TwoPort(s21=self.somewhere("arms", SUBCARRIER))
        self._arms = TwoArms(self.somewhere("isolation", 1e-3 * self.effects.mismatch))
        self._waves = lru_cache(1)(self._solve)
        # The diode's error at step 0 is shared between the second and the third order of its curve.
        error = self.error("diode", self.apparatus.diode_limit / 8.686)
        share = stage.dice.hidden("diode's orders").random()
        self._square = share * error / (2 * SUBCARRIER)
        self._cube = (1 - share) * error / (3 * SUBCARRIER**2 * (1 + DEPTH**2 / 4))
        self.parts |= {"divider": self._tap, "lock_in": Phasor(self._output)}

    def _solve(self, arm: TwoPort) -> tuple[complex, complex]:
        """The carrier and the sub-carrier at the diode. An isolator follows the phase shifter."""
        test = self._modulator.then(arm)
        carrier = self._arms.output(TwoPort(test.s11, 0, test.s22), TwoPort())
        return carrier, self._arms.output(test, TwoPort(s21=0))

    def _diode(self, envelope: float) -> float:
        """About the point at which the carrier holds it."""
        swing = envelope - 1
        return swing + self._square * swing**2 + self._cube * swing**3

    def _output(self, time: float) -> complex:
        """The diode's audio, less the transformer's."""
        carrier, subcarrier = self._waves(self.arm())
        carrier *= cmath.rect(1, -math.radians(self._shifter.position))
        detected = audio(carrier, subcarrier * self.drift(time), DEPTH, self._diode) if self.feed.on else 0.0
        return 0.3 * (0.88 * detected / (SUBCARRIER * DEPTH) - self._tap.ratio + self.noise(2e-6))

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        limits: dict[str, object] = {
            "diode_limit": pick.decades(0.002, 0.03),
            "phase_limit": pick.decades(0.05, 1),
        }
        return stepped_case(pick, pick.decades(0.01, 50), 40, limits)
