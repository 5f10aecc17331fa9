"""The commands that HP's SCPI voltmeters share."""

import math
from typing import ClassVar

from nullpoint.sim_backends.instruments.voltmeters.converter import Converter
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, command, to_bool, to_choice, to_number
from nullpoint.sim_backends.world import Fitting

SENSE = "[SENSe[1]:]VOLTage[:DC]"


def hp_format(value: float) -> str:
    return f"{math.copysign(9.9e37, value) if math.isinf(value) else value:+.8E}"


class HpVoltmeterTwin(ScpiTwin):
    loose_part = Terminals
    seconds_by_nplc: ClassVar[dict[float, float]]
    converter: Converter
    input_resistance: float

    def attach(self, part: Terminals, fitting: Fitting) -> None:
        self.terminals = part

    def power_on(self) -> None:
        self.remote = not self.serial
        super().power_on()

    def reset(self) -> None:
        self.configure()

    @command("CONFigure[:VOLTage][:DC]")
    def configure(self, top: str = "DEF", resolution: str = "DEF", channel: str = "") -> None:
        self.nplc, self.samples, self.trigger, self.armed = 10.0, 1, "IMM", False
        self.stored: list[float] = []
        self.converter.autorange = True
        if top.upper() not in ("DEF", "DEFAULT", "AUTO"):
            self.set_range(top)

    @command(SENSE + ":RANGe[:UPPer]")
    def set_range(self, top: str) -> None:
        self.converter.fix_range(to_number(top, 0, self.converter.ranges[-1]))

    @command(SENSE + ":RANGe[:UPPer]?")
    def get_range(self) -> str:
        return hp_format(self.converter.range)

    @command(SENSE + ":RANGe:AUTO")
    def set_autorange(self, on: str) -> None:
        self.converter.autorange = to_bool(on)

    @command(SENSE + ":RANGe:AUTO?")
    def get_autorange(self) -> str:
        return str(int(self.converter.autorange))

    @command(SENSE + ":NPLCycles")
    def set_nplc(self, nplc: str) -> None:
        wanted = to_number(nplc, min(self.seconds_by_nplc), max(self.seconds_by_nplc))
        self.nplc = next(choice for choice in self.seconds_by_nplc if choice >= wanted)

    @command(SENSE + ":NPLCycles?")
    def get_nplc(self) -> str:
        return hp_format(self.nplc)

    @command("SAMPle:COUNt")
    def set_samples(self, count: str) -> None:
        self.samples = int(to_number(count, 1, 512))

    @command("TRIGger:SOURce")
    def set_trigger(self, source: str) -> None:
        self.trigger = to_choice(source, "IMMediate", "BUS", "EXTernal")

    @command("TRIGger:SOURce?")
    def get_trigger(self) -> str:
        return self.trigger

    @command("INITiate[:IMMediate]")
    def initiate(self) -> None:
        if not self.remote:
            raise ScpiError(550, "Command not allowed in local")
        self.armed = self.trigger != "IMM"
        self.stored = [] if self.armed else self._sample()

    @command("*TRG")
    def bus_trigger(self) -> None:
        if not self.armed or self.trigger != "BUS":
            raise ScpiError(-211, "Trigger ignored")
        self.armed, self.stored = False, self._sample()

    @command("FETCh?")
    def fetch(self) -> str:
        if not self.stored:
            raise ScpiError(-230, "Data stale")
        return ",".join(map(hp_format, self.stored))

    @command("READ?")
    def read(self) -> str:
        if self.trigger == "BUS":
            raise ScpiError(-214, "Trigger deadlock")
        self.initiate()
        return self.fetch()

    @command("MEASure[:VOLTage][:DC]?")
    def measure(self, top: str = "DEF", resolution: str = "DEF", channel: str = "") -> str:
        self.configure(top, resolution, channel)
        return self.read()

    @command("SYSTem:REMote")
    def go_remote(self) -> None:
        if not self.serial:
            raise ScpiError(514, "Command allowed only with RS-232")
        self.remote = True

    @command("SYSTem:LOCal")
    def go_local(self) -> None:
        self.go_remote()
        self.remote = False

    def _sample(self) -> list[float]:
        return [self.convert() for _ in range(self.samples)]

    def convert(self) -> float:
        return self.converter.convert(self.terminals, self.seconds_by_nplc[self.nplc], self.input_resistance)
