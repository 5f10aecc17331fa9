"""HP (Keysight) 3458A multimeter."""

from typing import ClassVar, Literal

from nullpoint.drivers.transport.dialect import Dialect, Setting, near, number_like
from nullpoint.drivers.voltmeters.voltmeter import Voltmeter, VoltmeterOptions

reading = number_like(r"[ +-]?\d\.\d{8,9}E[+-]\d\d")


class Options3458A(VoltmeterOptions):
    # Not 10: it wakes up at that, and a restart would pass unseen.
    nplc: Literal[20, 50, 100, 200] = 100
    """The voltmeter's integration time, in power-line cycles: 20, 50, 100 or 200. Its accuracy is specified at 100."""


class Hp3458A(Voltmeter):
    """HP 3458A multimeter."""

    name = "hp-3458a"
    buses = ("GPIB",)
    usual_address = "GPIB0::22::INSTR"
    verified = "Commands agree in several published drivers; accuracy from one source."
    dialect = Dialect(
        identity=r"(HP|Keysight) ?3458A",
        identity_query="ID?",
        error_query="ERRSTR?",
        # Without these it ends no reply with EOI, holds the bus while busy, and talks unasked.
        on_connecting=("END ALWAYS", "INBUF ON", "TRIG HOLD"),
    )
    options: Options3458A
    input_resistance = 1e10
    accuracy: ClassVar = {0.1: (9, 10), 1: (8, 1), 10: (8, 0.2), 100: (10, 0.3)}

    def start(self) -> None:
        nplc = self.options.nplc
        commands = ("PRESET NORM", *self.dialect.on_connecting, "TARM AUTO", "DCV AUTO", "AZERO ON", "NDIG 8")
        commands += ("NRDGS 1,AUTO", "OFORMAT ASCII", f"NPLC {nplc}")
        self.link.set("dc volts", Setting(commands, near("NPLC?", nplc)))

    def read_voltage(self) -> float:
        return self.in_range("TRIG SGL", self.link.query("TRIG SGL", reading, self.reading_seconds))
