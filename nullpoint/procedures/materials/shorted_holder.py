"""A shorted holder with a plug in it: what is stated of it, and what is read."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials import plug_gaps
from nullpoint.analysis.unassumed import without_defaults
from nullpoint.errors import InputError
from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.formats.lines import parse_line
from nullpoint.models import (
    Choice,
    Decibels,
    Fact,
    Fraction,
    Frequency,
    Hertz,
    Limit,
    Listed,
    Metres,
    Unit,
)
from nullpoint.procedures.impedance.slotted_patterns import LineConditions, PatternReading
from nullpoint.units import LIGHT, MU_0

MAX_SAMPLES = 4


class PlugReading(PatternReading):
    connected: Literal["short", "device"]
    """What was on the line: short (or empty) for the empty holder, and device (or sample) with a plug in it."""
    length: Metres | None = Field(None, gt=0, le=2)
    """The plug's length, if it is not the setting's."""
    swept: list[float] | None = None
    """The frequencies of a network analyser's sweep, which takes the place of a pattern."""
    swept_reflection: list[float] | None = None
    """The real and the imaginary part of S11, at each frequency of a sweep in turn."""
    directivity: float | None = Field(None, ge=0)
    """The limit of the analyser's residual directivity. Without it and source_match, reflection_u is used."""
    source_match: float | None = Field(None, ge=0)
    """The limit of the analyser's residual source match."""
    analyser_correction: str | None = None
    """The state of the analyser's correction in a live sweep, such as corrected, interpolated or uncorrected."""

    @field_validator("connected", mode="before")
    @classmethod
    def _in_other_words(cls, word: object) -> object:
        return {"empty": "short", "sample": "device"}.get(str(word), word)

    @model_validator(mode="after")
    def _tells_a_pattern(self) -> Self:
        if not self.swept:
            super()._tells_a_pattern()  # type: ignore[operator]
        elif len(self.swept_reflection or ()) != 2 * len(self.swept):
            raise ValueError("swept_reflection should have two values for each of swept")
        return self


@without_defaults
class _Line(LineConditions):
    pass


class Holder(_Line):
    frequency: Frequency = Choice(8.6e9)
    """The frequency that the generator is set to. A network analyser keeps the sweep that it was calibrated on."""
    min_frequency: Hertz | None = Choice(None, gt=0)
    """The lowest frequency of a sweep that is used."""
    max_frequency: Hertz | None = Choice(None, gt=0)
    """The highest frequency of a sweep that is used."""
    line: str = Fact(example="circular")
    """The holder and its line: circular, for TE11; coax; a waveguide's name, such as WR-90; or its inside width."""
    guide_wavelength: Metres | None = Fact(None, gt=0)
    """The guide wavelength in the slotted line. Unless it is set, it follows from line and frequency."""
    bore: Metres = Fact(example=0.0254762, gt=0)
    """The inside diameter of a circular holder."""
    bore_limit: Metres = Limit(example=3e-6, ge=0, le=1e-3)
    """The limit of error of a waveguide's bore or inside width."""
    inner_diameter: Metres = Fact(example=0.006204, gt=0)
    """The diameter of a coaxial holder's centre conductor."""
    outer_diameter: Metres = Fact(example=0.0142875, gt=0)
    """The inside diameter of a coaxial holder's outer conductor."""
    wall_conductivity: Annotated[float, Unit("S/m")] = Fact(example=1.5e7, ge=1e5)
    """The effective conductivity of the holder's walls and short, whose loss is taken out."""
    conductor_loss_limit: Fraction = Limit(example=0.3, ge=0, le=1)
    """The relative limit of error of the loss that follows from wall_conductivity."""
    reference_plane: Metres = Fact(example=-0.06)
    """What the scale would read, roughly, with the probe at the holder's short. It tells which way the scale runs."""
    harmonic_suppression: Decibels = Limit(example=70.0, ge=20)
    """The least by which the source's harmonics lie below the carrier, at the detector."""
    position_limit: Metres = Limit(example=3e-6, ge=0, le=2e-3)
    """The limit of error of a position on the probe's scale."""
    length: Metres = Fact(example=0.01, gt=0, le=2)
    """The plug's length."""
    more_lengths: Annotated[list[Annotated[Metres, Field(gt=0, le=2)]], Listed] = Choice(
        [], max_length=MAX_SAMPLES - 1
    )
    """The lengths of further plugs of the same material and fit."""
    length_limit: Metres = Limit(example=5e-6, ge=0, le=1e-3)
    """The limit of error of a plug's length, with any space that is left between it and the short."""
    air_gap: Metres = Fact(example=36e-6, ge=0)
    """The radial gap round a circular plug; in coax, that at the centre conductor; in a waveguide, the gap in height."""
    outer_air_gap: Metres = Fact(example=0.0, ge=0)
    """The radial gap between the plug and a coaxial holder's outer conductor."""
    air_gap_limit: Metres = Limit(example=3e-6, ge=0)
    """The limit of error of each air gap that is not zero."""
    gap_correction_limit: Fraction = Limit(example=0.05, ge=0, le=1)
    """The relative limit of error of the gap's correction, for a plug that is off centre and for the field at its face."""
    offset1: Metres = Fact(example=0.03, ge=0)
    """The length of empty line from the analyser's reference plane to the plug, if the empty holder was not swept."""
    offset_limit: Metres = Limit(example=2e-5, ge=0)
    """The limit of error of offset1."""
    root: Literal["guess", "lengths"] = Choice("guess")
    """What chooses among the equation's roots: guess, or lengths, for the one root on which two plugs or more agree."""
    guess: float = Fact(example=6.0, ge=1, le=1e4)
    """A rough value of the sample's ε'. Just one root must lie within guess_range of it."""
    guess_range: Fraction = Choice(0.25, gt=0, le=10)
    """How far ε' may be from guess: up to 1 + guess_range times as much, or as little."""
    max_permittivity: float = Choice(20.0, gt=1, le=1e4)
    """With root = lengths, the highest ε' that is considered."""

    @field_validator("line")
    @classmethod
    def _is_a_line(cls, text: str) -> str:
        if text.strip().lower() == "circular":
            return "circular"
        try:
            parse_line(text)
        except ValueError as error:
            raise ValueError(f"{error} For a round guide, write circular.") from None
        return text

    def line_cutoff(self) -> float:
        return guide_of(self).cutoff

    def skin_depth(self, hertz: Floats) -> gum.Uncertain:
        basis = gum.apparatus("wall_conductivity", "conductor_loss_limit")
        depth = 1 / np.sqrt(math.pi * hertz * MU_0 * self.wall_conductivity)
        return gum.within("holder's loss", 1.0, self.conductor_loss_limit, basis) * depth


