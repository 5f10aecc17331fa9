"""The commands that the 34401A and its successors share."""

from nullpoint.sim_backends.instruments.voltmeters import hp_voltmeter
from nullpoint.sim_backends.instruments.voltmeters.multimeter import MultimeterTwin
from nullpoint.sim_backends.instruments.voltmeters.scpi_meter import AC, DC, HEADERS, OHMS, hp_format
from nullpoint.sim_backends.scpi import command

RESOLUTION = {0.02: 1e-4, 0.2: 1e-5, 1: 3e-6, 10: 1e-6, 100: 3e-7}
LEFT_OVER = (*hp_voltmeter.LEFT_OVER, ('FUNC "VOLT:AC"', 'FUNC "FRES"'), "VOLT:AC:RANG 0.1", "FRES:RANG 100")


class HpMultimeterTwin(hp_voltmeter.HpVoltmeterTwin, MultimeterTwin):
    @command("CONFigure[:VOLTage]:AC")
    def configure_ac(self, top: str = "DEF", resolution: str = "DEF") -> None:
        self.configure(AC, top)

    @command("CONFigure:FRESistance")
    def configure_ohms(self, top: str = "DEF", resolution: str = "DEF") -> None:
        self.configure(OHMS, top)

    @command("MEASure[:VOLTage]:AC?")
    def measure_ac(self, top: str = "DEF", resolution: str = "DEF") -> str:
        self.configure(AC, top)
        return self.read()

    @command("MEASure:FRESistance?")
    def measure_ohms(self, top: str = "DEF", resolution: str = "DEF") -> str:
        self.configure(OHMS, top)
        return self.read()

    @command("ROUTe:TERMinals?")
    def get_terminals(self) -> str:
        return self.switched_to

    @command(HEADERS[DC] + ":RESolution?")
    def get_resolution(self) -> str:
        return hp_format(RESOLUTION[self.nplc] * self.range)

    @command("DISPlay:TEXT")
    def show_text(self, text: str) -> None:
        """It has no display to show it on."""
