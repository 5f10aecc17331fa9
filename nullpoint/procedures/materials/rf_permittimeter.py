"""The conductivity and permittivity of a ring with no electrodes, as the secondary turn of a transformer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.constants import EPSILON_0
from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.instruments.roles import Role, Switch
from nullpoint.models import Choice, Fact, Fraction, Frequencies, Limit, Metres, Ohms, Unit
from nullpoint.procedures.base import Findings
from nullpoint.procedures.materials.fixtures import (
    Equations,
    FixtureProcedure,
    FixtureReading,
    FixtureSettings,
    Meters,
    Repeats,
    at_each_frequency,
    by_three_standards,
    gauged,
    is_lost,
    is_negative,
    require_rings,
)
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import MU_0

CORE: dict[str, str] = {
    "empty": "Close the pot core EMPTY.",
    "copper": "Put only the COPPER ring in the pot core, and close it.",
    "wire": "Put only the WIRE ring in the pot core, and close it.",
    "sample": "Put only the SAMPLE in the pot core, and close it.",
}
SIDES = ("inner_diameter", "outer_diameter", "height")
PENETRATED = 0.3
"""The most that the sample's own inductance may be of its impedance, for its field to be even."""


class Settings(FixtureSettings):
    frequency: Frequencies = Choice([3e5])
    """The frequencies to measure at. With a network analyser, each must be a point of its calibrated sweep."""
    inner_diameter: Metres = Fact(example=0.0153, gt=0)
    """The sample's inner diameter. Of a liquid, that of the space in its vessel."""
    outer_diameter: Metres = Fact(example=0.0248, gt=0)
    """The sample's outer diameter."""
    height: Metres = Fact(example=0.00382, gt=0)
    """The sample's height."""
    mu_real: float = Fact(example=1950.0, gt=0)
    """The sample's relative permeability, as rf-permeameter gives it. It is 1 unless the sample is magnetic."""
    mu_loss: float = Fact(example=146.0, ge=0)
    """The loss part of the sample's relative permeability."""
    mu_limit: Fraction = Limit(example=0.05, ge=0, le=1)
    """The limit of error of the sample's permeability at every frequency, as a share of its magnitude."""
    copper_inner_diameter: Metres = Fact(example=0.0143, gt=0)
    """The shorting ring's inner diameter."""
    copper_outer_diameter: Metres = Fact(example=0.0234, gt=0)
    """The shorting ring's outer diameter."""
    copper_height: Metres = Fact(example=0.00415, gt=0)
    """The shorting ring's height."""
    copper_conductivity: Annotated[float, Unit("S/m")] = Fact(example=5.65e7, gt=0)
    """The shorting ring's conductivity."""
    wire_ring_diameter: Metres = Fact(example=0.0222, gt=0)
    """The mean diameter of the ring of resistance wire."""
    wire_diameter: Metres = Fact(example=69.9e-6, gt=0)
    """The diameter of the ring's resistance wire, which must not be magnetic."""
    wire_resistance: Ohms = Fact(example=23.25, gt=0)
    """The wire ring's dc resistance, once round."""
    wire_limit: Fraction = Limit(example=0.003, ge=0, le=0.5)
    """The relative limit of error of wire_resistance."""
    inductance_limit: Fraction = Limit(example=0.05, ge=0, le=1)
    """The relative limit on how far each ring's inductance in your pot core is from that of its formula."""
    internal_inductance: Literal["series", "paper"] = Choice("series")
    """How a magnetic sample's own inductance is found: series, or paper, whose formula reads high."""


