"""What the twins of SCPI network analysers share. They have channel 1, and a second that only gives power."""

import math
from dataclasses import dataclass, replace
from random import Random
from typing import ClassVar

import numpy as np

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.sim_backends.instruments.generators.rf_generator import HERTZ
from nullpoint.sim_backends.network_analyser import (
    PLACES,
    AnalyserPorts,
    Band,
    Receivers,
    covers,
    nearest_band,
    turned,
)
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, Stored, command, to_bool, to_choice, to_number
from nullpoint.sim_backends.world import Fitting
from nullpoint.units import dbm_to_watts

SENSE, SOURCE, CALCULATE = "SENSe[1]:", "SOURce[1]:", "CALCulate[1]:"
SELECTED = "CALCulate[1][:SELected]:"
# What its last user put in the settings that only have a switch here.
EXTENSION_SECONDS, FIXTURE_LOSS, SLOPE_DB, OTHER_PORT_DBM, OTHER_CHANNEL_DBM = 80e-12, 0.9, 4.0, 7.0, 8.0
BANDWIDTHS = [step * 10**decade for decade in range(6) for step in (1, 1.5, 2, 3, 5, 7)]


def moved_planes(hertz: Floats, seconds: float, de_embedding: bool) -> Complexes:
    return turned(hertz, -2 * seconds) / (FIXTURE_LOSS if de_embedding else 1)


@dataclass
class Trace:
    parameter: str
    delay: float = 0.0
    smoothed: bool = False


