"""What direct-reading power meters share: their accuracy."""

from typing import ClassVar

from pydantic import Field

from nullpoint.instruments.base import Instrument, Options
from nullpoint.instruments.roles import PowerMeter
from nullpoint.models import Fraction, Limit, Watts


class PowerMeterOptions(Options):
    accuracy: Fraction = Limit(0.005, ge=0, lt=0.5)
    """The meter's limit of error, as a fraction of the reading. Take it from the data sheet."""
    zero_error: Watts = Field(50e-9, ge=0)
    """The limit of error of the power meter's zero, with your sensor."""


class SpecifiedPowerMeter(Instrument):
    roles: ClassVar[tuple[type, ...]] = (PowerMeter,)
    options: PowerMeterOptions

    def set_frequency(self, hertz: float) -> None:
        """With its calibration factor at 100 %, a plain meter has no use for the frequency."""

    def expect(self, watts: float) -> None:
        """A sensor needs no warning."""

    def power_limit(self, watts: float) -> float:
        return self.options.accuracy * abs(watts) + self.options.zero_error
