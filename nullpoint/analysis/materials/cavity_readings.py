"""The readings of a cavity with and without a sample, and what must be known of the two."""

from typing import ClassVar, Literal

from pydantic import Field

from nullpoint.analysis.resonance import ResonanceConditions, SweepReading
from nullpoint.models import Fact, Fraction, Hertz, Limit, Metres

Filling = Literal["empty", "loaded"]


class CavityConditions(ResonanceConditions):
    cavity_length: Metres = Fact(example="69.8 mm", gt=0, le=10)
    """The cavity's inside length. It gives the mode's order; the exact length follows from the empty resonance."""
    bore_limit: Metres = Limit(example="20 um", ge=0, le=0.01)
    """The limit of error of the cavity's diameter, or of its broad side."""
    sample_limit: Metres = Limit(example="3 um", ge=0, le=0.01)
    """The limit of error of the rod's mean diameter, or of the disk's mean thickness."""
    fixture_limit: Fraction = Limit(example=0.002, ge=0, le=0.5)
    """The relative limit of error in ε - 1 from holes, irises, gaps, and the sample's being out of place."""
    wall_loss_limit: Fraction = Limit(example=0.005, ge=0, le=0.5)
    """The relative limit of the change in the cavity's own loss when it is opened and the sample is put in."""
    typed_frequency_limit: Hertz = Limit(example="20 kHz", ge=0)
    """The limit of error of each typed frequency, apart from the time base. Sweeps do not need it."""
    typed_q_limit: Fraction = Limit(example=0.01, ge=0, le=0.5)
    """The relative limit of error of each typed Q. Sweeps do not need it."""


class CavityReading(SweepReading):
    """A sweep, or else a frequency and a Q."""

    other_names: ClassVar = {
        "state": "cavity",
        "unloaded_q": "q",
        "f": "frequency",
        "resonant_frequency": "frequency",
    }

    cavity: Filling
    """What is in the cavity: empty, or loaded with the sample."""
    frequency: Hertz | None = Field(None, gt=0)
    """The resonant frequency, if it is typed."""
    q: float | None = Field(None, gt=2)
    """The unloaded Q, if it is typed."""
    shortening: Metres | None = None
    """How far a plunger had shortened the cavity."""
