"""A disk and its gap between electrodes that have strays and leads; on a meter, or in a Q-meter's resonant circuit."""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.instruments.operator import Request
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

AIR, LIQUID = 1.00054, complex(2.28, -2e-4)
INJECTED, COIL_Q, TUNING = 0.02, 250, 80e-12


class DiskEffects(FixtureEffects):
    unknown = ("eps_real", "loss_tangent")

    eps_real: float = Field(6.2, ge=1)
    """The disk's true relative permittivity."""
    loss_tangent: float = Field(0.0053, ge=0)
    """The disk's true loss tangent."""
    stray: float = Field(15.0, ge=0)
    """The capacitance across an unguarded holder, in pF, with that of its electrodes beyond the disk."""


class HolderApparatus(FixtureApparatus):
    two_fluids: bool
    diameter: float
    thickness: float
    air_gap: float
    air_gap_limit: float
    lead_inductance: float
    lead_resistance: float
    lead_limit: float
    reflection_limit: float
    micrometer_limit: float
    width_limit: float


class HolderBench(FixtureBench[HolderApparatus, DiskEffects]):
    name = "capacitor-dielectric"
    apparatus_type = HolderApparatus
    effects_type = DiskEffects
    fixture_role = "holder"

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made = self.apparatus
        diameter, self._thickness = self.sizes("diameter", "thickness")
        self._area = math.pi / 4 * diameter**2
        self._seated = self._gap = max(made.air_gap + self.error("air_gap", made.air_gap_limit), 0.0)
        self._ohms, self._henries = (
            getattr(made, name) * (1 + self.error(name, made.lead_limit))
            for name in ("lead_resistance", "lead_inductance")
        )
        self._contact = self._moved = self._tuned = 0.0
        limit = made.reflection_limit * self.effects.calibration
        # A tracking's error lies in a square, which has a disc's spread when it is this much smaller.
        self.ports.residuals = {
            "directivity": limit,
            "source_match": limit,
            "reflection_tracking": 8.686 * 0.866 * limit,
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        way = pick.one_of("lcr-meter", "lcr-meter", "network-analyser", "q-meter")
        hertz = pick.decades(
            *{"lcr-meter": (1e3, 2e6), "network-analyser": (3e7, 3e8), "q-meter": (5e5, 5e7)}[way]
        )
        eps, gap = pick.decades(2, 95 if way == "lcr-meter" else 12), pick.decades(2e-7, 3e-6)
        diameter = min(pick.between(0.02, 0.05), 8e6 / hertz / math.sqrt(eps))
        settings: dict[str, object] = {
            "instrument": way,
            "frequency": [hertz],
            "diameter": rounded(diameter),
            "thickness": rounded(diameter * pick.between(0.03, 0.08)),
            "air_gap": gap,
            "air_gap_limit": rounded(gap * pick.between(0.2, 1)),
            "lead_inductance": rounded(min(1e-8, 0.2 / hertz)),
            "two_fluids": way == "lcr-meter" and hertz < 1e5 and eps < 12 and pick.one_of(False, True),
            "repeats": pick.whole(3, 6),
        }
        disk = {"eps_real": eps, "loss_tangent": pick.decades(1e-4, 0.03)}
        return Case(settings, disk | {"hands": pick.between(0, 2), "drift": pick.between(0, 2e-5)})

    def reclose(self) -> None:
        """A micrometer comes back to a tenth of a micrometre."""
        self._contact = self.contact()
        self._gap = self._seated + self.random.gauss(0, 1e-7) * self.effects.hands * (
            not self.apparatus.two_fluids
        )

    def _farads(self, hertz: float, state: str) -> complex:
        from scipy.special import jv

        fluid = LIQUID if state.endswith("liquid") else AIR
        disk = (
            self.effects.eps_real * complex(1, -self.effects.loss_tangent)
            if state.startswith("sample")
            else fluid
        )
        guarded = self.apparatus.two_fluids
        gap = 0.2 * self._thickness if guarded else self._gap
        farads = PERMITTIVITY * self._area / (self._thickness / disk + gap / fluid)
        # The field across a disk is a radial standing wave.
        across = math.tau * hertz * (PERMEABILITY * farads * (self._thickness + gap) / math.pi) ** 0.5
        stray = 0 if guarded else self.effects.stray * 1e-12
        return complex((farads * 2 * jv(1, across) / (across * jv(0, across)) + stray) * self.warmth())

    def _behind_the_leads(self, hertz: float, farads: complex) -> complex:
        s = 1j * math.tau * hertz
        return complex(self._ohms + self._contact + s * self._henries + 1 / (s * farads))

    def impedance(self, hertz: float) -> complex:
        return self._behind_the_leads(hertz, self._farads(hertz, self.fixture.position or "empty"))

    def _siemens(self, hertz: float, farads: complex) -> float:
        """Across the resonant circuit, whose coil suits the holder with the sample in it."""
        return (
            math.tau * hertz * (TUNING + self._tuned) / COIL_Q
            + (1 / self._behind_the_leads(hertz, farads)).real
        )

    def perform(self, request: Request) -> tuple[float, float]:
        made, state = self.apparatus, self.fixture.position or "empty"
        hertz, hands = made.frequency[0], self.effects.hands
        if request.action == "resonate":
            now = self._farads(hertz, state).real
            self._tuned = now if state == "sample" else self._tuned
            self._moved = self._tuned - now + self.random.gauss(0, 2e-15) * hands * (state == "empty")
            return 0, 40
        siemens = self._siemens(hertz, farads := self._farads(hertz, state) + self._moved)
        match request.action:
            case "capacitance":
                scale = self.error("micrometer", made.micrometer_limit) * (state == "empty")
                return self._farads(hertz, "empty").real + self._moved + scale, 20
            case "voltage":
                volts = INJECTED * math.tau * hertz * (TUNING + self._tuned) / siemens
                return volts * (1 + self.random.gauss(0, 1e-3) * hands), 8
            case "width":
                off = self.error("width", made.width_limit) + self.random.gauss(0, 3e-3) * hands
                # The vernier is in the holder, so the leads magnify it as they do the disk.
                magnified = 1 / abs(self._behind_the_leads(hertz, farads) * math.tau * hertz * farads) ** 2
                return 2 * siemens / (math.tau * hertz) / magnified * (1 + off), 40
        return super().perform(request)

    def true_values(self, apparatus: HolderApparatus) -> dict[str, Any]:
        real, tangent, count = self.effects.eps_real, self.effects.loss_tangent, len(apparatus.frequency)
        return at_each(
            "frequency",
            sorted(apparatus.frequency),
            {
                "eps_real": [real] * count,
                "eps_loss": [real * tangent] * count,
                "loss_tangent": [tangent] * count,
            },
        )
