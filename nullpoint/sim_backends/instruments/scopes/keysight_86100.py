"""The twins of the Keysight 86100C, and of an 86100D with FlexDCA. Each has two channels."""

from typing import Any

from nullpoint.sim_backends.instruments.scopes.digitiser import TIME_BASE_ORIGIN, ScopeTwin, block
from nullpoint.sim_backends.scpi import ScpiError, command, to_bool, to_choice, to_number

HOLE, CLIPPED_LOW, CLIPPED_HIGH = 31232, 31744, 32256
CODES_PER_DIVISION = 7680


class Dca(ScopeTwin):
    no_error = "0,No error"

    @property
    def volts_per_code(self) -> float:
        return self.volts_per_division[self.source] / CODES_PER_DIVISION

    def words(self, order: str) -> str:
        import numpy as np

        volts: Any = self.record()
        if volts is None:
            return block(np.full(self.points, HOLE, order + "i2").tobytes())
        codes, rail = np.rint(volts / self.volts_per_code), 4 * CODES_PER_DIVISION
        codes = np.where(codes > rail, CLIPPED_HIGH, np.where(codes < -rail, CLIPPED_LOW, codes))
        return block(codes.astype(order + "i2").tobytes())

    def flag_complete(self) -> None:
        self.event_status |= self.time >= self.done_at

    @command("STOP")
    def stop(self) -> None:
        self.done_at = min(self.done_at, self.time)

    @command("CDISplay", "ACQuire:CDISplay")
    def clear_display(self) -> None:
        self.records = None

    @command("SYSTem:MODE")
    def set_mode(self, mode: str) -> None:
        to_choice(mode, "OSCilloscope")

    @command("TIMebase:REFerence")
    def set_reference(self, edge: str) -> None:
        to_choice(edge, "LEFT")

    @command("TIMebase:SCALe")
    def set_time_scale(self, seconds: str) -> None:
        self.span = 10 * to_number(seconds, 2e-12, 1)

    @command("TIMebase:POSition")
    def set_position(self, seconds: str) -> None:
        self.start = to_number(seconds, TIME_BASE_ORIGIN, 10)

    @command("ACQuire:POINts", "ACQuire:RLENgth")
    def set_points(self, points: str) -> None:
        self.points = int(to_number(points, 16, 16384))


class Keysight86100(Dca):
    """It wakes up with headers on, and sending ASCII."""

    name = "keysight-86100"
    identity = "Agilent Technologies,86100C,SIMULATED,A.09.01"

    def reset(self) -> None:
        super().reset()
        self.headers, self.format, self.order = True, "ASC", "<"

    @command("SYSTem:HEADer")
    def set_headers(self, on: str) -> None:
        self.headers = to_bool(on)

    @command("CHANnel1:SCALe")
    def set_scale_1(self, volts: str) -> None:
        self.volts_per_division[1] = to_number(volts, 1e-3, 100)

    @command("CHANnel2:SCALe")
    def set_scale_2(self, volts: str) -> None:
        self.volts_per_division[2] = to_number(volts, 1e-3, 100)

    @command("ACQuire:AVERage")
    def set_averaging(self, on: str) -> None:
        self.averaging = to_bool(on)

    @command("ACQuire:COUNt")
    def set_averages(self, count: str) -> None:
        self.averages = int(to_number(count, 1, 4096))

    @command("ACQuire:RUNTil")
    def set_limit(self, kind: str, count: str) -> None:
        to_choice(kind, "WAVeforms")
        to_number(count, 1, 1e9)

    @command("AEEN")
    def enable_limit_event(self, mask: str) -> None:
        to_bool(mask)

    @command("RUN")
    def start_run(self) -> None:
        self.run()

    @command("WAVeform:SOURce")
    def set_source(self, channel: str) -> None:
        self.source = int(to_choice(channel, "CHANnel1", "CHANnel2")[-1])

    @command("WAVeform:FORMat")
    def set_format(self, kind: str) -> None:
        self.format = to_choice(kind, "WORD", "ASCii")

    @command("WAVeform:BYTeorder")
    def set_order(self, order: str) -> None:
        self.order = ">" if to_choice(order, "MSBFirst", "LSBFirst") == "MSBF" else "<"

    @command("WAVeform:PREamble?")
    def preamble(self) -> str:
        scales = (self.span / self.points, self.start, 0, self.volts_per_code, 0, 0)
        fields = [
            2 * (self.format == "WORD"),
            1 + self.averaging,
            self.points,
            self.averages,
            *(f"{x:.9E}" for x in scales),
        ]
        fields += [
            0,
            self.span,
            self.start,
            8 * self.volts_per_division[self.source],
            0,
            '"1 JAN 2000"',
            '"00:00:00:00"',
        ]
        fields += ['"86100C:SIMULATED"', '"54754A:SIMULATED"', 2, 100, 2, 1, 1.8e10, 0]
        return (":WAV:PRE " if self.headers else "") + ",".join(map(str, fields))

    @command("WAVeform:DATA?")
    def data(self) -> str:
        if self.format == "WORD":
            return self.words(self.order)
        volts = self.record()
        return ",".join(
            ["99.999E+36"] * self.points if volts is None else (f"{value:.5E}" for value in volts)
        )


class KeysightFlexDca(Dca):
    name = "keysight-flexdca"
    identity = "Keysight Technologies,86100D,SIMULATED,A.05.80"

    @command("CHANnel1A:DISPlay", "CHANnel2A:DISPlay", "LTESt:ACQuire:STATe")
    def turn_on(self, on: str) -> None:
        to_bool(on)

    @command("CHANnel1A:YSCale")
    def set_scale_1(self, volts: str) -> None:
        self.volts_per_division[1] = to_number(volts, 1e-3, 100)

    @command("CHANnel2A:YSCale")
    def set_scale_2(self, volts: str) -> None:
        self.volts_per_division[2] = to_number(volts, 1e-3, 100)

    @command("ACQuire:RSPec", "ACQuire:RLENgth:MODE")
    def choose_record_length(self, how: str) -> None:
        to_choice(how, "RLENgth", "MANual")

    @command("ACQuire:SMOOthing")
    def set_smoothing(self, kind: str) -> None:
        self.averaging = to_choice(kind, "AVERage", "NONE") == "AVER"

    @command("ACQuire:ECOunt")
    def set_averages(self, count: str) -> None:
        self.averages = int(to_number(count, 2, 4096))

    @command("LTESt:ACQuire:CTYPe:WAVeforms")
    def set_limit(self, count: str) -> None:
        to_number(count, 1, 1e9)

    @command("ACQuire:RUN")
    def start_run(self) -> None:
        self.run()

    @command("WAVeform:SOURce")
    def set_source(self, channel: str) -> None:
        if channel.upper() not in ("CHAN1A", "CHAN2A"):
            raise ScpiError(-224, "Illegal parameter value")
        self.source = int(channel[4])

    @command("WAVeform:YFORmat:XORigin?")
    def x_origin(self) -> str:
        return f"{self.start:.9E}"

    @command("WAVeform:YFORmat:XINCrement?")
    def x_increment(self) -> str:
        return f"{self.span / self.points:.9E}"

    @command("WAVeform:YFORmat:WORD:ENCoding:YINCrement?")
    def y_increment(self) -> str:
        return f"{self.volts_per_code:.9E}"

    @command("WAVeform:YFORmat:WORD:ENCoding:YORigin?")
    def y_origin(self) -> str:
        return "0.0E+00"

    @command("WAVeform:YFORmat:WORD:YDATa?")
    def data(self) -> str:
        return self.words("<")
