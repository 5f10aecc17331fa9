"""The twin of the Keysight 34420A."""

from typing import ClassVar

from nullpoint.sim_backends.instruments.voltmeters.converter import DcFigures
from nullpoint.sim_backends.instruments.voltmeters.hp_voltmeter import LEFT_OVER, HpVoltmeterTwin
from nullpoint.sim_backends.instruments.voltmeters.scpi_meter import DC, HEADERS
from nullpoint.sim_backends.scpi import Stored, command, to_choice

ACCURACY = {1e-3: (50, 20), 1e-2: (50, 3), 0.1: (40, 4), 1: (35, 4), 10: (30, 4), 100: (35, 5)}


class Keysight34420A(HpVoltmeterTwin):
    """It wakes up with its digital filter on. Nothing is wired to its channel 2."""

    name = "keysight-34420a"
    identity = "HEWLETT-PACKARD,34420A,0,10.0-5.0-3.0"
    seconds_by_nplc: ClassVar = {
        0.02: 0.004,
        0.2: 0.01,
        1: 0.04,
        10: 1 / 3,
        20: 1 / 1.5,
        100: 1 / 0.3,
        200: 6.7,
    }
    dc_figures = DcFigures(ACCURACY, noise=3e-9, bias=100e-12, offset=100e-9)
    left_over = (*LEFT_OVER, "ROUT:TERM FRON2", "INP:FILT OFF", "VOLT:DC:NULL:STAT ON;VAL 0.0123")

    filtered = Stored("INPut:FILTer[:STATe]", False)
    null_on = Stored(HEADERS[DC] + ":NULL[:STATe]", False)
    null = Stored(HEADERS[DC] + ":NULL:VALue", 0.0, -120, 120)

    def power_on(self) -> None:
        super().power_on()
        self.filtered = True

    def reset(self) -> None:
        super().reset()
        self.channel = 1

    def configure_dc(self, top: str = "DEF", resolution: str = "DEF", channel: str = "") -> None:
        super().configure_dc(top, resolution)
        if channel:
            self.set_terminals(channel.strip("(@)"))

    @command("ROUTe:TERMinals")
    def set_terminals(self, channel: str) -> None:
        self.channel = int(to_choice(channel, "FRONt[1]", "FRONt2")[-1])

    def convert(self) -> float:
        volts = super().convert()
        if self.channel == 2:
            return 0.0
        return (self.moving_average(volts) if self.filtered else volts) - self.null * self.null_on
