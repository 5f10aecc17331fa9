"""The twin of the Keysight U2000A."""

from nullpoint.sim_backends.instruments.power_meters.keysight_channel import KeysightChannel
from nullpoint.sim_backends.instruments.power_meters.scpi_sensor import SENSE
from nullpoint.sim_backends.scpi import Stored


class KeysightU2000(KeysightChannel):
    """It does not average in its normal mode. Either kind of zero needs RF off here."""

    name = "keysight-u2000"
    identity = "Agilent Technologies,U2000A,SIMULATED,A1.03.05"
    zero_seconds = 20.0
    left_over = (*KeysightChannel.left_over, "DET:FUNC NORM", "MRAT FAST", "POW:AC:RANG 0")

    detector = Stored(SENSE + "DETector:FUNCtion", "AVER", "AVERage", "NORMal")
    zero_type = Stored("CALibration[1]:ZERO:TYPE", "INT", "INTernal", "EXTernal")

    def averages(self) -> float:
        return 1 if self.detector == "NORM" else super().averages()
