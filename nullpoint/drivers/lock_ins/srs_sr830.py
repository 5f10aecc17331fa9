"""Stanford Research Systems SR830 lock-in amplifier."""

import math

from pydantic import Field

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import Dialect, Setting, near, number
from nullpoint.drivers.transport.port import Framing
from nullpoint.errors import Disturbed, InstrumentError
from nullpoint.instruments.base import Options
from nullpoint.instruments.roles import SynchronousDetector
from nullpoint.models import Seconds

RANGES = [digit * 10.0**power for power in range(-9, 0) for digit in (2, 5, 10)]
TIME_CONSTANTS = [digit * 10.0**power for power in range(-5, 5) for digit in (1, 3)]
OVERLOADS, UNLOCKED = 7, 8
SETTLING = 15
"""Time constants in which four poles come within 0.02 %."""


class LockInOptions(Options):
    time_constant: Seconds = Field(0.3, ge=1e-3, le=30)
    """The time constant of the lock-in's filter. The nearest that it has is used."""


def _snapshot(reply: str) -> complex:
    """The magnitude is asked for too, because a changed digit would otherwise pass."""
    x, y, size = map(number, reply.split(","))
    if abs(math.hypot(x, y) - size) > 0.01 * size + 1e-10:
        raise ValueError(reply)
    return complex(x, y)


class Sr830(BusDriver):
    """SRS SR830 lock-in amplifier, on an external reference. Set its input and its phase on its panel."""

    name = "srs-sr830"
    roles = (SynchronousDetector,)
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::8::INSTR"
    verified = (
        "Commands agree in its manual and the drivers of PyMeasure and QCoDeS; status bits from PyMeasure's."
    )
    dialect = Dialect(
        identity=r"\bSR830\b",
        error_query="ERRS?",
        error_reply=r"(\d{1,3})",
        on_connecting=("OUTX 1",),
        on_serial=("OUTX 0",),
        serial_framing=Framing("\r", "\r"),
    )
    options: LockInOptions

    def start(self) -> None:
        self._seconds = min(
            TIME_CONSTANTS, key=lambda seconds: abs(math.log(seconds / self.options.time_constant))
        )
        self._set("FMOD", 0)
        self._set("OFSL", 3)
        self._set("OFLT", TIME_CONSTANTS.index(self._seconds))
        self._select(len(RANGES) - 1)

    def read_phasor(self) -> complex:
        overloaded = 2  # a noisy signal must not be chased back into a range that it overloads
        for _ in range(8):
            self.place.clock.sleep(SETTLING * self._seconds)
            self.link.query("LIAS?", int)  # its bits are latched, and a moving dial may have set them
            volts, status = self.link.query("SNAP? 1,2,3", _snapshot), self.link.query("LIAS?", int)
            if status & UNLOCKED:
                raise InstrumentError(
                    f"{self.link.wire}: 'LIAS?' gave {status}: it is not locked. Check its reference."
                )
            if status & OVERLOADS and self._range == len(RANGES) - 1:
                raise Disturbed(
                    f"{self.link.wire}: 'LIAS?' gave {status}, which means overload. Lower the gain ahead of it."
                )
            if status & OVERLOADS:
                overloaded = self._range
                self._select(len(RANGES) - 1)
            elif abs(volts) < RANGES[self._range] / 1000 and self._range - 6 > overloaded:
                self._select(self._range - 6)
            else:
                return volts
        raise Disturbed(f"{self.link.wire}: no range suits its signal, which is not steady.")

    def _select(self, index: int) -> None:
        self._range = index
        self._set("SENS", index)

    def _set(self, header: str, index: int) -> None:
        self.link.set(header, Setting((f"{header} {index}",), near(f"{header}?", index)))
