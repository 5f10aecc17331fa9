"""A rod or a disk in a circular cavity with a plunger."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.models import Metres
from nullpoint.sim_backends.benches.materials.cavities import CavityApparatus, CavityBench, CavityEffects
from nullpoint.sim_backends.parts import Knob
from nullpoint.sim_backends.physics.cavities import Cylinder
from nullpoint.sim_backends.physics.resonators import Mode
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

GROOVE = 0.004
"""The share of its frequency by which the plunger's groove lowers the TM11n mode."""
FIRST_TURN = 0.02
"""In mm. The screw's error has grown to its full size by then."""


class Te01Effects(CavityEffects):
    tm_mode: float = Field(0.03, ge=0, le=10)
    """The coupling of the TM11n mode, as a share of the TE01n mode's."""
    plunger_scatter: Metres = Field(0.1e-6, ge=0, le=1e-4)
    """How closely a person sets the plunger, rms."""


class Te01Apparatus(CavityApparatus):
    bore: float
    shape: str
    rod_diameter: float
    thickness: float
    retune: bool
    plunger_start: float
    plunger_limit: float


class Te01Bench(CavityBench[Te01Apparatus, Te01Effects]):
    name = "te01-cavity-dielectric"
    apparatus_type = Te01Apparatus
    effects_type = Te01Effects
    orders = range(1, 16)
    automatic: ClassVar = {
        "plunger": {
            "driver": "newport-smc100",
            "min_position": -1,
            "max_position": 24,
            "zero": -1,
            "home": True,
        }
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        start, screw = (
            self.apparatus.plunger_start * 1e3,
            self.error("screw", self.apparatus.plunger_limit) * 1e3,
        )
        self._plunger = self.parts["plunger"] = Knob(
            scatter=self.effects.plunger_scatter * 1e3,
            error=lambda setting: screw * min(abs(setting - start) / FIRST_TURN, 1),
            reached=start,
        )

    def as_drawn(self) -> Cylinder:
        made, has_disk = self.apparatus, self.apparatus.shape == "disk"
        size = made.thickness if has_disk else made.rod_diameter
        return Cylinder(1, made.bore, made.cavity_length, size, self.effects.conductivity, has_disk)

    def shortening(self) -> float:
        return self._plunger.position / 1e3 - self.apparatus.plunger_start

    def modes(self) -> list[Mode]:
        (wanted,) = super().modes()
        partner = replace(wanted, hertz=wanted.hertz * (1 - GROOVE), unloaded_q=wanted.unloaded_q / 3)
        return [wanted, replace(partner, coupling=wanted.coupling * self.effects.tm_mode)]

    def true_values(self, apparatus: Te01Apparatus) -> dict[str, Any]:
        return self.sample_at((self.empty if apparatus.retune else self.ringing(True, 0.0)).real)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """A sample of high permittivity is thinner, so that the mode can be followed."""
        eps, order, shape = pick.decades(1.5, 100), pick.whole(1, 3), pick.one_of("rod", "disk")
        case = cls.shared_case(pick, eps, pick.decades(1e-5, 0.01))
        size = min(pick.between(4, 8), 17 / eps**0.5) if shape == "rod" else pick.between(3.5, 7) / eps**0.5
        settings = {
            "shape": shape,
            "rod_diameter" if shape == "rod" else "thickness": float(f"{size / 1e3:.4g}"),
            "cavity_length": round(26.85e-3 * order, 6),
            "retune": pick.one_of(True, True, False),
            "plunger_limit": pick.decades(0.5e-6, 3e-6),
        }
        return Case(case.settings | settings, case.effects | {"tm_mode": pick.decades(0.003, 0.06)})
