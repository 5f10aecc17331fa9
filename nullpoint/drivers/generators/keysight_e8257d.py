"""Keysight (Agilent) E8257D and N5183 signal generators."""

from nullpoint.drivers.generators.rf_generator import RfGenerator
from nullpoint.drivers.transport.dialect import Dialect


class KeysightE8257D(RfGenerator):
    """Keysight E8257D signal generator."""

    name = "keysight-e8257d"
    buses = ("GPIB", "LAN")
    usual_address = "GPIB0::19::INSTR"
    verified = "Commands agree in several published drivers."
    dialect = Dialect(identity=r"\bE8257D\b")
    frequency_header = "FREQ"
    power_header = "POW"
    output_header = "OUTP"
    output_words = ("OFF", "ON")
    cw_commands = ("FREQ:MODE CW", ":OUTPUT:MOD OFF")


class KeysightN5183(KeysightE8257D):
    """Keysight N5183A or N5183B signal generator."""

    name = "keysight-n5183"
    dialect = Dialect(identity=r"\bN5183[AB]\b")
