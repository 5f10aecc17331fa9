"""The twin of the Tektronix DSA8300, with two channels."""

from nullpoint.sim_backends.instruments.scopes.digitiser import ScopeTwin, block
from nullpoint.sim_backends.scpi import ScpiError, command, to_bool, to_choice, to_number

RAIL = 2**31 - 1
OFFSET = 1000


class TektronixDsa8300(ScopeTwin):
    """YMULT is not the scale of its codes, and *OPC? waits for as long as there is no trigger."""

    name = "tektronix-dsa8300"
    identity = "TEKTRONIX,DSA8300,SIMULATED,CF:91.1CT FV:6.3.1.3"

    @property
    def volts_per_code(self) -> float:
        return self.volts_per_division[self.source] * 5.06 / RAIL

    def complete(self) -> str | None:  # type: ignore[override]
        if self.done_at == float("inf"):
            return None
        self.time = max(self.time, self.done_at)
        return "1"

    @command("HEADer", "SELect:CH1", "SELect:CH2")
    def turn(self, on: str) -> None:
        to_bool(on)

    @command("ACQuire:STATE")
    def set_state(self, on: str) -> None:
        if to_bool(on):
            self.run()
        else:
            self.done_at = min(self.done_at, self.time)

    @command("ACQuire:DATa:CLEar")
    def clear_data(self) -> None:
        self.records = None

    @command("CH1:SCAle")
    def set_scale_1(self, volts: str) -> None:
        self.volts_per_division[1] = to_number(volts, 1e-3, 100)

    @command("CH2:SCAle")
    def set_scale_2(self, volts: str) -> None:
        self.volts_per_division[2] = to_number(volts, 1e-3, 100)

    @command("HORizontal:MAIn:SCAle")
    def set_time_scale(self, seconds: str) -> None:
        self.span = 10 * to_number(seconds, 1e-13, 5e-3)

    @command("HORizontal:MAIn:POSition")
    def set_position(self, seconds: str) -> None:
        self.start = to_number(seconds, 19e-9, 0.05)

    @command("HORizontal:MAIn:POSition?")
    def get_position(self) -> str:
        return f"{self.start:.9E}"

    @command("HORizontal:MAIn:RECordlength")
    def set_points(self, points: str) -> None:
        if points not in ("20", "50", "100", "250", "500", "1000", "2000", "4000"):
            raise ScpiError(-222, "Data out of range")
        self.points = int(points)

    @command("ACQuire:MODe")
    def set_mode(self, mode: str) -> None:
        self.averaging = to_choice(mode, "AVERage", "SAMple") == "AVER"

    @command("ACQuire:NUMAVg")
    def set_averages(self, count: str) -> None:
        self.averages = int(to_number(count, 2, 4096))

    @command("ACQuire:STOPAfter:MODe", "ACQuire:STOPAfter:CONDition", "DATa:ENCdg")
    def choose(self, word: str) -> None:
        to_choice(word, "CONDition", "AVGComp", "RIBinary")

    @command("DATa:STARt", "DATa:STOP")
    def set_extent(self, index: str) -> None:
        to_number(index, 1, 4000)

    @command("DATa:SOUrce")
    def set_source(self, channel: str) -> None:
        self.source = int(to_choice(channel, "CH1", "CH2")[-1])

    @command("WFMOutpre:XINcr?")
    def x_increment(self) -> str:
        return f"{self.span / self.points:.9E}"

    @command("WFMOutpre:YSCale?")
    def y_scale(self) -> str:
        return f"{self.volts_per_code:.9E}"

    @command("WFMOutpre:YMUlt?")
    def y_multiplier(self) -> str:
        return "1.0"

    @command("WFMOutpre:YOFf?")
    def y_offset(self) -> str:
        return f"{OFFSET}"

    @command("WFMOutpre:YZEro?")
    def y_zero(self) -> str:
        return "0.0"

    @command("CURVe?")
    def curve(self) -> str:
        import numpy as np

        volts = self.record()
        codes = (
            np.full(self.points, -RAIL) if volts is None else np.rint(volts / self.volts_per_code) + OFFSET
        )
        return block(np.clip(codes, -RAIL, RAIL).astype(">i4").tobytes())
