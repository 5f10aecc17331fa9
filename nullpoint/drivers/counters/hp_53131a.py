"""HP 53131A and Keysight 53230A frequency counters, on channel 1."""

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import OVERLOAD, Dialect, Setting, near, number_like
from nullpoint.errors import Disturbed
from nullpoint.instruments.counter import CounterOptions, SpecifiedCounter

NO_SIGNAL_SECONDS = 5
READING_53131A = number_like(r"[+-]\d\.\d+E[+-]\d{2,3}")
READING_53230A = number_like(r"[+-]\d\.\d{14}E[+-]\d{3}")


class Options53131A(CounterOptions):
    external_reference: bool = False
    """Whether the counter must use its reference input. Otherwise it falls back to its own time base without a word."""


class ScpiCounter(BusDriver, SpecifiedCounter):
    def start(self) -> None:
        """A reset ends any scaling, offset or other function. The mark that follows it shows that it arrived."""
        self.link.set("awake", Setting(("*ESE 0",), near("*ESE?", 0)))
        self.link.set("awake", Setting(("*RST;*ESE 1",), near("*ESE?", 1)))

    def set_seconds(self, header: str, seconds: float) -> None:
        """It may keep as few as three digits."""
        readback = near(f"{header}?", seconds, 0.01 * seconds)
        self.link.set(header, Setting((f"{header} {seconds:g}",), readback, watched=False))


class Hp53131A(ScpiCounter):
    """HP 53131A counter, with a 50 Ω input."""

    name = "hp-53131a"
    models = ("53131A",)
    buses = ("GPIB",)
    usual_address = "GPIB0::3::INSTR"
    verified = "Commands agree in several published programs. The layout of its readings was not found."
    dialect = Dialect(identity=r"\b53131A\b", error_query=":SYST:ERR?")
    options: Options53131A

    def start(self) -> None:
        super().start()
        if self.options.external_reference:
            self.link.set_each({":ROSC:SOUR": "EXT"})
        self.link.set("function", Setting((":FUNC 'FREQ 1'",)))
        self.link.set_each({":INP1:IMP": 50, ":FREQ:ARM:STAR:SOUR": "IMM", ":FREQ:ARM:STOP:SOUR": "TIM"})
        self.set_seconds(":FREQ:ARM:STOP:TIM", self.options.gate)

    def read_frequency(self) -> float:
        return self.in_range(
            ":READ:FREQ?", self.link.query(":READ:FREQ?", READING_53131A, self.options.gate + 1)
        )


class Keysight53230A(ScpiCounter):
    """Keysight 53220A or 53230A counter."""

    name = "keysight-53230a"
    models = ("53220A", "53230A")
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::3::INSTR"
    verified = "Commands from its User's Guide and a published driver."
    dialect = Dialect(identity=r"\b532[23]0A\b")

    def start(self) -> None:
        super().start()
        # CONF overwrites the gate, and the time-out survives *RST.
        self.link.set("function", Setting(("CONF:FREQ 1000,0.001,(@1)",)))
        self.set_seconds("SENS:FREQ:GATE:TIME", self.options.gate)
        self.set_seconds("SYST:TIM", self.options.gate + NO_SIGNAL_SECONDS)

    def read_frequency(self) -> float:
        hertz = self.link.query("READ?", READING_53230A, self.options.gate + NO_SIGNAL_SECONDS)
        if hertz >= OVERLOAD:
            raise Disturbed(f"{self.link.wire}: 'READ?' gave {hertz:.2E}, which means that it saw no signal.")
        return hertz
