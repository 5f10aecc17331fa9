"""An inductive divider whose two halves differ a little, in a bridge of two capacitors."""

import math
from collections.abc import Mapping
from typing import Any

from nullpoint.instruments.operator import Request
from nullpoint.models import Henries, Ohms
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.benches.shared.ranges import usual_effects
from nullpoint.sim_backends.parts import Phasor, Selector
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

VOLTS = 40.0
"""Across each half of the divider, times the detector's preamplification."""


class WindingEffects(NullEffects):
    unknown = ("inductance", "resistance", "inductance_difference", "resistance_difference")

    inductance: Henries = 15e-6
    """The inductance of the divider's whole winding."""
    resistance: Ohms = 0.3
    """The resistance of the divider's whole winding."""
    inductance_difference: Henries = 150e-12
    """The difference in inductance between the two halves of the divider's winding."""
    resistance_difference: Ohms = 5e-5
    """The difference in resistance between the two halves of the divider's winding."""


class ReversalApparatus(Apparatus):
    frequency: float
    dial_limit: float
    rate_limit: float
    leakage_inductance: float
    leakage_resistance: float
    loading_limit: float
    middle: float
    tee_capacitance: float
    tee_resistance: float
    arms: float


class ReversalBench(NullBench[ReversalApparatus, WindingEffects]):
    name = "divider-reversal-bridge"
    apparatus_type = ReversalApparatus
    effects_type = WindingEffects

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, self._omega = self.effects, math.tau * self.apparatus.frequency
        self._rho = complex(made.resistance_difference, self._omega * made.inductance_difference) / complex(
            made.resistance, self._omega * made.inductance
        )
        limit = self.apparatus.dial_limit * 1e12 / math.sqrt(2)
        self._dials = [
            (self.dial(role, 5e-5, limit, 0.01), 1e-12 * (1 + self.error(role, self.apparatus.rate_limit)))
            for role in ("trim_capacitor", "tee_capacitor")
        ]
        bridge = self.apparatus
        leakage = complex(bridge.leakage_resistance, self._omega * bridge.leakage_inductance)
        self._loading = -1j * self._omega * leakage * self.error("loading", bridge.loading_limit)
        # Here mismatch is that between the two arms.
        unequal = made.mismatch * stage.dice.within("arms", 0.1)
        self._other_arm = {"trim": bridge.middle * (1 + unequal), "tee": bridge.middle * (1 + unequal)}
        self._contact = 0j
        self._way = Selector(self._refit, seconds_by_hand=40)
        self.parts |= {"reversal": self._way, "lock_in": Phasor(self._output)}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        settings: dict[str, object] = {
            "frequency": pick.decades(1e3, 1e6),
            "arms": pick.decades(5e-10, 2e-9),
            "tee_resistance": pick.decades(300, 1500),
            "dial_limit": pick.decades(1e-16, 1e-15),
            "rate_limit": pick.decades(0.001, 0.01),
            "loading_limit": pick.decades(1e-15, 1e-13),
            "middle": pick.decades(1e-12, 1e-11),
            "repeats": pick.whole(2, 10),
        }
        core = pick.decades(1, 200)  # its permeability
        effects = {
            "inductance": 15e-6 * core,
            "inductance_difference": pick.one_of(-1, 1) * pick.between(1e-10, 5e-10),
            "resistance_difference": pick.one_of(-1, 1) * pick.decades(5e-5, 5e-4),
            "mismatch": pick.between(0, 10),
        }
        return Case(settings, usual_effects(pick) | effects)

    def _refit(self) -> None:
        """A bad joint puts up to ten milliohms in series with the first arm."""
        joint = self.fault_in_a_joint(0.001)
        self._contact = 100 * joint.s11 / joint.s21

    def _arm(self, trim: float, tee: float) -> complex:
        """Its transfer admittance. The T network is Cs, R to earth and Cg, wired so that it adds conductance."""
        made, s = self.apparatus, 1j * self._omega
        network = (
            s * tee * s * made.tee_capacitance / (1 / made.tee_resistance + s * (tee + made.tee_capacitance))
        )
        return s * (made.arms + trim) - network

    def _output(self, time: float) -> complex:
        """The voltage at which the two arms meet."""
        rho = (self._rho + self._loading) * (1 if self._way.position == "normal" else -1)
        first = self._arm(*(knob.position * scale for knob, scale in self._dials))
        first = (1 + 2e-4 * (self.drift(time) - 1)) / (1 / first + self._contact)
        second = self._arm(**self._other_arm)
        return VOLTS * (first * (1 + rho) - second * (1 - rho)) / (first + second) + self.noise(2e-7)

    def perform(self, request: Request) -> tuple[float, float]:
        if request.role != "other_arm":
            return super().perform(request)
        self._other_arm[request.action] += 1e-12 * float(request.value or 0)
        return 0, 60

    def true_values(self, apparatus: ReversalApparatus) -> dict[str, Any]:
        return {"in_phase_error": self._rho.real, "quadrature_error": self._rho.imag}
