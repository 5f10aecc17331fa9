"""Keithley 2400 SourceMeter."""

from typing import ClassVar

from nullpoint.drivers.dc_sources.dc_supply import FUNCTION, OTHER
from nullpoint.drivers.dc_sources.source_meter import SourceMeter
from nullpoint.drivers.transport.dialect import Dialect


class Keithley2400(SourceMeter):
    """Keithley 2400 SourceMeter, as a source. A 2450 has other commands."""

    name = "keithley-2400"
    models = ("2400",)
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::24::INSTR"
    verified = (
        "Commands agree in several published drivers; accuracy from its specification, Rev. H. On RS-232, set the "
        "terminators as on its panel."
    )
    dialect = Dialect(identity=r"MODEL 2400\b", error_query=":SYST:ERR?")
    sense_headers = (":SYST:RSEN",)
    specification: ClassVar = {
        "V": {0.2: (2e-4, 600e-6), 2: (2e-4, 600e-6), 20: (2e-4, 2.4e-3), 200: (2e-4, 24e-3)},
        "A": {
            1e-6: (3.5e-4, 600e-12),
            1e-5: (3.3e-4, 2e-9),
            1e-4: (3.1e-4, 20e-9),
            1e-3: (3.4e-4, 200e-9),
            0.01: (4.5e-4, 2e-6),
            0.1: (6.6e-4, 20e-6),
            1: (27e-4, 900e-6),
        },
    }

    def start(self) -> None:
        super().start()
        # Automatic ohms takes the source for itself, and automatic output-off turns it on only for its own readings.
        self.link.set_each({":SENS:RES:MODE": "MAN", ":SOUR:CLE:AUTO": False})

    def unit_in_use(self) -> str:
        self.link.set_each({":SENS:RES:MODE": "MAN"})  # or it would refuse the steps of a ramp
        return super().unit_in_use()

    def limit_header(self, unit: str) -> str:
        return f":SENS:{FUNCTION[OTHER[unit]]}:PROT"
