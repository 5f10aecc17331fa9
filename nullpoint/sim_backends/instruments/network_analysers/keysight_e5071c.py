"""The twins of a Keysight E5071C and of a Copper Mountain M5180."""

from collections.abc import Callable

import numpy as np

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.sim_backends.instruments.network_analysers import scpi_analyser as shared
from nullpoint.sim_backends.instruments.network_analysers.scpi_analyser import CALCULATE, SENSE, SOURCE, Trace
from nullpoint.sim_backends.scpi import ScpiError, Stored, command, to_choice, to_number

MOST_TRACES = 9


class NumberedTracesTwin(shared.ScpiAnalyserTwin):
    extrapolates = True
    left_over = (
        *shared.ScpiAnalyserTwin.left_over,
        ("FORM:DATA REAL32", "FORM:DATA REAL"),
        ("TRIG:SOUR EXT", "TRIG:SOUR MAN"),
        "INIT1:CONT OFF",
        "SENS1:CORR:EXT ON",
        "CALC1:FSIM:STAT ON",
        "SOUR1:POW:PORT:COUP OFF",
        "SOUR1:POW:SLOP:STAT ON",
        "INIT2:CONT ON;:DISP:WIND2:ACT",
        ("CALC1:PAR:COUN 2;:CALC1:PAR2:DEF S12", "CALC1:PAR:COUN 6;:CALC1:PAR1:DEF S22"),
    )

    trigger_source = Stored("TRIGger[:SEQuence]:SOURce", "INT", "INTernal", "EXTernal", "MANual", "BUS")
    trigger_scope = Stored("TRIGger[:SEQuence]:SCOPe", "ALL", "ALL", "ACTive")
    by_point = Stored("TRIGger[:SEQuence]:POINt", False)
    initiated = Stored("INITiate[1]:CONTinuous", True)
    other_initiated = Stored("INITiate2:CONTinuous", False)
    extended = Stored(SENSE + "CORRection:EXTension[:STATe]", False)
    de_embedding = Stored(CALCULATE + "FSIMulator:STATe", False)
    coupled = Stored(SOURCE + "POWer:PORT:COUPle", True)
    sloped = Stored(SOURCE + "POWer[:LEVel]:SLOPe:STATe", False)

    def reset(self) -> None:
        self.active_channel = 1
        super().reset()

    def sweeps_other_channel(self) -> bool:
        return self.other_initiated and (self.trigger_scope == "ALL" or self.active_channel == 2)

    def highest_dbm(self) -> float:
        levels = [super().highest_dbm() + shared.SLOPE_DB * self.sloped]
        if not self.coupled:
            levels.append(shared.OTHER_PORT_DBM)
        if self.sweeps_other_channel() and self.trigger_source != "BUS":
            levels.append(shared.OTHER_CHANNEL_DBM)
        return max(levels)

    def fixtures(self, hertz: Floats) -> Complexes:
        return shared.moved_planes(hertz, shared.EXTENSION_SECONDS * self.extended, self.de_embedding)

    @command("TRIGger[:SEQuence]:SINGle")
    def trigger(self) -> None:
        if self.trigger_source != "BUS" or not self.initiated:
            raise ScpiError(-211, "Trigger ignored")
        if self.sweeps_other_channel():
            self.drive(shared.OTHER_CHANNEL_DBM)
        if not self.by_point and (self.trigger_scope == "ALL" or self.active_channel == 1):
            self.sweep()

    @command("DISPlay:WINDow[1]:ACTivate")
    def activate(self) -> None:
        self.active_channel = 1

    @command("DISPlay:WINDow2:ACTivate")
    def activate_other(self) -> None:
        self.active_channel = 2

    @command(CALCULATE + "PARameter:COUNt")
    def set_trace_count(self, text: str) -> None:
        numbers = map(str, range(1, round(to_number(text, 1, MOST_TRACES)) + 1))
        self.traces = {number: self.traces.get(number, Trace("s11")) for number in numbers}

    @command(CALCULATE + "PARameter:COUNt?")
    def get_trace_count(self) -> str:
        return f"{len(self.traces):+d}"

    def numbered(self, number: str) -> Trace:
        if number not in self.traces:
            raise ScpiError(50, "Specified trace does not exist")
        return self.traces[number]

    @command(shared.SELECTED + "DATA:SDATa?")
    def get_data(self) -> str:
        return self.trace_data()

    @command(SENSE + "FREQuency:DATA?")
    def get_frequencies(self) -> str:
        return self.array(self.frequencies())

    @command("FORMat:DATA")
    def set_format(self, kind: str) -> None:
        self.bits = {"ASC": 0, "REAL": 64, "REAL32": 32}[to_choice(kind, "ASCii", "REAL", "REAL32")]

    @command("FORMat:DATA?")
    def get_format(self) -> str:
        return {0: "ASC", 64: "REAL", 32: "REAL32"}[self.bits]


def _commands_of_trace(number: str) -> dict[str, Callable[..., str | None]]:
    header = CALCULATE + f"PARameter{'[1]' if number == '1' else number}:"

    @command(header + "DEFine")
    def define(twin: NumberedTracesTwin, parameter: str) -> None:
        twin.numbered(number).parameter = twin.to_parameter(parameter)

    @command(header + "DEFine?")
    def definition(twin: NumberedTracesTwin) -> str:
        return twin.numbered(number).parameter.upper()

    @command(header + "SELect")
    def select(twin: NumberedTracesTwin) -> None:
        twin.numbered(number)
        twin.selected = number

    @command(SENSE + f"CORRection:TYPE{number}?")
    def correction_type(twin: NumberedTracesTwin) -> str:
        twin.numbered(number)
        return (
            "NONE,0,0,0,0"
            if not twin.calibration
            else f"{'SOLT2' if twin.full_correction else 'RESPT'},1,2,0,0"
        )

    return {f"{each.__name__}_{number}": each for each in (define, definition, select, correction_type)}


for _number in range(1, MOST_TRACES + 1):
    for _name, _handler in _commands_of_trace(str(_number)).items():
        setattr(NumberedTracesTwin, _name, _handler)


class KeysightE5071C(NumberedTracesTwin):
    name = "keysight-e5071c"
    identity = "Agilent Technologies,E5071C,SIMULATED,B.13.01"
    frequency_range = (300e3, 20e9)
    power_range = (-85.0, 10.0)
    most_points = 20_001
    left_over = (*NumberedTracesTwin.left_over, "TRIG:POIN ON")

    def block_head(self, length: int) -> str:
        return f"#6{length:06d}"


class CopperMountain(NumberedTracesTwin):
    """As on its raw socket, which carries no binary data."""

    name = "copper-mountain"
    identity = "CMT, M5180, SIMULATED, 20.3.3/1"
    no_error = '0, "No error"'
    frequency_range = (300e3, 18e9)
    power_range = (-50.0, 10.0)
    most_points = 200_001

    def array(self, numbers: Floats) -> str:
        if self.bits:
            raise ScpiError(-200, "Execution error")
        return super().array(numbers)

    @command(SENSE + "DATA:CORRdata?")
    def get_corrected(self, parameter: str) -> str:
        return self.array(np.ascontiguousarray(self.parameter(self.to_parameter(parameter))).view(float))
