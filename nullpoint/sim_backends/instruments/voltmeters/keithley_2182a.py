"""The twin of the Keithley 2182A."""

from nullpoint.sim_backends.instruments.voltmeters.converter import DcFigures
from nullpoint.sim_backends.instruments.voltmeters.keithley_meter import LEFT_OVER, KeithleyMeterTwin
from nullpoint.sim_backends.instruments.voltmeters.scpi_meter import DC, HEADERS, PerFunction
from nullpoint.sim_backends.scpi import Stored

ACCURACY = {0.01: (50, 4), 0.1: (60, 5), 1: (60, 5), 10: (60, 5), 100: (60, 5)}


class Keithley2182A(KeithleyMeterTwin):
    """Nothing is wired to its channel 2."""

    name = "keithley-2182a"
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2182A,SIMULATED,C02  /A02"
    dc_figures = DcFigures(ACCURACY, noise=3e-9, bias=60e-12, offset=100e-9)
    left_over = (*LEFT_OVER, ":SENS:CHAN 2", ":SENS:VOLT:DFIL OFF")

    channel = Stored("[SENSe[1]:]CHANnel", 1.0, 1, 2, layout="{:.0f}")
    nplc = PerFunction(":NPLCycles", 5.0, 0.01, 50, layout="{:.2f}")
    filtered = Stored(HEADERS[DC] + ":DFILter[:STATe]", True)
    front_autozero = Stored("SYSTem:FAZero[:STATe]", True)

    def integration_seconds(self) -> float:
        return self.nplc / 50 * (1 + self.autozero) * (1 + self.front_autozero)

    def convert(self) -> float:
        before = self.range
        volts = super().convert()
        if self.range != before:
            volts = super().convert()
        if self.channel == 2:
            return 0.0
        return self.moving_average(volts) if self.filtered else volts
