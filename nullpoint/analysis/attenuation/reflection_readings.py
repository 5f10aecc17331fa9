"""The reflections of a two-port behind which a short slides, and what must be known to use them."""

import cmath
import math
from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from nullpoint.errors import ReadingsError
from nullpoint.formats.lines import parse_line
from nullpoint.formats.table import Reading
from nullpoint.models import Choice, Decibels, Degrees, Fact, Fraction, Hertz, Limit, Metres, Model
from nullpoint.uncertainty import Floats, Numbers
from nullpoint.units import LIGHT, format_quantity

Connection = Literal["short", "load", "reversed", "standard"]


class ReflectionConditions(Model):
    min_frequency: Hertz | None = Choice(None, gt=0)
    """The part of a sweep below this is left out."""
    max_frequency: Hertz | None = Choice(None, gt=0)
    """The part of a sweep above this is left out."""
    line: str = Fact(example="WR-90")
    """The sliding short's line: coax, filled with air; a waveguide's name, such as WR-90; or its inside width."""
    short_reflection: float = Fact(example=0.997, gt=0.5, le=1)
    """The magnitude of the sliding short's reflection, at its connector, with its scale at zero."""
    short_loss: float = Fact(example=0.12, ge=0, le=1000)
    """The loss of the sliding short's line, one way, in dB for each metre."""
    short_limit: Fraction = Limit(example=0.002, ge=0, lt=0.2)
    """The limit of error of the magnitude of the short's reflection, at any position and frequency."""
    load_reflection: Fraction = Limit(example=0.01, ge=0, le=0.1)
    """The limit on the reflection of the matched loads."""
    slotted_line: str = Fact(example="WR-90")
    """The slotted line's own kind of line, given as for `line`."""
    residual_reflection: Fraction = Limit(example=0.005, ge=0, le=0.1)
    """The limit on the slotted line's residual reflection."""
    law_limit: Fraction = Limit(example=0.005, ge=0, le=0.2)
    """The limit of error of the slotted line's detector and indicator, as a share of a VSWR in dB."""
    directivity: Fraction = Limit(example=0.005, ge=0, lt=0.5)
    """The limit of the reflectometer's residual directivity, for readings from files."""
    source_match: Fraction = Limit(example=0.01, ge=0, lt=0.5)
    """The limit of the reflectometer's residual source match, for readings from files."""
    reflection_tracking: Decibels = Limit(example=0.03, ge=0, le=3)
    """The limit of the reflectometer's residual tracking, for readings from files."""

    @field_validator("line", "slotted_line")
    @classmethod
    def _is_a_line(cls, text: str) -> str:
        parse_line(text)
        return text

    def in_band(self, hertz: Floats) -> Numbers:
        kept = (hertz >= (self.min_frequency or 0) - 1) & (hertz <= (self.max_frequency or math.inf) + 1)
        if not kept.any():
            raise ReadingsError("no frequency lies between min_frequency and max_frequency")
        return kept


class ReflectionReading(Reading):
    connected: Connection
    """What ends the device: short or load. Or reversed, with the load; or a standard, with no device."""
    repeat: int = 1
    """The number of the connection of the device that the reading belongs to."""
    position: Metres | None = Field(None, ge=-2, le=2)
    """The short's place on its scale, which rises away from the device."""
    frequency: Hertz | None = Field(None, gt=0)
    """The frequency of a single reading."""
    vswr: float | None = Field(None, ge=1, le=1e6)
    """The VSWR on a slotted line."""
    node: Metres | None = Field(None, ge=-2, le=2)
    """The probe's place at a minimum. Its origin and direction do not matter."""
    magnitude: float | None = Field(None, ge=0, le=2)
    """The magnitude of the reflection on a reflectometer, in place of vswr."""
    phase: Degrees | None = None
    """The phase of the reflection, in place of node."""
    swept: list[float] = Field(default_factory=list)
    """The frequencies of a sweep."""
    swept_reflection: list[float] = Field(default_factory=list)
    """The real and the imaginary part of the reflection, at each frequency of a sweep in turn."""
    known: list[float] = Field(default_factory=list)
    """The termination's own reflection, if it has a model, in the same form."""
    cutoff: Hertz | None = Field(None, ge=0)
    """The cut-off of the short's line, by which the phases are checked against the positions."""
    leakage: float | None = Field(None, ge=0)
    """The largest reflection that the leakage test found, with a load in place of the device."""
    residuals: list[float] = Field(default_factory=list)
    """The limits of the network analyser's directivity, source match and tracking."""
    analyser_correction: str | None = None
    """The state of the network analyser's correction."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if [self.vswr is not None, self.magnitude is not None, bool(self.swept_reflection)].count(True) != 1:
            raise ValueError("give either vswr or magnitude")
        has_phase = self.swept_reflection or self.phase is not None or self.node is not None
        if not has_phase and self.connected != "reversed" and self.vswr != 1 and self.magnitude != 0:
            raise ValueError("give its phase, or the place of its minimum")
        points = len(self.swept)
        if len(self.swept_reflection) != 2 * points or len(self.known) not in (0, 2 * max(points, 1)):
            raise ValueError("swept_reflection and known need two numbers for each frequency")
        if len(self.residuals) not in (0, 3):
            raise ValueError("residuals needs three numbers")
        return self

    def reflection(self, conditions: ReflectionConditions) -> Numbers:
        if self.swept_reflection:
            return as_complex(self.swept_reflection)
        size = (self.vswr - 1) / (self.vswr + 1) if self.vswr else self.magnitude or 0.0
        degrees = self.phase
        if degrees is None and self.node is not None:
            degrees = phase_at_minimum(self.node, self.frequency or 0.0, conditions)
        return np.array([cmath.rect(size, math.radians(degrees or 0.0))])


def as_complex(parts: Sequence[float]) -> Numbers:
    return np.array(parts, float).view(complex)


def as_parts(values: Numbers) -> list[float]:
    return list(np.ascontiguousarray(values, complex).view(float).tolist())


def round_trip_radians(hertz: Floats, cutoff: float) -> Floats:
    """For each metre of line."""
    if hertz.min() <= cutoff:
        raise ReadingsError(
            f"the line passes nothing below {format_quantity(cutoff, 'Hz', 4)}, and the readings are from "
            f"{format_quantity(hertz.min(), 'Hz', 4)}. Check the line and the frequency, or set min_frequency"
        )
    return np.asarray(4 * np.pi / LIGHT * np.sqrt(hertz**2 - cutoff**2))


def phase_at_minimum(place: float, hertz: float, conditions: ReflectionConditions) -> float:
    per_metre = round_trip_radians(np.array([hertz]), parse_line(conditions.slotted_line).cutoff)
    return math.degrees(per_metre[0] * place) % 360 - 180


def frequencies_of(readings: Sequence[ReflectionReading]) -> Floats:
    first = np.array(readings[0].swept or [readings[0].frequency or 0.0])
    for index, row in enumerate(readings):
        if not (own := row.swept or ([row.frequency] if row.frequency else [])):
            raise ReadingsError("it has no frequency. Add that column, or --set frequency=...", index)
        if len(own) != len(first) or not np.allclose(own, first, rtol=1e-8):
            raise ReadingsError(
                "its frequencies are not those of the first reading. Reduce each frequency or sweep by itself",
                index,
            )
        if (row.vswr is None) != (readings[0].vswr is None):
            raise ReadingsError("readings of a slotted line and of a reflectometer cannot be mixed", index)
    return first
