"""Keysight (Agilent, HP) EPM power meters: E4418B, E4419B, N1913A and N1914A."""

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import Dialect, Setting, near, number_like, word
from nullpoint.instruments.power_meter import SpecifiedPowerMeter

ZERO_SECONDS = 20
SETTLING_SECONDS = 30
reading = number_like(r"[+-]\d\.\d{8}E[+-]\d{3}|\+?9\.91?0*E\+?0?37")


class KeysightEpm(BusDriver, SpecifiedPowerMeter):
    """Keysight EPM power meter, on channel A. Calibrate its sensor on the reference first."""

    name = "keysight-epm"
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::13::INSTR"
    verified = "Commands agree in several published drivers; its traps are from one source."
    dialect = Dialect(identity=r"\b(E441[89][AB]|N191[34]A)\b")

    def start(self) -> None:
        # An E-series or N8480 sensor applies its own table, and refuses a calibration factor.
        sensor = self.link.query("SERV:SENS:TYPE?", lambda reply: reply.strip('" ').upper())
        factor = () if sensor.startswith(("E", "N")) else ("SENS1:CORR:CFAC 100",)
        # One message, so that the unit, which is read back, vouches for the rest.
        self.link.set(
            "watts", Setting((";:".join(("INIT:CONT OFF", *factor, "UNIT:POW W")),), word("UNIT:POW?", "W"))
        )

    def set_frequency(self, hertz: float) -> None:
        self.link.set("frequency", Setting((f"SENS1:FREQ {hertz:.0f}",), near("SENS1:FREQ?", hertz, 1e3)))

    def zero(self) -> None:
        self.link.send("CAL1:ZERO:AUTO ONCE", ZERO_SECONDS)

    def read_power(self) -> float:
        return self.in_range("READ?", self.link.query("READ?", reading, SETTLING_SECONDS))
