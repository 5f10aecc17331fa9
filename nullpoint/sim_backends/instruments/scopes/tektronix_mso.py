"""The twin of a Tektronix MSO54: 1 GHz, and 6.25 GS/s."""

import math
from typing import Any

from nullpoint.sim_backends.instruments.scopes.digitiser import OfAChannel, block, on_both
from nullpoint.sim_backends.instruments.scopes.front_end import FrontEnd
from nullpoint.sim_backends.instruments.scopes.tektronix import LEFT_OVER, TektronixTwin
from nullpoint.sim_backends.parts import Samplers
from nullpoint.sim_backends.scpi import Stored, command
from nullpoint.sim_backends.world import Fitting

FASTEST, BANDWIDTH = 6.25e9, 1e9
RATES = [rate * 10.0**power for power in range(12) for rate in (1.25, 2.5, 6.25)][:-1]
CODES_PER_DIVISION = 6400


class TektronixMso(TektronixTwin):
    """It wakes at 1 Mohm, sweeping without a trigger. It rounds its rate in silence, and interpolates above its own."""

    name = "tektronix-mso"
    identity = "TEKTRONIX,MSO54,SIMULATED,CF:91.1CT FV:1.34.8.1078"
    samples_per_second = 2e6
    ohms = OfAChannel("CH{}:TERmination", 1e6, 50, 1e6)
    coupling = OfAChannel("CH{}:COUPling", "DC", "DC", "AC")
    bandwidth = OfAChannel("CH{}:BANdwidth", "FUL", "FULl", "20E6")
    inverted = OfAChannel("CH{}:INVert", False)
    attenuation = OfAChannel("CH{}:PROBEFunc:EXTAtten", 1.0, 1e-10, 1e10)
    in_amperes = OfAChannel("CH{}:PROBEFunc:EXTUnits:STATE", False)
    fast = Stored("ACQuire:FASTAcq:STATE", False)
    framed = Stored("HORizontal:FASTframe:STATE", False)
    time_mode = Stored("HORizontal:MODe", "AUTO", "AUTO", "MANual")
    follows_rate = Stored("HORizontal:MODe:MANual:CONFIGure", "HORIZ", "HORIZontalscale", "RECORDLength")
    rate_wanted = Stored("HORizontal:MODe:SAMPLERate", FASTEST, 0, 1e20)
    length = Stored("HORizontal:MODe:RECOrdlength", 2500.0, 1000, 6.25e7, layout="{:.0f}")
    percent = Stored("HORizontal:POSition", 50.0, 0, 100)
    delayed = Stored("HORizontal:DELay:MODe", False)
    delay = Stored("HORizontal:DELay:TIMe", 0.0, -10, 5000)
    trigger_mode = Stored("TRIGger:A:MODe", "AUTO", "AUTO", "NORMal")
    stop_after = Stored("ACQuire:STOPAfter", "RUNST", "RUNSTop", "SEQuence")
    bits = Stored("WFMOutpre:BIT_Nr", 8.0, 8, 16, layout="{:.0f}")
    left_over = (
        *LEFT_OVER,
        *on_both(
            ":CH{}:COUP AC",
            ":CH{}:BAN 20E6",
            ":CH{}:INV ON",
            ":CH{}:PROBEF:EXTA 10",
            ":CH{}:PROBEF:EXTU:STATE ON",
        ),
        (":ACQ:FASTA:STATE ON", ":HOR:FAST:STATE ON"),
        ":HOR:POS 2",
    )

    def attach(self, part: Samplers, fitting: Fitting) -> None:
        super().attach(part, fitting)
        self.feed_through: bool = fitting.options["feed_through"]

    @property
    def rate(self) -> float:
        wanted = max(self.rate_wanted, 1) if self.time_mode == "MAN" else FASTEST
        return min(RATES, key=lambda rate: abs(math.log(rate / wanted)))

    @property
    def start(self) -> float:
        return (self.delay if self.delayed else 0.0) - self.span * self.percent / 100

    @property
    def unit(self) -> str:
        return "A" if self.in_amperes else "V"

    @property
    def sweeps(self) -> int:
        return 1 if self.fast or self.framed else super().sweeps

    @property
    def sweeping(self) -> bool:
        return self.samplers.triggered or self.trigger_mode == "AUTO"

    @property
    def volts_per_code(self) -> float:
        return self.scale / CODES_PER_DIVISION * (1 if self.bits > 8 else 256)

    @property
    def middle(self) -> float:
        """The volts at the centre of the screen."""
        return self.offset - self.divisions_up * self.scale

    @property
    def trigger_point(self) -> int:
        return math.floor(-self.start * self.rate)

    def run(self) -> None:
        self.points = int(self.length) if self.time_mode == "MAN" else 2500
        self.span = self.points / self.rate
        super().run()

    def shown(self) -> Any:
        return FrontEnd(
            (self.ohms == 50) + self.feed_through,
            BANDWIDTH if self.bandwidth == "FUL" else 20e6,
            self.coupling == "AC",
            -self.attenuation if self.inverted else self.attenuation,
            self.deskew,
        ).record(self)

    @command("ACQuire:STATE?")
    def running(self) -> str:
        return str(int(self.time < self.done_at or self.stop_after != "SEQ"))

    @command("HORizontal:MAIn:INTERPRatio?")
    def interpolation(self) -> str:
        return f"{max(self.rate / FASTEST, 1):.4f}"

    @command("CH1:CLIPping?", "CH2:CLIPping?", "CH3:CLIPping?", "CH4:CLIPping?")
    def clipping(self) -> str:
        volts = self.record()
        return str(int(volts is not None and abs(volts - self.middle).max() > 5 * self.scale))

    @command("WFMOutpre:PT_Off?")
    def point_offset(self) -> str:
        return self.field("PT_OFF", str(self.trigger_point - self.sent.start))

    @command("WFMOutpre:XZEro?")
    def x_zero(self) -> str:
        return self.field("XZERO", self.start + self.trigger_point * self.span / self.points)

    @command("WFMOutpre:YMUlt?")
    def y_multiplier(self) -> str:
        return self.field("YMULT", self.volts_per_code)

    @command("WFMOutpre:YOFf?")
    def y_offset(self) -> str:
        return self.field("YOFF", 0.0)

    @command("WFMOutpre:YZEro?")
    def y_zero(self) -> str:
        return self.field("YZERO", self.middle)

    @command("CURVe?")
    def curve(self) -> str:
        import numpy as np

        self.require_shown(self.displayed)
        if (volts := self.record()) is None:
            return block(b"")
        rail = 5 * self.scale  # no code marks a clipped point
        codes = np.rint(np.clip(volts - self.middle, -rail, rail) / self.volts_per_code)
        return block(codes[self.sent].astype(self.order + ("i2" if self.bits > 8 else "i1")).tobytes())
