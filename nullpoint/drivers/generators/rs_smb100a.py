"""Rohde & Schwarz SMB100A signal generator."""

from nullpoint.drivers.generators.rf_generator import RfGenerator
from nullpoint.drivers.transport.dialect import Dialect


class RsSmb100A(RfGenerator):
    """Rohde & Schwarz SMB100A signal generator."""

    name = "rs-smb100a"
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::28::INSTR"
    experimental = True
    verified = "Commands from one published driver. It does not turn modulation off."
    dialect = Dialect(identity=r"\bSMB100A\b")
    frequency_header = "SOUR:FREQ"
    power_header = "SOUR:POW"
    output_header = ":OUTP:STAT"
    cw_commands = ("SOUR:FREQ:MODE CW",)
