"""The twin of a Keysight N5245A."""

from random import Random

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.sim_backends.instruments.network_analysers import scpi_analyser as shared
from nullpoint.sim_backends.instruments.network_analysers.scpi_analyser import CALCULATE, SENSE, SOURCE
from nullpoint.sim_backends.scpi import ScpiError, Stored, command, to_bool


class KeysightPna(shared.NamedTracesTwin):
    name = "keysight-pna"
    identity = "Agilent Technologies,N5245A,SIMULATED,A.10.49.08"
    frequency_range = (10e6, 50e9)
    power_range = (-30.0, 13.0)
    most_points = 100_001
    quote, first_trace = '"', "CH1_S11_1"
    left_over = (
        *shared.ScpiAnalyserTwin.left_over,
        ("FORM REAL,32", "FORM REAL,64"),
        ("TRIG:SOUR EXT", "TRIG:SOUR MAN"),
        "SENS1:CORR:EXT ON",
        "CALC1:FSIM:STAT ON",
        "SENS1:CORR:INT OFF",
        "SOUR1:POW:COUP OFF",
        "SOUR1:POW:SLOP:STAT ON",
        "SENS2:SWE:MODE CONT",
        "CALC1:PAR:EXT 'nullpoint_s21',S12",
    )

    mode = Stored(SENSE + "SWEep:MODE", "CONT", "HOLD", "CONTinuous", "GROups", "SINGle")
    other_mode = Stored("SENSe2:SWEep:MODE", "HOLD", "HOLD", "CONTinuous")
    trigger_source = Stored("TRIGger[:SEQuence]:SOURce", "IMM", "IMMediate", "EXTernal", "MANual")
    average_mode = Stored(SENSE + "AVERage:MODE", "SWE", "SWEep", "POINt")
    interpolating = Stored(SENSE + "CORRection:INTerpolate[:STATe]", True)
    extended = Stored(SENSE + "CORRection:EXTension[:STATe]", False)
    coupled = Stored(SOURCE + "POWer[1]:COUPle", True)
    sloped = Stored(SOURCE + "POWer[1][:LEVel]:SLOPe:STATe", False)

    def reset(self) -> None:
        self.de_embedding = False
        super().reset()

    def leave_over(self, random: Random) -> None:
        super().leave_over(random)
        self.selected = random.choice((self.selected, ""))

    def setting_changed(self, name: str) -> None:
        if name == "mode" and self.mode in ("SING", "GRO"):
            self.mode = "HOLD"
            if self.trigger_source == "IMM":
                self.sweep()
        super().setting_changed(name)

    def highest_dbm(self) -> float:
        levels = [super().highest_dbm() + shared.SLOPE_DB * self.sloped]
        if not self.coupled:
            levels.append(shared.OTHER_PORT_DBM)
        if self.other_mode == "CONT":
            levels.append(shared.OTHER_CHANNEL_DBM)
        return max(levels)

    def can_correct(self) -> bool:
        return self.is_exact() or (self.interpolating and self.is_covered())

    def fixtures(self, hertz: Floats) -> Complexes:
        return shared.moved_planes(hertz, shared.EXTENSION_SECONDS * self.extended, self.de_embedding)

    @command(CALCULATE + "FSIMulator:STATe")
    def set_de_embedding(self, on: str) -> None:
        self.get_de_embedding()
        self.de_embedding = to_bool(on)

    @command(CALCULATE + "FSIMulator:STATe?")
    def get_de_embedding(self) -> str:
        if self.selected not in self.traces:
            raise ScpiError(103, "CALC measurement selection set to none")
        return str(int(self.de_embedding))

    @command(CALCULATE + "PARameter[:DEFine]:EXTended")
    def define_trace(self, name: str, parameter: str) -> None:
        self.define(name, parameter)

    @command(CALCULATE + "PARameter:CATalog:EXTended?")
    def get_catalogue(self) -> str:
        return self.catalogue()

    @command(CALCULATE + "X[:VALues]?")
    def get_frequencies(self) -> str:
        self.get_delay()  # it needs a selected trace
        return self.array(self.frequencies())

    @command(CALCULATE + "CORRection[:STATe]:INDicator?")
    def get_indicator(self) -> str:
        return "NONE" if not self.correcting else "MAST" if self.is_exact() else "INT"

    @command(CALCULATE + "CORRection:TYPE?")
    def get_correction_type(self) -> str:
        return '"Full 2 Port(1,2)"' if self.full_correction else f'"Response({self.trace.parameter.upper()})"'

    @command("FORMat[:DATA]?")
    def get_format(self) -> str:
        return f"REAL,+{self.bits}" if self.bits else "ASC,+0"

    @command("SYSTem:CHANnels:CATalog?")
    def get_channels(self) -> str:
        return '"1,2"'

    @command("SYSTem:ACTive:CHANnel?")
    def get_active_channel(self) -> str:
        return "+1"

    @command("SYSTem:CAPability:HARDware:PORTs:COUNt?")
    def get_port_count(self) -> str:
        return "+2"

    @command("DISPlay:WINDow[1]:CATalog?")
    def get_shown_traces(self) -> str:
        return '"1"'

    @command(*(f"DISPlay:WINDow[1]:TRACe{number}:FEED" for number in range(1, 25)))
    def show(self, name: str) -> None:
        self.known(name)
