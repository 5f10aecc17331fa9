"""What the digital voltmeters share."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field

from nullpoint.drivers.base import BusDriver
from nullpoint.instruments.base import Options
from nullpoint.instruments.roles import NullVoltmeter

OVERRANGE = 1.2


class VoltmeterOptions(Options):
    nplc: float = Field(10, gt=0)
    """The voltmeter's integration time, in power-line cycles."""


class Voltmeter(BusDriver):
    roles = (NullVoltmeter,)
    options: VoltmeterOptions
    accuracy: ClassVar[Mapping[float, tuple[float, float]]]
    """For each range in volts, lowest first: ppm of reading and ppm of range, over one year."""
    offset_limit: ClassVar[float] = 0.0
    """Added on every range, in volts."""

    @property
    def reading_seconds(self) -> float:
        """At the worst: on 50 Hz mains, with autozero and a change of range."""
        return 2 * self.options.nplc / 50 + 0.1

    def voltage_limit(self, volts: float) -> float:
        full_scale = next((top for top in self.accuracy if abs(volts) <= OVERRANGE * top), max(self.accuracy))
        of_reading, of_range = self.accuracy[full_scale]
        return 1e-6 * (of_reading * abs(volts) + of_range * full_scale) + self.offset_limit
