"""Rohde & Schwarz ZNB and ZNA network analysers."""

from nullpoint.drivers.network_analysers.analyser import Band, Value
from nullpoint.drivers.network_analysers.scpi_analyser import NamedTraces
from nullpoint.drivers.transport.dialect import Dialect, Setting, state
from nullpoint.instruments.network_analyser import Correction

CONTINUOUS = "INIT1:CONT"
LABELS: dict[str, Correction] = {
    "cal": "corrected",
    "cal int": "interpolated",
    "cai": "interpolated",
    "cav": "partial",
    "cal off": "uncorrected",
    "": "uncorrected",  # the factory's calibration still applies, but it ends at the analyser's own ports
}


class RsZnb(NamedTraces):
    """Rohde & Schwarz ZNB or ZNA network analyser."""

    name = "rs-znb"
    models = ("ZNB4", "ZNB8", "ZNB20", "ZNB40", "ZNA26", "ZNA43", "ZNA50", "ZNA67")
    buses = ("GPIB", "LAN", "USB")
    usual_address = "GPIB0::20::INSTR"
    verified = (
        "Commands agree in several published drivers. The correction's labels and the loss offsets are as "
        "documented for the ZVA."
    )
    dialect = Dialect(identity=r"\bZN[AB]\d+")
    correction_header = "SENS1:CORR"
    catalogue_query = "CALC1:PAR:CAT?"
    define_command = "CALC1:PAR:SDEF '{}','{}'"
    plain_trace = ("CALC1:SMO:STAT",)
    trigger_command = "INIT1:IMM"

    def plain_sweep(self) -> dict[str, Value]:
        return {
            CONTINUOUS: False,
            "TRIG1:SEQ:SOUR": "IMM",
            "SENS1:SWE:COUN": 1.0,
            "SENS1:AVER:STAT": False,
            "FORM": "REAL,64",
            "FORM:BORD": "SWAP",
        }

    def setting(self, header: str, value: Value, watched: bool = False) -> Setting:
        if header != CONTINUOUS:
            return super().setting(header, value, watched)
        # All channels: any that sweeps does so at its own level.
        command = f"INIT:CONT:ALL {'ON' if value else 'OFF'}"
        return Setting((command,), state(f"{header}?", bool(value)), watched=watched)

    def no_fixtures(self) -> dict[str, Value]:
        values: dict[str, Value] = {}
        for port in (1, 2):
            values[f"SENS1:CORR:EDEL{port}:TIME"] = 0.0
            values[f"SENS1:CORR:LOSS{port}"] = values[f"SENS1:CORR:LOSS{port}:OFFS"] = 0.0
            values[f"CALC1:TRAN:VNET:SEND:DEEM{port}"] = False
        return values

    def frequency_query(self) -> str:
        return f"{self.select(self._defined[0])};:CALC1:DATA:STIM?"

    def trace_query(self, parameter: str) -> str:
        return f"{self.select(parameter)};:CALC1:DATA? SDAT"

    def correction(self, parameter: str, band: Band) -> Correction:
        label = self.link.query_twice(f"{self.select(parameter)};:SENS1:CORR:SST?", str)
        return LABELS.get(label.strip("'\"! ").lower(), "doubtful")
