"""A thin perforated plate as a susceptance across a beam, from what it lets through."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.constants import EPSILON_0
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.repeats import grouped
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.models import Choice, Decibels, Fact, Fraction, Hertz, Limit, Metres, Model
from nullpoint.units import LIGHT, format_quantity

Held = Literal["empty", "plate", "solid"]
MOST_NOISE_GAIN = 3.0
"""Over that of a plain mean. Beyond it, the plate's positions are too bunched to take the ripple out."""


class PlateConditions(Model):
    pitch_along: Metres = Fact(example="2.54 mm", gt=0, le=1)
    """The distance between the holes' centres, along the electric field."""
    pitch_across: Metres = Fact(example="2.54 mm", gt=0, le=1)
    """The distance between the holes' centres, across the electric field."""
    backing_thickness: Metres = Fact(example="0 mm", ge=0, le=1)
    """The thickness of a lossless dielectric that carries the plate, or 0 for none."""
    backing_permittivity: float = Fact(example=3.8, ge=1, le=100)
    """The backing's relative permittivity."""
    backing_limit: Fraction = Limit(example=0.002, ge=0, le=0.2)
    """The relative limit of error of the backing's electrical thickness."""
    absorption_limit: Fraction = Limit(example=0.002, ge=0, le=0.2)
    """The most of the incident power that the plate absorbs. Good metal takes 0.001 to 0.002 at 70 GHz."""
    receiver_linearity_limit: Decibels = Limit(example=0.02, ge=0, le=1)
    """The limit of error of the power meter or the analyser, for each 10 dB between two readings."""
    standing_wave_limit: Decibels = Limit(example=0.25, ge=0, le=6)
    """The most that standing waves move a reading either way. It is used only where the plate's positions cannot show it."""
    isolation: Decibels = Limit(example=60.0, ge=0, le=200)
    """The least loss that a solid plate gives. It is used only for readings that have none of a solid plate."""
    mirror_conductivity: float | None = Choice(None, ge=1e4, le=1e12)
    """The conductivity, in S/m, of a solid mirror. If given, the plate that would couple critically to it is worked out."""


class PlateReading(Reading):
    detector_columns: ClassVar = ("power",)
    other_names: ClassVar = {"connected": "holder"}

    holder: Held
    """What is in the holder: empty, plate or solid."""
    repeat: int = 1
    """The number of the insertion. Each has its own reading of the empty holder."""
    position: Metres | None = None
    """The plate's place along the beam."""
    horn: Metres = 0.0
    """The receiving horn's place along the beam."""
    frequency: Hertz | None = Field(None, gt=0)
    """The frequency, in a table that has a row for each."""
    power: float | None = None
    """The power that was received, less the meter's zero."""
    swept: list[float] = Field(default_factory=list)
    """The frequencies of a sweep, in a row that has them all."""
    swept_power: list[float] = Field(default_factory=list)
    """The power, or |S21|², at each frequency of a sweep."""
    floor: float = Field(0.0, ge=0)
    """The limit of error of the meter's zero, in the unit of the power."""
    analyser_correction: str | None = None
    """The state of the network analyser's correction."""

    @model_validator(mode="after")
    def _has_powers(self) -> Self:
        if len(self.swept) != len(self.swept_power) or (self.power is None) != bool(self.swept_power):
            raise ValueError("it needs a power, or else a swept_power for each of swept")
        return self

    @property
    def by_frequency(self) -> dict[float, float]:
        if self.power is None:
            return dict(zip(self.swept, self.swept_power, strict=True))
        if self.frequency is None:
            raise ReadingsError(
                "a power needs its frequency: add that column, or give it with --set frequency="
            )
        return {self.frequency: self.power}


def _powers(rows: Sequence[PlateReading], hertz: Sequence[float], what: str) -> gum.Floats:
    """Their mean at each frequency."""
    found: dict[float, list[float]] = {each: [] for each in hertz}
    for row in rows:
        for each, power in row.by_frequency.items():
            found.get(each, []).append(power)
    if lacking := [each for each, powers in found.items() if not powers]:
        raise ReadingsError(f"there is no reading of {what} at {format_quantity(lacking[0], 'Hz', 9)}")
    return np.array([sum(powers) / len(powers) for powers in found.values()])


