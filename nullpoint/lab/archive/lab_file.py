"""The lab file: who issues a certificate, how it is numbered, and the least uncertainty that it may claim."""

import difflib
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from nullpoint.errors import InputError, excerpt
from nullpoint.formats.text import require_size
from nullpoint.formats.toml_file import parse_toml, read_toml_text
from nullpoint.lab.run.about import Text
from nullpoint.models import Fraction, Hertz, Model
from nullpoint.procedures.base import PROCEDURES
from nullpoint.records.notation import kind_of_quantity
from nullpoint.reports.certificate.content import Issuer
from nullpoint.reports.certificate.sections import Case, Floor
from nullpoint.units import parse_difference, parse_quantity

FORMAT = 1
MAX_LOGO_BYTES, MAX_FONT_BYTES = 5_000_000, 50_000_000
NEARBY = 0.02
Line = Annotated[Text, Field(min_length=1, max_length=200)]
Paragraph = Annotated[Text, Field(min_length=1, max_length=2000)]
Figure = Annotated[str, BeforeValidator(str)]
"""With its unit, which is that of the quantity."""


class Lab(Model):
    name: Line
    """The laboratory's name."""
    address: list[Line] = Field(min_length=1, max_length=8)
    """The laboratory's address, as a list of lines."""
    country: str
    """The country's two-letter code, such as "GB"."""
    traceability: Paragraph
    """A sentence on how the laboratory's results are traceable to the SI."""
    email: Line | None = None
    """The laboratory's address for e-mail."""
    phone: Line | None = None
    """The laboratory's telephone number."""
    accreditation: Line | None = None
    """By whom the laboratory is accredited, and under what number."""
    logo: str | None = None
    """A PNG or JPEG file."""
    font: str | None = None
    """A TrueType file, for characters that are not Latin, Greek or Cyrillic."""
    paper: Literal["a4", "letter"] = "a4"
    """The size of the PDF's pages."""
    number_prefix: str = Field("", pattern=r"^[A-Za-z0-9._/-]{0,20}$")
    """What each certificate's number begins with."""
    register_folder: str | None = None
    """A folder that records each number that is issued. With it, certificates are numbered in order."""
    statements: list[Paragraph] = Field(default_factory=list, max_length=20)
    """Sentences that end every certificate."""
    methods: dict[str, Line] = Field(default_factory=dict)
    """By procedure, the laboratory's own name for its method."""
    capability: list[dict[str, Any]] = Field(default_factory=list)

    @field_validator("address", "statements", mode="before")
    @classmethod
    def _lines(cls, value: object) -> object:
        return [line for line in value.splitlines() if line.strip()] if isinstance(value, str) else value

    @field_validator("paper", mode="before")
    @classmethod
    def _any_case(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    @field_validator("country")
    @classmethod
    def _two_letters(cls, value: str) -> str:
        if not (len(value) == 2 and value.isascii() and value.isalpha()):
            raise ValueError('should be a two-letter code, such as "GB"')
        return value.upper()


class Capability(Model):
    quantity: str
    """The quantity's name, as `nullpoint list PROCEDURE` gives it."""
    procedure: str | None = None
    """The procedure, if the capability is of only one."""
    uncertainty: Figure | None = None
    """The least expanded uncertainty, in the quantity's unit."""
    relative: Fraction = Field(0.0, ge=0, lt=1)
    """The share of the value that is added to it."""
    min: Figure | None = None
    max: Figure | None = None
    min_frequency: Hertz = Field(0.0, ge=0)
    max_frequency: Hertz | None = Field(None, gt=0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.uncertainty is None and not self.relative:
            raise ValueError("give uncertainty, relative or both")
        if self.min_frequency > (self.max_frequency or math.inf):
            raise ValueError("min_frequency should not be above max_frequency")
        return self

    def has(self, frequency: float) -> bool:
        return self.min_frequency <= float(f"{frequency:.10g}") <= (self.max_frequency or math.inf)

    def figures(self, unit: str) -> tuple[float, float, float]:
        """The fixed part of the uncertainty, and the range of values."""
        fixed = 0.0 if self.uncertainty is None else parse_difference(self.uncertainty, unit)
        low = -math.inf if self.min is None else parse_quantity(self.min, unit)
        high = math.inf if self.max is None else parse_quantity(self.max, unit)
        if fixed < 0:
            raise ValueError("uncertainty should not be negative")
        if low > high:
            raise ValueError("min should not be above max")
        return fixed, low, high


@dataclass(frozen=True)
class LabFile:
    path: Path
    lab: Lab
    capabilities: list[Capability]
    warnings: list[str]

    @classmethod
    def read(cls, path: Path) -> "LabFile":
        tables = parse_toml(read_toml_text(path), str(path), FORMAT)
        if "instruments" in tables or "step" in tables:
            raise InputError(
                f"{path}: this is a bench or a sequence file. A lab file is like examples/lab.toml."
            )
        if isinstance(tables.get("capability"), dict):
            raise InputError(f"{path}: write [[capability]], with two brackets on each side.")
        lab = Lab.parse(tables, str(path), from_file=True)
        capabilities, warnings = [], []
        for name in lab.methods:
            if name not in PROCEDURES:
                warnings.append(_unknown(f"{path}: methods", "procedure", name, list(PROCEDURES.all())))
        for number, table in enumerate(lab.capability, 1):
            where = f"{path}: capability {number}"
            capabilities.append(Capability.parse(table, where, from_file=True))
            warnings += _check(capabilities[-1], where)
        return cls(path, lab, capabilities, warnings)

    def beside(self, name: str) -> Path:
        return self.path.parent / Path(name).expanduser()

    def issuer(self) -> Issuer:
        lab = self.lab
        return Issuer(
            name=lab.name,
            address=lab.address,
            country=lab.country,
            email=lab.email,
            phone=lab.phone,
            accreditation=lab.accreditation,
            traceability=lab.traceability,
            logo=self._file("logo", lab.logo, MAX_LOGO_BYTES),
            font=self._file("font", lab.font, MAX_FONT_BYTES),
            paper=lab.paper,
        )

    def floor_at(self, procedure: str, case: Case) -> Floor:
        """Where several capabilities may apply, as at the edge of a band or an unknown frequency, the largest does."""
        name, value, nominal, frequency = case
        floors, is_covered = [], False
        for each in self.capabilities:
            if each.quantity not in (name, kind_of_quantity(name)) or each.procedure not in (None, procedure):
                continue
            fixed, low, high = each.figures(PROCEDURES[procedure].units[name])
            floor = fixed + each.relative * abs(value)
            if frequency is not None and not each.has(frequency):
                continue
            in_range = low <= (value if nominal is None else nominal) <= high
            # A value just past the end of a range is no reason to claim less than within it.
            slack = floor + NEARBY * abs(value)
            if in_range or low - slack <= value <= high + slack:
                floors.append(floor)
            is_covered |= in_range and (
                frequency is not None or not (each.min_frequency or each.max_frequency)
            )
        return Floor(max(floors, default=0.0), bool(self.lab.accreditation) and not is_covered)

    def _file(self, key: str, name: str | None, limit: int) -> Path | None:
        if name is None:
            return None
        if not (path := self.beside(name)).is_file():
            raise InputError(f"{self.path}: {key}: there is no file {path}")
        require_size(path, limit)
        return path.absolute()


def _check(capability: Capability, where: str) -> list[str]:
    """A slip of the pen would otherwise lift a floor unseen. Gives the warnings."""
    name = capability.procedure
    if name and name not in PROCEDURES:
        return [_unknown(where, "procedure", name, list(PROCEDURES.all()))]
    procedures = [PROCEDURES[name]] if name else list(PROCEDURES.all().values())
    units = {each.units[capability.quantity] for each in procedures if capability.quantity in each.units}
    if not units:
        return [
            _unknown(
                where, "quantity", capability.quantity, [key for each in procedures for key in each.units]
            )
        ]
    for unit in units:
        try:
            capability.figures(unit)
        except ValueError as error:
            remedy = " Procedures give it in different units: name one." if len(units) > 1 else ""
            raise InputError(f"{where}: {capability.quantity}: {error}.{remedy}") from None
    return []


def _unknown(where: str, kind: str, name: str, known: list[str]) -> str:
    """A name that is like none of ours may belong to a plug-in that is not loaded, so that is only a warning."""
    if near := difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.8):
        raise InputError(f"{where}: there is no {kind} {excerpt(name)}. Did you mean {near[0]!r}?")
    return f"{where}: there is no {kind} {excerpt(name)}, so this was not used."
