"""Yokogawa GS200 dc source."""

from typing import ClassVar

from pydantic import Field

from nullpoint.drivers.dc_sources.dc_supply import DcSupply
from nullpoint.drivers.transport.dialect import Dialect
from nullpoint.instruments.dc_source import DcSourceOptions
from nullpoint.models import Amperes, Volts


class OptionsGS200(DcSourceOptions):
    max_voltage: Volts = Field(10.0, ge=1, le=30)
    """The highest voltage that is ever sent to the dc source. It also picks the range, and limits a current."""
    max_current: Amperes = Field(0.01, ge=1e-3, le=0.2)
    """The highest current that is ever sent to the dc source. It also picks the range, and limits a voltage."""


class YokogawaGS200(DcSupply):
    """Yokogawa GS200 dc voltage and current source."""

    name = "yokogawa-gs200"
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::1::INSTR"
    verified = "Commands agree in several published drivers."
    dialect = Dialect(identity=r"\bGS2[01][01]\b", error_query=":SYST:ERR?")
    options: OptionsGS200
    output_header = "OUTP"
    ranges: ClassVar = {"V": (1, 10, 30), "A": (1e-3, 0.01, 0.1, 0.2)}

    def headers(self, function: str) -> tuple[str, str, str]:
        return ":SOUR:RANG", ":SOUR:LEV", ":SOUR:PROT:CURR" if function == "VOLT" else ":SOUR:PROT:VOLT"
