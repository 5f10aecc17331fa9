"""Keysight (Agilent) E8257D, N5183, N5171B and N5173B signal generators."""

import re
from typing import ClassVar

from nullpoint.drivers.generators.rf_generator import RfGenerator
from nullpoint.drivers.transport.dialect import Condition, Dialect, bits_clear
from nullpoint.instruments.rf_source import RfSourceOptions

UNLEVELLED = 2


class KeysightOptions(RfSourceOptions):
    external_levelling: bool = False
    """Whether a detector of yours levels the generator, as set on its panel. max_power then holds at that detector."""


def _options(reply: str) -> set[str]:
    if not re.fullmatch(r'[\w,"+/ -]*', reply, re.ASCII):
        raise ValueError(reply)
    return set(re.findall(r"\w+", reply))


class KeysightE8257D(RfGenerator):
    """Keysight E8257D signal generator."""

    name = "keysight-e8257d"
    models: ClassVar[tuple[str, ...]] = ("E8257D",)
    buses = ("GPIB", "LAN")
    usual_address = "GPIB0::19::INSTR"
    verified = (
        "Commands agree in several published drivers; its offsets, references and options are from pyHegel's."
    )
    dialect = Dialect(identity=r"\bE8257D\b")
    frequency_header = "FREQ"
    power_header = "POW"
    output_header = "OUTP"
    output_words = ("OFF", "ON")
    options: KeysightOptions

    def plain_cw(self) -> dict[str, bool | float | str]:
        values: dict[str, bool | float | str] = {
            "POW:REF:STAT": False,  # first: while it is on, the unit is dB
            "UNIT:POW": "DBM",
            "POW:OFFS": 0,
            "POW:MODE": "FIX|CW",
            "CORR": False,
            "POW:ALC": True,
            "FREQ:MODE": "CW|FIX",
            "FREQ:REF:STAT": False,
            "FREQ:OFFS:STAT": False,
            "FREQ:MULT": 1,
        }
        if not self.options.external_levelling:
            values["POW:ALC:SOUR"] = "INT"
        # Each command exists only with its option.
        fitted = self.link.query_twice("*OPT?", _options)
        if "UNT" in fitted:
            values["OUTP:MOD"] = False
        elif fitted & {"UNU", "UNW"}:
            values["PULM:STAT"] = False
        return values

    def output_condition(self) -> Condition:
        return Condition(
            bits_clear("STAT:QUES:POW:COND?", UNLEVELLED),
            "it is unlevelled, so its output is not at its setting. Lower the level, or check its load and its levelling.",
        )


class KeysightN5183(KeysightE8257D):
    """Keysight N5183A or N5183B signal generator."""

    name = "keysight-n5183"
    models = ("N5183A", "N5183B")
    dialect = Dialect(identity=r"\bN5183[AB]\b")


class KeysightN5171B(KeysightE8257D):
    """Keysight N5171B RF signal generator."""

    name = "keysight-n5171b"
    models = ("N5171B",)
    verified = "The N5183's commands, which QCoDeS's driver was tested with on this model."
    dialect = Dialect(identity=r"\bN5171B\b")


class KeysightN5173B(KeysightE8257D):
    """Keysight N5173B microwave signal generator."""

    name = "keysight-n5173b"
    models = ("N5173B",)
    verified = "The N5183's commands, which QCoDeS's driver was tested with on this model."
    dialect = Dialect(identity=r"\bN5173B\b")