@dataclass(frozen=True)
class Guide:
    """The holder's cross-section. Its walls add -jδ(by_cutoff kc² + by_filling k²) to β², for a skin depth δ."""

    cutoff: float
    size: float
    """What sets the cut-off. It is zero in coax."""
    next_mode: float
    """The cut-off of the first higher mode that a good holder may launch."""
    by_cutoff: float
    by_filling: float
    room: float
    """What the gaps take their share of."""
    without_gaps: Callable[[Complexes, Floats, Sequence[float]], Complexes]
    """The plug's permittivity, from what it seems to have, k0 and the gaps."""


def guide_of(made: Holder) -> Guide:
    if made.line == "circular":
        radius = made.bore / 2
        cutoff = plug_gaps.TE11 * LIGHT / (math.tau * radius)
        return Guide(
            cutoff,
            made.bore,
            1.659 * cutoff,
            1 / radius,
            1 / (radius * (plug_gaps.TE11**2 - 1)),
            radius,
            lambda eps, k0, gaps: plug_gaps.in_circular_guide(eps, k0, gaps[0], radius),
        )
    line = parse_line(made.line)
    if line.width and (height := line.height):
        return Guide(
            line.cutoff,
            line.width,
            2 * line.cutoff,
            2 / line.width,
            1 / height,
            height,
            lambda eps, k0, gaps: plug_gaps.in_rectangular_guide(eps, k0, gaps[0], height),
        )
    inner, outer = made.inner_diameter / 2, made.outer_diameter / 2
    if inner >= outer:
        raise InputError("inner_diameter should be less than outer_diameter")
    return Guide(
        0.0,
        0.0,
        LIGHT / (math.pi * (inner + outer)),
        0.0,
        (1 / inner + 1 / outer) / (2 * math.log(outer / inner)),
        outer - inner,
        lambda eps, k0, gaps: plug_gaps.in_coax(eps, gaps[0], gaps[1], inner, outer),
    )


def gaps_of(made: Holder, guide: Guide) -> list[float]:
    gaps = [made.air_gap] if guide.cutoff else [made.air_gap, made.outer_air_gap]
    if sum(gaps) > guide.room / 4:
        raise InputError(
            "air_gap takes more than a quarter of the holder, which is the limit. Check its unit."
        )
    return gaps
