"""The equation of a short-dipole field meter that was calibrated between parallel plates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.constants import PER_DECIBEL
from nullpoint.analysis.fields.detector_law import DetectorLaw
from nullpoint.analysis.fields.polarisation import Ellipse, axes, design
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.models import Decibels, Degrees, Fact, Fraction, Limit, Metres, Model, Volts

RANGE_STEP = 20.0


def fringing_limit(width: float, spacing: float) -> float:
    """How far the field midway between two discs may be from V/d. What the edges do dies away toward the centre."""
    return 0.007 * math.exp(-math.pi * (width / spacing - 2))


class Conditions(Model):
    dipole_length: Metres = Fact(example=0.305, gt=0, le=2)
    """The dipole's length, from tip to tip."""
    clearance: Metres = Fact(example=0.9, gt=0)
    """The distance from the dipole's centre to the nearest conductor, the radiating one included."""
    plate_spacing: Metres = Fact(example=1.0, gt=0, le=10)
    """The spacing of the parallel plates that give the standard field."""
    plate_width: Metres = Fact(example=2.5, gt=0, le=50)
    """The diameter of the plates, or that of a circle of their area."""
    standard_field_limit: Fraction = Limit(example=0.03, ge=0, lt=0.5)
    """The limit of error of the field between the plates: their spacing, standing waves, leads and the dipole's images."""
    range_limit: Decibels = Limit(example=0.2, ge=0, le=3)
    """The limit of error of each 20 dB section of the attenuator in the dipole."""
    gimbal_limit: Degrees = Limit(example=2.0, ge=0, le=10)
    """The limit of error of the zero of each of the gimbal's scales."""
    cross_polar_limit: Fraction = Limit(example=0.01, ge=0, le=0.1)
    """The limit of the dipole's response to a field across it: 0.01 is -40 dB."""
    plate_voltage_limit: Fraction = Limit(example=0.01, ge=0, lt=0.5)
    """For a table without `plate_limit`: the limit of error of the voltmeter on the plates."""
    voltmeter_limit: Fraction = Limit(example=0.01, ge=0, lt=0.5)
    """For a table without `volts_limit`: the limit of error of the remote voltmeter."""


class FieldReading(Reading):
    other_names: ClassVar = {"range": "attenuation", "dc": "volts"}

    kind: Literal["check", "standard", "field"]
    """What the reading is: a check of the gain, one between the plates, or one in the field that is measured."""
    volts: Volts
    """The dc from the amplifier's detector."""
    volts_limit: Volts | None = Field(None, ge=0)
    """The limit of error of the dc from the amplifier's detector."""
    oscillator: Volts | None = Field(None, gt=0)
    """In a check, the dc from the reference oscillator's own detector."""
    attenuation: Decibels = Field(0.0, ge=0, le=120)
    """The range: the setting of the attenuator in the dipole."""
    plate_volts: Volts | None = Field(None, gt=0)
    """The RF voltage between the plates, rms."""
    plate_limit: Volts | None = Field(None, ge=0)
    """The limit of error of plate_volts."""
    azimuth: Degrees | None = None
    """The dipole's azimuth, anticlockwise as seen from above."""
    elevation: Degrees | None = Field(None, ge=-90, le=90)
    """The dipole's elevation above the horizontal."""


NEEDS = {"check": ("oscillator",), "standard": ("plate_volts",), "field": ("azimuth", "elevation")}


