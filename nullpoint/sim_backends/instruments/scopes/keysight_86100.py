"""The twins of the Keysight 86100C, and of an 86100D with FlexDCA."""

from abc import abstractmethod
from typing import Any

from nullpoint.sim_backends.instruments.scopes.digitiser import (
    TIME_BASE_ORIGIN,
    OfAChannel,
    ScopeTwin,
    block,
    channel_in,
    on_both,
)
from nullpoint.sim_backends.scpi import ScpiError, Stored, command, to_bool, to_choice, to_number

HOLE, CLIPPED_LOW, CLIPPED_HIGH = 31232, 31744, 32256
CODES_PER_DIVISION = 7680
UNIT_CODES = {"VOLT": 1, "WATT": 8}


class Dca(ScopeTwin):
    """Once it has a limit to run to, *OPC? waits for that, even while it is stopped."""

    no_error = "0,No error"
    mode = Stored("SYSTem:MODE", "OSC", "OSCilloscope", "EYE", "TDR")
    reference = Stored("TIMebase:REFerence", "LEFT", "LEFT", "CENTer")
    position = Stored("TIMebase:POSition", TIME_BASE_ORIGIN, TIME_BASE_ORIGIN, 10)
    displayed: OfAChannel[bool]
    scale: OfAChannel[float]
    offset: OfAChannel[float]

    def reset(self) -> None:
        super().reset()
        self.limit_to_reach = False

    @property
    def start(self) -> float:
        return self.position - (self.span / 2 if self.reference == "CENT" else 0)

    @property
    def sweeps(self) -> int:
        return super().sweeps if self.mode != "EYE" else 1

    @property
    def volts_per_code(self) -> float:
        return self.scale / CODES_PER_DIVISION

    @property
    @abstractmethod
    def factor(self) -> float:
        """What it multiplies the source channel by, to make up for what it was told is in front of it."""

    def shown(self) -> Any:
        return self.factor * super().shown()

    def words(self, order: str) -> str:
        import numpy as np

        volts: Any = self.record()
        if volts is None or not self.displayed:
            return block(np.full(self.points, HOLE, order + "i2").tobytes())
        codes, rail = np.rint((volts - self.offset) / self.volts_per_code), 4 * CODES_PER_DIVISION
        codes = np.where(codes > rail, CLIPPED_HIGH, np.where(codes < -rail, CLIPPED_LOW, codes))
        return block(codes.astype(order + "i2").tobytes())

    def complete(self) -> str | None:  # type: ignore[override]
        return None if self.limit_to_reach else self.wait_for_sweeps()

    @command("RUN", "ACQuire:RUN")
    def start_run(self) -> None:
        self.limit_to_reach = False
        self.run()

    def flag_complete(self) -> None:
        self.event_status |= self.time >= self.done_at

    @command("STOP")
    def stop(self) -> None:
        self.halt()

    @command("CDISplay", "ACQuire:CDISplay")
    def clear_display(self) -> None:
        self.records = None

    @command("TIMebase:SCALe")
    def set_time_scale(self, seconds: str) -> None:
        self.span = 10 * to_number(seconds, 2e-12, 1)

    @command("ACQuire:POINts", "ACQuire:RLENgth")
    def set_points(self, points: str) -> None:
        self.points = int(to_number(points, 16, 16384))


