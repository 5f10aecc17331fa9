"""Rohde & Schwarz SMB100A and SMA100B signal generators."""

from typing import ClassVar

from nullpoint.drivers.generators.rf_generator import RfGenerator
from nullpoint.drivers.transport.dialect import Dialect, number
from nullpoint.errors import InputError
from nullpoint.units import watts_to_dbm


class RsSmb100A(RfGenerator):
    """Rohde & Schwarz SMB100A signal generator."""

    name = "rs-smb100a"
    models: ClassVar[tuple[str, ...]] = ("SMB100A",)
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::28::INSTR"
    experimental = True
    verified = "Commands from its Operating Manual and published drivers. No query for an unlevelled output was found."
    dialect = Dialect(identity=r"\bSMB100A\b")
    frequency_header = "SOUR:FREQ"
    power_header = "SOUR:POW"
    output_header = ":OUTP:STAT"

    def plain_cw(self) -> dict[str, bool | float | str]:
        return {
            "UNIT:POW": "DBM",
            "SOUR:POW:OFFS": 0,
            "SOUR:POW:MODE": "CW|FIX",
            "SOUR:CORR": False,
            "SOUR:FREQ:MODE": "CW|FIX",
            "SOUR:FREQ:OFFS": 0,
            "SOUR:FREQ:MULT": 1,
            "SOUR:MOD:ALL:STAT": False,
        }

    def apply_power(self, watts: float) -> None:
        # The limit is the lab's own protection, so it stays. It caps the output, but not the level that is read back.
        most = self.link.query_twice("SOUR:POW:LIM?", number)
        if watts_to_dbm(watts) > most + 0.005:
            raise InputError(
                f"{self.link.wire}: {watts_to_dbm(watts):.2f} dBm is above the level limit of {most:g} dBm that is set on "
                "its panel. It was not set."
            )
        super().apply_power(watts)


class RsSma100B(RsSmb100A):
    """Rohde & Schwarz SMA100B signal generator."""

    name = "rs-sma100b"
    models = ("SMA100B",)
    experimental = False
    verified = "Commands from a published driver's bench records; CORR is the SMB100A's. Nothing shows it unlevelled."
    dialect = Dialect(identity=r"\bSMA100B\b")
