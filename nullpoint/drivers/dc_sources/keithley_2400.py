"""Keithley 2400 SourceMeter."""

from typing import ClassVar

from nullpoint.drivers.dc_sources.dc_supply import DcSupply
from nullpoint.drivers.transport.dialect import Dialect


class Keithley2400(DcSupply):
    """Keithley 2400 SourceMeter, as a source. A 2450 has other commands."""

    name = "keithley-2400"
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::24::INSTR"
    verified = "Commands agree in several published drivers. On RS-232, set the terminators as on its panel."
    dialect = Dialect(identity=r"MODEL 2400\b", error_query=":SYST:ERR?")
    output_header = ":OUTP"
    ranges: ClassVar = {"V": (0.2, 2, 20, 200), "A": (1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1)}

    def headers(self, function: str) -> tuple[str, str, str]:
        other = "CURR" if function == "VOLT" else "VOLT"
        return f":SOUR:{function}:RANG", f":SOUR:{function}", f":SENS:{other}:PROT"
