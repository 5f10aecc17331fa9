"""The twin of a Keysight InfiniiVision DSOX3104T: 1 GHz, and 5 GS/s."""

from typing import Any

from nullpoint.sim_backends.instruments.scopes.digitiser import (
    OfAChannel,
    ScopeTwin,
    block,
    channel_in,
    on_both,
)
from nullpoint.sim_backends.instruments.scopes.front_end import FrontEnd
from nullpoint.sim_backends.parts import Samplers
from nullpoint.sim_backends.scpi import Stored, command, to_number
from nullpoint.sim_backends.world import Fitting

FASTEST, MEMORY = 5e9, 2e6
LOW, MIDDLE, HIGH = 0x0100, 0x8000, 0xFF00
CODES_PER_DIVISION = 6400
FORMATS = {"BYTE": 0, "WORD": 1, "ASC": 4}


class KeysightInfiniiVision(ScopeTwin):
    """It wakes at 1 Mohm, sweeping without a trigger. It fills its screen with points however few it sampled."""

    name = "keysight-infiniivision"
    identity = "KEYSIGHT TECHNOLOGIES,DSO-X 3104T,SIMULATED,07.30.2019051434"
    samples_per_second = 1e6
    displayed = OfAChannel("CHANnel{}:DISPlay", True)
    impedance = OfAChannel("CHANnel{}:IMPedance", "ONEM", "ONEMeg", "FIFTy")
    coupling = OfAChannel("CHANnel{}:COUPling", "DC", "DC", "AC")
    limited = OfAChannel("CHANnel{}:BWLimit", False)
    inverted = OfAChannel("CHANnel{}:INVert", False)
    unit = OfAChannel("CHANnel{}:UNITs", "VOLT", "VOLT", "AMPere")
    probe = OfAChannel("CHANnel{}:PROBe", 1.0, 1e-3, 1e4)
    skew = OfAChannel("CHANnel{}:PROBe:SKEW", 0.0, -1e-7, 1e-7)
    scale = OfAChannel("CHANnel{}:SCALe", 5.0, 1e-3, 50)
    offset = OfAChannel("CHANnel{}:OFFSet", 0.0, -20, 20)
    time_mode = Stored("TIMebase:MODE", "MAIN", "MAIN", "WINDow", "XY", "ROLL")
    reference = Stored("TIMebase:REFerence", "CENT", "LEFT", "CENTer", "RIGHt")
    position = Stored("TIMebase:POSition", 0.0, -500, 500)
    trigger_sweep = Stored("TRIGger:SWEep", "AUTO", "AUTO", "NORMal")
    memory = Stored("ACQuire:MODE", "RTIM", "RTIMe", "SEGMented")
    kind = Stored("ACQuire:TYPE", "NORM", "NORMal", "AVERage", "HRESolution", "PEAK")
    count = Stored("ACQuire:COUNt", 8.0, 2, 65536, layout="{:+.0f}")
    form = Stored("WAVeform:FORMat", "BYTE", "BYTE", "WORD", "ASCii")
    byte_order = Stored("WAVeform:BYTeorder", "MSBF", "MSBFirst", "LSBFirst")
    unsigned = Stored("WAVeform:UNSigned", True)
    points_from = Stored("WAVeform:POINts:MODE", "NORM", "NORMal", "MAXimum", "RAW")
    points_wanted = Stored("WAVeform:POINts", 1000.0, 100, 8e6, layout="{:+.0f}")
    left_over = (
        *on_both(
            ":CHAN{}:DISP OFF",
            ":CHAN{}:COUP AC",
            ":CHAN{}:BWL ON",
            ":CHAN{}:INV ON",
            ":CHAN{}:UNIT AMP",
            ":CHAN{}:PROB 10",
            ":CHAN{}:PROB:SKEW 2E-9",
            ":CHAN{}:OFFS 0.45",
        ),
        (":TIM:MODE ROLL", ":TIM:MODE XY"),
        (":TIM:REF LEFT", ":TIM:REF RIGH"),
        ":ACQ:MODE SEGM",
        ":ACQ:TYPE PEAK",
        ":WAV:UNS OFF",
        ":WAV:POIN 100",
        ":WAV:FORM ASC",
    )

    def attach(self, part: Samplers, fitting: Fitting) -> None:
        super().attach(part, fitting)
        self.feed_through: bool = fitting.options["feed_through"]

    def reset(self) -> None:
        super().reset()
        self.span, self.points = 1e-3, 1000

    @property
    def start(self) -> float:
        return self.position - self.span * {"LEFT": 0.1, "CENT": 0.5, "RIGH": 0.9}[self.reference]

    @property
    def sweeps(self) -> int:
        return int(self.count) if self.kind == "AVER" and self.memory == "RTIM" else 1

    @property
    def sweeping(self) -> bool:
        return self.samplers.triggered or self.trigger_sweep == "AUTO"

    @property
    def volts_per_code(self) -> float:
        return self.scale / CODES_PER_DIVISION

    def shown(self) -> Any:
        return FrontEnd(
            (self.impedance == "FIFT") + self.feed_through,
            20e6 if self.limited else 1e9,
            self.coupling == "AC",
            -self.probe if self.inverted else self.probe,
            self.skew,
        ).record(self)

    def complete(self) -> str | None:  # type: ignore[override]
        return self.wait_for_sweeps()

    @command("STOP")
    def stop(self) -> None:
        self.halt()

    @command("DIGitize")
    def digitise(self, channel: str = "CHAN1") -> None:
        channel_in(channel, "CHANnel{}")
        self.require_shown(self.time_mode == "MAIN")
        self.points = int(min(self.points_wanted, 1000 if self.kind == "AVER" else 62500))
        self.run()

    @command("TIMebase:RANGe")
    def set_range(self, seconds: str) -> None:
        self.span = 10 * float(f"{to_number(seconds, 5e-9, 500) / 10:.2g}")

    @command("TIMebase:RANGe?")
    def get_range(self) -> str:
        return f"{self.span:+.8E}"

    @command("ACQuire:SRATe?")
    def sample_rate(self) -> str:
        return f"{min(FASTEST, MEMORY / self.span):+.5E}"

    @command("WAVeform:SOURce")
    def set_source(self, channel: str) -> None:
        self.source = channel_in(channel, "CHANnel{}")

    @command("WAVeform:PREamble?")
    def preamble(self) -> str:
        self.require_shown(self.displayed)
        step, middle = self.volts_per_code, MIDDLE if self.unsigned else 0
        step, middle = (step * 256, middle // 256) if self.form == "BYTE" else (step, middle)
        return (
            f"{FORMATS[self.form]:+d},{2 if self.kind == 'AVER' else 0:+d},{self.points:+d},{self.sweeps:+d},"
            f"{self.span / self.points:+.8E},{self.start:+.8E},+0,{step:+.8E},{self.offset:+.8E},{middle:+d}"
        )

    @command("WAVeform:DATA?")
    def data(self) -> str:
        import numpy as np

        self.require_shown(self.displayed)
        volts, codes = self.record(), np.zeros(self.points)
        if volts is not None:
            steps = 1 if self.sweeps > 1 else 256  # its converter has eight bits
            codes = np.rint((volts - self.offset) / self.volts_per_code / steps) * steps
            codes = np.clip(codes + MIDDLE, LOW, HIGH)
        if self.form == "ASC":
            volts = (codes - MIDDLE) * self.volts_per_code + self.offset
            return block(",".join(f"{value: .5e}" for value in volts).encode(), 8)
        words = codes.astype(int) - (0 if self.unsigned else MIDDLE)
        if self.form == "BYTE":
            return block((words // 256).astype("u1").tobytes(), 8)
        return block(words.astype("<u2" if self.byte_order == "LSBF" else ">u2").tobytes(), 8)
