"""Keysight (Agilent) X-Series signal analysers."""

from typing import ClassVar

from nullpoint.drivers.receivers.spectrum_analyser import SpectrumAnalyser, Values
from nullpoint.drivers.transport.dialect import Dialect

INPUT_OVERLOAD, OVER_RANGE = 16, 32
TOP_OF_THE_LOW_BAND = 3.6e9


class KeysightXSeries(SpectrumAnalyser):
    """Keysight X-Series signal analyser: CXA, EXA, MXA, PXA or UXA. It is preset at the start of a run."""

    name = "keysight-x-series"
    models = (
        "N9000A",
        "N9000B",
        "N9010A",
        "N9010B",
        "N9020A",
        "N9020B",
        "N9021B",
        "N9030A",
        "N9030B",
        "N9040B",
    )
    buses = ("LAN", "GPIB", "USB")
    usual_address = "GPIB0::18::INSTR"
    verified = "Commands from published drivers; markers and overload bits from its Programmer's Reference."
    dialect = Dialect(identity=r"\bN90[0-4][0-2][AB]\b")
    mode: ClassVar = {"INST:SEL": "SA"}
    noise_marker = ("CALC:MARK1:FUNC", "OFF", "NOIS")
    noise_query = "CALC:MARK1:Y?"
    overload_query = "STAT:QUES:INT:COND?"
    overload_bits = INPUT_OVERLOAD | OVER_RANGE

    def plain_sweep(self, reference_level: float) -> Values:
        return {
            # A preset leaves these as they were.
            "FEED:AREF": "OFF",
            "CORR:IMP": 50,
            "CORR:SA:GAIN": 0,
            "CORR:CSET:ALL": False,
            "CORR:NOIS:FLO": False,
            # And these it sets otherwise.
            "UNIT:POW": "DBM",
            "POW:ATT": self.options.attenuation,
            **({"POW:GAIN": True} if self.options.preamplifier else {}),
            "DISP:WIND:TRAC:Y:RLEV": reference_level,
            "SWE:TYPE": "SWE",
            "DET:TRAC": "AVER",
            "AVER:TYPE": "RMS",
            "CALC:MARK1:MODE": "POS",
        }

    def for_the_band(self, hertz: float) -> Values:
        band = "LOW" if hertz < TOP_OF_THE_LOW_BAND else "FULL"
        return {"POW:GAIN:BAND": band} if self.options.preamplifier else {}
