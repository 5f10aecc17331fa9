"""The twin of the HP 34401A."""

from typing import ClassVar

from nullpoint.sim_backends.instruments.voltmeters.converter import DcFigures
from nullpoint.sim_backends.instruments.voltmeters.hp_multimeter import LEFT_OVER, HpMultimeterTwin
from nullpoint.sim_backends.instruments.voltmeters.scpi_meter import DC
from nullpoint.sim_backends.scpi import Stored, command, to_bool

WITHOUT_AUTOZERO = 5e-6


class Hp34401A(HpMultimeterTwin):
    """Its input is 10 MΩ until told otherwise, and again after each CONF or MEAS?."""

    name = "hp-34401a"
    identity = "HEWLETT-PACKARD,34401A,0,11-5-2"
    seconds_by_nplc: ClassVar = {0.02: 2 / 1000, 0.2: 2 / 300, 1: 2 / 60, 10: 2 / 6, 100: 2 / 0.6}
    dc_figures = DcFigures(
        {0.1: (50, 35), 1: (40, 7), 10: (35, 5), 100: (45, 6), 1000: (45, 10)}, noise=5e-8, bias=30e-12
    )
    left_over = (*LEFT_OVER, "ZERO:AUTO OFF", "DET:BAND 200", "CALC:FUNC NULL;STAT ON;NULL:OFFS 0.0123")

    high_impedance = Stored("INPut:IMPedance:AUTO", False)
    bandwidth = Stored("[SENSe:]DETector:BANDwidth", 20.0, 3, 200)
    math = Stored("CALCulate:FUNCtion", "NULL", "NULL", "AVERage", "LIMit")
    math_on = Stored("CALCulate:STATe", False)
    null = Stored("CALCulate:NULL:OFFSet", 0.0, -1200, 1200)

    def reset(self) -> None:
        super().reset()
        self.autozero = True

    def configure(self, function: str, top: str) -> None:
        super().configure(function, top)
        self.high_impedance, self.autozero, self.math_on = False, True, False

    def slowest_hertz(self) -> float:
        return self.bandwidth

    def has_high_impedance(self) -> bool:
        return self.high_impedance

    def convert(self) -> float:
        value = super().convert()
        if self.function == DC and not self.autozero:
            value += self.stage.hidden_error(f"{self.role} autozero", WITHOUT_AUTOZERO)
        if self.function == DC and self.nplc < 10:
            most = 20e-6 + (1e-5 if self.nplc >= 0.2 else 1e-4) * self.range
            value += self.noise.gauss(0, most / 4) * self.stage.effects.instrument_noise
        return value - self.null if self.math_on and self.math == "NULL" else value

    @command("[SENSe:]ZERO:AUTO")
    def set_autozero(self, mode: str) -> None:
        self.autozero = mode.upper() != "ONCE" and to_bool(mode)

    @command("[SENSe:]ZERO:AUTO?")
    def get_autozero(self) -> str:
        return str(int(self.autozero))
