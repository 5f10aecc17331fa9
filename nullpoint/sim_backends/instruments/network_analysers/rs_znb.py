"""The twin of a Rohde & Schwarz ZNB20."""

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.sim_backends.instruments.network_analysers import scpi_analyser as shared
from nullpoint.sim_backends.instruments.network_analysers.scpi_analyser import CALCULATE, SENSE
from nullpoint.sim_backends.scpi import ScpiError, Stored, command, to_bool

DE_EMBEDDING = CALCULATE + "TRANsform:VNETworks:SENDed:DEEMbedding"


class RsZnb(shared.NamedTracesTwin):
    name = "rs-znb"
    identity = "Rohde-Schwarz,ZNB20-2Port,SIMULATED,2.86"
    no_error = '0,"No error"'
    frequency_range = (100e3, 20e9)
    power_range = (-60.0, 13.0)
    most_points = 100_001
    quote, first_trace = "'", "Trc1"
    left_over = (
        "SENS1:AVER:COUN 16;STAT ON",
        "CALC1:SMO:STAT ON",
        "SOUR1:POW -17",
        "FORM:BORD SWAP",
        ("FORM REAL,32", "FORM REAL,64"),
        ("TRIG1:SOUR EXT", "TRIG1:SOUR MAN"),
        "SENS1:SWE:COUN 500",
        ("SENS1:CORR:EDEL1:TIME 8E-11", "SENS1:CORR:EDEL2:TIME -3E-11"),
        ("CALC1:TRAN:VNET:SEND:DEEM1 ON", "CALC1:TRAN:VNET:SEND:DEEM2 ON"),
        ("SENS1:CORR:LOSS1 0.2", "SENS1:CORR:LOSS2:OFFS 0.3"),
        "INIT2:CONT ON",
        "CALC1:PAR:SDEF 'nullpoint_s21','S12'",
    )

    continuous = Stored("INITiate[1]:CONTinuous", True)
    other_continuous = Stored("INITiate2:CONTinuous", False)
    trigger_source = Stored("TRIGger[1][:SEQuence]:SOURce", "IMM", "IMMediate", "EXTernal", "MANual")
    sweep_count = Stored(SENSE + "SWEep:COUNt", 1.0, 1, 100_000, layout="{:.0f}")
    offset1 = Stored(SENSE + "CORRection:EDELay[1][:TIME]", 0.0, -1, 1, layout="{:.10G}")
    offset2 = Stored(SENSE + "CORRection:EDELay2[:TIME]", 0.0, -1, 1, layout="{:.10G}")
    dc_loss1 = Stored(SENSE + "CORRection:LOSS[1]", 0.0, -200, 200, layout="{:.10G}")
    dc_loss2 = Stored(SENSE + "CORRection:LOSS2", 0.0, -200, 200, layout="{:.10G}")
    loss1 = Stored(SENSE + "CORRection:LOSS[1]:OFFSet", 0.0, -200, 200, layout="{:.10G}")
    loss2 = Stored(SENSE + "CORRection:LOSS2:OFFSet", 0.0, -200, 200, layout="{:.10G}")
    de_embedding1 = Stored(DE_EMBEDDING + "[1][:STATe]", False)
    de_embedding2 = Stored(DE_EMBEDDING + "2[:STATe]", False)

    def highest_dbm(self) -> float:
        own = super().highest_dbm()
        return max(own, shared.OTHER_CHANNEL_DBM) if self.other_continuous else own

    def fixtures(self, hertz: Floats) -> Complexes:
        gain: float = 10 ** ((self.dc_loss1 + self.dc_loss2 + self.loss1 + self.loss2) / 20)
        return gain * shared.moved_planes(
            hertz, self.offset1 + self.offset2, self.de_embedding1 or self.de_embedding2
        )

    @command("INITiate:CONTinuous:ALL")
    def set_all_continuous(self, on: str) -> None:
        self.continuous = self.other_continuous = to_bool(on)
        self.drive()

    @command("INITiate[1][:IMMediate]")
    def initiate(self) -> None:
        if self.continuous:
            raise ScpiError(-213, "Init ignored")
        if self.trigger_source == "IMM":
            self.sweep()
            self.overlap(self.sweep_count * 2 * self.sweep_seconds())

    @command(CALCULATE + "PARameter:SDEFine")
    def define_trace(self, name: str, parameter: str) -> None:
        self.define(name, parameter)
        self.select(name)

    @command(CALCULATE + "PARameter:CATalog?")
    def get_catalogue(self) -> str:
        return self.catalogue()

    @command(CALCULATE + "DATA:STIMulus?")
    def get_frequencies(self) -> str:
        return self.array(self.frequencies())

    @command(SENSE + "CORRection:SSTate?")
    def get_label(self) -> str:
        if not self.correcting:
            return "'Cal Off'" if self.calibration else "''"
        return "'Cav'" if not self.full_correction else "'Cal'" if self.is_exact() else "'Cal int'"

    @command("FORMat[:DATA]?")
    def get_format(self) -> str:
        return f"REAL,{self.bits}" if self.bits else "ASC,0"

    @command("INSTrument:NSELect?")
    def get_active_channel(self) -> str:
        return "1"
