"""The twin of the Rohde & Schwarz NRP18T or, with a diode, the NRP18S."""

from nullpoint.sim_backends.instruments.power_meters.scpi_sensor import SENSE, SensorTwin
from nullpoint.sim_backends.parts import Mount
from nullpoint.sim_backends.scpi import Stored, command, to_choice
from nullpoint.sim_backends.world import Fitting

STORED_TWO_PORT_DB = 10.0


class RsNrp(SensorTwin):
    """It wakes up in watts. With a moving average, one reading is mostly what it saw before: here, nothing."""

    name = "rs-nrp"
    no_error = '0,"No error"'
    zero_seconds = 10.6
    left_over = (
        "SENS:CORR:OFFS 3;OFFS:STAT ON",
        "SENS:CORR:DCYC 25;DCYC:STAT ON",
        "SENS:CORR:SPD:STAT ON",
        "SENS:AVER:TCON MOV",
        "SENS:AVER:STAT OFF",
        "SENS:POW:AVG:APER 0.0005",
        "SENS:POW:AVG:BUFF:STAT ON",
        'SENS:FUNC "XTIM:POW"',
        "SENS:FREQ 6E9",
        ("TRIG:SOUR BUS", "TRIG:SOUR EXT"),
        "TRIG:COUN 8",
        "INIT:CONT ON",
        "UNIT:POW DBM",
        "FORM REAL",
    )

    unit = Stored("UNIT:POWer", "W", "W", "DBM")
    offset = Stored(SENSE + "CORRection:OFFSet", 0.0, -200, 200)
    offset_on = Stored(SENSE + "CORRection:OFFSet:STATe", False)
    de_embeds = Stored(SENSE + "CORRection:SPDevice:STATe", False, survives=True)
    termination = Stored(SENSE + "AVERage:TCONtrol", "REP", "REPeat", "MOVing")
    aperture = Stored(SENSE + "POWer:AVG:APERture", 0.005, 0.0005, 0.3)
    buffered = Stored(SENSE + "POWer:AVG:BUFFer:STATe", False)
    triggers = Stored("TRIGger:COUNt", 1.0, 1, 8192, layout="{:.0f}")

    def attach(self, part: Mount, fitting: Fitting) -> None:
        super().attach(part, fitting)
        self._model = "NRP18S" if fitting.options["sensor"] == "diode" else "NRP18T"

    def identify(self) -> str:
        return f"ROHDE&SCHWARZ,{self._model},SIMULATED,03.50.25102101"

    def reset(self) -> None:
        super().reset()
        self.function = "POW:AVG"

    @command(SENSE + "FUNCtion")
    def set_function(self, name: str) -> None:
        self.function = to_choice(name, "POWer:AVG", "XTIMe:POWer")

    @command(SENSE + "FUNCtion?")
    def get_function(self) -> str:
        return '"POWer:AVG"' if self.function == "POW:AVG" else '"XTIMe:POWer"'

    def averages(self) -> float:
        return super().averages() * self.aperture / 0.02

    def reading_seconds(self) -> float:
        return 2 * self.aperture * self.triggers * (super().averages() if self.termination == "REP" else 1)

    def corrected(self, watts: float) -> float:
        watts /= 1 if self.termination == "REP" else super().averages()
        decibels = self.offset_on * self.offset + self.de_embeds * STORED_TWO_PORT_DB
        return super().corrected(watts) * 10 ** (decibels / 10)

    def written(self, value: float) -> str:
        """A buffer or a trace begins with what is oldest."""
        earlier = "0.000000E+00," * 3 if self.buffered or self.function != "POW:AVG" else ""
        return f"{earlier}{value:.6E}"