@dataclass(frozen=True)
class Survey:
    """What the readings show, before their errors are counted. Fields are in V/m."""

    standard: list[FieldReading]
    field: list[FieldReading]
    law: DetectorLaw
    """On the 0 dB range, at a gain of 1."""
    squares: gum.Floats
    """Of the component of each reading in the field."""
    gains: gum.Floats
    """At each check."""

    @classmethod
    def of(cls, readings: Sequence[FieldReading], spacing: float) -> "Survey":
        for index, row in enumerate(readings):
            if lacking := [name for name in NEEDS[row.kind] if getattr(row, name) is None]:
                raise ReadingsError(f"a {row.kind} reading needs its {' and '.join(lacking)}", index)
            if row.kind != "field" and row.volts <= 0:
                raise ReadingsError("the detector's dc should be above zero. Are its leads reversed?", index)
        kinds, gain = np.array([row.kind for row in readings]), _gains(readings)
        volts = np.maximum([row.volts for row in readings], 0.0)
        scale = 10 ** (np.array([row.attenuation for row in readings]) / 10) / gain**2
        standard, field = ([row for row in readings if row.kind == kind] for kind in ("standard", "field"))
        known = np.array([row.plate_volts for row in standard], float) / spacing
        law = DetectorLaw.through(volts[kinds == "standard"], known / np.sqrt(scale[kinds == "standard"]))
        squares = np.maximum((law.squared(volts) * scale)[kinds == "field"], 0.0)
        if not squares.any():
            raise ReadingsError("no reading shows a field. Is the antenna radiating?")
        return cls(standard, field, law, squares, gain[kinds == "check"])

    def directions(self, turned: float = 0.0, raised: float = 0.0, skew: float = 0.0) -> gum.Floats:
        azimuth, elevation = np.array([(row.azimuth, row.elevation) for row in self.field], float).T
        return axes(azimuth + turned, elevation + raised, skew)

    def rows(self, **errors: float) -> gum.Floats:
        return design(self.directions(**errors))


def _gains(readings: Sequence[FieldReading]) -> gum.Floats:
    """At each reading, from the checks on either side of it in its stretch."""
    times = [row.time for row in readings]
    when = np.arange(len(times)) if None in times else np.array(times, float)
    gains = np.ones(len(readings))
    for stretch in {row.stretch for row in readings}:
        own = [at for at, row in enumerate(readings) if row.stretch == stretch]
        checks = [at for at in own if readings[at].kind == "check"]
        if not checks:
            raise ReadingsError("the gain was not checked. Each file needs a row whose kind is check", own[0])
        ratios = [readings[at].volts / (readings[at].oscillator or 1) for at in checks]
        gains[own] = np.interp(when[own], when[checks], ratios)
    return gains


