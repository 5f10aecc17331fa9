"""All that a certificate says. Its numbers are rounded here, once, so that the PDF and the XML cannot differ."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from nullpoint.analysis.conformity import Decision, Rule
from nullpoint.records.notation import Scale

SPECIMEN = "SPECIMEN: SIMULATED, NOT A MEASUREMENT"
DRAFT = "DRAFT: NOT AUTHORISED"


@dataclass(frozen=True)
class Nominal:
    """What tells the points of a sweep apart, such as their frequencies. In SI units."""

    label: str
    unit: str
    scale: Scale
    values: list[Decimal | None]


@dataclass(frozen=True)
class Point:
    """In SI units."""

    value: Decimal
    expanded: Decimal
    k: Decimal
    is_raised: bool
    """U is the laboratory's capability, which is larger than the run's own."""
    is_out_of_scope: bool
    decision: Decision | None


@dataclass(frozen=True)
class Measurand:
    name: str
    label: str
    unit: str
    scale: Scale
    along: list[Nominal]
    """Empty for a single value."""
    points: list[Point | None]
    rule: Rule | None


class Condition(NamedTuple):
    label: str
    text: str
    unit: str
    values: list[Decimal]
    """In SI units: one, or the lowest and the highest."""
    kind: str | None = None
    """Its `refType` in the XML."""


class Method(NamedTuple):
    title: str
    source: str
    own: str | None
    """The laboratory's own procedure."""


class Equipment(NamedTuple):
    name: str
    description: str | None = None
    serial: str | None = None
    certificate: str | None = None
    sha256: str | None = None
    """The start of the hash of a standard's table."""


@dataclass(frozen=True)
class Section:
    """One run."""

    method: Method
    dates: tuple[date, date]
    conditions: list[Condition]
    standards: list[Equipment]
    instruments: list[Equipment]
    measurands: list[Measurand]
    operator: str | None
    remarks: list[str]


@dataclass(frozen=True)
class Issuer:
    name: str
    address: list[str]
    country: str
    email: str | None
    phone: str | None
    accreditation: str | None
    traceability: str
    logo: Path | None
    font: Path | None
    paper: str


@dataclass(frozen=True)
class Content:
    number: str
    lab: Issuer
    item: str
    serial: str
    customer: str
    place: str | None
    """None at the laboratory itself."""
    received: date | None
    issued: date
    authorised_by: str | None
    simulated: bool
    replaces: str | None
    reason: str | None
    sections: list[Section]
    statements: list[str]
    software: str

    @property
    def marks(self) -> list[str]:
        return [
            mark for mark, applies in ((SPECIMEN, self.simulated), (DRAFT, not self.authorised_by)) if applies
        ]

    @property
    def dates(self) -> tuple[date, date]:
        days = [day for section in self.sections for day in section.dates]
        return min(days), max(days)

    @property
    def measurands(self) -> list[Measurand]:
        return [measurand for section in self.sections for measurand in section.measurands]

    @property
    def points(self) -> list[Point]:
        return [point for measurand in self.measurands for point in measurand.points if point]
