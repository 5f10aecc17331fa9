"""The commands that Keithley's 2000 series shares."""

from nullpoint.sim_backends.instruments.voltmeters.scpi_meter import PerFunction, ScpiMeterTwin, hp_format
from nullpoint.sim_backends.scpi import ScpiError, Stored, command

LEFT_OVER = (
    (":SENS:VOLT:RANG 0.1", ":SENS:VOLT:RANG 100"),
    ":SENS:VOLT:NPLC 0.1",
    ":SENS:VOLT:REF 0.0123;REF:STAT ON",
    ":SYST:AZER:STAT OFF",
    ":INIT:CONT OFF",
)
WITHOUT_AUTOZERO = 5e-6


class KeithleyMeterTwin(ScpiMeterTwin):
    """It wakes up running freely: READ? then answers, but also queues error -213. FETC? repeats itself."""

    no_error = '0,"No error"'
    queue_length = 10
    serial_terminator = "\n"
    dc_name = '"VOLT:DC"'

    free_running = Stored("INITiate:CONTinuous", False)
    autozero = Stored("SYSTem:AZERo[:STATe]", True)
    null = PerFunction(":REFerence", 0.0, -1e8, 1e8)
    null_on = PerFunction(":REFerence:STATe", False)

    def power_on(self) -> None:
        super().power_on()
        self.free_running = True

    def reset(self) -> None:
        super().reset()
        self.latest: float | None = None

    @command("STATus:QUEue:CLEar")
    def clear_queue(self) -> None:
        self.errors.clear()

    @command("STATus:PRESet")
    def preset_status(self) -> None:
        """It enables no status register, so there is nothing to undo."""

    def convert(self) -> float:
        value = super().convert() - self.null * self.null_on
        return (
            value
            if self.autozero
            else value + self.stage.hidden_error(f"{self.role} autozero", WITHOUT_AUTOZERO)
        )

    @command("READ?")
    def read(self) -> str:
        if self.free_running:
            self.report(-213, "Init ignored")
        self.latest = self.convert()
        return self.fetch()

    @command("MEASure[:VOLTage][:DC]?")
    def measure(self) -> str:
        self.free_running = False
        self.set_function("VOLT")
        return self.read()

    @command("FETCh?")
    def fetch(self) -> str:
        if self.latest is None:
            raise ScpiError(-230, "Data corrupt or stale")
        return hp_format(self.latest)
