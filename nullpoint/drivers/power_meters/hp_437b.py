"""HP 437B power meter."""

import re

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.power_meters.bus_meter import AveragingOptions, reading_seconds
from nullpoint.drivers.transport.dialect import OVERLOAD, Dialect, Readback, Setting, number_like
from nullpoint.errors import Garbled, InstrumentError
from nullpoint.instruments.power_meter import SpecifiedPowerMeter

ZERO_WAITS = (20, 60)
"""Seconds. A zero takes 5 to 20, and any message may abort it, so the meter is left alone for that long."""
STATUS_SECONDS = 0.5
"""The status message follows a change only after the next measurement."""
ZERO_DONE, MEASUREMENT_ERROR = 2, 8
PLEASE_ZERO = 15
FAULTS = {
    1: "it cannot zero its sensor. Is RF off?",
    PLEASE_ZERO: "its zero has drifted negative. Let the sensor come to the room's temperature.",
    31: "no sensor is connected.",
    33: "sensors are connected to both its front and its rear input.",
}
reading = number_like(r" ?[+-]?\d\.\d{4}E[+-]\d\d")


def status(reply: str) -> str:
    if not re.fullmatch(r"\d{14}[ -~]{11}\d", reply):
        raise ValueError(reply)
    return reply


def _byte(reply: str) -> int:
    if not re.fullmatch(r"\d{3}", reply):
        raise ValueError(reply)
    return int(reply)


class Hp437B(BusDriver, SpecifiedPowerMeter):
    """HP 437B power meter. Calibrate its sensor on the reference first."""

    name = "hp-437b"
    models = ("437B",)
    buses = ("GPIB",)
    usual_address = "GPIB0::13::INSTR"
    verified = "Commands agree in several published drivers; its status and errors are as logged from one real meter."
    # ERR? stays 0 for a rejected command. The event 008 is no news: a reading carries its own error code.
    dialect = Dialect(identity=r"\b437B\b", error_query="*ESR?", error_reply=r"(0(?=08)|\d{3})(?:08)?")
    options: AveragingOptions

    def start(self) -> None:
        # One message, so that what the status shows vouches for the calibration factor too.
        codes = f"RAFM{self.options.averages}ENRL0OF0DC0LM0KB100.0ENLNTR3"
        self.link.send(codes)
        self.place.clock.sleep(STATUS_SECONDS)
        self.link.set("watts", Setting((codes,), Readback("SM", self._is_plain)))
        self.link.attempt("KB100.0EN", self._confirm_factor)

    def _is_plain(self, reply: str) -> bool:
        """On autorange, with our filter, in watts, and with no relative mode, limits, offset or duty cycle."""
        shown, averaging = status(reply), f"{self.options.averages.bit_length() - 1:02d}"
        return shown[6] == "1" and shown[10:12] == averaging and shown[17] + shown[20] + shown[23:] == "00000"

    def _confirm_factor(self) -> None:
        """Only its display shows it."""
        wire = self.link.wire
        wire.write("KB100.0EN")
        wire.write("KB")
        shown = wire.ask("OD", str)
        wire.write("EX")
        if not re.match(r" *CALFAC *100\.0", shown):
            raise Garbled(f"it did not take: its display shows {shown!r}")

    def zero(self) -> None:
        self.link.attempt("ZE", self._zero)
        self.link.verify()

    def _zero(self) -> None:
        wire = self.link.wire
        for seconds in ZERO_WAITS:
            wire.write("CS")
            if wire.ask("*STB?", _byte) & ZERO_DONE:
                raise Garbled("'CS' did not clear its status")
            wire.write("ZE")
            self.place.clock.sleep(seconds)
            flags = wire.ask("*STB?", _byte)
            code = wire.ask("ERR?", _byte) if flags & MEASUREMENT_ERROR else 0
            if code in FAULTS and code != PLEASE_ZERO:
                raise InstrumentError(f"{wire}: 'ZE' gave error '{code:03d}': {FAULTS[code]}")
            if flags & ZERO_DONE:
                return
        raise Garbled(f"it had not finished after {ZERO_WAITS[-1]} s")

    def read_power(self) -> float:
        value = self.link.query("TR2", reading, reading_seconds(self.options))
        # In 9.00XXE+40, XX is the code of the error.
        if value >= OVERLOAD and (fault := FAULTS.get(round(value / 1e36) % 100)):
            raise InstrumentError(f"{self.link.wire}: 'TR2' gave {value:+.4E}: {fault}")
        return self.in_range("TR2", value)
