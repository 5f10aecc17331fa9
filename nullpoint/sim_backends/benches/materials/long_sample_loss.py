"""A long, low-loss sample in the 14 mm line, backed by a short."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from nullpoint.sim_backends.benches.materials.coaxial_holder import (
    CoaxialHolder,
    HolderApparatus,
    HolderEffects,
)
from nullpoint.sim_backends.physics.arrays import Reals, Response
from nullpoint.sim_backends.physics.materials import constant_q, filled_coax
from nullpoint.sim_backends.physics.sampling import delayed
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage
from nullpoint.units import LIGHT


class LongSampleEffects(HolderEffects):
    unknown = ("eps_real", "loss_tangent", "excitation", "pulse_width", "bandwidth")

    eps_real: float = Field(2.0, ge=1, le=100)
    """The sample's true ε' at 3 GHz."""
    loss_tangent: float = Field(1e-3, ge=0, le=0.1)
    """The sample's true loss tangent, which is the same at all frequencies."""


class LongSampleApparatus(HolderApparatus):
    conductor_loss_limit: float
    conductivity: float


class LongSampleBench(CoaxialHolder[LongSampleApparatus, LongSampleEffects]):
    name = "long-sample-loss"
    apparatus_type = LongSampleApparatus
    effects_type = LongSampleEffects

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        effects = self.effects
        self._material = constant_q(effects.eps_real, effects.loss_tangent)
        self._length = self.apparatus.length + self.geometry_error("length", self.apparatus.length_limit)
        self._offset = self.geometry_error("position", self.apparatus.position_limit)
        resistance = 1 + self.geometry_error("surface", self.apparatus.conductor_loss_limit)
        self._conductivity = self.apparatus.conductivity / resistance**2

    def contents(self, hertz: Reals, channel: int) -> tuple[Response, Response]:
        reflected = self.shorted(hertz)
        if self.holder.position == "sample":
            inner, outer = self.apparatus.inner_diameter / 2, self.apparatus.outer_diameter / 2
            s11, s21 = filled_coax(
                hertz, self._material, self._length, (inner, inner, outer, outer), self._conductivity
            )
            reflected = (s11 - s21**2 / (1 + s11)) * delayed(hertz, 2 * self._offset / LIGHT)
        return 0 * hertz if reflected is None else reflected, 0 * hertz

    def memory(self) -> float:
        if self.holder.position != "sample":
            return super().memory()
        index = math.sqrt(self.effects.eps_real)
        kept = min((index - 1) / (index + 1) + self.mismatch + 1e-3, 0.9)
        trips = math.log(1e-5) / math.log(kept)
        return min(max(trips * 2 * self._length * index / LIGHT, super().memory()), 2e-6)

    def true_values(self, apparatus: LongSampleApparatus) -> dict[str, Any]:
        hertz = np.arange(1, round(20e9 * apparatus.window) + 1) / apparatus.window
        eps = self._material(hertz)[0]
        values = {
            "frequency": hertz,
            "eps_real": eps.real,
            "eps_loss": -eps.imag,
            "loss_tangent": -eps.imag / eps.real,
        }
        return {name: array.tolist() for name, array in values.items()}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """Samples that lose 1.5 to 12 dB both ways at 10 GHz, with more of that in them than in the conductors."""
        scope, eps, length = cls.scope_case(pick), pick.decades(1.5, 10), pick.between(0.65, 1.2)
        tangent = float(f"{max(pick.decades(1.5, 12) / (1820 * length * eps**0.5), 7e-4):.4g}")
        settings = {
            "length": length,
            "length_limit": pick.decades(30e-6, 300e-6),
            "guess": float(f"{eps * pick.between(0.98, 1.02):.4g}"),
            "expected_loss_tangent": tangent,
            "conductivity": pick.between(3e7, 6e7),
            "conductor_loss_limit": pick.between(0.05, 0.2),
        }
        return Case(scope.settings | settings, scope.effects | {"eps_real": eps, "loss_tangent": tangent})
