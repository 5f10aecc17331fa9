"""Keysight (Agilent) PNA and E5080 network analysers."""

import re

from nullpoint.drivers.network_analysers.analyser import Band, Value
from nullpoint.drivers.network_analysers.scpi_analyser import NamedTraces
from nullpoint.drivers.transport.dialect import Dialect
from nullpoint.errors import InputError
from nullpoint.instruments.network_analyser import Correction

INDICATED: dict[str, Correction] = {
    "NONE": "uncorrected",
    "MAST": "corrected",
    "DELT": "corrected",
    "INT": "interpolated",
    "INV": "doubtful",
}


def _indicated(reply: str) -> Correction:
    if reply.strip() not in INDICATED:
        raise ValueError(reply)
    return INDICATED[reply.strip()]


def _channels(reply: str) -> list[int]:
    return [int(number) for number in reply.strip('" ').split(",")]


class KeysightPna(NamedTraces):
    """Keysight PNA, PNA-L, PNA-X or E5080 network analyser."""

    name = "keysight-pna"
    models = (
        *(f"N52{number}{letter}" for number in (21, 22, 24, 25, 27, 31, 32, 34, 35, 39) for letter in "AB"),
        *(f"N52{number}{letter}" for number in (41, 42, 44, 45, 47, 49) for letter in "AB"),
        *("N5230A", "N5230C", "E8361C", "E8362B", "E8362C", "E8363B", "E8363C", "E8364B", "E8364C"),
        *("E5080A", "E5080B"),
    )
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::16::INSTR"
    verified = (
        "Commands agree in several published drivers; the state of the correction is from the maker's help."
    )
    dialect = Dialect(identity=r"\b(N52[234]\d[ABC]|E836\d[ABC]|E5080[AB])\b")
    catalogue_query = "CALC1:PAR:CAT:EXT?"
    define_command = "CALC1:PAR:EXT '{}',{}"
    plain_trace = ("CALC1:CORR:EDEL:TIME", "CALC1:SMO:STAT")
    trigger_command = "SENS1:SWE:MODE SING"

    def plain_sweep(self) -> dict[str, Value]:
        # Any channel that sweeps does so at its own level.
        channels = self.link.query_twice("SYST:CHAN:CAT?", _channels)
        return {
            **{f"SENS{channel}:SWE:MODE": "HOLD" for channel in channels},
            "TRIG:SOUR": "IMM",
            "SENS1:CORR:INT": True,  # without it, a change of the sweep turns the correction off
            "SENS1:AVER": False,
            "SOUR1:POW:COUP": True,
            "SOUR1:POW:SLOP:STAT": False,
            "FORM": "REAL,64",
            "FORM:BORD": "SWAP",
        }

    def no_fixtures(self) -> dict[str, Value]:
        # A CALC command needs a selected trace, and there may be none.
        names = self.link.query_twice(self.catalogue_query, lambda reply: reply.strip('" ').split(",")[::2])
        theirs = [name for name in names if not name.startswith("nullpoint_") and name != "NO CATALOG"]
        if not theirs:
            raise InputError(f"{self.place.role}: channel 1 has no trace. Recall the calibrated state.")
        return {"SENS1:CORR:EXT:STAT": False, f"CALC1:PAR:SEL '{theirs[0]}';:CALC1:FSIM:STAT": False}

    def frequency_query(self) -> str:
        return f"{self.select(self._defined[0])};:CALC1:X?"

    def trace_query(self, parameter: str) -> str:
        return f"{self.select(parameter)};:CALC1:DATA? SDATA"

    def correction(self, parameter: str, band: Band) -> Correction:
        state = self.link.query(f"{self.select(parameter)};:CALC1:CORR:IND?", _indicated)
        if state not in ("corrected", "interpolated"):
            return state
        kind = self.link.query_twice(f"{self.select(parameter)};:CALC1:CORR:TYPE?", str)
        return "partial" if re.search(r"(?i)resp", kind) else state
