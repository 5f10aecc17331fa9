"""The Keysight (Agilent) E5071C, and Copper Mountain's analysers, which speak its dialect."""

from typing import TYPE_CHECKING, ClassVar

from nullpoint.drivers.network_analysers.analyser import Band, Value
from nullpoint.drivers.network_analysers.scpi_analyser import ScpiAnalyser
from nullpoint.drivers.transport.dialect import Dialect, number
from nullpoint.instruments.network_analyser import TWO_PORT, Correction

if TYPE_CHECKING:
    from nullpoint.formats.arrays import Floats

TRACE_COUNT = "CALC1:PAR:COUN"


def _select(parameter: str) -> str:
    return f"CALC1:PAR{TWO_PORT.index(parameter) + 1}:SEL"


class NumberedTraces(ScpiAnalyser):
    """It borrows the first four traces."""

    trigger_command = "DISP:WIND1:ACT;:TRIG:SING"
    scope_header: ClassVar[str]

    def plain_sweep(self) -> dict[str, Value]:
        return {
            "TRIG:SOUR": "BUS",
            self.scope_header: "ACT",  # any other channel would sweep at its own level
            "INIT1:CONT": True,
            "SENS1:AVER:STAT": False,
            "SOUR1:POW:PORT:COUP": True,
            "SOUR1:POW:SLOP:STAT": False,
            TRACE_COUNT: max(float(self.as_left(TRACE_COUNT, 0.0)), len(TWO_PORT)),
            **{f"CALC1:PAR{trace}:DEF": name.upper() for trace, name in enumerate(TWO_PORT, 1)},
        }

    def no_fixtures(self) -> dict[str, Value]:
        return {"SENS1:CORR:EXT:STAT": False, "CALC1:FSIM:STAT": False}

    def frequency_query(self) -> str:
        return "SENS1:FREQ:DATA?"

    def correction(self, parameter: str, band: Band) -> Correction:
        found = self.inferred_correction(band)
        if found not in ("on", "interpolated"):
            return found
        # The channel's correction is on even where its calibration leaves this trace out.
        kind = self.link.query_twice(f"SENS1:CORR:TYPE{TWO_PORT.index(parameter) + 1}?", str).strip('" ')
        return (
            found
            if kind.startswith(("SOLT", "TRL"))
            else "uncorrected"
            if kind.startswith("NONE")
            else "partial"
        )


class KeysightE5071C(NumberedTraces):
    """Keysight E5071C network analyser."""

    name = "keysight-e5071c"
    models = ("E5071C",)
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::17::INSTR"
    verified = "Commands agree in several published drivers, some of them for its siblings."
    dialect = Dialect(identity=r"\bE5071C\b")
    bandwidth_header = "SENS1:BAND"
    scope_header = "TRIG:SEQ:SCOP"

    def plain_sweep(self) -> dict[str, Value]:
        values: dict[str, Value] = {
            **super().plain_sweep(),
            "TRIG:POIN": False,
            "FORM:DATA": "REAL",
            "FORM:BORD": "SWAP",
        }
        for name in TWO_PORT:
            values[f"{_select(name)};:CALC1:CORR:EDEL:TIME"] = 0.0
            values[f"{_select(name)};:CALC1:SMO:STAT"] = False
        return values

    def trace_query(self, parameter: str) -> str:
        return f"{_select(parameter)};:CALC1:DATA:SDAT?"


class CopperMountain(NumberedTraces):
    """Copper Mountain two-port or four-port network analyser, through its S2VNA or S4VNA program."""

    name = "copper-mountain"
    models = ("M5065", "M5180", "C1209", "C4220")
    experimental = True
    buses = ("LAN",)
    usual_address = "TCPIP0::127.0.0.1::5025::SOCKET"
    verified = (
        "Sweep and data agree in two published drivers. The commands for correction, port extensions, fixtures, "
        "power slope and coupling are the E5071C's, and were not seen for this maker."
    )
    dialect = Dialect(identity=r"^CMT,")
    output_header = "OUTP:STAT"
    scope_header = "TRIG:SCOP"

    def plain_sweep(self) -> dict[str, Value]:
        return super().plain_sweep() | {"FORM:DATA": "ASC"}  # its socket carries no binary data

    def trace_query(self, parameter: str) -> str:
        return f"SENS1:DATA:CORR? {parameter.upper()}"  # before whatever a trace does to it

    def read_numbers(self, query: str) -> "Floats":
        import numpy as np

        return np.array(
            self.link.query_twice(query, lambda reply: [number(text) for text in reply.split(",")])
        )