class Vector:
    """The field's strength and direction. Each is linear in the squared components, and so are its errors."""

    def __init__(self, survey: Survey, conditions: Conditions) -> None:
        self._survey, self._conditions, rows = survey, conditions, survey.rows()
        self._inverse = np.linalg.pinv(rows, rcond=0.05)
        self._of_the_total = np.eye(3).ravel() @ self._inverse
        if not len(rows) or not np.allclose(self._of_the_total @ rows, np.eye(3).ravel(), atol=0.02):
            raise ReadingsError("the dipole's directions should be three at right angles, or six well apart")
        rank = round(float(np.trace(rows @ self._inverse)))
        self._elements = self._inverse @ survey.squares
        self.total = math.sqrt(max(float(self._of_the_total @ survey.squares), 1e-30))
        self.ellipse = Ellipse.of(self._elements) if rank == 6 else None
        self._components, self._dof = np.sqrt(survey.squares), len(rows) - rank
        if self._dof < 1:
            raise ReadingsError("no direction was read twice, so nothing shows the scatter")
        departures = self._components - np.sqrt(np.maximum(rows @ self._elements, 0))
        self.scatter = math.sqrt(
            departures**2 @ survey.squares / survey.squares.sum() * len(rows) / self._dof
        )
        self._errors = self._shared_errors()
        self.curvature = (conditions.dipole_length / 2 / conditions.clearance) ** 2

    def _shared_errors(self) -> list[tuple[gum.Uncertain, gum.Floats]]:
        """Each input, and how it moves every squared component."""
        survey, conditions = self._survey, self._conditions
        gimbal, across = conditions.gimbal_limit, math.degrees(conditions.cross_polar_limit)
        errors: list[tuple[gum.Uncertain, gum.Floats]] = []
        for line, setting, limit, how in (
            ("gimbal", "gimbal_limit", gimbal, "turned"),
            ("gimbal", "gimbal_limit", gimbal, "raised"),
            ("cross-polar response", "cross_polar_limit", across, "raised"),
            ("cross-polar response", "cross_polar_limit", across, "skew"),
        ):
            slope = (survey.rows(**{how: -0.01}) - survey.rows(**{how: 0.01})) @ self._elements / 0.02
            errors.append((gum.within(line, 0.0, limit, gum.apparatus(setting), "deg"), slope))
        ranges, calibrated = (
            np.array([row.attenuation for row in survey.field]),
            survey.standard[-1].attenuation,
        )
        for section in np.arange(RANGE_STEP, max(*ranges, calibrated) + 1, RANGE_STEP):
            passed = (ranges >= section) * 1.0 - (calibrated >= section)
            error = gum.within(
                "range attenuator", 0.0, conditions.range_limit, gum.apparatus("range_limit"), "dB"
            )
            errors.append((error, passed * survey.squares * PER_DECIBEL))
        return errors

    def _error(self, weights: gum.Floats, unit: str) -> gum.Uncertain:
        """Of what has these sensitivities to the squared components."""
        u = self.scatter * float(np.linalg.norm(2 * weights * self._components))
        error: gum.Uncertain = gum.observed(
            "noise and setting", 0.0, u, self._dof, "the scatter of the repeats", unit
        )
        for source, moves in self._errors:
            error += source * float(weights @ moves)
        return error

    def strength(self) -> gum.Uncertain:
        survey, conditions = self._survey, self._conditions
        top = max(survey.standard, key=lambda row: row.volts)
        largest = survey.field[int(survey.squares.argmax())]
        if top.plate_limit is None:
            plates = conditions.plate_voltage_limit, gum.apparatus("plate_voltage_limit")
        else:
            plates = top.plate_limit / (top.plate_volts or 1), gum.specified("plate_voltmeter")
        # One voltmeter reads both fields, so its gain cancels. Its error at zero is what its limit leaves.
        limits = [(row.volts, row.volts_limit) for row in survey.standard if row.volts_limit is not None]
        if len(limits) < len(survey.standard):
            meter = conditions.voltmeter_limit, gum.apparatus("voltmeter_limit")
        else:
            (low, at_low), (high, at_high) = min(limits), max(limits)
            at_zero = abs(at_low - low * (at_high - at_low) / (high - low))
            meter = at_zero / max(largest.volts, low), gum.specified("voltmeter", "zero")
        fringing = fringing_limit(conditions.plate_width, conditions.plate_spacing)
        factor = (
            gum.within(
                "standard field", 1.0, conditions.standard_field_limit, gum.apparatus("standard_field_limit")
            )
            * gum.within("fringing", 1.0, fringing, gum.published("V/d, against the field between two discs"))
            * gum.within("plate voltmeter", 1.0, *plates)
            * gum.within("remote voltmeter", 1.0, *meter)
            * survey.law.error()
            * gum.within(
                "curvature of the field", 1.0, self._uneven(), gum.stated("dipole_length", "clearance")
            )
        )
        return (self.total + self._error(self._of_the_total / (2 * self.total), "V/m")) * factor

    def _uneven(self) -> float:
        """It cancels to first order only where the directions are spread as evenly as an icosahedron's."""
        rows, eye = self._survey.rows(), np.eye(3).ravel()
        fourth = (rows.T * self._of_the_total) @ rows
        is_even = np.allclose(np.linalg.eigvalsh(fourth - np.outer(eye, eye) / 5)[3:], 0.4, atol=0.02)
        return 2 * self.curvature**2 if is_even else self.curvature

    def direction(self, ellipse: Ellipse) -> tuple[gum.Uncertain, gum.Uncertain]:
        """The azimuth and the elevation of the major axis."""
        basis, (azimuth, elevation) = gum.stated("dipole_length", "clearance"), ellipse.slopes()
        bends = [
            (gum.normal("curvature of the field", 0.0, self.curvature, basis), moves)
            for moves in ellipse.bends(self._survey.directions())
        ]

        def angle(value: float, slopes: gum.Floats) -> gum.Uncertain:
            weights = slopes @ self._inverse
            found = value + self._error(weights, "deg")
            for bend, moves in bends:
                found += bend * float(weights @ moves)
            return found

        return angle(ellipse.azimuth, azimuth), angle(ellipse.elevation, elevation)
