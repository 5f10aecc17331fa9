"""A thin rod's permittivity from what it does to a waveguide cavity's resonance."""

import math
from collections.abc import Sequence
from typing import Self

from pydantic import model_validator

from nullpoint.analysis.materials.cavities import RodInBox, Tuned
from nullpoint.analysis.materials.cavity_readings import CavityReading
from nullpoint.analysis.materials.cavity_samples import sample_of
from nullpoint.models import Fact, Metres
from nullpoint.procedures.base import Findings
from nullpoint.procedures.materials.cavities import CavityProcedure, CavityRoles, CavitySettings
from nullpoint.procedures.wiring import Wiring

THICK = 1.2
"""The phase across the rod's radius, in radians, from which the field in it is no longer nearly round."""


class Settings(CavitySettings):
    cavity_width: Metres = Fact(example="22.86 mm", gt=0, le=10)
    """The inside of the cavity's broad side."""
    cavity_height: Metres = Fact(example="10.16 mm", gt=0, le=10)
    """The inside of the cavity's narrow side, all of which the rod spans."""
    rod_diameter: Metres = Fact(example="1.5 mm", gt=0, le=1)
    """The rod's mean diameter. For a bar that is nearly square, give that of a round one of the same area."""

    @model_validator(mode="after")
    def _a_thin_rod(self) -> Self:
        given = vars(self)  # a check is no use of a setting
        if (
            given["rod_diameter"] > given["cavity_width"] / 4
            and {"rod_diameter", "cavity_width"} <= self.model_fields_set
        ):
            raise ValueError("rod_diameter should be less than a quarter of cavity_width")
        return self


class CavityPerturbation(CavityProcedure[Settings, CavityRoles, CavityReading]):
    """Permittivity and loss of a thin rod, from the shift and the damping of a TE10n waveguide cavity."""

    name = "cavity-perturbation"
    title = "Permittivity by cavity perturbation"
    source = (
        "Bussey, Measurement of RF Properties of Materials, in NBS Special Publication 300, vol. 4 (1970)"
    )
    wiring = Wiring(
        ("network_analyser", "iris", "cavity (holder)", "second iris", "its port 2"),
        ("or: source", "pad", "same cavity (insertion_point)", "second pad", "power_meter"),
    )
    _orders = range(1, 100, 2)

    @classmethod
    def cavity(cls, settings: Settings) -> RodInBox:
        return RodInBox(1, settings.cavity_width, settings.rod_diameter, settings.cavity_height)

    @classmethod
    def analyse(cls, readings: Sequence[CavityReading], settings: Settings) -> Findings:
        outcome = sample_of(readings, settings, cls.cavity(settings), cls._orders)
        findings, loaded = cls.findings(readings, outcome), outcome.loaded.tuned
        share = math.pi * settings.rod_diameter**2 / 4 / (settings.cavity_width * outcome.length)
        simple = first_order(outcome.empty.tuned, loaded, share)
        findings.details["first_order"] = {"eps_real": simple.real, "eps_loss": -simple.imag}
        if (
            abs(loaded.wavenumber * complex(outcome.permittivity.value) ** 0.5) * settings.rod_diameter / 2
            > THICK
        ):
            findings.warnings.append(
                "The rod is too thick for its permittivity: it nearly resonates by itself, and its shape and its fit "
                "count for more than fixture_limit allows. Use a thinner one."
            )
        return findings


def first_order(empty: Tuned, loaded: Tuned, share: float) -> complex:
    """The paper's equations, for a rod that has this share of the cavity's volume. They read high."""
    shift = (empty.frequency - loaded.frequency) / loaded.frequency
    return complex(1 + shift / (2 * share), -(loaded.damping - empty.damping) / (4 * share))
