"""The twins of the HP 53131A and the Keysight 53230A."""

from random import Random

from nullpoint.sim_backends.parts import Ticks
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, Stored, command, with_long_exponent
from nullpoint.sim_backends.world import Fitting


class CounterTwin(ScpiTwin):
    """Its panel may be left scaling and offsetting each reading, until a reset."""

    loose_part = Ticks

    def attach(self, part: Ticks, fitting: Fitting) -> None:
        self.ticks, self.scale = part, 1 + self.hidden_error(fitting.options["time_base_accuracy"])

    def reset(self) -> None:
        self.math_scale, self.math_offset = 1.0, 0.0

    def leave_over(self, random: Random) -> None:
        super().leave_over(random)
        self.math_scale, self.math_offset = random.choice(((1.0, 0.0), (2.0, 0.0), (1.0, 455e3)))

    def count(self, gate: float) -> float:
        """Zero for no signal."""
        self.time += gate
        hertz = self.ticks.hertz(self.time) * self.scale
        return hertz and hertz * self.math_scale + self.math_offset


class Hp53131A(CounterTwin):
    """With no signal, or no arming pulse, a reading never comes."""

    name = "hp-53131a"
    identity = "HEWLETT-PACKARD,53131A,SIMULATED,3944"
    left_over = (":FREQ:ARM:STAR:SOUR EXT", ":FREQ:ARM:STOP:SOUR EXT", ":FREQ:ARM:STOP:TIM 100")

    impedance = Stored("INPut[1]:IMPedance", 1e6, 50, 1e6)
    starts_by = Stored("[SENSe:]FREQuency:ARM:STARt:SOURce", "IMM", "IMMediate", "EXTernal")
    stops_by = Stored("[SENSe:]FREQuency:ARM:STOP:SOURce", "TIM", "IMMediate", "TIMer", "EXTernal")
    gate = Stored("[SENSe:]FREQuency:ARM:STOP:TIMer", 0.1, 1e-3, 1000, layout="{:+.2E}")
    reference = Stored("[SENSe:]ROSCillator:SOURce", "INT", "INTernal", "EXTernal")

    @command("[SENSe:]FUNCtion")
    def set_function(self, function: str) -> None:
        if function.strip("'\"").upper() != "FREQ 1":
            raise ScpiError(-224, "Illegal parameter value")

    @command("READ[:FREQuency]?")
    def read(self) -> str | None:
        hertz = self.count(self.gate)
        return (
            with_long_exponent(hertz, 9) if hertz and "EXT" not in (self.starts_by, self.stops_by) else None
        )


class Keysight53230A(CounterTwin):
    name = "keysight-53230a"
    identity = "Agilent Technologies,53230A,SIMULATED,02.05-1519.666-1.19-4.15-127-155-35"
    left_over = ("SYST:TIM 0.01", "FREQ:GATE:TIME 100")

    gate = Stored("[SENSe:]FREQuency:GATE:TIME", 0.1, 1e-6, 1000)
    patience = Stored("SYSTem:TIMeout", 1.0, 0.01, 2000, survives=True)

    @command("CONFigure:FREQuency")
    def configure(self, *_: str) -> None:
        self.gate = 0.1

    @command("READ?")
    def read(self) -> str:
        if not (hertz := self.count(self.gate)) or self.gate > self.patience or self.overloaded():
            self.time += max(self.patience - self.gate, 0)
            hertz = 9.91e37
        return with_long_exponent(hertz, 14)
