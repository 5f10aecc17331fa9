"""Keysight (Agilent) 33500B waveform generators, as sources of a sine."""

import math
from collections.abc import Iterator
from functools import partial

from nullpoint.drivers.exercise import LOW_POWER, Exercise
from nullpoint.drivers.generators.rf_generator import RfGenerator
from nullpoint.drivers.transport.dialect import Dialect, Setting, near

OHMS = 50


class Keysight33500B(RfGenerator):
    """Keysight 33500B waveform generator: a sine on channel 1, with its level as the power into 50 Ω."""

    name = "keysight-33500b"
    models = ("33509B", "33510B", "33511B", "33512B", "33519B", "33520B", "33521B", "33522B")
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::10::INSTR"
    verified = (
        "Commands agree in the drivers of PyMeasure and QCoDeS; ending modulation is from other programs."
    )
    dialect = Dialect(identity=r"\b335(09|1[0129]|2[012])B\b")
    frequency_header = "SOUR1:FREQ"
    power_header = "SOUR1:VOLT"
    output_header = "OUTP1"

    def plain_cw(self) -> dict[str, bool | float | str]:
        modes = dict.fromkeys(
            (f"SOUR1:{mode}:STAT" for mode in ("AM", "FM", "PM", "FSK", "BPSK", "SUM", "BURS")), False
        )
        # The load comes first: it only rescales the numbers, so with another the level would be wrong.
        shape = {"SOUR1:FREQ:MODE": "CW|FIX", "SOUR1:FUNC": "SIN", "SOUR1:VOLT:UNIT": "VRMS"}
        return {"OUTP1:LOAD": OHMS, **modes, **shape, "SOUR1:VOLT:OFFS": 0}

    def apply_power(self, watts: float) -> None:
        # It keeps four digits. Down, so that rounding never crosses max_power.
        volts = math.sqrt(watts * OHMS)
        step = 10 ** (math.floor(math.log10(volts)) - 3)
        volts = math.floor(volts / step + 1e-9) * step
        self.link.set(
            "power", Setting((f"SOUR1:VOLT {volts:.4g}",), near("SOUR1:VOLT?", volts, 1e-3 * volts), "*OPC?")
        )

    def exercises(self) -> Iterator[Exercise]:
        options = self.options
        yield Exercise(
            "set a frequency",
            partial(self.set_frequency, options.min_frequency or min(options.max_frequency or 1e5, 1e5)),
        )
        yield Exercise("set a level", partial(self.set_power, min(options.max_power or LOW_POWER, LOW_POWER)))
        yield Exercise("turn the output on")
