"""The twin of the Rohde & Schwarz SMB100A."""

from nullpoint.sim_backends.instruments.generators.rf_generator import RfGeneratorTwin


class RsSmb100A(RfGeneratorTwin):
    name = "rs-smb100a"
    identity = "Rohde&Schwarz,SMB100A,1406.6000k03/SIMULATED,4.20.028.58"
    no_error = '0,"No error"'
    frequency_range = (100e3, 20e9)
    power_range = (-120.0, 18.0)
