"""What the peak-power procedures share: a CW power standard behind a coupler, and a counter."""

from typing import Annotated

from pydantic import Field

from nullpoint.analysis import terms
from nullpoint.analysis.mismatch import DB_PER_NEPER, reflection_of
from nullpoint.instruments.roles import Counter, Role
from nullpoint.models import Decibels, Fraction, Model
from nullpoint.records.result import Term

RateCounter = Annotated[Counter, Role("Counts the pulses.", "keysight-53230a")]


class PeakConditions(Model):
    coupling: Decibels = Field(30.0, ge=0, le=100)
    """Of the coupler that extends the range."""
    coupling_limit: Decibels = Field(0.05, ge=0)
    """The limit of error of that."""
    calibration_factor: Fraction = Field(1.0, gt=0.05, le=1.5)
    """The power meter's mount's."""
    calibration_limit: Fraction = Field(0.015, ge=0, lt=0.5)
    """The limit of error of that."""
    vswr: float = Field(1.08, ge=1, le=2)
    """Of each of the two ports that meet where the power is compared."""

    @property
    def scale(self) -> float:
        return float(10 ** (self.coupling / 10) / self.calibration_factor)

    def budget(self, watts: float, u_meter: float) -> list[Term]:
        return [
            terms.within("coupler", 2 * watts * self.coupling_limit / DB_PER_NEPER, "coupling_limit"),
            terms.within("standard", watts * self.calibration_limit, "calibration_limit"),
            terms.standard("power meter", watts * u_meter, "its specification"),
            terms.any_phase("mismatch", 2 * watts * reflection_of(self.vswr) ** 2, "vswr"),
        ]
