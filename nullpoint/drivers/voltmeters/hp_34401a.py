"""HP (Agilent, Keysight) 34401A multimeter."""

from typing import ClassVar, Literal

from nullpoint.drivers.transport.dialect import Dialect, Setting, hp_number, near, state
from nullpoint.drivers.transport.port import Framing
from nullpoint.drivers.voltmeters.voltmeter import Voltmeter, VoltmeterOptions


class Options34401A(VoltmeterOptions):
    nplc: Literal[1, 10, 100] = 10
    """The voltmeter's integration time, in power-line cycles: 1, 10 or 100."""


class Hp34401A(Voltmeter):
    """HP 34401A multimeter."""

    name = "hp-34401a"
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::22::INSTR"
    verified = "Commands agree in several published drivers; accuracy from one source."
    dialect = Dialect(
        identity=r"\b34401A\b",
        on_serial=("SYST:REM",),
        framing=Framing(data_bits=7, parity="even", stop_bits=2, flow_control="dtr_dsr"),
    )
    options: Options34401A
    input_resistance = 1e10
    accuracy: ClassVar = {0.1: (50, 35), 1: (40, 7), 10: (35, 5), 100: (45, 6), 1000: (45, 10)}

    def start(self) -> None:
        nplc = self.options.nplc
        self.link.send("*RST")
        commands = ('FUNC "VOLT:DC"', "VOLT:DC:RANG:AUTO ON", "ZERO:AUTO ON", "TRIG:SOUR IMM")
        self.link.set("dc volts", Setting((*commands, f"VOLT:DC:NPLC {nplc}"), near("VOLT:DC:NPLC?", nplc)))
        # At its default of 10 MΩ it would load a Kelvin-Varley divider by 0.7 %. CONF and MEAS? undo this.
        self.link.set("input", Setting(("INP:IMP:AUTO ON",), state("INP:IMP:AUTO?", True)))

    def read_voltage(self) -> float:
        return self.in_range("READ?", self.link.query("READ?", hp_number, self.reading_seconds))
