"""A cavity that a person opens to put a sample in."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import numpy as np
from pydantic import Field, field_validator

from nullpoint.sim_backends.benches.shared.resonator_bench import (
    DETECTOR,
    ResonatorApparatus,
    ResonatorBench,
    ResonatorEffects,
)
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.cavities import Cavity
from nullpoint.sim_backends.physics.materials import MATERIALS
from nullpoint.sim_backends.physics.resonators import Mode
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage


class CavityEffects(ResonatorEffects):
    unknown = ("material", "eps_real", "eps_loss", "conductivity", "coupling")

    material: str = "nylon"
    """The sample's material: any of the permittivity bench's that is not magnetic, such as teflon or nylon."""
    eps_real: float | None = Field(None, ge=1, le=200)
    """A constant ε' for the sample, in place of a material."""
    eps_loss: float = Field(0.0, ge=0, le=100)
    """The sample's constant ε'', when eps_real is given."""
    conductivity: float = Field(3.5e7, ge=1e5, le=1e10)
    """The conductivity of the cavity's walls, in S/m, as their roughness leaves it."""
    coupling: float = Field(0.1, gt=0, le=10)
    """The empty cavity's coupling factor: the power that leaves by all its ports, over that lost inside."""

    @field_validator("material")
    @classmethod
    def _a_dielectric(cls, name: str) -> str:
        known = [key for key, material in MATERIALS.items() if material(np.array(1e9))[1] == 1]
        if name not in known:
            raise ValueError(f"should be one of {', '.join(known)}")
        return name

    def permittivity(self, hertz: float) -> complex:
        if self.eps_real is None:
            return complex(MATERIALS[self.material](np.array(hertz))[0])
        return complex(self.eps_real, -self.eps_loss)


class CavityApparatus(ResonatorApparatus):
    frequency: float
    cavity_length: float
    bore_limit: float
    sample_limit: float
    fixture_limit: float
    wall_loss_limit: float


A = TypeVar("A", bound=CavityApparatus)
E = TypeVar("E", bound=CavityEffects)


class CavityBench(ResonatorBench[A, E]):
    probes: ClassVar[Mapping[str, Probe]] = {
        **ResonatorBench.probes,
        "material": Probe(value="teflon"),
        "eps_real": Probe(value=4.0),
        "eps_loss": Probe(effects={"eps_real": 4.0}, value=0.01),
    }
    orders: ClassVar[range]

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, drawn = self.apparatus, self.as_drawn()
        drawn = min(
            (replace(drawn, order=order) for order in self.orders),
            key=lambda each: abs(each.ringing().real - made.frequency),
        )
        self.cavity = replace(
            drawn,
            across=drawn.across + self.error("bore", made.bore_limit),
            sample=drawn.sample + self.error("sample", made.sample_limit),
        )
        self._fixture = 1 + self.error("fixture", made.fixture_limit)
        self._wall_loss = 1 + self.error("wall loss", made.wall_loss_limit)
        self.empty = self.cavity.ringing()
        self._external_q = abs(self.empty) / (2 * self.empty.imag) / self.effects.coupling
        self._ringing: dict[tuple[bool, float], complex] = {}
        self._holder = self.parts["holder"] = Selector(seconds_by_hand=45)
        self.calibrate(0.7 * self.empty.real, 1.05 * self.empty.real)

    @abstractmethod
    def as_drawn(self) -> Cavity:
        """With its stated dimensions, in any order."""

    def shortening(self) -> float:
        return 0.0

    def ringing(self, is_loaded: bool, shortening: float) -> complex:
        if (key := (is_loaded, shortening)) not in self._ringing:
            cavity = replace(self.cavity, length=self.cavity.length - shortening)
            if is_loaded:
                cavity = replace(cavity, conductivity=cavity.conductivity / self._wall_loss**2)
            self._ringing[key] = cavity.ringing(self._as_it_sits if is_loaded else None)
        return self._ringing[key]

    def _as_it_sits(self, hertz: float) -> complex:
        """Holes, gaps and its place change how much of the sample the field meets."""
        return 1 + (self.effects.permittivity(hertz) - 1) * self._fixture

    def modes(self) -> list[Mode]:
        return [
            Mode.ringing_at(
                self.ringing(self._holder.position == "loaded", self.shortening()), self._external_q
            )
        ]

    def sample_at(self, hertz: float) -> dict[str, Any]:
        eps = self.effects.permittivity(hertz)
        return {"eps_real": eps.real, "eps_loss": -eps.imag, "loss_tangent": -eps.imag / eps.real}

    @classmethod
    def shared_case(cls, pick: Picker, eps: float, tangent: float) -> Case:
        """A detector steps slowly, so its user knows the permittivity within 10 %."""
        by_detector = pick.one_of(False, False, False, True)
        kind = "transmission" if by_detector else pick.one_of("transmission", "transmission", "reflection")
        spread = 1.1 if by_detector else pick.between(1.1, 1.6)
        settings: dict[str, object] = {
            "kind": kind,
            "permittivity_range": f"{max(eps / spread, 1):.4g}, {eps * spread:.4g}",
            "sample_limit": pick.decades(1e-6, 10e-6),
            "fixture_limit": pick.decades(5e-4, 5e-3),
            "wall_loss_limit": pick.decades(0.002, 0.02),
        }
        effects = ResonatorEffects.drawn(pick) | {
            "eps_real": eps,
            "eps_loss": float(f"{eps * tangent:.4g}"),
            "conductivity": pick.decades(1e7, 6e7),
            "coupling": pick.decades(0.2 if by_detector or kind == "reflection" else 0.03, 0.8),
        }
        return Case(settings | (DETECTOR if by_detector else {}), effects)
