"""The twin of the Yokogawa GS200."""

import re
from typing import ClassVar

from nullpoint.sim_backends.instruments.dc_sources.dc_supply import DcSupplyTwin
from nullpoint.sim_backends.scpi import command


class YokogawaGS200(DcSupplyTwin):
    """It calls itself GS210, and cuts an over-long number short instead of rounding it."""

    name = "yokogawa-gs200"
    identity = "YOKOGAWA,GS210,SIMULATED,2.02"
    ranges: ClassVar = {"VOLT": (0.01, 0.1, 1, 10, 30), "CURR": (1e-3, 0.01, 0.1, 0.2)}
    overrange = 1.2

    @command("SOURce:LEVel[:FIX]")
    def set_level(self, level: str) -> None:
        self.apply_level(self.function, re.sub(r"(\.\d{3})\d{12,}", r"\1", level))

    @command("SOURce:LEVel:AUTO")
    def set_level_and_range(self, level: str) -> None:
        self.levels[self.function] = 0
        self.set_range(level.lstrip("-"))
        self.set_level(level)

    @command("SOURce:LEVel[:FIX]?")
    def get_level(self) -> str:
        return f"{self.levels[self.function]:+.6E}"

    @command("SOURce:RANGe")
    def set_range(self, top: str) -> None:
        self.apply_range(self.function, top)

    @command("SOURce:RANGe?")
    def get_range(self) -> str:
        return f"{self.range[self.function]:.0E}"

    @command("SOURce:PROTection:VOLTage")
    def limit_voltage(self, volts: str) -> None:
        self.apply_protection("VOLT", volts)

    @command("SOURce:PROTection:VOLTage?")
    def voltage_limit(self) -> str:
        return f"{self.protection['VOLT']:.3E}"

    @command("SOURce:PROTection:CURRent")
    def limit_current(self, amperes: str) -> None:
        self.apply_protection("CURR", amperes)

    @command("SOURce:PROTection:CURRent?")
    def current_limit(self) -> str:
        return f"{self.protection['CURR']:.3E}"

    @command("*OPT?")
    def options(self) -> str:
        return "NONE"
