"""Keysight (Agilent) U2000 series USB power sensors."""

from typing import Literal

from nullpoint.drivers.power_meters.bus_meter import (
    ZERO_SECONDS,
    AveragingOptions,
    ScpiMeter,
    numeric,
    reading_seconds,
)
from nullpoint.drivers.power_meters.keysight_epm import plain_average
from nullpoint.drivers.transport.dialect import Dialect


class U2000Options(AveragingOptions):
    sensor: Literal["diode"] = "diode"
    """The kind of sensor, which in this series is always a diode."""


class KeysightU2000(ScpiMeter):
    """Keysight U2000 series USB power sensor. It applies its own table of calibration factors."""

    name = "keysight-u2000"
    models = ("U2000A", "U2000B", "U2000H", "U2001A", "U2001B", "U2001H", "U2002A", "U2002H", "U2004A")
    buses = ("USB",)
    usual_address = "USB0::0x0957::0x2A18::MY00000000::INSTR"
    verified = "Commands are from several published drivers. No reading recorded from a real one was found."
    dialect = Dialect(identity=r"\bU200[0124][ABH]\b")
    own_table = True
    options: U2000Options

    def start(self) -> None:
        self.preset()
        self.link.set_each({"SENS:DET:FUNC": "AVER", "SENS:MRAT": "NORM"})
        self.link.set_each(plain_average("", self.options.averages), watch=("INIT:CONT", "UNIT:POW"))
        self.link.set_each({"CAL:ZERO:TYPE": "EXT"})

    def set_frequency(self, hertz: float) -> None:
        self.tune("SENS:FREQ", hertz)

    def zero(self) -> None:
        self.link.send("CAL:ZERO:AUTO ONCE", ZERO_SECONDS, overlapped=True)

    def read_power(self) -> float:
        def action() -> float:
            first = self.link.wire.ask("READ?", numeric, reading_seconds(self.options))
            return self.fetched_again(first, "FETC?")

        return self.in_range("READ?", self.link.attempt("READ?", action))
