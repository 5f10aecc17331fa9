"""Instruments that measure no signal: thermometers, gaussmeters, and the room's thermo-hygrometer."""

from typing import ClassVar, NamedTuple, Protocol

from nullpoint.instruments.base import Instrument, Options
from nullpoint.instruments.by_hand import ByHand
from nullpoint.models import Fraction, KelvinSpan, Limit, Teslas


class Thermometer(Protocol):
    """Reads one sensor, in kelvin."""

    def read_temperature(self) -> float: ...

    def temperature_limit(self, kelvin: float) -> float:
        """The limit of error of such a reading, with its sensor's."""


class Gaussmeter(Protocol):
    """Reads a steady flux density, in tesla and with its sign."""

    def read_field(self) -> float: ...

    def field_limit(self, tesla: float) -> float:
        """The limit of error of such a reading, with its probe's."""


class Climate(NamedTuple):
    temperature: float
    humidity: float
    """Relative, as a fraction."""


class Hygrometer(Protocol):
    """The room's temperature and humidity. No procedure asks for one: any run on its bench records them."""

    def read_climate(self) -> Climate: ...


class ThermometerOptions(Options):
    accuracy: KelvinSpan = Limit(0.5, ge=0)
    """The limit of error of the thermometer with its sensor. Take it from the sensor's certificate."""


class SpecifiedThermometer(Instrument):
    roles: ClassVar[tuple[type, ...]] = (Thermometer,)
    options: ThermometerOptions

    def temperature_limit(self, kelvin: float) -> float:
        return self.options.accuracy


class GaussmeterOptions(Options):
    accuracy: Fraction = Limit(0.005, ge=0, lt=0.5)
    """The limit of error of the gaussmeter with its probe, as a fraction of the reading. Take it from their certificate."""
    zero_error: Teslas = Limit(1e-4, ge=0)
    """The limit of error of the gaussmeter's zero."""


class SpecifiedGaussmeter(Instrument):
    roles: ClassVar[tuple[type, ...]] = (Gaussmeter,)
    options: GaussmeterOptions

    def field_limit(self, tesla: float) -> float:
        return self.options.accuracy * abs(tesla) + self.options.zero_error


class ThermometerByHand(ByHand, SpecifiedThermometer):
    """A thermometer that a person reads."""

    def read_temperature(self) -> float:
        return self.request("read", f"Read the {self.label}, with its unit (23.1 degC, or 77.3 K).", unit="K")


class GaussmeterByHand(ByHand, SpecifiedGaussmeter):
    """A gaussmeter that a person reads."""

    def read_field(self) -> float:
        return self.request("read", f"Read the {self.label}, with its sign and unit (352.1 mT).", unit="T")