class ScpiAnalyserTwin(ScpiTwin):
    """It wakes in the state that its user saved, calibration and all. `*RST` loses that.

    Which processing reaches the complex data differs with model and firmware. Here all of it does.
    """

    loose_part = AnalyserPorts
    frequency_range: ClassVar[tuple[float, float]]
    power_range: ClassVar[tuple[float, float]]
    most_points: ClassVar[int]
    extrapolates: ClassVar[bool] = False
    """Or else a sweep beyond the calibrated band turns the correction off."""
    left_over: ClassVar[tuple[str | tuple[str, ...], ...]] = (
        "SENS1:AVER:COUN 16;STAT ON",
        "FORM:BORD SWAP",
        "CALC1:CORR:EDEL:TIME 1E-9",
        "CALC1:SMO:STAT ON",
        "SOUR1:POW -17",
    )

    sweep_type = Stored(SENSE + "SWEep:TYPE", "LIN", "LINear", "LOGarithmic", "SEGMent", "POWer", "CW")
    averaging = Stored(SENSE + "AVERage[:STATe]", False)
    average_count = Stored(SENSE + "AVERage:COUNt", 1.0, 1, 65536, layout="{:+.0f}")
    byte_order = Stored("FORMat:BORDer", "NORM", "NORMal", "SWAPped", survives=True)
    on = Stored("OUTPut[1][:STATe]", True)

    def attach(self, part: AnalyserPorts, fitting: Fitting) -> None:
        self.ports = part
        self.receivers = Receivers(self.stage, self.role, part, fitting)
        self.full_correction = True
        """Or else its user made only a response calibration."""

    def reset(self) -> None:
        self.start, self.stop = self.frequency_range
        self.points, self.bandwidth, self.dbm = 201, 1e3, -10.0
        self.least_seconds = 0.0
        self.calibration: Band | None = None
        self.correcting, self.bits = False, 0
        self.traces = {"1": Trace("s11")}
        self.selected = "1"
        self.data: Complexes | None = None
        self.pending: Complexes | None = None
        self.drive()

    def power_on(self) -> None:
        super().power_on()
        band = nearest_band(self.ports.own_band, *self.frequency_range, self.most_points)
        self.start, self.stop, self.points = band
        self.calibration, self.correcting = (band, True) if self.ports.calibrated else (None, False)
        self.on = False
        self.drive()

    def leave_over(self, random: Random) -> None:
        super().leave_over(random)
        self.data = self.measure(self.time) * 0.5  # of another device

    def setting_changed(self, name: str) -> None:
        if name == "sweep_type":
            self.sweep_changed()
        self.drive()

    def highest_dbm(self) -> float:
        return self.power_range[1] if self.sweep_type in ("POW", "SEGM") else self.dbm

    def drive(self, dbm: float = -math.inf) -> None:
        self.ports.on, self.ports.watts = self.on, dbm_to_watts(max(dbm, self.highest_dbm()))
        self.ports.changed()

    def frequencies(self) -> Floats:
        if self.sweep_type in ("POW", "CW"):
            return np.full(self.points, (self.start + self.stop) / 2)
        return (np.geomspace if self.sweep_type == "LOG" else np.linspace)(self.start, self.stop, self.points)

    def is_exact(self) -> bool:
        return self.sweep_type == "LIN" and self.calibration == (self.start, self.stop, self.points)

    def is_covered(self) -> bool:
        return self.calibration is not None and covers(self.calibration, self.frequencies())

    def can_correct(self) -> bool:
        return self.calibration is not None and (self.extrapolates or self.is_covered())

    def sweep_changed(self) -> None:
        self.correcting &= self.can_correct()
        self.data = self.pending = None

    def fixtures(self, hertz: Floats) -> Complexes | float:
        """The factor that port extensions and de-embedding put on every parameter."""
        return 1.0

    def measure(self, time: float) -> Complexes:
        hertz = self.frequencies()
        corrected = self.correcting and self.full_correction and self.calibration
        known = np.linspace(*corrected) if corrected else None
        s = self.receivers.measure(hertz, time, dbm_to_watts(self.dbm) * self.on, self.bandwidth, known)
        return np.asarray(s * np.reshape(self.fixtures(hertz), (-1, 1, 1)))

    def sweep_seconds(self) -> float:
        return max(self.least_seconds, 0.005 + 1.1 * self.points / self.bandwidth)

    def sweep(self) -> None:
        """Overlapped. Until it ends, the traces hold the sweep before."""
        new = self.measure(self.time + self.sweep_seconds())
        if self.averaging and (old := self.held()) is not None:
            new = old + (new - old) / self.average_count
        if self.overloaded():
            self.report(221, "Receiver overload")
        self.held()
        self.pending = new
        self.overlap(2 * self.sweep_seconds())

    def held(self) -> Complexes | None:
        if self.pending is not None and self.time >= self.busy_until:
            self.data, self.pending = self.pending, None
        return self.data

    def parameter(self, name: str) -> Complexes:
        data = self.held()
        return np.zeros(self.points, complex) if data is None else data[:, PLACES[name][0], PLACES[name][1]]

    @property
    def trace(self) -> Trace:
        if self.selected not in self.traces:
            raise ScpiError(103, "CALC measurement selection set to none")
        return self.traces[self.selected]

    def trace_data(self) -> str:
        values = self.parameter(self.trace.parameter)
        if self.trace.delay:
            values = values * np.exp(2j * np.pi * self.frequencies() * self.trace.delay)
        if self.trace.smoothed:
            values = np.convolve(values, np.ones(3) / 3)[1:-1]
        return self.array(np.ascontiguousarray(values).view(float))

    def array(self, numbers: Floats) -> str:
        if not self.bits:
            return ",".join(f"{number:+.11E}" for number in numbers.tolist())
        data = numbers.astype(f"{'<' if self.byte_order == 'SWAP' else '>'}f{self.bits // 8}").tobytes()
        return self.block_head(len(data)) + data.decode("latin-1")

    def block_head(self, length: int) -> str:
        return f"#{len(str(length))}{length}"

    def to_parameter(self, text: str) -> str:
        return to_choice(text, "S11", "S21", "S12", "S22").lower()

    @command(SENSE + "FREQuency:STARt")
    def set_start(self, text: str) -> None:
        self.start = to_number(text, *self.frequency_range, HERTZ)
        self.stop = max(self.start, self.stop)
        self.sweep_changed()

    @command(SENSE + "FREQuency:STOP")
    def set_stop(self, text: str) -> None:
        self.stop = to_number(text, *self.frequency_range, HERTZ)
        self.start = min(self.start, self.stop)
        self.sweep_changed()

    @command(SENSE + "SWEep:POINts")
    def set_points(self, text: str) -> None:
        self.points = round(to_number(text, 2, self.most_points))
        self.sweep_changed()

    @command(SENSE + "BWIDth[:RESolution]", SENSE + "BANDwidth[:RESolution]")
    def set_bandwidth(self, text: str) -> None:
        wanted = to_number(text, 1, BANDWIDTHS[-1], HERTZ)
        self.bandwidth = min(BANDWIDTHS, key=lambda step: abs(math.log(step / wanted)))

    @command(SOURCE + "POWer[1][:LEVel][:IMMediate][:AMPLitude]")
    def set_power(self, text: str) -> None:
        self.dbm = round(to_number(text, *self.power_range, {"DBM": 1}), 2)
        self.drive()

    @command(SENSE + "CORRection[:STATe]")
    def set_correction(self, on: str) -> None:
        if to_bool(on) and not self.can_correct():
            raise ScpiError(-221, "Settings conflict")
        self.correcting = to_bool(on)

    @command(SELECTED + "CORRection:EDELay:TIME")
    def set_delay(self, text: str) -> None:
        self.trace.delay = to_number(text, -10, 10)

    @command(SELECTED + "SMOothing[:STATe]")
    def set_smoothing(self, on: str) -> None:
        self.trace.smoothed = to_bool(on)

    @command(SENSE + "FREQuency:STARt?")
    def get_start(self) -> str:
        return f"{self.start:+.11E}"

    @command(SENSE + "FREQuency:STOP?")
    def get_stop(self) -> str:
        return f"{self.stop:+.11E}"

    @command(SENSE + "SWEep:POINts?")
    def get_points(self) -> str:
        return f"{self.points:+d}"

    @command(SENSE + "BWIDth[:RESolution]?", SENSE + "BANDwidth[:RESolution]?")
    def get_bandwidth(self) -> str:
        return f"{self.bandwidth:+.11E}"

    @command(SOURCE + "POWer[1][:LEVel][:IMMediate][:AMPLitude]?")
    def get_power(self) -> str:
        return f"{self.dbm:+.11E}"

    @command(SENSE + "SWEep:TIME")
    def set_sweep_time(self, text: str) -> None:
        self.least_seconds = to_number(text, 0, 86400)

    @command(SENSE + "SWEep:TIME?")
    def get_sweep_time(self) -> str:
        return f"{self.sweep_seconds():+.11E}"

    @command(SENSE + "CORRection[:STATe]?")
    def get_correction(self) -> str:
        return str(int(self.correcting))

    @command(SELECTED + "CORRection:EDELay:TIME?")
    def get_delay(self) -> str:
        return f"{self.trace.delay:+.11E}"

    @command(SELECTED + "SMOothing[:STATe]?")
    def get_smoothing(self) -> str:
        return str(int(self.trace.smoothed))

    @command(SENSE + "AVERage:CLEar")
    def clear_average(self) -> None:
        self.data = self.pending = None


