"""The twin of the Keithley 2000."""

from nullpoint.sim_backends.instruments.voltmeters.converter import DcFigures
from nullpoint.sim_backends.instruments.voltmeters.keithley_meter import LEFT_OVER, KeithleyMeterTwin
from nullpoint.sim_backends.instruments.voltmeters.multimeter import MultimeterTwin
from nullpoint.sim_backends.instruments.voltmeters.scpi_meter import AC, HEADERS, PerFunction
from nullpoint.sim_backends.scpi import Stored, command, to_choice

UNITS = {"VOLT:DC": "VDC", "VOLT:AC": "VAC", "FRES": "OHM4W"}


class Keithley2000(KeithleyMeterTwin, MultimeterTwin):
    name = "keithley-2000"
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2000,SIMULATED,A20  /A02"
    dc_figures = DcFigures(
        {0.1: (50, 35), 1: (30, 7), 10: (30, 5), 100: (45, 6), 1000: (55, 6)}, noise=5e-8, bias=100e-12
    )
    left_over = (
        *LEFT_OVER,
        (":SENS:FUNC 'VOLT:AC'", ":SENS:FUNC 'FRES'"),
        ":SENS:VOLT:AC:DET:BAND 300",
        ":SENS:FRES:REF 1.5;REF:STAT ON",
        ":SENS:VOLT:AVER:STAT ON",
        ":FORM:ELEM READ,UNIT",
    )

    nplc = PerFunction(":NPLCycles", 1.0, 0.01, 10, layout="{:.2f}")
    filtered = PerFunction(":AVERage:STATe", False)
    bandwidth = Stored(HEADERS[AC] + ":DETector:BANDwidth", 30.0, 3, 300e3)
    data_format = Stored("FORMat[:DATA]", "ASC", "ASCii")

    def reset(self) -> None:
        super().reset()
        self.sends_unit = False

    def slowest_hertz(self) -> float:
        return self.bandwidth

    def convert(self) -> float:
        value = super().convert()
        return self.moving_average(value) if self.filtered else value

    def fetch(self) -> str:
        return super().fetch() + (UNITS[self.function] if self.sends_unit else "")

    @command("FORMat:ELEMents")
    def set_elements(self, *elements: str) -> None:
        self.sends_unit = "UNIT" in [to_choice(element, "READing", "UNITs") for element in elements]

    @command("CONFigure?")
    def get_configuration(self) -> str:
        return self.get_function()

    @command("CONFigure:VOLTage[:DC]")
    def configure_dc(self) -> None:
        self._configure("VOLT:DC")

    @command("CONFigure:VOLTage:AC")
    def configure_ac(self) -> None:
        self._configure("VOLT:AC")

    @command("CONFigure:FRESistance")
    def configure_ohms(self) -> None:
        self._configure("FRES")

    def _configure(self, function: str) -> None:
        self.set_function(function)
        self.free_running, self.autorange, self.nplc, self.null_on = False, True, 1.0, False
