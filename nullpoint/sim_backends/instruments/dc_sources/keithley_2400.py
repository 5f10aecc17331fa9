"""The twin of the Keithley 2400, as a source."""

from typing import ClassVar

from nullpoint.sim_backends.instruments.dc_sources.dc_supply import DcSupplyTwin
from nullpoint.sim_backends.scpi import command

LEVEL = "[:LEVel][:IMMediate][:AMPLitude]"


class Keithley2400(DcSupplyTwin):
    name = "keithley-2400"
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,SIMULATED,C30   Mar 17 2006 09:29:29/A02  /K/J"
    ranges: ClassVar = {"VOLT": (0.2, 2, 20, 200), "CURR": (1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1)}
    overrange = 1.05
    serial_terminator = "\n"

    @command("SOURce[1]:VOLTage" + LEVEL)
    def set_voltage(self, volts: str) -> None:
        self.apply_level("VOLT", volts)

    @command("SOURce[1]:VOLTage" + LEVEL + "?")
    def get_voltage(self) -> str:
        return f"{self.levels['VOLT']:+.6E}"

    @command("SOURce[1]:CURRent" + LEVEL)
    def set_current(self, amperes: str) -> None:
        self.apply_level("CURR", amperes)

    @command("SOURce[1]:CURRent" + LEVEL + "?")
    def get_current(self) -> str:
        return f"{self.levels['CURR']:+.6E}"

    @command("SOURce[1]:VOLTage:RANGe")
    def set_voltage_range(self, top: str) -> None:
        self.apply_range("VOLT", top)

    @command("SOURce[1]:CURRent:RANGe")
    def set_current_range(self, top: str) -> None:
        self.apply_range("CURR", top)

    @command("[SENSe[1]:]VOLTage[:DC]:PROTection[:LEVel]")
    def limit_voltage(self, volts: str) -> None:
        self.apply_protection("VOLT", volts)

    @command("[SENSe[1]:]VOLTage[:DC]:PROTection[:LEVel]?")
    def voltage_limit(self) -> str:
        return f"{self.protection['VOLT']:+.6E}"

    @command("[SENSe[1]:]CURRent[:DC]:PROTection[:LEVel]")
    def limit_current(self, amperes: str) -> None:
        self.apply_protection("CURR", amperes)

    @command("[SENSe[1]:]CURRent[:DC]:PROTection[:LEVel]?")
    def current_limit(self) -> str:
        return f"{self.protection['CURR']:+.6E}"