class NamedTracesTwin(ScpiAnalyserTwin):
    """A new trace takes after the selected one."""

    quote: ClassVar[str]
    first_trace: ClassVar[str]

    def reset(self) -> None:
        super().reset()
        self.traces, self.selected = {self.first_trace: Trace("s11")}, self.first_trace

    def define(self, name: str, parameter: str) -> None:
        if name.strip("'\"") in self.traces:
            raise ScpiError(108, "Duplicate measurement name")
        like = self.traces.get(self.selected, Trace(""))
        self.traces[name.strip("'\"")] = replace(like, parameter=self.to_parameter(parameter))

    def catalogue(self) -> str:
        names = ",".join(f"{name},{trace.parameter.upper()}" for name, trace in self.traces.items())
        return f"{self.quote}{names or 'NO CATALOG'}{self.quote}"

    def known(self, name: str) -> str:
        if name.strip("'\"") not in self.traces:
            raise ScpiError(-224, "Illegal parameter value")
        return name.strip("'\"")

    @command(CALCULATE + "PARameter:SELect")
    def select(self, name: str, fast: str = "") -> None:
        self.selected = self.known(name)

    @command(CALCULATE + "PARameter:SELect?")
    def get_selected(self) -> str:
        return f"{self.quote}{self.selected if self.selected in self.traces else ''}{self.quote}"

    @command(CALCULATE + "PARameter:DELete[:NAME]")
    def delete(self, name: str) -> None:
        del self.traces[self.known(name)]

    @command(CALCULATE + "DATA?")
    def get_data(self, kind: str) -> str:
        to_choice(kind, "SDATa")
        return self.trace_data()

    @command("FORMat[:DATA]")
    def set_format(self, kind: str, bits: str = "0") -> None:
        self.bits = 0 if to_choice(kind, "ASCii", "REAL") == "ASC" else int(to_choice(bits, "32", "64"))
