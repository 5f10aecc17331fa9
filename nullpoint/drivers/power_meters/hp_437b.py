"""HP 437B power meter."""

import re

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import Dialect, Readback, Setting, number_like
from nullpoint.errors import InstrumentError
from nullpoint.instruments.power_meter import SpecifiedPowerMeter

ZEROING = "06"
ZERO_SECONDS = 60
SETTLING_SECONDS = 30
reading = number_like(r" ?[+-]?\d\.\d{4}E[+-]\d\d")


def _status(reply: str) -> str:
    if not re.fullmatch(r"\d{14}[ -~]{11}\d", reply):
        raise ValueError(reply)
    return reply


class Hp437B(BusDriver, SpecifiedPowerMeter):
    """HP 437B power meter. Calibrate its sensor on the reference first."""

    name = "hp-437b"
    buses = ("GPIB",)
    usual_address = "GPIB0::13::INSTR"
    verified = "Commands agree in several published drivers; status and error codes are from PyMeasure's."
    dialect = Dialect(identity=r"\b437B\b", error_query="ERR?", error_reply=r"(\d{3})")

    def start(self) -> None:
        in_watts = Readback("SM", lambda reply: _status(reply)[25] == "0")
        self.link.set("watts", Setting(("RA", "KB100.0EN", "LN"), in_watts))

    def zero(self) -> None:
        self.link.send("CS")
        self.link.attempt("ZE", self._zero)
        self.link.verify()

    def _zero(self) -> None:
        self.link.wire.write("ZE")
        for second in range(ZERO_SECONDS):
            self.place.clock.sleep(1)
            if self.link.wire.ask("SM", _status)[4:6] != ZEROING:
                if second == 0:  # a zero takes several seconds
                    raise InstrumentError(f"{self.link.wire}: 'ZE' started no zero. Is a sensor connected?")
                return
        raise InstrumentError(f"{self.link.wire}: 'ZE' had not finished after {ZERO_SECONDS} s.")

    def read_power(self) -> float:
        return self.in_range("TR2", self.link.query("TR2", reading, SETTLING_SECONDS))
