"""A sample in a line: what is stated of it, what is read, and its S-parameters at its faces."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.materials.scans import Scan, ScanConditions, Spectra
from nullpoint.formats.lines import parse_line
from nullpoint.formats.reflection import Match, Ports
from nullpoint.models import Choice, Degrees, Fact, Hertz, Limit, Listed, Metres
from nullpoint.uncertainty import Floats, Uncertain

Mask = NDArray[np.bool_]
MAX_SAMPLES = 8


class MaterialReading(Scan):
    frequency: list[Hertz] = Field(default_factory=list)
    """The frequencies of the S-parameters, as [f1 f2 ...]."""
    s: list[float] = Field(default_factory=list)
    """The S-parameters: all real and then all imaginary parts of S11; then of S21; then, if measured, of S12 and S22."""
    u_s: list[float] = Field(default_factory=list)
    """The S-parameters' standard uncertainties, along and then across each value, in the order of the column s."""
    offset1: Metres | None = None
    """The length of empty line from port 1's reference plane to the sample."""
    offset2: Metres | None = None
    """The length of empty line from the sample to port 2's reference plane."""
    cutoff: Hertz | None = Field(None, ge=0)
    """The cut-off frequency of the empty line."""
    analyser_correction: str | None = None
    """The state of the network analyser's correction in a live sweep, such as corrected, interpolated or uncorrected."""
    residuals: list[float] = Field(default_factory=list)
    """The limits of a live sweep's directivity, source match, load match, two trackings (in dB) and crosstalk."""
    noise: list[float] = Field(default_factory=list)
    """The standard deviation of each part of a live sweep's S11 at each frequency; then of S21, and so on."""


class Conditions(ScanConditions, mismatch.MismatchConditions):
    magnetic: bool = Choice(True)
    """Whether the sample may be magnetic. If false, μ = 1 is taken as known, and ε has no singularity at half waves."""
    merge: bool = Choice(True)
    """Whether several samples are of one material. If not, the second gives eps_real_2, and so on."""
    layout: Literal["through", "folded"] = Choice("through")
    """Where the transmitted wave goes: through, to a second channel; or folded, back from a shorted end line."""
    correction: Literal["displaced-short", "standard-sample", "none"] = Choice("displaced-short")
    """How the connector's mismatch is measured: displaced-short, standard-sample or none."""
    connector_reflection: Annotated[Match, Ports(("connector",))] = Fact(0.015)
    """The connector's reflection if correction=none: a magnitude at 4 GHz, "limit 0.015", or a file."""
    standard_length: Metres = Fact(0.00635, gt=0)
    """The length of the standard sample."""
    standard_permittivity: float = Fact(2.03, gt=1)
    """The relative permittivity of the standard sample."""
    standard_limit: float = Limit(0.01, ge=0)
    """The limit of error of the standard sample's permittivity."""
    line: str = Fact("coax")
    """The line in which S-parameters were measured: coax, or a waveguide by name (WR-90) or width (22.86 mm)."""
    offset1: Metres = Fact(0.0, ge=0)
    """The length of empty line from port 1's reference plane to the sample, for S-parameters."""
    offset2: Metres = Fact(0.0, ge=0)
    """The length of empty line from the sample to port 2's reference plane, for S-parameters."""
    offset_limit: Metres = Limit(50e-6, ge=0)
    """The limit of error of each offset that is not zero."""
    reflection_u: float = Limit(0.003, ge=0)
    """The standard uncertainty of each part of a measured reflection, such as S11 and S22, if its file gives none."""
    transmission_u: float = Limit(0.002, ge=0)
    """The standard uncertainty of each part of S21 and S12, relative to their size, if their file gives none."""
    cable_phase_limit: Degrees = Limit(0.02, ge=0)
    """The limit of the change in phase, at 1 GHz and one way, of each cable of a network analyser as it is moved."""
    standard_correlation: float | None = Choice(None, ge=0, le=1)
    """The correlation of the network analyser's errors between frequencies. Unless set, it is 1."""
    air_gap: Metres = Fact(0.0, ge=0)
    """The radial gap between the sample and the centre conductor; in a waveguide, the gap in height."""
    outer_air_gap: Metres = Fact(0.0, ge=0)
    """The radial gap between the sample and the outer conductor."""
    air_gap_limit: Metres = Limit(3e-6, ge=0)
    """The limit of error of each air gap that is not zero."""
    guess: float | None = Choice(None, gt=0)
    """A rough value of the sample's ε'μ', to settle the number of turns of phase where the group delay cannot."""
    length: Metres = Fact(0.00635, gt=0, le=2)
    """The sample's thickness. For files it must be given, unless they state it."""
    more_lengths: Annotated[list[Annotated[Metres, Field(gt=0, le=2)]], Listed] = Choice(
        [], max_length=MAX_SAMPLES - 1
    )
    """The thicknesses of further samples, which share the reference scans: "0.5 in, 2 in"."""

    @field_validator("line")
    @classmethod
    def _known(cls, line: str) -> str:
        parse_line(line)
        return line


@dataclass
class Measured:
    """One sample's S-parameters at its faces."""

    name: str
    s11: Uncertain
    s21: Uncertain
    length: Uncertain
    lost: Mask
    """Where the signal is lost in noise."""
    both_ways: bool = False
    details: dict[str, Any] = field(default_factory=dict)


@dataclass
class Evidence:
    frequency: Floats
    wavenumber: Uncertain
    cutoff: float
    samples: list[Measured]
    warnings: list[str]
    spectra: Spectra | None = None


def length_of(reading: Scan, conditions: Conditions) -> Uncertain:
    return gum.within(
        "length",
        reading.length or conditions.length,
        conditions.length_limit,
        gum.stated("length", "length_limit", text="length_limit"),
        "m",
    )
