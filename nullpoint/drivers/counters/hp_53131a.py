"""HP 53131A and Keysight 53230A frequency counters, on channel 1."""

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import OVERLOAD, Dialect, Setting, number_like
from nullpoint.errors import Disturbed
from nullpoint.instruments.counter import CounterOptions, SpecifiedCounter

NO_SIGNAL_SECONDS = 5


class Options53131A(CounterOptions):
    external_reference: bool = False
    """Whether the counter must use its reference input. Otherwise it falls back to its own time base without a word."""


class Hp53131A(BusDriver, SpecifiedCounter):
    """HP 53131A counter, with a 50 Ω input."""

    name = "hp-53131a"
    buses = ("GPIB",)
    usual_address = "GPIB0::3::INSTR"
    verified = "Commands agree in several published programs. The layout of its readings was not found."
    dialect = Dialect(identity=r"\b53131A\b", error_query=":SYST:ERR?")
    options: Options53131A

    def start(self) -> None:
        self.link.send("*RST")
        arming = (
            ":FREQ:ARM:STAR:SOUR IMM",
            ":FREQ:ARM:STOP:SOUR TIM",
            f":FREQ:ARM:STOP:TIM {self.options.gate:g}",
        )
        reference = (":ROSC:SOUR EXT",) * self.options.external_reference
        self.link.set("frequency", Setting((*reference, ":FUNC 'FREQ 1'", ":INP1:IMP 50", *arming)))
        self.watch_for_restart()

    def read_frequency(self) -> float:
        reading = number_like(r"[+-]\d\.\d+E[+-]\d{2,3}")
        return self.in_range(":READ:FREQ?", self.link.query(":READ:FREQ?", reading, self.options.gate + 1))


class Keysight53230A(BusDriver, SpecifiedCounter):
    """Keysight 53220A or 53230A counter."""

    name = "keysight-53230a"
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::3::INSTR"
    verified = "Commands from its User's Guide and a published driver."
    dialect = Dialect(identity=r"\b532[23]0A\b")

    def start(self) -> None:
        gate = self.options.gate
        self.link.send("*RST")
        # CONF overwrites the gate, and the time-out survives *RST.
        commands = (
            "CONF:FREQ 1000,0.001,(@1)",
            f"SENS:FREQ:GATE:TIME {gate:g}",
            f"SYST:TIM {gate + NO_SIGNAL_SECONDS:g}",
        )
        self.link.set("frequency", Setting(commands))
        self.watch_for_restart()

    def read_frequency(self) -> float:
        reading = number_like(r"[+-]\d\.\d{14}E[+-]\d{3}")
        hertz = self.link.query("READ?", reading, self.options.gate + NO_SIGNAL_SECONDS)
        if hertz >= OVERLOAD:
            raise Disturbed(f"{self.link.wire}: 'READ?' gave {hertz:.2E}, which means that it saw no signal.")
        return hertz
