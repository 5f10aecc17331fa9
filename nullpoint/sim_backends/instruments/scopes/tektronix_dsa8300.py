"""The twin of the Tektronix DSA8300."""

from typing import Any

from nullpoint.sim_backends.instruments.scopes.digitiser import OfAChannel, block, on_both
from nullpoint.sim_backends.instruments.scopes.tektronix import LEFT_OVER, TektronixTwin
from nullpoint.sim_backends.scpi import ScpiError, Stored, command, to_choice, to_number

RAIL = 2**31 - 1
OFFSET = 1000
EARLIEST = 19e-9


class TektronixDsa8300(TektronixTwin):
    """YMULT is not the scale of its codes, and POSITION is the time of its reference point."""

    name = "tektronix-dsa8300"
    identity = "TEKTRONIX,DSA8300,SIMULATED,CF:91.1CT FV:6.3.1.3"
    position = Stored("HORizontal:MAIn:POSition", 24e-9, EARLIEST, 0.05, layout="{:.11E}")
    reference = Stored("HORizontal:MAIn:REFPoint", 0.0, 0, 1)
    time_unit = Stored("HORizontal:UNIts", "S", "S", "M")
    attenuation_in = OfAChannel("CH{}:EXTAtten:MODe", "LIN", "LINear", "DB")
    attenuation = OfAChannel("CH{}:EXTAtten:VALue", 1.0, 1e-6, 1e6)
    tdr_unit = OfAChannel("TDR:CH{}:UNIts", "VOL", "VOLt", "RHO", "OHM")
    left_over = (
        *LEFT_OVER,
        *on_both(":CH{}:EXTA:MOD DB", ":CH{}:EXTA:VAL 1.5"),
        (":HOR:MAI:REFP 0.05", ":HOR:MAI:REFP 0.005", ":HOR:MAI:REFP 0.5"),
        ":HOR:UNI M",
    )

    @property
    def start(self) -> float:
        return max(self.position - self.reference * self.span, EARLIEST)

    @property
    def unit(self) -> str:
        return "V" if self.tdr_unit == "VOL" else self.tdr_unit.lower()

    @property
    def volts_per_code(self) -> float:
        return self.scale * 5.06 / RAIL

    def shown(self) -> Any:
        factor = self.attenuation if self.attenuation_in == "LIN" else 10 ** (self.attenuation / 20)
        return factor * self.at_the_input(self.start + self.deskew, self.span / self.points, self.points)

    def complete(self) -> str | None:  # type: ignore[override]
        return self.wait_for_sweeps()

    @command("ACQuire:DATa:CLEar")
    def clear_data(self) -> None:
        self.records = None

    @command("HORizontal:MAIn:SCAle")
    def set_time_scale(self, scale: str) -> None:
        self.span = 10 * to_number(scale, 1e-13, 5e-3) / (1 if self.time_unit == "S" else 3e8)

    @command("HORizontal:MAIn:RECordlength")
    def set_points(self, points: str) -> None:
        if points not in ("20", "50", "100", "250", "500", "1000", "2000", "4000"):
            raise ScpiError(-222, "Data out of range")
        self.points = int(points)

    @command("ACQuire:STOPAfter:MODe", "ACQuire:STOPAfter:CONDition")
    def choose(self, word: str) -> None:
        to_choice(word, "CONDition", "AVGComp")

    @command("WFMOutpre:XZEro?")
    def x_zero(self) -> str:
        return self.field("XZERO", self.start + self.sent.start * self.span / self.points)

    @command("WFMOutpre:YSCale?")
    def y_scale(self) -> str:
        return self.field("YSCALE", self.volts_per_code)

    @command("WFMOutpre:YMUlt?")
    def y_multiplier(self) -> str:
        return self.field("YMULT", 1.0)

    @command("WFMOutpre:YOFf?")
    def y_offset(self) -> str:
        return self.field("YOFF", OFFSET)

    @command("WFMOutpre:YZEro?")
    def y_zero(self) -> str:
        return self.field("YZERO", self.offset)

    @command("CURVe?")
    def curve(self) -> str:
        import numpy as np

        self.require_shown(self.displayed)
        volts, codes = self.record(), np.full(self.points, -RAIL)
        if volts is not None:
            codes = np.rint((volts - self.offset) / self.volts_per_code) + OFFSET
        return block(np.clip(codes, -RAIL, RAIL)[self.sent].astype(self.order + "i4").tobytes())
