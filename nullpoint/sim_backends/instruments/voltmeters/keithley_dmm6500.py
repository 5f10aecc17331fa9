"""The twin of the Keithley DMM6500."""

import math
from typing import ClassVar

from nullpoint.sim_backends.instruments.voltmeters.converter import DcFigures
from nullpoint.sim_backends.instruments.voltmeters.multimeter import MultimeterTwin
from nullpoint.sim_backends.instruments.voltmeters.scpi_meter import AC, DC, HEADERS, OHMS, PerFunction
from nullpoint.sim_backends.scpi import Stored, command


class KeithleyDmm6500(MultimeterTwin):
    """Its input is 10 MΩ until told otherwise. In its TSP language it answers the common queries only."""

    name = "keithley-dmm6500"
    identity = "KEITHLEY INSTRUMENTS,MODEL DMM6500,SIMULATED,1.7.12b"
    no_error = '0,"No error;0;0 0"'
    dc_figures = DcFigures(
        {0.1: (30, 35), 1: (25, 6), 10: (25, 5), 100: (40, 6), 1000: (50, 6)}, noise=3e-8, bias=100e-12
    )
    ohms_figures: ClassVar = {
        1: (85, 200), 10: (85, 20), 100: (85, 20), 1e3: (75, 6), 1e4: (75, 6), 1e5: (75, 10), 1e6: (100, 6), 1e7: (400, 10),
    }  # fmt: skip
    left_over = (
        (':SENS:FUNC "VOLT:AC"', ':SENS:FUNC "FRES"'),
        *(f":SENS:{function}:REL 0.0123;REL:STAT ON" for function in (DC, AC, OHMS)),
        ":SENS:VOLT:RANG 0.1",
        ":SENS:VOLT:AVER ON",
        ":SENS:VOLT:AC:DET:BAND 300",
        ":SENS:FRES:OCOM OFF",
        ":FORM:ASC:PREC 3",
    )

    language = Stored("*LANG", "SCPI", "SCPI", "TSP", survives=True)
    nplc = PerFunction(":NPLCycles", 1.0, 0.0005, 12, layout="{:g}")
    null = PerFunction(":RELative", 0.0, -1e8, 1e8, layout="{:g}")
    null_on = PerFunction(":RELative:STATe", False)
    filtered = PerFunction(":AVERage[:STATe]", False)
    input_impedance = Stored(HEADERS[DC] + ":INPutimpedance", "MOHM10", "MOHM10", "AUTO")
    bandwidth = Stored(HEADERS[AC] + ":DETector:BANDwidth", 3.0, 3, 300, layout="{:g}")
    compensation = Stored(HEADERS[OHMS] + ":OCOMpensated", "AUTO", "ON", "OFF", "AUTO")
    digits = Stored("FORMat:ASCii:PRECision", 0.0, 0, 16, layout="{:g}")
    data_format = Stored("FORMat[:DATA]", "ASC", "ASCii")

    def execute(self, message: str) -> str | None:
        return super().execute(message) if self.language == "SCPI" or message.startswith("*") else None

    def get_function(self) -> str:
        return self.function

    def has_high_impedance(self) -> bool:
        return self.input_impedance == "AUTO"

    def slowest_hertz(self) -> float:
        return self.bandwidth

    def compensates_offset(self) -> bool:
        return self.compensation != "OFF" and self.range <= 1e4

    @command("READ?")
    def read(self) -> str:
        value = self.convert()
        value = (self.moving_average(value) if self.filtered else value) - self.null * self.null_on
        return f"{9.9e37 if math.isinf(value) else value:.{int(self.digits or 7) - 1}E}"

    @command("ROUTe:TERMinals?")
    def get_terminals(self) -> str:
        return self.switched_to
