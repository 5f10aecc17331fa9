"""The twins of the HP 53131A and the Keysight 53230A."""

from nullpoint.sim_backends.parts import Ticks
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, command, to_choice, to_number, with_long_exponent
from nullpoint.sim_backends.world import Fitting


class CounterTwin(ScpiTwin):
    loose_part = Ticks

    def attach(self, part: Ticks, fitting: Fitting) -> None:
        self.ticks, self.scale = part, 1 + self.hidden_error(fitting.options["time_base_accuracy"])

    def reset(self) -> None:
        self.gate = 0.1

    def count(self) -> float:
        self.time += self.gate
        return self.ticks.hertz(self.time) * self.scale


class Hp53131A(CounterTwin):
    """With no signal, a reading never comes."""

    name = "hp-53131a"
    identity = "HEWLETT-PACKARD,53131A,SIMULATED,3944"

    @command("[SENSe:]FUNCtion")
    def set_function(self, function: str) -> None:
        if function.strip("'\"").upper() != "FREQ 1":
            raise ScpiError(-224, "Illegal parameter value")

    @command("INPut[1]:IMPedance")
    def set_impedance(self, ohms: str) -> None:
        to_number(ohms, 50, 1e6)

    @command(
        "[SENSe:]FREQuency:ARM:STARt:SOURce",
        "[SENSe:]FREQuency:ARM:STOP:SOURce",
        "[SENSe:]ROSCillator:SOURce",
    )
    def set_source(self, source: str) -> None:
        to_choice(source, "IMMediate", "TIMer", "INTernal", "EXTernal")

    @command("[SENSe:]FREQuency:ARM:STOP:TIMer")
    def set_gate(self, seconds: str) -> None:
        self.gate = to_number(seconds, 1e-3, 1000)

    @command("READ[:FREQuency]?")
    def read(self) -> str | None:
        return with_long_exponent(hertz, 9) if (hertz := self.count()) else None


class Keysight53230A(CounterTwin):
    name = "keysight-53230a"
    identity = "Agilent Technologies,53230A,SIMULATED,02.05-1519.666-1.19-4.15-127-155-35"
    patience = 1.0

    @command("CONFigure:FREQuency")
    def configure(self, *_: str) -> None:
        self.gate = 0.1

    @command("[SENSe:]FREQuency:GATE:TIME")
    def set_gate(self, seconds: str) -> None:
        self.gate = to_number(seconds, 1e-6, 1000)

    @command("SYSTem:TIMeout")
    def set_patience(self, seconds: str) -> None:
        self.patience = to_number(seconds, 0.01, 2000)

    @command("READ?")
    def read(self) -> str:
        if not (hertz := self.count()) or self.gate > self.patience or self.overloaded():
            self.time += max(self.patience - self.gate, 0)
            hertz = 9.91e37
        return with_long_exponent(hertz, 14)
