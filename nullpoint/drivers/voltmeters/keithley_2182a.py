"""Keithley 2182A nanovoltmeter."""

from typing import ClassVar

from pydantic import Field

from nullpoint.drivers.transport.dialect import Dialect, Setting, near, number_like
from nullpoint.drivers.voltmeters.voltmeter import Voltmeter, VoltmeterOptions

reading = number_like(r"[+-]\d\.\d{6,9}E[+-]\d\d|[+-]9\.9E\+?37")


class Options2182A(VoltmeterOptions):
    nplc: float = Field(5, ge=0.01, le=50)
    """The voltmeter's integration time, in power-line cycles."""


class Keithley2182A(Voltmeter):
    """Keithley 2182A nanovoltmeter, on channel 1."""

    name = "keithley-2182a"
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::7::INSTR"
    verified = (
        "Commands agree in several published drivers. No accuracy table was found: the budget takes a "
        "cautious 60 ppm of reading + 5 ppm of range. On RS-232, set read_termination as on its panel."
    )
    dialect = Dialect(identity=r"MODEL 2182A?\b")
    options: Options2182A
    input_resistance = 1e10
    accuracy: ClassVar = dict.fromkeys((0.01, 0.1, 1, 10, 100), (60, 5))

    def start(self) -> None:
        nplc = self.options.nplc
        commands = (
            "*RST",  # also ends the free running that READ? objects to
            ":SENS:CHAN 1",
            ":SENS:VOLT:RANG:AUTO 1",
            ":SYST:AZER:STAT 1",
            ":SENS:VOLT:DFIL:STAT OFF",
            f":SENS:VOLT:NPLC {nplc:g}",
        )
        self.link.set("dc volts", Setting(commands, near(":SENS:VOLT:NPLC?", nplc, 0.01)))
        self.watch_for_restart()

    def read_voltage(self) -> float:
        return self.in_range(":READ?", self.link.query(":READ?", reading, self.reading_seconds))
