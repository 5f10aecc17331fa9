"""The twin of the Keithley 2182A."""

import math

from nullpoint.sim_backends.instruments.voltmeters.converter import Converter
from nullpoint.sim_backends.instruments.voltmeters.hp_voltmeter import hp_format
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, command, to_bool, to_choice, to_number
from nullpoint.sim_backends.world import Fitting

VOLTS = "[SENSe[1]:]VOLTage[:DC][:CHANnel1]"


class Keithley2182A(ScpiTwin):
    """It wakes up running freely: READ? then answers, but also queues error -213. FETC? repeats itself."""

    name = "keithley-2182a"
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2182A,SIMULATED,C02  /A02"
    no_error = '0,"No error"'
    queue_length = 10
    loose_part = Terminals
    serial_terminator = "\n"

    def attach(self, part: Terminals, fitting: Fitting) -> None:
        self.terminals = part
        self.converter = Converter(self, dict.fromkeys((0.01, 0.1, 1, 10, 100), (60, 5)), noise=3e-9)

    def power_on(self) -> None:
        super().power_on()
        self.free_running = True

    def reset(self) -> None:
        self.nplc, self.free_running, self.autozero, self.filtered = 5.0, False, True, True
        self.converter.autorange = True
        self.latest: float | None = None

    @command("STATus:QUEue:CLEar")
    def clear_queue(self) -> None:
        self.errors.clear()

    @command("STATus:PRESet")
    def preset_status(self) -> None:
        """It enables no status register, so there is nothing to undo."""

    @command("[SENSe[1]:]CHANnel")
    def set_channel(self, channel: str) -> None:
        to_number(channel, 1, 1)

    @command("[SENSe[1]:]CHANnel?")
    def get_channel(self) -> str:
        return "1"

    @command("[SENSe[1]:]FUNCtion")
    def set_function(self, function: str) -> None:
        to_choice(function, "VOLTage[:DC]")

    @command("[SENSe[1]:]FUNCtion?")
    def get_function(self) -> str:
        return '"VOLT:DC"'

    @command(VOLTS + ":NPLCycles")
    def set_nplc(self, nplc: str) -> None:
        self.nplc = to_number(nplc, 0.01, 50)

    @command(VOLTS + ":NPLCycles?")
    def get_nplc(self) -> str:
        return f"{self.nplc:.2f}"

    @command(VOLTS + ":RANGe[:UPPer]")
    def set_range(self, top: str) -> None:
        self.converter.fix_range(to_number(top, 0, 120))

    @command(VOLTS + ":RANGe[:UPPer]?")
    def get_range(self) -> str:
        return f"{self.converter.range:f}"

    @command(VOLTS + ":RANGe:AUTO")
    def set_autorange(self, on: str) -> None:
        self.converter.autorange = to_bool(on)

    @command(VOLTS + ":RANGe:AUTO?")
    def get_autorange(self) -> str:
        return str(int(self.converter.autorange))

    @command(VOLTS + ":DFILter[:STATe]")
    def set_filter(self, on: str) -> None:
        self.filtered = to_bool(on)

    @command(VOLTS + ":DFILter[:STATe]?")
    def get_filter(self) -> str:
        return str(int(self.filtered))

    @command("SYSTem:AZERo[:STATe]")
    def set_autozero(self, on: str) -> None:
        self.autozero = to_bool(on)

    @command("SYSTem:AZERo[:STATe]?")
    def get_autozero(self) -> str:
        return str(int(self.autozero))

    @command("SYSTem:LFRequency?")
    def line_frequency(self) -> str:
        return "50"

    @command("READ?")
    def read(self) -> str:
        if self.free_running:
            self.report(-213, "Init ignored")
        resistance = 1e10 if self.stage.effects.instrument_error else math.inf
        self.latest = self.converter.convert(self.terminals, self.nplc / 50 * (1 + self.autozero), resistance)
        return self.fetch()

    @command("MEASure[:VOLTage][:DC]?")
    def measure(self) -> str:
        self.free_running = False
        return self.read()

    @command("FETCh?")
    def fetch(self) -> str:
        if self.latest is None:
            raise ScpiError(-230, "Data corrupt or stale")
        return hp_format(self.latest)
