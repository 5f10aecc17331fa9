"""What direct-reading power meters share: their accuracy, and what is known of their sensors."""

from typing import ClassVar, Literal

from pydantic import Field

from nullpoint.instruments.base import Instrument, Options
from nullpoint.instruments.roles import PowerMeter
from nullpoint.models import Fraction, Limit, Watts

Sensor = Literal["thermistor", "thermocouple", "diode"]


class PowerMeterOptions(Options):
    accuracy: Fraction = Limit(0.005, ge=0, lt=0.5)
    """The meter's limit of error, as a fraction of the reading. Take it from the data sheet."""
    zero_error: Watts = Field(50e-9, ge=0)
    """The limit of error of the power meter's zero, with your sensor."""
    sensor: Sensor = "thermistor"
    """The kind of sensor (thermistor, thermocouple or diode), from which waits and zeros follow. A thermistor is slowest."""


class SpecifiedPowerMeter(Instrument):
    roles: ClassVar[tuple[type, ...]] = (PowerMeter,)
    options: PowerMeterOptions
    own_table = False
    """Whether its sensor corrects each reading from a table of its own. It is known once the meter has been started."""

    @property
    def sensor(self) -> Sensor:
        return self.options.sensor

    def set_frequency(self, hertz: float) -> None:
        """With its calibration factor at 100 %, a plain meter has no use for the frequency."""

    def expect(self, watts: float) -> None:
        """A sensor needs no warning."""

    def power_limit(self, watts: float) -> float:
        return self.options.accuracy * abs(watts) + self.options.zero_error


def sensor_of(meter: PowerMeter) -> Sensor | None:
    """None for a bridge, and for a user's own class."""
    return meter.sensor if isinstance(meter, SpecifiedPowerMeter) else None


def applies_own_table(meter: PowerMeter) -> bool:
    return isinstance(meter, SpecifiedPowerMeter) and meter.own_table
