"""An open resonator with a movable mirror, in the room's air or in a vacuum jacket."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.sim_backends.benches.optics.swept_resonator import (
    DIODE,
    SweptApparatus,
    SweptEffects,
    SweptResonator,
)
from nullpoint.sim_backends.benches.shared.null_bench import stage_for
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage

NEPERS_A_METRE = math.log(10) / 10 / 1000
"""Of power, in 1 dB/km."""
GAS: dict[str, object] = {"gas": True, "spacing": [0.3]}


class LossEffects(SweptEffects):
    unknown = (*SweptEffects.unknown, "gas_attenuation", "gas_refractivity")

    gas_attenuation: float = Field(15.0, ge=0, le=1000)
    """What the gas in the jacket absorbs, in dB/km."""
    gas_refractivity: float = Field(2.7e-4, ge=0, le=0.01)
    """By how much the gas's refractive index is above 1."""


class LossApparatus(SweptApparatus):
    spacing: list[float]
    gas: bool
    air_attenuation: float
    air_limit: float
    echo_delay: float


class LossBench(SweptResonator[LossApparatus, LossEffects]):
    name = "fabry-perot-q"
    apparatus_type = LossApparatus
    effects_type = LossEffects
    usual: ClassVar = stage_for("mirror", 20, 1000) | DIODE
    probes: ClassVar = {
        **SweptResonator.probes,
        "hands": Probe({"gas": True}, value=10.0),
        "gas_attenuation": Probe(GAS, value=5.0),
        "gas_refractivity": Probe(GAS, value=5e-4),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made = self.apparatus
        air = made.air_attenuation * (1 + self.error("air", made.air_limit))
        self.resonator = replace(self.resonator, attenuation=air * NEPERS_A_METRE)
        if made.gas:
            self.resonator = replace(self.resonator, index=1.0, attenuation=0.0)
        self._reference = self.resonator
        self.echo_delay = abs(self.error("echo", made.echo_delay))
        self._mirror = self.knob("mirror", 0.001)
        self._jacket = self.parts["jacket"] = Selector(self._fill, seconds_by_hand=600)

    def _fill(self) -> None:
        self.resonator, effects = self._reference, self.effects
        if self._jacket.position == "filled":
            attenuation = effects.gas_attenuation * NEPERS_A_METRE
            self.resonator = replace(
                self.resonator, index=1 + effects.gas_refractivity, attenuation=attenuation
            )

    def spacing(self) -> float:
        return max(self._mirror.position / 1000, 0.01) + self.spacing_error

    def resonance(self, spacing: float) -> float:
        """A gas lowers the frequency of the same order."""
        now, self.resonator = self.resonator, self._reference
        hertz, self.resonator = super().resonance(spacing), now
        return hertz * self._reference.index / now.index

    def true_values(self, apparatus: LossApparatus) -> dict[str, Any]:
        now, self.resonator = self.resonator, self._reference
        marked = sorted(set(apparatus.spacing))
        dips = [self.figures(each + self.spacing_error) for each in marked]
        spills = [self.modes(each + self.spacing_error)[0].spill for each in marked]
        self.resonator = now
        return {
            "spacing": marked,
            "loaded_q": [dip.loaded_q for dip in dips],
            "unloaded_q": [dip.loaded_q * (1 + dip.coupling) for dip in dips],
            "coupling": [dip.coupling for dip in dips],
            "diffraction_loss": spills,
            "mirror_loss": self.effects.mirror_loss,
            "gas_attenuation": [self.effects.gas_attenuation / 1000] * len(marked),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        settings, effects = cls.drawn(pick)
        gas, folds = pick.one_of(False, False, True), pick.one_of(1, 1, 2)
        spacings = [pick.between(0.15, 0.38), pick.between(0.4, 0.68)]
        settings |= {
            "gas": gas,
            "mirrors": "equal" if folds == 1 else "flat-and-curved",
            "spacing": [each / folds for each in spacings[: 1 if gas else 2]],
            "air_attenuation": pick.decades(0.3, 15),
            "air_limit": pick.between(0.05, 0.3),
        }
        gases = {"gas_attenuation": pick.decades(0.5, 50), "gas_refractivity": pick.between(3e-5, 1e-3)}
        return Case(settings, effects | gases)
