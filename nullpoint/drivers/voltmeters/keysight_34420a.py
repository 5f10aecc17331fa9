"""Keysight (HP, Agilent) 34420A nanovoltmeter."""

from typing import ClassVar, Literal

from nullpoint.drivers.transport.dialect import Dialect, Setting, hp_number, near
from nullpoint.drivers.transport.port import Framing
from nullpoint.drivers.voltmeters.voltmeter import Voltmeter, VoltmeterOptions


class Options34420A(VoltmeterOptions):
    nplc: Literal[1, 10, 20, 100, 200] = 20
    """The voltmeter's integration time, in power-line cycles: 1, 10, 20, 100 or 200."""


class Keysight34420A(Voltmeter):
    """Keysight 34420A nanovoltmeter, on channel 1."""

    name = "keysight-34420a"
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::22::INSTR"
    verified = "Commands from its User's Guide and from published drivers; accuracy from one source."
    dialect = Dialect(identity=r"\b34420A\b", on_serial=("SYST:REM",), framing=Framing(stop_bits=2))
    options: Options34420A
    input_resistance = 1e10
    offset_limit = 100e-9
    accuracy: ClassVar = {1e-3: (50, 20), 1e-2: (50, 3), 0.1: (40, 4), 1: (35, 4), 10: (30, 4), 100: (35, 5)}

    def start(self) -> None:
        nplc = self.options.nplc
        self.link.send("*RST")
        self.link.set(
            "dc volts",
            Setting(
                (
                    "CONF:VOLT:DC 10,MAX,(@FRONt1)",
                    "SENS1:VOLT:DC:RANG:AUTO ON",
                    "INP:FILT:STAT OFF",
                    f"SENS:VOLT:DC:NPLC {nplc}",
                ),
                near("SENS:VOLT:DC:NPLC?", nplc),
            ),
        )
        if nplc == 10:  # it may wake up at this very value, with its filter on
            self.watch_for_restart()

    def read_voltage(self) -> float:
        return self.in_range("READ?", self.link.query("READ?", hp_number, self.reading_seconds))
