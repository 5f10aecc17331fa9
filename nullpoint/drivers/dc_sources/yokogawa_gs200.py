"""Yokogawa GS200 dc source."""

import math

from pydantic import Field

from nullpoint.drivers.dc_sources.dc_supply import (
    FUNCTION,
    OTHER,
    ROUNDING,
    DcSupply,
    SupplyOptions,
    level_setting,
)
from nullpoint.drivers.transport.dialect import Condition, Dialect, Setting, bits_clear
from nullpoint.drivers.wiring import set_as_wired
from nullpoint.models import Amperes, Limit, Volts

RANGES: dict[str, tuple[float, ...]] = {"V": (1, 10, 30), "A": (1e-3, 0.01, 0.1, 0.2)}
"""Without its millivolt ranges, which have no limiter."""
OVERRANGE = 1.2
LIMITER_STEP = {"V": 1.0, "A": 1e-3}
LIMITING = 1 << 10 | 1 << 11


class OptionsGS200(SupplyOptions):
    max_voltage: Volts = Field(10.0, ge=1, le=30)
    """The highest voltage that is ever sent to the dc source. It also picks the range, and limits a current."""
    max_current: Amperes = Field(0.01, ge=1e-3, le=0.2)
    """The highest current that is ever sent to the dc source. It also picks the range, and limits a voltage."""
    voltage_offset: Volts = Limit(250e-6, ge=0)
    """The limit of error of a voltage on the range in use, apart from its share of the setting. See the data sheet."""
    current_offset: Amperes = Limit(5e-6, ge=0)
    """The limit of error of a current on the range in use, apart from its share of the setting. See the data sheet."""


class YokogawaGS200(DcSupply):
    """Yokogawa GS200 dc voltage and current source."""

    name = "yokogawa-gs200"
    models = ("GS200", "GS210", "GS211")
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::1::INSTR"
    verified = (
        "Commands agree in several published drivers; its limiter's status bits are from its User's Manual."
    )
    dialect = Dialect(identity=r"\bGS2[01][01]\b", error_query=":SYST:ERR?")
    options: OptionsGS200
    output_header = "OUTP"

    def start(self) -> None:
        super().start()
        set_as_wired(self, "remote_sense", Setting.of(":SENS:REM", self.options.remote_sense, watched=False))

    def beyond_reach(self, level: float, unit: str) -> None:
        """Its options are bounded by its highest ranges."""

    def select(self, unit: str) -> None:
        for key in ("level", "range", "limit"):
            self.link.forget(key)
        self.link.set("function", Setting.of(":SOUR:FUNC", FUNCTION[unit], watched=False))
        # From zero, so that no level left by someone else is out of the new range.
        self.on_the_way(level_setting(":SOUR:LEV", 0, self._range(unit)))
        self.link.set("range", Setting.of(":SOUR:RANG", self._range(unit), watched=False))
        self.link.set("limit", Setting.of(f":SOUR:PROT:{FUNCTION[OTHER[unit]]}", self._limit(unit)))

    def level_header(self, unit: str) -> str:
        return ":SOUR:LEV"

    def send_level(self, level: float, unit: str) -> None:
        self.link.set("level", level_setting(":SOUR:LEV", level, self._range(unit)))

    def regulating(self, unit: str) -> Condition:
        return Condition(bits_clear(":STAT:COND?", LIMITING), self.in_compliance(unit, self._limit(unit)))

    def _range(self, unit: str) -> float:
        return next(top for top in RANGES[unit] if self.allowed(unit) <= OVERRANGE * top * ROUNDING)

    def _limit(self, unit: str) -> float:
        """Rounded down here, since it might round up."""
        step = LIMITER_STEP[OTHER[unit]]
        return step * math.floor(self.allowed(OTHER[unit]) / step * ROUNDING)
