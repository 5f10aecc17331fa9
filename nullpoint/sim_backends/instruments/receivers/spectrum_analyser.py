"""What the twins of spectrum analysers share."""

import math
from abc import abstractmethod
from typing import ClassVar

from nullpoint.sim_backends.instruments.generators.rf_generator import HERTZ
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, Stored, command, to_number
from nullpoint.sim_backends.spectrum import Spectrum, Superhet
from nullpoint.sim_backends.world import Fitting
from nullpoint.units import dbm_to_watts, watts_to_dbm

TOP = 26.5e9
NO_READING = 9.91e37
MOST_AT_THE_MIXER = dbm_to_watts(-8)
DC_BLOCK = 3e6
UNITS = {"DBM": 0.0, "DBUV": 106.99, "DBMV": 46.99}
LEFT_OVER = (
    "UNIT:POW DBUV",
    "DISP:WIND:TRAC:Y:RLEV:OFFS 3",
    "FREQ:OFFS 1E8",
    "SWE:POIN 1001",
    "TRIG:SOUR EXT",
    "INP:COUP DC",
)


class AnalyserTwin(ScpiTwin):
    """A sweep is overlapped, and until it ends the marker reads the one before. An overload only compresses it."""

    loose_part = Spectrum
    rms_detector: ClassVar[str]
    centre = Stored("[SENSe:]FREQuency:CENTer", TOP / 2, 2, TOP, layout="{:.11E}", suffixes=HERTZ)
    span = Stored("[SENSe:]FREQuency:SPAN", TOP, 0, TOP, suffixes=HERTZ)
    width = Stored("[SENSe:]BANDwidth[:RESolution]", 3e6, 1, 8e6, suffixes=HERTZ)
    video = Stored("[SENSe:]BANDwidth:VIDeo", 3e6, 1, 50e6, suffixes=HERTZ)
    seconds = Stored("[SENSe:]SWEep:TIME", 0.07, 1e-3, 4000)
    points = Stored("[SENSe:]SWEep:POINts", 1001.0, 101, 40001, layout="{:.0f}")
    continuous = Stored("INITiate:CONTinuous", True)
    trigger = Stored("TRIGger:SOURce", "IMM", "IMMediate", "EXTernal")
    coupling = Stored("INPut:COUPling", "AC", "AC", "DC")
    unit = Stored("UNIT:POWer", "DBM", *UNITS)
    reference_level = Stored("DISPlay[:WINDow]:TRACe:Y[:SCALe]:RLEVel", 0.0, -170, 60)
    level_offset = Stored("DISPlay[:WINDow]:TRACe:Y[:SCALe]:RLEVel:OFFSet", 0.0, -200, 200)
    frequency_offset = Stored("[SENSe:]FREQuency:OFFSet", 0.0, -5e11, 5e11)
    attenuation: Stored[float]
    detector: Stored[str]
    trace_mode: Stored[str]

    def attach(self, part: Spectrum, fitting: Fitting) -> None:
        self.receiver = Superhet(self.stage, self.role, part, fitting)

    def reset(self) -> None:
        self.marker_at = TOP / 2
        self.overload = False
        self._traces = [(self.centre, 1e-12, 1e-18)] * 2
        """Of the sweep before, and of the latest: the peak's frequency and watts, and the noise in 1 Hz."""

    @property
    @abstractmethod
    def amplifying(self) -> bool: ...

    @property
    @abstractmethod
    def correction(self) -> float:
        """What it adds to every level, in dB."""

    @property
    def trace(self) -> tuple[float, float, float]:
        return self._traces[self.time >= self.busy_until]

    def shown(self, watts: float) -> str:
        on_screen = abs(self.marker_at - self.centre) <= self.span / 2 + 1
        level = watts_to_dbm(watts) + self.level_offset + self.correction + UNITS[self.unit]
        return f"{level if on_screen else NO_READING:.9E}"

    def at_the_marker(self) -> float:
        hertz, watts, density = self.trace
        return watts if abs(self.marker_at - hertz) < self.width / 10 else density * self.width

    @command("INITiate[:IMMediate]")
    def sweep(self) -> None:
        if self.continuous:
            raise ScpiError(-213, "Init ignored")
        self.overlap(self.seconds + 0.03)
        if self.trigger != "IMM":
            self._traces[0] = self._traces[1]
            return
        receiver, hertz = self.receiver, self.centre - self.frequency_offset
        receiver.loss = 10 ** (self.attenuation / 10) / (300 if self.amplifying else 1)
        when, dwell = self.time + self.seconds / 2, self.seconds / self.points
        watts, found = receiver.peak(hertz, self.span, self.width, dwell, when)
        density = receiver.noise(hertz, self.width, 5 * dwell, when)
        drive = receiver.at_the_mixer(hertz, when) / MOST_AT_THE_MIXER
        self.overload = drive > 1 or self.overloaded()
        gain = 1 / math.hypot(1, (drive if drive > 1 else 3) * self.overload)
        gain /= 1 + (DC_BLOCK / hertz) ** 4 * (self.coupling == "AC")
        gain /= math.hypot(1, 0.44 * self.span / self.seconds / self.width**2)  # too fast for the filter
        density *= gain * (1 if self.detector == self.rms_detector else 3)
        before, latest = self._traces[1], (found + self.frequency_offset, watts * gain, density)
        if self.trace_mode == "MAXH":
            latest = (latest[0], max(latest[1], before[1]), max(latest[2], before[2]))
        self._traces = [before, latest]

    @command("CALCulate[1]:MARKer[1]:X")
    def move_marker(self, hertz: str) -> None:
        self.marker_at = to_number(hertz, 0, 2 * TOP, HERTZ)

    @command("CALCulate[1]:MARKer[1]:X?")
    def marker_frequency(self) -> str:
        return f"{self.marker_at:.11E}"

    @command("CALCulate[1]:MARKer[1]:MAXimum")
    def find_peak(self) -> None:
        self.marker_at = self.trace[0]
