"""The twin of the Keithley 2400, as a source."""

from typing import ClassVar

from nullpoint.sim_backends.instruments.dc_sources.source_meter import (
    SENSE_AMPERES,
    SENSE_VOLTS,
    SourceMeterTwin,
)
from nullpoint.sim_backends.scpi import ScpiError, Stored, command


class Keithley2400(SourceMeterTwin):
    name = "keithley-2400"
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,SIMULATED,C30   Mar 17 2006 09:29:29/A02  /K/J"
    serial_terminator = "\n"
    ranges: ClassVar = {"VOLT": (0.2, 2, 20, 200), "CURR": (1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1)}
    percent_and_offset: ClassVar = {
        "VOLT": ((0.02, 6e-4), (0.02, 6e-4), (0.02, 2.4e-3), (0.02, 2.4e-2)),
        "CURR": (
            (0.035, 6e-10),
            (0.033, 2e-9),
            (0.031, 2e-8),
            (0.034, 2e-7),
            (0.045, 2e-6),
            (0.066, 2e-5),
            (0.27, 9e-4),
        ),
    }
    shown_range = 1.05
    too_much_power = 826, "Attempt to exceed power limit"
    left_over = (":SOUR:CLE:AUTO ON", ":SENS:RES:MODE AUTO")

    remote_sense = Stored("SYSTem:RSENse", False)
    off_between_readings = Stored("SOURce[1]:CLEar:AUTO", False)
    ohms_mode = Stored("[SENSe[1]:]RESistance:MODE", "MAN", "MANual", "AUTO")

    def senses_remotely(self) -> bool:
        return self.remote_sense

    def at_the_load(self) -> tuple[bool, float]:
        on, level = super().at_the_load()
        return on and not self.off_between_readings, level

    def apply_level(self, function: str, text: str) -> None:
        if self.ohms_mode == "AUTO":
            raise ScpiError(825, "Invalid with auto-ohms on")
        super().apply_level(function, text)

    @command(SENSE_VOLTS + "PROTection[:LEVel]")
    def limit_voltage(self, volts: str) -> None:
        self.apply_protection("VOLT", volts)

    @command(SENSE_VOLTS + "PROTection[:LEVel]?")
    def voltage_limit(self) -> str:
        return f"{self.protection['VOLT']:.6E}"

    @command(SENSE_VOLTS + "PROTection:TRIPped?")
    def voltage_tripped(self) -> str:
        return self.tripped("VOLT")

    @command(SENSE_AMPERES + "PROTection[:LEVel]")
    def limit_current(self, amperes: str) -> None:
        self.apply_protection("CURR", amperes)

    @command(SENSE_AMPERES + "PROTection[:LEVel]?")
    def current_limit(self) -> str:
        return f"{self.protection['CURR']:.6E}"

    @command(SENSE_AMPERES + "PROTection:TRIPped?")
    def current_tripped(self) -> str:
        return self.tripped("CURR")
