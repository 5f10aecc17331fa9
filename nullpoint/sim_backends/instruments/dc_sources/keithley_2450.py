"""The twin of the Keithley 2450, as a source."""

from typing import ClassVar

from nullpoint.sim_backends.instruments.dc_sources.source_meter import (
    SENSE_AMPERES,
    SENSE_VOLTS,
    SourceMeterTwin,
)
from nullpoint.sim_backends.scpi import Stored, command, to_choice


class Keithley2450(SourceMeterTwin):
    """It keeps its sensing for each thing that it measures. In TSP it answers only the common commands."""

    name = "keithley-2450"
    identity = "KEITHLEY INSTRUMENTS,MODEL 2450,SIMULATED,1.6.1a"
    no_error = '0,"No error;0;0 0"'
    ranges: ClassVar = {
        "VOLT": (0.02, 0.2, 2, 20, 200),
        "CURR": (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1),
    }
    percent_and_offset: ClassVar = {
        "VOLT": ((0.1, 2e-4), (0.015, 2e-4), (0.02, 3e-4), (0.015, 2.4e-3), (0.015, 2.4e-2)),
        "CURR": (
            *((0.1, 1e-10), (0.06, 1.5e-10), (0.025, 4e-10), (0.025, 1.5e-9), (0.02, 1.5e-8)),
            *((0.02, 1.5e-7), (0.02, 1.5e-6), (0.025, 1.5e-5), (0.067, 9e-4)),
        ),
    }
    shown_range = 1.0
    too_much_power = -221, "Settings conflict"
    left_over = ((':SENS:FUNC "RES"', ':SENS:FUNC "VOLT"'),)
    language, interlock_closed = "SCPI", True

    remote_for_volts = Stored(SENSE_VOLTS + "RSENse", False)
    remote_for_amperes = Stored(SENSE_AMPERES + "RSENse", False)

    def reset(self) -> None:
        self.measures = "CURR"
        super().reset()

    def execute(self, message: str) -> str | None:
        return super().execute(message) if self.language != "TSP" or message.startswith("*") else None

    def senses_remotely(self) -> bool:
        return {"VOLT": self.remote_for_volts, "CURR": self.remote_for_amperes}.get(self.measures, True)

    def at_the_load(self) -> tuple[bool, float]:
        on, level = super().at_the_load()
        return on, level if self.interlock_closed else min(max(level, -42), 42)

    @command("*LANG?")
    def get_language(self) -> str:
        return self.language

    @command("OUTPut[1]:INTerlock:TRIPped?")
    def interlock(self) -> str:
        return str(int(self.interlock_closed))

    @command("[SENSe[1]:]FUNCtion[:ON]")
    def set_measured(self, text: str) -> None:
        self.measures = to_choice(text, "VOLTage[:DC]", "CURRent[:DC]", "RESistance").removesuffix(":DC")
        self.drive()

    @command("[SENSe[1]:]FUNCtion[:ON]?")
    def get_measured(self) -> str:
        return '"RES"' if self.measures == "RES" else f'"{self.measures}:DC"'

    @command("SOURce[1]:CURRent:VLIMit[:LEVel]")
    def limit_voltage(self, volts: str) -> None:
        self.apply_protection("VOLT", volts)

    @command("SOURce[1]:CURRent:VLIMit[:LEVel]?")
    def voltage_limit(self) -> str:
        return f"{self.protection['VOLT']:.6E}"

    @command("SOURce[1]:CURRent:VLIMit:TRIPped?")
    def voltage_tripped(self) -> str:
        return self.tripped("VOLT")

    @command("SOURce[1]:VOLTage:ILIMit[:LEVel]")
    def limit_current(self, amperes: str) -> None:
        self.apply_protection("CURR", amperes)

    @command("SOURce[1]:VOLTage:ILIMit[:LEVel]?")
    def current_limit(self) -> str:
        return f"{self.protection['CURR']:.6E}"

    @command("SOURce[1]:VOLTage:ILIMit:TRIPped?")
    def current_tripped(self) -> str:
        return self.tripped("CURR")
