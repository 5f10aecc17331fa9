"""What power meters on a bus share."""

from typing import Literal

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import Setting, near, number
from nullpoint.errors import Garbled
from nullpoint.instruments.power_meter import PowerMeterOptions, Sensor, SpecifiedPowerMeter

ZERO_SECONDS = 40
SECONDS_EACH = 0.05
"""Of the readings that are averaged."""
RANGING_SECONDS = 5


class AveragingOptions(PowerMeterOptions):
    sensor: Literal["thermocouple", "diode"] = "thermocouple"
    """The kind of sensor: thermocouple or diode. A dry run has this kind. A meter that can tell is believed instead."""
    averages: Literal[1, 2, 4, 8, 16, 32, 64, 128, 256, 512] = 16
    """How many of the meter's own readings, of about 50 ms each, are averaged into one: a power of two up to 512."""


def reading_seconds(options: AveragingOptions) -> float:
    """At the most."""
    return RANGING_SECONDS + SECONDS_EACH * options.averages


class ScpiMeter(BusDriver, SpecifiedPowerMeter):
    _sensor: Sensor | None = None
    """As the instrument reports it."""
    _knows_frequency = False

    @property
    def sensor(self) -> Sensor:
        return self._sensor or self.options.sensor

    def expect(self, watts: float) -> None:
        if self.own_table and not self._knows_frequency:
            self._knows_frequency = True
            self.place.warn(
                f"{self.place.role} corrects its readings for a frequency, and this procedure gave it none. Check that "
                "the calibration factor allows for that."
            )

    def preset(self) -> None:
        """For a sensor with no panel and no output, on which nothing is lost by it. The reply shows that it arrived."""
        self.link.query("*RST;*OPC?", complete, RANGING_SECONDS)

    def tune(self, header: str, hertz: float) -> None:
        self.link.set(header, Setting((f"{header} {hertz:.0f}",), near(f"{header}?", hertz, 1e3)))
        self._knows_frequency = True

    def fetched_again(self, first: str, fetch: str) -> float:
        """Within an attempt. Where no layout is known that would show a lost digit, the same reading is sent twice."""
        if self.link.wire.ask(fetch, str) != first:
            raise Garbled("two replies differ")
        return first_number(first)


def first_number(reply: str) -> float:
    return number(reply.partition(",")[0])


def numeric(reply: str) -> str:
    first_number(reply)
    return reply


def complete(reply: str) -> None:
    if number(reply) != 1:
        raise ValueError(reply)