class RingReading(FixtureReading):
    connected: Literal["empty", "copper", "wire", "sample"]
    """What was in the pot core: empty, copper, wire or sample."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not self.has_impedance:
            raise ValueError("give resistance and reactance")
        return self


@dataclass
class Bench(Meters):
    pot_core: Annotated[Switch, Role("The transformer, with its lapped lid.", "person", True, CORE)]


class RfPermittimeter(FixtureProcedure[Settings, Bench, RingReading]):
    """The conductivity and the permittivity of a ring of ferrite, electrolyte or other conductor."""

    name = "rf-permittimeter"
    title = "Conductivity and permittivity by the RF permittimeter"
    source = "Powell and Rasmussen, A Radio-Frequency Permittimeter, in NBS SP 300, vol. 4 (1970)"
    connection = "the same primary is fitted, its leads have not moved, and the same three rings are at hand"
    wiring = Wiring(("lcr_meter", "primary winding", "pot_core"), ("network_analyser", "primary winding"))
    units: ClassVar = {"frequency": "Hz", "conductivity": "S/m", "eps_real": "", "eps_loss": ""}
    states = CORE

    def check_bench(self) -> None:
        super().check_bench()
        require_rings(self.settings, "", "copper_")

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            for state in CORE:
                for hertz in self.settings.frequency:
                    self.take_reading(partial(self._read, state, hertz))

    def _read(self, state: str, hertz: float) -> RingReading:
        self.bench.pot_core.select(state)
        return RingReading.model_validate({"connected": state} | self.impedance_at(hertz))

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return len(CORE) * len(settings.frequency) * settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[RingReading], settings: Settings) -> Findings:
        require_rings(settings, "", "copper_")
        repeats = Repeats.of(list(at_each_frequency(readings, settings).items()), CORE)
        rings = _Rings(repeats, settings)
        equations, each = repeats.solved(rings.equations)
        ohms = rings.sample({state: repeats.mean(state) for state in CORE})
        material = ohms - rings.own
        warnings = (
            repeats.where(
                is_lost(abs(material)),
                "The sample's impedance is known to no better than a third: it hardly differs from the empty core's, or "
                "from the copper's. Change frequency or the ring's size.",
            )
            + repeats.where(
                abs(rings.inside.value / material.value) > PENETRATED,
                "The field does not penetrate the sample evenly, which the equation needs. Lower frequency, or use a "
                "thinner ring.",
            )
            + repeats.where(
                is_negative(equations["conductivity"]),
                "The conductivity comes out below zero. Check the lid, mu_loss, and that no two rings are swapped.",
            )
        )
        findings = repeats.findings(cls.units, equations, each, warnings)
        if len(repeats.hertz) == 1:
            findings.details = {
                "sample_resistance": float(ohms.value.real),
                "sample_reactance": float(ohms.value.imag),
                "imaginary_conductivity": float(repeats.omega * EPSILON_0 * equations["eps_real"].value),
            }
        return findings


def _loop(inner: float, outer: float, height: float) -> float:
    """The inductance of a ring of rectangular section."""
    diameter, width = (inner + outer) / 2, (outer - inner) / 2
    return MU_0 * diameter / 2 * (math.log(17.9 * diameter / (width + height)) - 2)


def _copper(omega: Floats, settings: Settings) -> Complexes:
    inner, outer, height = (getattr(settings, f"copper_{side}") for side in SIDES)
    depth = np.sqrt(2 / (omega * MU_0 * settings.copper_conductivity)).clip(
        None, min((outer - inner) / 4, height / 2)
    )
    within = np.log((outer - 2 * depth) / (inner + 2 * depth))
    siemens = (
        settings.copper_conductivity
        / math.tau
        * (height * math.log(outer / inner) - (height - 2 * depth) * within)
    )
    return np.asarray(1 / siemens + 1j * omega * _loop(inner, outer, height))


def internal_share(width: float, height: float) -> float:
    """A magnetic bar's inductance over its permeability and its length. Its flux keeps within it, as in torsion."""
    ratio = min(width, height) / max(width, height)
    ends = sum(math.tanh(math.pi * n / 2 / ratio) / n**5 for n in range(1, 20, 2))
    return ratio / 12 * (1 - 192 * ratio / math.pi**5 * ends)


class _Rings:
    """The impedances that the three rings have of themselves."""

    def __init__(self, repeats: Repeats, settings: Settings) -> None:
        omega = self._omega = repeats.omega
        self._read = repeats.with_linearity(settings.linearity_limit)
        of_copper, of_wire, of_sample = (
            gum.within("rings' inductances", 1.0, settings.inductance_limit, gum.stated("inductance_limit"))
            for _ in range(3)
        )
        copper = _copper(omega, settings)
        self._copper = of_copper * (1j * copper.imag) + copper.real
        ohms, ring = settings.wire_resistance, settings.wire_ring_diameter
        resistance = gum.within(
            "wire ring",
            ohms,
            ohms * settings.wire_limit,
            gum.apparatus("wire_resistance", "wire_limit"),
            "ohm",
        )
        skin = 1 + (omega * MU_0 * ring / ohms) ** 2 / 192
        henries = MU_0 * ring / 2 * (math.log(8 * ring / settings.wire_diameter) - 1.75)
        self._wire = resistance * skin + of_wire * (1j * omega * henries)

        inner, outer, height = (getattr(settings, side) for side in SIDES)
        width, around = (outer - inner) / 2, math.pi * (inner + outer) / 2
        mu = complex(settings.mu_real, -settings.mu_loss)
        basis = gum.stated("mu_real", "mu_loss", "mu_limit", text="mu_limit")
        permeability = mu * (
            1 + gum.any_phase("permeability", settings.mu_limit, basis, gum.ONE_ERROR, gum.DISC)
        )
        # The loop's formula holds the inside of a ring that is not magnetic. The paper counts that twice.
        share, counted = internal_share(width, height), 1.0
        if settings.internal_inductance == "paper":
            share, counted = (width**2 + height**2) / (48 * width * height), 0.0
        of_air = 1j * omega * MU_0 * around * share
        self.inside = permeability * of_air
        self.own = of_sample * (self.inside - counted * of_air + 1j * omega * _loop(inner, outer, height))
        size = np.full(omega.shape, 0.4)
        self._uneven = gum.any_phase(
            "penetration", size, gum.published("the next term of the field's series"), shape=gum.DISC
        )
        a, b, h = (gauged(settings, side, "sample") for side in SIDES)
        self._metres = h * gum.log(b / a) / math.tau

    def sample(self, readings: Mapping[str, Complexes]) -> gum.Uncertain:
        ohms = self._read(readings)
        return self._copper + (self._wire - self._copper) * by_three_standards(
            *(ohms[state] for state in CORE)
        )

    def equations(self, readings: Mapping[str, Complexes]) -> Equations:
        material = self.sample(readings) - self.own
        material += self._uneven * (self.inside.value**2 / material.value)
        conductivity = 1 / (material * self._metres)
        per_unit = self._omega * EPSILON_0
        return {
            "conductivity": conductivity.real,
            "eps_real": conductivity.imag / per_unit,
            "eps_loss": conductivity.real / per_unit,
        }
