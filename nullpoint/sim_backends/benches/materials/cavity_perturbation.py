"""A rod through the middle of a rectangular cavity."""

from typing import Any

from nullpoint.sim_backends.benches.materials.cavities import CavityApparatus, CavityBench, CavityEffects
from nullpoint.sim_backends.physics.cavities import Box
from nullpoint.sim_backends.stress import Case, Picker


class PerturbationApparatus(CavityApparatus):
    cavity_width: float
    cavity_height: float
    rod_diameter: float


class PerturbationBench(CavityBench[PerturbationApparatus, CavityEffects]):
    name = "cavity-perturbation"
    apparatus_type = PerturbationApparatus
    effects_type = CavityEffects
    orders = range(1, 20, 2)

    def as_drawn(self) -> Box:
        made = self.apparatus
        sizes = made.cavity_width, made.cavity_length, made.rod_diameter
        return Box(1, *sizes, self.effects.conductivity, made.cavity_height)

    def true_values(self, apparatus: PerturbationApparatus) -> dict[str, Any]:
        return self.sample_at(self.ringing(True, 0.0).real)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """A rod of high permittivity is thinner, and none damps the cavity below a Q of a few hundred."""
        eps, scale, order = pick.decades(1.5, 40), pick.one_of(1.0, 1.0, 3.156, 0.691), pick.one_of(3, 5)
        case = cls.shared_case(pick, eps, pick.decades(1e-4, min(0.05, 0.2 / eps)))
        millimetres = {
            "cavity_width": 22.86,
            "cavity_height": 10.16,
            "cavity_length": 23.27 * order,
            "rod_diameter": min(pick.between(1, 2), 5 / eps**0.5),
        }
        settings = {name: float(f"{size * scale / 1e3:.4g}") for name, size in millimetres.items()}
        return Case(case.settings | settings | {"frequency": round(9.2e9 / scale, -7)}, case.effects)
