"""A pot-core transformer whose lid never seats twice alike, and rings whose fields are summed mode by mode."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from nullpoint.models import Unit
from nullpoint.sim_backends.benches.materials.fixture_bench import (
    PERMEABILITY,
    PERMITTIVITY,
    FixtureApparatus,
    FixtureBench,
    FixtureEffects,
    at_each,
    rounded,
)
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage

ODD = np.arange(1, 24, 2.0)
SHARES = 64 / math.pi**4 / np.outer(ODD, ODD) ** 2
"""Of an even field, in each mode of a rectangle."""
MEAN_DISTANCE = 0.2235
"""Maxwell's geometric one, of a rectangle from itself, over the sum of its sides."""


class RingEffects(FixtureEffects):
    unknown = ("conductivity", "eps_real")

    conductivity: Annotated[float, Unit("S/m")] = Field(5.9, ge=0)
    """The sample's true conductivity."""
    eps_real: float = Field(5.15e5, ge=1)
    """The sample's true relative permittivity."""


class PermittimeterApparatus(FixtureApparatus):
    inner_diameter: float
    outer_diameter: float
    height: float
    mu_real: float
    mu_loss: float
    mu_limit: float
    copper_inner_diameter: float
    copper_outer_diameter: float
    copper_height: float
    copper_conductivity: float
    wire_ring_diameter: float
    wire_diameter: float
    wire_resistance: float
    wire_limit: float
    inductance_limit: float


def _loop(radius: float, mean_distance: float) -> float:
    return PERMEABILITY * radius * (math.log(8 * radius / mean_distance) - 2)


def _ring(inner: float, outer: float, height: float) -> float:
    return _loop((inner + outer) / 4, MEAN_DISTANCE * ((outer - inner) / 2 + height))


def _yoke(hertz: float) -> complex:
    """The impedance of one turn round it. Its permeability falls from 5000 to 50 by 100 MHz."""
    return (
        1j
        * math.tau
        * hertz
        * 1.8e-9
        * (50 + 4950 / complex(1, 0.02 + 0.2 * hertz / 1e6) / math.sqrt(math.hypot(1, hertz / 1e6)))
    )


class PermittimeterBench(FixtureBench[PermittimeterApparatus, RingEffects]):
    name = "rf-permittimeter"
    apparatus_type = PermittimeterApparatus
    effects_type = RingEffects
    fixture_role = "pot_core"

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made = self.apparatus
        self._sizes = self.sizes("inner_diameter", "outer_diameter", "height")
        self._mu = complex(made.mu_real, -made.mu_loss) * (1 + self.in_a_disc("permeability", made.mu_limit))
        self._wire = made.wire_resistance * (1 + self.error("wire", made.wire_limit))
        self._in_the_core = {
            ring: 1 + self.error(f"{ring} inductance", made.inductance_limit)
            for ring in ("copper", "wire", "sample")
        }
        self._lid = 1.0
        # Its primary is wound to suit the band.
        self._turns = 9.5 if min(made.frequency) <= 2e6 else 1.0

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        hertz, outer, height = pick.decades(2e4, 1e8), pick.between(0.022, 0.028), pick.between(0.002, 0.005)
        ohms = abs(_yoke(hertz)) * pick.decades(0.2, 25)
        sigma, angle = math.tau / (ohms * height * math.log(outer / 0.0153)), pick.between(0.02, 1.3)
        mu = pick.one_of(
            1.0, rounded(min(3000, ohms / (math.tau * hertz * 3e-9) * pick.decades(0.01, 0.15)) + 1)
        )
        settings: dict[str, object] = {
            "frequency": [hertz],
            "instrument": "lcr-meter" if hertz <= 2e6 else "network-analyser",
            "outer_diameter": outer,
            "height": height,
            "mu_real": mu,
            "mu_loss": rounded((mu - 1) * 0.07),
            "wire_resistance": rounded(abs(_yoke(hertz)) * pick.between(0.7, 2)),
            "linearity_limit": pick.decades(5e-5, 1e-3),
            "repeats": pick.whole(3, 6),
        }
        sample = {
            "conductivity": rounded(sigma * math.cos(angle)),
            "eps_real": rounded(sigma * math.sin(angle) / (math.tau * hertz * PERMITTIVITY) + 1),
        }
        return Case(settings, sample | {"hands": pick.between(0, 2), "drift": pick.between(0, 2e-5)})

    def reclose(self) -> None:
        """Dirt on the lid lowers the yoke's inductance as a bad joint would a line's voltage."""
        self._lid = (1 + self.random.gauss(0, 2.5e-4) * self.effects.hands) / (1 + self.contact() / 10)

    def _copper(self, s: complex) -> complex:
        made = self.apparatus
        inner, outer, height = made.copper_inner_diameter, made.copper_outer_diameter, made.copper_height
        surface = (s * PERMEABILITY / made.copper_conductivity) ** 0.5
        squares = math.pi * (inner + outer) / 2 / (outer - inner + 2 * height)
        return complex(surface * squares + s * _ring(inner, outer, height) * self._in_the_core["copper"])

    def _wire_ring(self, s: complex) -> complex:
        from scipy.special import iv

        radius = self.apparatus.wire_ring_diameter / 2
        across = (s * PERMEABILITY * 2 * radius / self._wire) ** 0.5
        inside = self._wire * across / 2 * iv(0, across) / iv(1, across)
        outside = s * _loop(radius, self.apparatus.wire_diameter / 2)
        return complex(inside.real + (1j * inside.imag + outside) * self._in_the_core["wire"])

    def _sample(self, s: complex) -> complex:
        inner, outer, height = self._sizes
        width, scale = (outer - inner) / 2, self._in_the_core["sample"]
        sigma = self.effects.conductivity + s * PERMITTIVITY * self.effects.eps_real
        modes = math.pi**2 * np.add.outer((ODD / width) ** 2, (ODD / height) ** 2)
        shielding = s * PERMEABILITY * self._mu * scale * sigma
        reached = 1 - np.sum(SHARES * shielding / (modes + shielding))
        siemens = sigma * reached * height * math.log(outer / inner) / math.tau
        inside = PERMEABILITY * math.pi * (inner + outer) / 2 * np.sum(SHARES / modes) / (width * height)
        return complex(1 / siemens + s * (_ring(inner, outer, height) - inside) * scale)

    def impedance(self, hertz: float) -> complex:
        s, shunt = 1j * math.tau * hertz, _yoke(hertz) * self._lid * self.warmth()
        rings = {"copper": self._copper, "wire": self._wire_ring, "sample": self._sample}
        if ring := rings.get(self.fixture.position or ""):
            shunt = 1 / (1 / shunt + 1 / ring(s))
        return self._turns**2 * (0.15 + 0.08j * abs(_yoke(hertz)) + shunt)

    def true_values(self, apparatus: PermittimeterApparatus) -> dict[str, Any]:
        sigma, hertz = self.effects.conductivity, sorted(apparatus.frequency)
        return at_each(
            "frequency",
            hertz,
            {
                "conductivity": [sigma] * len(hertz),
                "eps_real": [self.effects.eps_real] * len(hertz),
                "eps_loss": [sigma / (math.tau * each * PERMITTIVITY) for each in hertz],
            },
        )