@dataclass(frozen=True)
class Insertion:
    """Each array has a row for each frequency."""

    horn: float
    empty: gum.Floats
    positions: list[float | None]
    losses: gum.Floats
    """In dB, with a column for each position."""
    loss: gum.Floats
    ripple: gum.Floats
    """Its amplitude in dB, or NaN where the positions do not show it."""
    overtone: gum.Floats
    """The share of the ripple's second harmonic that stays in `loss`."""

    @classmethod
    def of(cls, rows: Sequence[PlateReading], hertz: list[float]) -> Self:
        held, name = grouped(rows, lambda row: row.holder), f"repeat {rows[0].repeat}"
        empty = _powers(held.get("empty", []), hertz, f"the empty holder in {name}")
        places = grouped(held["plate"], lambda row: row.position)
        passed = np.array([_powers(each, hertz, f"the plate in {name}") for each in places.values()]).T
        if (empty <= 0).any() or (passed <= 0).any():
            raise ReadingsError(f"{name} has a power that is lost in the meter's zero. Raise the level")
        losses = 10 * np.log10(empty[:, None] / passed)
        phases = 2 * math.tau / LIGHT * np.outer(hertz, [place or 0.0 for place in places])
        solve = np.linalg.pinv(
            np.stack([np.ones_like(phases), np.cos(phases), np.sin(phases)], axis=-1), 1e-9
        )
        mean, cosine, sine = np.einsum("fpn,fn->pf", solve, losses)
        shows = (
            (len(places) >= 3 and None not in places)
            & (np.sum(solve**2, axis=(1, 2)) * len(places) < 5 * MOST_NOISE_GAIN**2)
            & (abs(np.exp(1j * phases).mean(axis=1)) < 0.9)
            & (abs(np.exp(2j * phases).mean(axis=1)) < 0.99)
        )
        return cls(
            rows[0].horn,
            empty,
            list(places),
            losses,
            np.where(shows, mean, losses.mean(axis=1)),
            np.where(shows, np.hypot(cosine, sine), np.nan),
            abs(np.sum(solve[:, 0] * np.exp(2j * phases), axis=1)),
        )


