"""Keysight (Agilent) 86100 sampling oscilloscopes."""

import csv
from collections.abc import Sequence
from typing import Any, ClassVar

from nullpoint.drivers.scopes.sampling_scope import Raw, SamplingScopeDriver
from nullpoint.drivers.transport.dialect import Dialect, number
from nullpoint.errors import Disturbed
from nullpoint.instruments.roles import Window

HOLE, CLIPPED_LOW, CLIPPED_HIGH = 31232, 31744, 32256
COMPLETE, POWERED_ON = 1, 128
POLL_SECONDS = 0.5


def _scales(preamble: str) -> tuple[float, ...]:
    fields = next(csv.reader([preamble.replace("\r", "")]), [])
    if len(fields) != 25:
        raise ValueError(preamble)
    x_step, x_origin, x_reference, y_step, y_origin, y_reference = map(number, fields[4:10])
    return x_origin - x_reference * x_step, x_step, y_step, y_origin - y_reference * y_step


class Keysight86100(SamplingScopeDriver):
    """Keysight 86100A, B or C sampling oscilloscope, with the classic commands. Set its trigger first."""

    name = "keysight-86100"
    buses = ("GPIB", "LAN")
    usual_address = "GPIB0::7::INSTR"
    verified = "Transfer from its Programmer's Guide; set-up and averaging from one published program."
    dialect = Dialect(identity=r"\b86100[ABC]\b", error_query=":SYST:ERR?")
    word: ClassVar[str] = ">i2"
    run_command: ClassVar[str] = ":CDISplay;:RUN"

    def set_up(self, window: Window) -> Sequence[str]:
        return (
            *self.time_base(window),
            ":SYSTem:HEADer OFF",
            f":CHANnel{window.channel}:SCALe {window.full_scale / 4:.6g}",
            f":ACQuire:POINts {window.points}",
            f":ACQuire:AVERage {'ON' if window.averages > 1 else 'OFF'}",
            f":ACQuire:COUNt {window.averages}",
            f":ACQuire:RUNTil WAVeforms,{window.averages}",
            ":AEEN 1",
            ":WAVeform:FORMat WORD",
            ":WAVeform:BYTeorder MSBFirst",
        )

    def time_base(self, window: Window) -> Sequence[str]:
        return (
            ":STOP",
            ":SYSTem:MODE OSC",
            ":TIMebase:REFerence LEFT",
            f":TIMebase:SCALe {window.span / 10:.9g}",
            f":TIMebase:POSition {window.start:.9g}",
        )

    def average(self, window: Window, deadline: float) -> None:
        self.link.query(f"{self.run_command};*ESR?", number)
        for _ in range(round(deadline / POLL_SECONDS)):
            self.place.clock.sleep(POLL_SECONDS)
            # Reading the register clears it, so the flag is asked for anew each time.
            status = int(self.link.query("*OPC;*ESR?", number))
            if status & POWERED_ON:
                raise Disturbed(f"{self.link.wire}: it restarted during a scan.")
            if status & COMPLETE:
                return
        raise self.no_trigger(deadline)

    def transfer(self, window: Window) -> Raw:
        wire = self.link.wire
        scales = wire.ask(f":WAVeform:SOURce CHANnel{window.channel};:WAVeform:PREamble?", _scales)
        return scales, wire.ask_block(":WAVeform:DATA?", 2)

    def codes(self, data: bytes, window: Window) -> Any:
        import numpy as np

        codes = np.frombuffer(data, self.word, len(data) // 2)
        # All three codes are positive, so a low clip would otherwise pass for a high voltage.
        self.require_valid(window, codes == HOLE, (codes == CLIPPED_LOW) | (codes == CLIPPED_HIGH))
        return codes.astype(float)


class KeysightFlexDca(Keysight86100):
    """Keysight 86100D or N1000A with FlexDCA, on a module's A channel. Set its trigger first."""

    name = "keysight-flexdca"
    experimental = True
    verified = "Commands from one published program. Its words are taken to come low byte first."
    dialect = Dialect(identity=r"\b(86100D|N1000A|N1010A)\b", error_query=":SYST:ERR?")
    word = "<i2"
    run_command = ":ACQuire:CDISplay;:ACQuire:RUN"

    def set_up(self, window: Window) -> Sequence[str]:
        return (
            *self.time_base(window),
            f":CHAN{window.channel}A:DISP ON",
            f":CHAN{window.channel}A:YSCALE {window.full_scale / 4:.6g}",
            ":ACQuire:RSPec RLENgth",
            ":ACQuire:RLENgth:MODE MANUAL",
            f":ACQuire:RLENgth {window.points}",
            f":ACQuire:SMOOthing {'AVER' if window.averages > 1 else 'NONE'}",
            f":ACQuire:ECOunt {max(window.averages, 2)}",
            f":LTESt:ACQuire:CTYPe:WAVeforms {window.averages}",
            ":LTESt:ACQuire:STATe ON",
        )

    def transfer(self, window: Window) -> Raw:
        wire, form = self.link.wire, ":WAVeform:YFORmat"
        queries = [f":WAVeform:SOURce CHAN{window.channel}A;{form}:XORigin?", f"{form}:XINC?"]
        queries += [f"{form}:WORD:ENC:YINC?", f"{form}:WORD:ENC:YORigin?"]
        return tuple(wire.ask(query, number) for query in queries), wire.ask_block(f"{form}:WORD:YDATA?", 2)
