"""A rod's or a disk's permittivity in a circular TE01n cavity."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials.cavities import Cavity, DiskInCylinder, RodInCylinder, Tuned
from nullpoint.analysis.materials.cavity_readings import CavityReading
from nullpoint.analysis.materials.cavity_samples import sample_of
from nullpoint.errors import MeasurementError
from nullpoint.instruments.roles import Dial
from nullpoint.models import Choice, Fact, Limit, Metres
from nullpoint.procedures.base import Findings
from nullpoint.procedures.materials.cavities import CavityProcedure, CavityRoles, CavitySettings
from nullpoint.procedures.shared.nulling import Control, turned
from nullpoint.procedures.shared.resonance import Place
from nullpoint.procedures.wiring import Wiring


class Settings(CavitySettings):
    bore: Metres = Fact(example="50 mm", gt=0, le=10)
    """The cavity's bore."""
    cavity_length: Metres = Fact(example="26.85 mm", gt=0, le=10)
    """The empty cavity's length. It gives the mode's order; the exact length follows from the empty resonance."""
    bore_limit: Metres = Limit(example="5 um", ge=0, le=0.01)
    """The limit of error of the cavity's bore."""
    shape: Literal["rod", "disk"] = Choice("rod")
    """The sample's shape: a rod along the whole axis, or a disk that fills the bore and lies on an end plate."""
    rod_diameter: Metres = Fact(example="6.35 mm", gt=0, le=1)
    """The rod's mean diameter."""
    thickness: Metres = Fact(example="3 mm", gt=0, le=1)
    """The disk's mean thickness."""
    retune: bool = Choice(True)
    """Whether a run brings the loaded resonance back with the plunger. If not, the cavity needs none."""
    plunger_start: Metres = Choice(0.0)
    """What the plunger's scale reads at cavity_length. The scale must rise as the cavity shortens."""
    shortening: Metres = Fact(example=0.0, ge=0, le=10)
    """For files, and for a table without this column: how far the plunger was moved in for the sample. It may be 0."""
    plunger_limit: Metres = Limit(example="1 um", ge=0, le=0.01)
    """The limit of error of the plunger's movement."""

    @model_validator(mode="after")
    def _it_fits(self) -> Self:
        given = vars(self)  # a check is no use of a setting
        inner, outer = ("rod_diameter", "bore") if given["shape"] == "rod" else ("thickness", "cavity_length")
        if given[inner] >= given[outer] and {inner, outer} <= self.model_fields_set:
            raise ValueError(f"{inner} should be less than {outer}")
        return self


@dataclass
class Bench(CavityRoles):
    plunger: Annotated[Dial, turned("The plunger's micrometer in mm, rising as the cavity shortens.")]


class Te01CavityDielectric(CavityProcedure[Settings, Bench, CavityReading]):
    """Permittivity and loss tangent of a low-loss rod or disk, in a circular TE01n cavity."""

    name = "te01-cavity-dielectric"
    title = "Permittivity in a TE01 cavity"
    source = (
        "Bussey and Gray, Measurement and Standardization of Dielectric Samples, in NBS Special Publication 300, "
        "vol. 4 (1970)"
    )
    wiring = Wiring(
        ("network_analyser", "cavity (holder)", "its port 2"),
        ("cavity (holder)", "plunger"),
        ("or: source", "pad", "same cavity (insertion_point)", "second pad", "power_meter"),
    )
    _orders = range(1, 200)
    _plunger_at: float | None = None

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return [*super().roles_left_out(settings), *([] if settings.retune else ["plunger"])]

    @classmethod
    def cavity(cls, settings: Settings) -> Cavity:
        if settings.shape == "rod":
            return RodInCylinder(1, settings.bore, settings.rod_diameter)
        return DiskInCylinder(1, settings.bore, settings.thickness)

    def _start_afresh(self) -> None:
        super()._start_afresh()
        self._plunger_at = None

    def shorten(self, by: float) -> float:
        if not self.settings.retune:
            return 0.0
        plunger, start = (
            Control.of("plunger", self.bench.plunger, "mm", decimals=4),
            self.settings.plunger_start,
        )
        wanted = round((start + by) * 1e3, 3)
        if plunger.nearest(wanted) != wanted:
            raise MeasurementError(
                f"The plunger would have to go to {wanted} mm, which is beyond its travel. Check plunger_start, or use "
                "a thinner sample."
            )
        if wanted != self._plunger_at:
            self._plunger_at = None
            self._plunger_at = plunger.set(wanted)
        return wanted / 1e3 - round(start, 6)

    def find_loaded(self) -> Place:
        """The resonance is found at one length, and the plunger then goes to where that says it will be back in tune."""
        if not self.settings.retune:
            return super().find_loaded()
        empty = self._places["empty"]
        cavity = self._cavity_near(empty.frequency)
        self._shortening = round(
            cavity.shortening_with(self.settings.permittivity_range[0], empty.frequency), 6
        )
        first = super().find_loaded()
        rough = cavity.permittivity(Tuned(empty.frequency), Tuned(first.frequency), self._shortening).real
        self._shortening = cavity.shortening_with(rough, empty.frequency)
        return first._replace(frequency=empty.frequency)

    @classmethod
    def analyse(cls, readings: Sequence[CavityReading], settings: Settings) -> Findings:
        def plunger_error() -> gum.Uncertain:
            return gum.within("plunger", 0.0, settings.plunger_limit, gum.stated("plunger_limit"), "m")

        return cls.findings(
            readings,
            sample_of(
                readings,
                settings,
                cls.cavity(settings),
                cls._orders,
                lambda: settings.shortening,
                plunger_error,
            ),
        )
