"""A sweep of a resonance as a reading, and the settings that say how it was taken."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator

from nullpoint.analysis.resonance.figures import Kind
from nullpoint.errors import ReadingsError
from nullpoint.formats.network.traces import Columns
from nullpoint.formats.table import Reading
from nullpoint.models import Choice, Decibels, Fact, Fraction, Hertz, Limit, Listed, Model, Seconds
from nullpoint.uncertainty import Floats, Numbers


class ResonanceConditions(Model):
    """The limits have typical defaults, so that a saved sweep can be reduced at once. A result names those it used."""

    kind: Kind = Choice("transmission")
    """How the resonator is coupled: transmission (a peak), reflection (one port), or notch (a dip beside a line)."""
    band: Annotated[list[Hertz], Listed] = Choice([])
    """The lowest and the highest frequency at which the resonance is sought. Unless set, a file is searched whole."""
    through: float = Fact(1.0, gt=0, le=1e6)
    """For transmission, the magnitude that is read with a through in the resonator's place. It is 1 if calibrated."""
    through_limit: Decibels = Limit(0.1, ge=0, le=6)
    """The limit of error of the through, with the connections and whatever line it leaves out."""
    coupling_ratio: float = Fact(1.0, ge=1e-4, le=1e4)
    """For transmission, the input's coupling factor over the output's."""
    coupled: Literal["under", "over"] | None = Choice(None)
    """Whether a reflection is under- or overcoupled: under or over. Only a sweep without phases needs telling."""
    asymmetry: Literal["auto", "corrected", "ignored"] = Choice("auto")
    """Whether a notch's unloaded Q is corrected for its circle's tilt: corrected, ignored, or auto (if it is clear)."""
    frequency_limit: Fraction = Limit(1e-6, ge=0, le=0.01)
    """The relative limit of error of the analyser's or the source's frequency."""
    linearity_limit: Fraction = Limit(0.002, ge=0, le=0.2)
    """The relative limit of error of the decibels that the analyser or the detector shows: 0.002 is 0.02 dB in 10 dB."""
    port_match: Fraction = Limit(0.02, ge=0, lt=0.5)
    """The limit of the reflection that each coupling looks back into. A run takes an analyser's from the bench file."""
    directivity: Fraction = Limit(0.01, ge=0, lt=0.5)
    """For reflection, the limit of the directivity, as a reflection. A run takes an analyser's from the bench file."""
    delay_limit: Seconds = Limit("5 ns", ge=0, le=1e-5)
    """For transmission, the most cable delay that may be left in a sweep. A delay that shows is fitted instead."""
    parameter: Literal["s11", "s21", "s12", "s22"] | None = Choice(None)
    """Which S-parameter is used. Unless set, it is S11 for reflection, and otherwise S21."""
    columns: Columns | None = Choice(None)
    """What follows the frequency in a file that does not say: real-imaginary, db-degrees, db-radians,
    magnitude-degrees, magnitude-radians, db, magnitude or power."""
    frequency_unit: Literal["Hz", "kHz", "MHz", "GHz"] | None = Choice(None)
    """The unit of the frequencies in a file that does not say: Hz, kHz, MHz or GHz."""

    @field_validator("band")
    @classmethod
    def _two_ends(cls, band: list[float]) -> list[float]:
        if band and not (len(band) == 2 and 0 < band[0] < band[1]):
            raise ValueError("should be a lower and a higher frequency, as in 3.9GHz,4.1GHz")
        return band


class SweepReading(Reading):
    """One sweep across a resonance. It has complex values, or else powers."""

    swept: list[Hertz] = Field(default_factory=list)
    """The frequencies of the sweep, as [f1 f2 ...]."""
    real: list[float] = Field(default_factory=list)
    """The real part of the S-parameter, at each frequency."""
    imaginary: list[float] = Field(default_factory=list)
    """The imaginary part of the S-parameter, at each frequency."""
    detected: list[float] = Field(default_factory=list)
    """Where there is no phase: the power, or the square of the magnitude, at each frequency."""
    through: float | None = Field(None, gt=0)
    """The square root of what was detected with a through, if the run measured that."""
    kind: Kind | None = None
    """How the resonator is coupled, where the file shows that and the settings do not say."""
    residuals: list[float] = Field(default_factory=list)
    """The limits of the analyser's six residual errors, in the order of a bench file's keys."""
    analyser_correction: str | None = None
    """The state of the network analyser's correction."""

    def holding(self, hertz: Floats, values: Numbers) -> Self:
        """A copy with this sweep, whose numbers have been checked: there are too many to check again."""
        parts = (
            {"real": values.real, "imaginary": values.imag}
            if np.iscomplexobj(values)
            else {"detected": values}
        )
        return self.model_copy(
            update={name: each.tolist() for name, each in (parts | {"swept": hertz}).items()}
        )

    def points(self, band: Sequence[float] = ()) -> tuple[Floats, Numbers]:
        """The frequencies in rising order, and the complex values or the powers."""
        sizes = len(self.real), len(self.imaginary), len(self.detected)
        count = len(self.swept)
        if not count or sizes not in ((count, count, 0), (0, 0, count)) or len(self.residuals) not in (0, 6):
            raise ReadingsError(
                "a sweep needs its frequencies, and for each a real and an imaginary part, or a power"
            )
        values = (
            np.array(self.detected) if self.detected else np.array(self.real) + 1j * np.array(self.imaginary)
        )
        hertz, first = np.unique(self.swept, return_index=True)
        kept = (band[0] <= hertz) & (hertz <= band[1]) if band else np.ones(len(hertz), bool)
        return hertz[kept], values[first[kept]]
