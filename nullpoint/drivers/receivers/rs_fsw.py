"""Rohde & Schwarz FSW and FSV signal and spectrum analysers."""

from nullpoint.drivers.receivers.spectrum_analyser import SpectrumAnalyser, Values
from nullpoint.drivers.transport.dialect import Dialect

RF_OVERLOAD, IF_OVERLOAD = 1, 4


class RsFsw(SpectrumAnalyser):
    """R&S FSW or FSV spectrum analyser. It is preset at the start of a run, which closes its other channels."""

    name = "rs-fsw"
    models = (
        "FSW",
        "FSW8",
        "FSW13",
        "FSW26",
        "FSW43",
        "FSW50",
        "FSW67",
        "FSV",
        "FSVA",
        "FSV3000",
        "FSVA3000",
    )
    buses = ("LAN", "GPIB")
    usual_address = "GPIB0::20::INSTR"
    verified = (
        "Commands from the maker's examples and published drivers; overload bits from a sibling's manual."
    )
    dialect = Dialect(identity=r"\bFS(W|VA?)-?\d+\b")
    noise_marker = ("CALC:MARK1:FUNC:NOIS", "OFF|0", "ON|1")
    noise_query = "CALC:MARK1:FUNC:NOIS:RES?"
    overload_query = "STAT:QUES:POW:COND?"
    overload_bits = RF_OVERLOAD | IF_OVERLOAD

    def plain_sweep(self, reference_level: float) -> Values:
        return {
            "INP:ATT": self.options.attenuation,
            **({"INP:GAIN:STAT": True} if self.options.preamplifier else {}),
            "DISP:WIND:TRAC:Y:SCAL:RLEV": reference_level,
            "DET": "RMS",
            "AVER:TYPE": "POW",
            "CALC:MARK1:STAT": True,
        }
