"""Stanford Research Systems SR830 lock-in amplifier."""

import cmath
import math
from bisect import bisect_left
from typing import Literal

from pydantic import Field

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import Dialect, Readback, Setting, near, number
from nullpoint.drivers.transport.port import Framing
from nullpoint.drivers.wiring import set_as_wired
from nullpoint.errors import Disturbed, InstrumentError
from nullpoint.instruments.base import Options
from nullpoint.instruments.roles import SynchronousDetector
from nullpoint.models import Seconds

RANGES = [digit * 10.0**power for power in range(-9, 0) for digit in (2, 5, 10)]
TIME_CONSTANTS = [digit * 10.0**power for power in range(-5, 5) for digit in (1, 3)]
LOWEST_RANGE = 8
"""That of 1 µV, whose steps are already far below its noise."""
OVERLOADS, UNLOCKED = 7, 8
CLIPPED = 1.085
"""The share of a range from which a reading may have met the outputs' ceiling of 109 %."""
LOW, HEADROOM = 1 / 30, 4
"""Below this share of its range, a reading is rounded by over 0.1 %. The new range is so many times the reading."""
SETTLING = 15
"""Time constants in which four poles come within 0.02 %."""
COARSENESS = 1e-4
"""How far rounding may set X, Y and R at odds, as a share of the range: three steps of a 16-bit output."""


class LockInOptions(Options):
    time_constant: Seconds = Field(0.3, ge=1e-3, le=30)
    """The time constant of the lock-in's filter. The nearest that it has is used."""
    input: Literal["A", "A-B"] = "A"
    """The voltage input that the signal is wired to: "A", or "A-B" for their difference."""


class Sr830(BusDriver):
    """SRS SR830 lock-in amplifier, on an external reference. Set its phase and its coupling on its panel."""

    name = "srs-sr830"
    models = ("SR830",)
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
        set_as_wired(self, "input", _indexed("ISRC", ("A", "A-B").index(self.options.input), watched=False))
        for header, index in (("HARM", 1), ("ILIN", 0)):
            self.link.set(header, _indexed(header, index, watched=False))
        for output in (1, 2, 3):  # X, Y and R: no offset, and no expansion
            plain = Readback(f"OEXP? {output}", lambda reply: list(map(number, reply.split(","))) == [0, 0])
            self.link.set(plain.query, Setting((f"OEXP {output},0,0",), plain, watched=False))
        self._set("OFSL", 3)
        self._set("OFLT", TIME_CONSTANTS.index(self._seconds))
        self._select(len(RANGES) - 1)

    def read_phasor(self) -> complex:
        lowest = LOWEST_RANGE
        for _ in range(12):
            self.place.clock.sleep(SETTLING * self._seconds)
            self.link.query("LIAS?", int)  # its bits are latched, and a moving dial may have set them
            volts = self.link.query("SNAP? 1,2,3,4", self._snapshot)
            status = self.link.query("LIAS?", int)
            if status & UNLOCKED:
                raise InstrumentError(
                    f"{self.link.wire}: 'LIAS?' gave {status}: it is not locked. Check its reference."
                )
            # Asking clears the bits, so where a lost reply was asked for again, only the reading shows an overload.
            overloaded = status & OVERLOADS or abs(volts) >= CLIPPED * RANGES[self._range]
            if overloaded and self._range == len(RANGES) - 1:
                raise Disturbed(
                    f"{self.link.wire}: 'LIAS?' gave {status} at {abs(volts):.3g} V, which means overload. Lower the "
                    "gain ahead of it."
                )
            if overloaded:
                lowest = (
                    self._range + 1
                )  # a noisy signal must not be chased back into a range that it overloads
                self._select(len(RANGES) - 1)
            elif abs(volts) < LOW * RANGES[self._range] and self._range > lowest:
                wanted = HEADROOM * max(abs(volts), COARSENESS * RANGES[self._range])
                self._select(max(bisect_left(RANGES, wanted), lowest))
            else:
                # On its own reference it sees nothing, which a search would remember as a null.
                if self.link.query("FMOD?", number):
                    self.verify()
                return volts
        raise Disturbed(f"{self.link.wire}: no range suits its signal, which is not steady.")

    def _snapshot(self, reply: str) -> complex:
        """R and θ are asked for too, because a changed digit or a lost sign would otherwise pass.

        Near a null the two forms may differ by rounding alone.
        """
        x, y, size, degrees = map(number, reply.split(","))
        excess = abs(complex(x, y) - cmath.rect(size, math.radians(degrees))) - (0.01 * size + 1e-10)
        if excess > COARSENESS * RANGES[self._range]:
            raise ValueError(reply)
        return complex(x, y)

    def _select(self, index: int) -> None:
        self._range = index
        self._set("SENS", index)

    def _set(self, header: str, index: int) -> None:
        self.link.set(header, _indexed(header, index))


def _indexed(header: str, index: int, watched: bool = True) -> Setting:
    return Setting((f"{header} {index}",), near(f"{header}?", index), watched=watched)
