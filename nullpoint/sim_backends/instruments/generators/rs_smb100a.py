"""The twins of the Rohde & Schwarz SMB100A and SMA100B."""

from nullpoint.sim_backends.instruments.generators.rf_generator import SOURCE, RfGeneratorTwin
from nullpoint.sim_backends.scpi import Stored


class RsSmb100A(RfGeneratorTwin):
    """Its level limit caps the output, and does not show in the level that is read back."""

    name = "rs-smb100a"
    identity = "Rohde&Schwarz,SMB100A,1406.6000k03/SIMULATED,4.20.028.58"
    no_error = '0,"No error"'
    frequency_range = (100e3, 20e9)
    power_range = (-120.0, 18.0)
    left_over = (*RfGeneratorTwin.left_over, "MOD:ALL:STAT ON", "POW:LIM 20")

    modulation = Stored(SOURCE + "MODulation[:ALL][:STATe]", False)
    most_dbm = Stored(SOURCE + "POWer:LIMit[:AMPLitude]", 30.0, -145, 30, survives=True, layout="{:g}")

    def connector_dbm(self) -> float:
        return min(super().connector_dbm(), self.most_dbm) - 10.0 * self.modulation


class RsSma100B(RsSmb100A):
    """It writes its numbers as plainly as it can."""

    name = "rs-sma100b"
    identity = "Rohde&Schwarz,SMA100B,1419.8888K02/SIMULATED,5.40.102.30"
    frequency_range = (8e3, 40e9)

    def get_frequency(self) -> str:
        return f"{float(super().get_frequency()):.15g}"

    def get_power(self) -> str:
        return f"{float(super().get_power()):.15g}"
