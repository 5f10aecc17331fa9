"""An inductive divider whose two halves differ a little, in a bridge of two capacitors."""

import math
from collections.abc import Mapping
from typing import Any

from nullpoint.models import Henries, Ohms
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.parts import Phasor, Selector
from nullpoint.sim_backends.world import Fitting, Stage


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
            (self.knob(role, 5e-5, limit, 0.01), 1e-12 * (1 + self.error(role, self.apparatus.rate_limit)))
            for role in ("trim_capacitor", "tee_capacitor")
        ]
        self._loading = (
            self._omega**2
            * self.apparatus.leakage_inductance
            * self.error("loading", self.apparatus.loading_limit)
        )
        self._other_arm = self._trimmers(
            *[self.apparatus.middle * stage.dice.hidden("arms").uniform(0.9, 1.1)] * 2
        )
        self._way = Selector(seconds_by_hand=40)
        self.parts |= {"reversal": self._way, "lock_in": Phasor(self._output)}

    def _trimmers(self, trim: float, tee: float) -> complex:
        return complex(
            self._omega**2 * self.apparatus.tee_capacitance * self.apparatus.tee_resistance * tee,
            self._omega * trim,
        )

    def _output(self, time: float) -> complex:
        rho = (self._rho + self._loading) * (1 if self._way.position == "normal" else -1)
        arm = 1j * self._omega * self.apparatus.arms
        first = arm * (1 + 2e-4 * (self.drift(time) - 1)) + self._trimmers(
            *(knob.position * scale for knob, scale in self._dials)
        )
        return complex(
            20 * (first * (1 + rho) - (arm + self._other_arm) * (1 - rho)) / arm + self.noise(2e-7)
        )

    def true_values(self, apparatus: ReversalApparatus) -> dict[str, Any]:
        return {"in_phase_error": self._rho.real, "quadrature_error": self._rho.imag}
