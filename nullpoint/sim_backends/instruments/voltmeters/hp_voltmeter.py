"""The commands that HP's SCPI voltmeters share."""

from typing import ClassVar

from nullpoint.sim_backends.instruments.voltmeters.converter import range_for
from nullpoint.sim_backends.instruments.voltmeters.scpi_meter import DC, ScpiMeterTwin, hp_format
from nullpoint.sim_backends.scpi import ScpiError, Stored, command, to_number

LEFT_OVER = (
    ("VOLT:DC:RANG 0.1", "VOLT:DC:RANG 100"),
    "VOLT:DC:NPLC 0.02",
    "SAMP:COUN 5",
    ("TRIG:SOUR BUS", "TRIG:SOUR EXT"),
)


class HpVoltmeterTwin(ScpiMeterTwin):
    seconds_by_nplc: ClassVar[dict[float, float]]

    samples = Stored("SAMPle:COUNt", 1.0, 1, 512, layout="{:+.0f}")
    trigger = Stored("TRIGger:SOURce", "IMM", "IMMediate", "BUS", "EXTernal")

    def power_on(self) -> None:
        self.remote = not self.serial
        super().power_on()

    def reset(self) -> None:
        super().reset()
        self.armed = False
        self.memory: list[float] = []

    def setting_changed(self, name: str) -> None:
        super().setting_changed(name)
        if name.startswith("nplc"):
            wanted, choices = self.stored_settings[name], self.seconds_by_nplc
            self.stored_settings[name] = next(
                (choice for choice in choices if choice >= wanted), max(choices)
            )

    def integration_seconds(self) -> float:
        return self.seconds_by_nplc[self.nplc]

    def configure(self, function: str, top: str) -> None:
        ranges = self.ranges(function)
        self.function = function
        self.nplc, self.samples, self.trigger, self.armed, self.memory = 10.0, 1.0, "IMM", False, []
        self.autorange = top.upper() in ("DEF", "DEFAULT", "AUTO")
        if not self.autorange:
            self.range = range_for(to_number(top, 0, max(ranges)), ranges)

    @command("CONFigure[:VOLTage][:DC]")
    def configure_dc(self, top: str = "DEF", resolution: str = "DEF", channel: str = "") -> None:
        self.configure(DC, top)

    @command("MEASure[:VOLTage][:DC]?")
    def measure_dc(self, top: str = "DEF", resolution: str = "DEF", channel: str = "") -> str:
        self.configure_dc(top, resolution, channel)
        return self.read()

    @command("INITiate[:IMMediate]")
    def initiate(self) -> None:
        if not self.remote:
            raise ScpiError(550, "Command not allowed in local")
        self.armed = self.trigger != "IMM"
        self.memory = [] if self.armed else self._sample()

    @command("*TRG")
    def bus_trigger(self) -> None:
        if not self.armed or self.trigger != "BUS":
            raise ScpiError(-211, "Trigger ignored")
        self.armed, self.memory = False, self._sample()

    @command("FETCh?")
    def fetch(self) -> str:
        if not self.memory:
            raise ScpiError(-230, "Data stale")
        return ",".join(map(hp_format, self.memory))

    @command("READ?")
    def read(self) -> str:
        if self.trigger == "BUS":
            raise ScpiError(-214, "Trigger deadlock")
        self.initiate()
        return self.fetch()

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
        return [self.convert() for _ in range(int(self.samples))]
