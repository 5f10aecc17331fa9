"""Rohde & Schwarz NRP power sensors of the T, S and A types, on USB or LAN."""

import re

from nullpoint.drivers.power_meters.bus_meter import (
    ZERO_SECONDS,
    AveragingOptions,
    ScpiMeter,
    complete,
    numeric,
    reading_seconds,
)
from nullpoint.drivers.transport.dialect import Dialect

APERTURE = 0.02
"""One reading is two of these."""


class NrpOptions(AveragingOptions):
    s_parameter_correction: bool = False
    """Whether the sensor corrects for the two-port that is stored in it, such as its attenuator."""


class RsNrp(ScpiMeter):
    """Rohde & Schwarz NRP power sensor, but not an NRP-Z. It applies its own table of calibration factors."""

    name = "rs-nrp"
    models = (
        *("NRP18T", "NRP33T", "NRP40T", "NRP50T", "NRP67T", "NRP110T"),
        *("NRP8S", "NRP18S", "NRP33S", "NRP40S", "NRP50S", "NRP6A", "NRP18A"),
    )
    buses = ("USB", "LAN")
    usual_address = "USB0::0x0AAD::0x0138::100000::INSTR"
    verified = "Commands are from the maker's examples and published drivers. No reading recorded from a real one was found."
    dialect = Dialect(identity=r"\bNRP\d+[TSA]")
    own_table = True
    options: NrpOptions

    def start(self) -> None:
        if model := re.search(r"NRP\d+([TSA])", self.identity):
            self._sensor = "thermocouple" if model[1] == "T" else "diode"
        self.preset()
        self.link.set_each(
            {
                "INIT:CONT": False,
                "SENS:FUNC": '"POW:AVG"|POWer:AVG',
                "TRIG:SOUR": "IMM",
                "TRIG:COUN": 1,
                "SENS:POW:AVG:BUFF:STAT": False,
                "SENS:POW:AVG:APER": APERTURE,
                "SENS:AVER:COUN:AUTO": False,
                "SENS:AVER:COUN": self.options.averages,
                "SENS:AVER:STAT": True,
                "SENS:AVER:TCON": "REP",
                "SENS:CORR:OFFS:STAT": False,
                "SENS:CORR:DCYC:STAT": False,
                "SENS:CORR:SPD:STAT": self.options.s_parameter_correction,
                "UNIT:POW": "W",
                "FORM": "ASC|ASC,0",
            },
            watch=("SENS:AVER:COUN:AUTO", "UNIT:POW"),
        )

    def set_frequency(self, hertz: float) -> None:
        self.tune("SENS:FREQ", hertz)

    def zero(self) -> None:
        self.link.send("CAL:ZERO:AUTO ONCE", ZERO_SECONDS, overlapped=True)

    def read_power(self) -> float:
        def action() -> float:
            # One message: were INIT lost alone, FETC? would give the reading before.
            self.link.wire.ask("INIT:IMM;*OPC?", complete, reading_seconds(self.options))
            return self.fetched_again(self.link.wire.ask("FETC?", numeric), "FETC?")

        return self.in_range("FETC?", self.link.attempt("INIT:IMM", action))
