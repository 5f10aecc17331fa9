"""The twin of the Yokogawa GS200."""

import re
from typing import ClassVar

from nullpoint.sim_backends.instruments.dc_sources.dc_supply import DcSupplyTwin
from nullpoint.sim_backends.scpi import Stored, command, to_number


class YokogawaGS200(DcSupplyTwin):
    """It calls itself GS210, cuts an over-long number short instead of rounding it, and has a coarse limiter."""

    name = "yokogawa-gs200"
    identity = "YOKOGAWA,GS210,SIMULATED,2.02"
    ranges: ClassVar = {"VOLT": (0.01, 0.1, 1, 10, 30), "CURR": (1e-3, 0.01, 0.1, 0.2)}
    overrange = 1.2
    steps_in_a_range = 100_000
    left_over = (
        (":SOUR:RANG 0.01", ":SOUR:RANG MAX"),
        (":SOUR:PROT:CURR MIN", ":SOUR:PROT:CURR 0.05"),
        (":SOUR:PROT:VOLT MIN", ":SOUR:PROT:VOLT 14"),
    )

    remote_sense = Stored("SENSe:REMote", False)

    def limits_of_error(self) -> tuple[float, float]:
        return self.options["accuracy"], self.stated_offset() or 0.0

    def senses_remotely(self) -> bool:
        return self.remote_sense

    @command("STATus:CONDition?")
    def condition(self) -> str:
        """Bit 0 is set while it takes no reading. Bits 10 and 11 are the low and the high limiter."""
        return str(1 | self.in_compliance() << (11 if self.feed.level > 0 else 10))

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
        self.protection["VOLT"] = round(to_number(volts, 1, 30))
        self.drive()

    @command("SOURce:PROTection:VOLTage?")
    def voltage_limit(self) -> str:
        return f"{self.protection['VOLT']:.3E}"

    @command("SOURce:PROTection:CURRent")
    def limit_current(self, amperes: str) -> None:
        self.protection["CURR"] = round(to_number(amperes, 1e-3, 0.2), 3)
        self.drive()

    @command("SOURce:PROTection:CURRent?")
    def current_limit(self) -> str:
        return f"{self.protection['CURR']:.3E}"

    @command("*OPT?")
    def fitted(self) -> str:
        return "NONE"
