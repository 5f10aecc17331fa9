"""The commands that one channel of a Keysight power meter and a Keysight USB sensor share."""

from typing import ClassVar

from nullpoint.sim_backends.instruments.power_meters.scpi_sensor import NOT_A_NUMBER, SENSE, SensorTwin
from nullpoint.sim_backends.scpi import ScpiError, Stored, command

TABULATED_OFFSET = 1.12
"""What its last user put in the table of offsets."""
TOP_OF_LOWER_RANGE = 50e-6


class KeysightChannel(SensorTwin):
    """It wakes up in dBm and running freely, in which state READ? fails."""

    left_over: ClassVar[tuple[str | tuple[str, ...], ...]] = (
        "SENS:CORR:GAIN2 -3",
        "SENS:CORR:DCYC 25;DCYC:STAT ON",
        "SENS:CORR:CSET2:STAT ON",
        "CALC:GAIN 10",
        ("SENS:AVER:COUN 1", "SENS:AVER OFF"),
        "TRIG:DEL:AUTO OFF",
        ("TRIG:SOUR BUS", "TRIG:SOUR HOLD"),
        "SENS:FREQ 6E9",
        "UNIT:POW W",
        "INIT:CONT OFF",
        "FORM REAL",
    )

    offset = Stored(SENSE + "CORRection:GAIN2", 0.0, -100, 100, suffixes={"DB": 1})
    offset_on = Stored(SENSE + "CORRection:GAIN2:STATe", False)
    offset_table = Stored(SENSE + "CORRection:CSET2:STATe", False, survives=True)
    display_offset = Stored("CALCulate[1]:GAIN", 0.0, -100, 100, suffixes={"DB": 1})
    display_offset_on = Stored("CALCulate[1]:GAIN:STATe", False)
    settles = Stored("TRIGger[1]:DELay:AUTO", True)
    rate = Stored(SENSE + "MRATe", "NORM", "NORMal", "DOUBle", "FAST")
    upper_range = Stored(SENSE + "POWer:AC:RANGe", True)
    autorange = Stored(SENSE + "POWer:AC:RANGe:AUTO", True)

    def power_on(self) -> None:
        super().power_on()
        self.free_running = True

    def setting_changed(self, name: str) -> None:
        super().setting_changed(name)
        match name:
            case "offset":
                self.offset_on = True
            case "display_offset":
                self.display_offset_on = True
            case "upper_range":
                self.autorange = False
            case "count":
                self.auto_count, self.averaging = False, True

    def averages(self) -> float:
        return 1 if self.rate == "FAST" else super().averages()

    def reading_seconds(self) -> float:
        return super().reading_seconds() if self.settles else 0.05

    def corrected(self, watts: float) -> float:
        if not (self.autorange or self.upper_range) and watts > TOP_OF_LOWER_RANGE:
            return NOT_A_NUMBER
        # Without its delay, the filter still holds what it saw before: here, nothing.
        watts /= 1 if self.settles else self.averages()
        watts *= TABULATED_OFFSET if self.offset_table else 1
        return super().corrected(watts) * 10 ** (self.offset_on * self.offset / 10)

    def in_window(self, time: float) -> float:
        return self.sensed(time)

    def shown(self, time: float) -> float:
        return self.in_window(time) * 10 ** (self.display_offset_on * self.display_offset / 10)

    @command("READ[1]?")
    def read(self) -> str:
        if not self.free_running and self.trigger != "IMM":
            raise ScpiError(-214, "Trigger deadlock")
        self.initiate()
        return self.fetch()

    @command("MEASure[1]?")
    def measure(self) -> str:
        self.free_running, self.trigger = False, "IMM"
        self.settles = self.averaging = self.auto_count = True
        return self.take()