class Transmission:
    def __init__(self, readings: Sequence[PlateReading], conditions: PlateConditions) -> None:
        self._conditions = conditions
        if not (plates := [row for row in readings if row.holder == "plate"]):
            raise ReadingsError("there is no reading of the plate")
        hertz = sorted({each for row in plates for each in row.by_frequency})
        repeats = grouped(readings, lambda row: row.repeat)
        self.hertz = np.array(hertz)
        self.insertions = [Insertion.of(repeats[n], hertz) for n in dict.fromkeys(r.repeat for r in plates)]
        self.ripple = np.sqrt(np.mean([each.ripple**2 for each in self.insertions], axis=0))
        read = gum.means("repeatability", np.array([each.loss for each in self.insertions]).T.tolist(), "dB")
        self.leakage, leaked = self._leakage([row for row in readings if row.holder == "solid"], read.value)
        per_decibel = conditions.receiver_linearity_limit / 10
        law = gum.within("linearity", 1.0, per_decibel, gum.apparatus("receiver_linearity_limit"))
        self.loss = read * law + self._standing_waves(read.value) + DB_PER_NEPER * gum.log(abs(1 + leaked))

    def _leakage(self, solid: Sequence[PlateReading], loss: gum.Floats) -> tuple[gum.Floats, gum.Uncertain]:
        """The wave that goes round the plate, as a share of that which goes through: its size, and itself."""
        if not solid:
            size = 10 ** ((loss - self._conditions.isolation) / 20)
            return size, gum.any_phase("leakage", size, gum.apparatus("isolation"), shape=gum.DISC)
        passed = np.mean([each.empty for each in self.insertions], axis=0) * 10 ** (-loss / 10)
        size = np.sqrt(np.maximum(_powers(solid, self.hertz.tolist(), "the solid plate"), 0) / passed)
        leaked: gum.Uncertain = gum.any_phase("leakage", size, gum.measured("the reading of a solid plate"))
        if floor := max(row.floor for row in solid):
            basis, hidden = gum.specified("power_meter", "zero"), np.sqrt(size**2 + floor / passed) - size
            leaked += gum.any_phase("leakage under the meter's zero", hidden, basis, shape=gum.DISC)
        return size, leaked

    def _standing_waves(self, loss: gum.Floats) -> gum.Uncertain:
        """What the fit leaves of those at the plate, and those between the horns when the holder is empty."""
        shown = np.isfinite(self.ripple)
        ripple = np.where(shown, self.ripple, 0.0 if shown.all() else self._conditions.standing_wave_limit)
        nepers, horns = ripple / DB_PER_NEPER, [each.horn for each in self.insertions]
        reflected = np.maximum(1 - 10 ** (-loss / 10), 0.1)
        # The squares of the two horns' reflections add up to that of the ripple, so their product is half at most.
        between = (
            nepers**2
            / (2 * reflected)
            * abs(np.exp(2j * math.tau / LIGHT * np.outer(self.hertz, horns)).mean(axis=1))
        )
        overtone = nepers**2 / 2 * np.mean([each.overtone for each in self.insertions], axis=0)
        left = DB_PER_NEPER * (between + np.where(shown, overtone, 0))
        waves: gum.Uncertain = gum.within(
            "standing waves",
            0.0,
            left,
            gum.measured("the ripple with the plate's position"),
            "dB",
            gum.EACH_ITS_OWN,
        )
        if not shown.all():
            basis = gum.apparatus("standing_wave_limit")
            waves += gum.within(
                "unmeasured ripple", 0.0, np.where(shown, 0, ripple), basis, "dB", gum.EACH_ITS_OWN
            )
        return waves

    def admittance(self) -> tuple[gum.Uncertain, gum.Uncertain]:
        """The plate's conductance, and its susceptance, which is inductive below the holes' cut-off."""
        made, behind = self._conditions, gum.Uncertain(1 + 0j)
        if made.backing_thickness:
            index = math.sqrt(made.backing_permittivity)
            angle = math.tau * self.hertz / LIGHT * index * made.backing_thickness
            angle = angle * gum.within("backing", 1.0, made.backing_limit, gum.stated("backing_limit"))
            cosine, sine = gum.cos(angle), gum.sin(angle)
            behind = index * (cosine + 1j * index * sine) / (index * cosine + 1j * sine)
        half = made.absorption_limit / 2
        absorbed = gum.within("absorption", half, half, gum.stated("absorption_limit"))
        passed = gum.exp(-2 / DB_PER_NEPER * self.loss) / behind.real
        conductance = absorbed / passed
        with np.errstate(invalid="ignore"):
            return conductance, -gum.sqrt(4 / passed - (1 + behind.real + conductance) ** 2) - behind.imag


def hole_for(susceptance: gum.Either, cell: float, wavelength: float | gum.Floats) -> gum.Either:
    """The diameter of small round holes in a thin plate, one to each `cell` of area."""
    return (-3 * cell * wavelength / math.pi / susceptance) ** (1 / 3)


class CriticalCoupling(NamedTuple):
    """The plate that matches a resonator whose other mirror is solid."""

    g: float
    """The mirror's conductance, over that of free space."""
    susceptance: float
    hole_diameter: float
    q_per_order: float

    @classmethod
    def to(cls, conductivity: float, hertz: float, cell: float) -> Self:
        g = math.sqrt(conductivity / (4 * math.pi * EPSILON_0 * hertz))
        susceptance = -math.sqrt(2 * g)
        return cls(
            g, susceptance, float(hole_for(np.array(susceptance), cell, LIGHT / hertz)), math.pi * g / 2
        )