class Keysight86100(Dca):
    """It wakes up with headers on, and sending ASCII."""

    name = "keysight-86100"
    identity = "Agilent Technologies,86100C,SIMULATED,A.09.01"
    displayed = OfAChannel("CHANnel{}:DISPlay", True)
    scale = OfAChannel("CHANnel{}:SCALe", 0.01, 1e-3, 100)
    offset = OfAChannel("CHANnel{}:OFFSet", 0.0, -0.5, 0.5)
    unit = OfAChannel("CHANnel{}:UNITs", "VOLT", "VOLT", "WATT")
    left_over = (
        *on_both(":CHAN{}:DISP OFF", ":CHAN{}:OFFS 0.35", ":CHAN{}:PROB 1.41"),
        ":SYST:MODE EYE",
        ":TIM:REF CENT",
        ":ACQ:RUNT WAV,500",
        ":WAV:SOUR CHAN3",
    )

    @property
    def factor(self) -> float:
        return self.probes.get(self.source, 1.0)

    def set_probe(self, channel: int, amount: str, unit: str) -> None:
        in_decibels = to_choice(unit, "RATio", "DECibel") == "DEC"
        self.probes[channel] = (
            10 ** (to_number(amount, -80, 120) / 20) if in_decibels else to_number(amount, 1e-4, 1e6)
        )

    @command("CHANnel1:PROBe")
    def set_probe_1(self, amount: str, unit: str = "RAT") -> None:
        self.set_probe(1, amount, unit)

    @command("CHANnel2:PROBe")
    def set_probe_2(self, amount: str, unit: str = "RAT") -> None:
        self.set_probe(2, amount, unit)

    @command("CHANnel3:PROBe")
    def set_probe_3(self, amount: str, unit: str = "RAT") -> None:
        self.set_probe(3, amount, unit)

    @command("CHANnel4:PROBe")
    def set_probe_4(self, amount: str, unit: str = "RAT") -> None:
        self.set_probe(4, amount, unit)

    def reset(self) -> None:
        super().reset()
        self.headers, self.format, self.order = True, "ASC", "<"
        self.probes: dict[int, float] = {}

    @command("SYSTem:HEADer")
    def set_headers(self, on: str) -> None:
        self.headers = to_bool(on)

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
        self.limit_to_reach = True

    @command("AEEN")
    def enable_limit_event(self, mask: str) -> None:
        to_bool(mask)

    @command("WAVeform:SOURce")
    def set_source(self, channel: str) -> None:
        self.source = channel_in(channel, "CHANnel{}")

    @command("WAVeform:FORMat")
    def set_format(self, kind: str) -> None:
        self.format = to_choice(kind, "WORD", "ASCii")

    @command("WAVeform:BYTeorder")
    def set_order(self, order: str) -> None:
        self.order = ">" if to_choice(order, "MSBFirst", "LSBFirst") == "MSBF" else "<"

    @command("WAVeform:PREamble?")
    def preamble(self) -> str:
        scales = (self.span / self.points, self.start, 0, self.volts_per_code, self.offset, 0)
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
            8 * self.scale,
            self.offset,
            '"1 JAN 2000"',
            '"00:00:00:00"',
        ]
        fields += ['"86100C:SIMULATED"', '"54754A:SIMULATED"', 2, 100, 2, UNIT_CODES[self.unit], 1.8e10, 0]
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
    byte_order = Stored("SYSTem:BORDer", "LEND", "LENDian", "BENDian", survives=True)
    time_unit = Stored("TIMebase:UNITs", "SEC", "SECond", "UINTerval")
    displayed = OfAChannel("CHANnel{}A:DISPlay", True)
    scale = OfAChannel("CHANnel{}A:YSCale", 0.01, 1e-3, 100)
    offset = OfAChannel("CHANnel{}A:YOFFset", 0.0, -0.5, 0.5)
    attenuator = OfAChannel("CHANnel{}A:ATTenuator:STATe", False)
    decibels = OfAChannel("CHANnel{}A:ATTenuator:DECibels", 0.0, -80, 120)
    transducer = OfAChannel("CHANnel{}A:TRANsducer:STATe", False)
    left_over = (
        *on_both(
            ":CHAN{}A:DISP OFF",
            ":CHAN{}A:YOFF 0.35",
            ":CHAN{}A:ATT:DEC 3;STAT ON",
            ":CHAN{}A:TRAN:STAT ON",
        ),
        ":SYST:BORD BEND",
        ":TIM:UNIT UINT",
        ":SYST:MODE EYE",
        ":TIM:REF CENT",
        ":LTES:ACQ:STAT ON",
    )

    @property
    def factor(self) -> float:
        return (10 ** (self.decibels / 20) if self.attenuator else 1.0) / (1.25 if self.transducer else 1.0)

    def set_time_scale(self, seconds: str) -> None:
        if self.time_unit != "SEC":
            raise ScpiError(-221, "Settings conflict")
        super().set_time_scale(seconds)

    @command("LTESt:ACQuire:STATe")
    def set_limit_test(self, on: str) -> None:
        self.limit_to_reach = to_bool(on)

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

    @command("WAVeform:SOURce")
    def set_source(self, channel: str) -> None:
        self.source = channel_in(channel, "CHANnel{}A")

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
        return f"{self.offset:.9E}"

    @command("WAVeform:YFORmat:WORD:YDATa?")
    def data(self) -> str:
        return self.words("<" if self.byte_order == "LEND" else ">")
