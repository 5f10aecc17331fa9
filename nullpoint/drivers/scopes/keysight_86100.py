"""Keysight (Agilent) 86100 sampling oscilloscopes."""

import csv
from collections.abc import Sequence
from typing import ClassVar

from nullpoint.drivers.scopes.sampling_scope import Raw, SamplingScopeDriver
from nullpoint.drivers.transport.dialect import Dialect, number
from nullpoint.errors import Disturbed
from nullpoint.formats.arrays import Floats
from nullpoint.instruments.roles import Window

HOLE, CLIPPED_LOW, CLIPPED_HIGH = 31232, 31744, 32256
COMPLETE, POWERED_ON = 1, 128
POLL_SECONDS = 0.5
VOLT = 1


def _described(preamble: str) -> Raw:
    fields = next(csv.reader([preamble.replace("\r", "")]), [])
    if len(fields) != 25:
        raise ValueError(preamble)
    x_step, x_origin, x_reference, y_step, y_origin, y_reference = map(number, fields[4:10])
    start, zero = x_origin - x_reference * x_step, y_origin - y_reference * y_step
    return Raw(start, x_step, y_step, zero, b"", in_volts=number(fields[22]) == VOLT)


class Keysight86100(SamplingScopeDriver):
    """Keysight 86100A, B or C sampling oscilloscope, with the classic commands. Set its trigger first."""

    name = "keysight-86100"
    models = ("86100A", "86100B", "86100C")
    buses = ("GPIB", "LAN")
    usual_address = "GPIB0::7::INSTR"
    verified = "Transfer from its Programmer's Guide; set-up and averaging from published programs."
    dialect = Dialect(identity=r"\b86100[ABC]\b", error_query=":SYST:ERR?")
    word: ClassVar[str] = ">i2"
    run_command: ClassVar[str] = ":CDISplay;:RUN"
    # Once it has a number of sweeps to run to, *OPC? waits for them, even while it is stopped.
    last_query = "*ESR?"

    def set_up(self, window: Window) -> Sequence[str]:
        return (
            *self.time_base(window),
            ":SYSTem:HEADer OFF",
            f":CHANnel{window.channel}:DISPlay ON",
            f":CHANnel{window.channel}:PROBe 0,DECibel",
            f":CHANnel{window.channel}:OFFSet 0",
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
        self._status_after(self.run_command)
        for _ in range(round(deadline / POLL_SECONDS)):
            self.place.clock.sleep(POLL_SECONDS)
            # Reading the register clears it, so the flag is asked for anew each time.
            if self._status_after("*OPC") & COMPLETE:
                return
        raise self.no_trigger(deadline)

    def _status_after(self, command: str) -> int:
        status = int(self.link.query(f"{command};*ESR?", number))
        if status & POWERED_ON:
            raise Disturbed(f"{self.link.wire}: it restarted during a scan.")
        return status

    def transfer(self, window: Window) -> Raw:
        wire = self.link.wire
        raw = wire.ask(f":WAVeform:SOURce CHANnel{window.channel};:WAVeform:PREamble?", _described)
        return raw._replace(data=wire.ask_block(":WAVeform:DATA?", 2))

    def codes(self, raw: Raw, window: Window) -> Floats:
        import numpy as np

        codes = np.frombuffer(raw.data, self.word, len(raw.data) // 2)
        # All three codes are positive, so a low clip would otherwise pass for a high voltage.
        clipped = (codes == CLIPPED_LOW) | (codes == CLIPPED_HIGH)
        self.require_valid(window, int(np.sum(codes == HOLE)), int(clipped.sum()))
        return codes.astype(float)


class KeysightFlexDca(Keysight86100):
    """Keysight 86100D or N1000A with FlexDCA, on a module's A channel. Set its trigger first."""

    name = "keysight-flexdca"
    models = ("86100D", "N1000A", "N1010A")
    experimental = True
    verified = "Commands from one published program; byte order, attenuator and transducer from its help."
    dialect = Dialect(identity=r"\b(86100D|N1000A|N1010A)\b", error_query=":SYST:ERR?")
    word = "<i2"
    run_command = ":ACQuire:CDISplay;:ACQuire:RUN"

    def set_up(self, window: Window) -> Sequence[str]:
        return (
            ":TIMebase:UNITs SECond",
            *self.time_base(window),
            f":CHAN{window.channel}A:DISP ON",
            f":CHAN{window.channel}A:ATTenuator:STATe OFF",
            f":CHAN{window.channel}A:TRANsducer:STATe OFF",
            f":CHAN{window.channel}A:YOFFset 0",
            f":CHAN{window.channel}A:YSCALE {window.full_scale / 4:.6g}",
            ":ACQuire:RSPec RLENgth",
            ":ACQuire:RLENgth:MODE MANUAL",
            f":ACQuire:RLENgth {window.points}",
            f":ACQuire:SMOOthing {'AVER' if window.averages > 1 else 'NONE'}",
            f":ACQuire:ECOunt {max(window.averages, 2)}",
            f":LTESt:ACQuire:CTYPe:WAVeforms {window.averages}",
            ":LTESt:ACQuire:STATe ON",
            ":SYSTem:BORDer LENDian",
        )

    def transfer(self, window: Window) -> Raw:
        wire, form = self.link.wire, ":WAVeform:YFORmat"
        queries = [f":WAVeform:SOURce CHAN{window.channel}A;{form}:XORigin?", f"{form}:XINC?"]
        queries += [f"{form}:WORD:ENC:YINC?", f"{form}:WORD:ENC:YORigin?"]
        start, interval, step, zero = (wire.ask(query, number) for query in queries)
        return Raw(start, interval, step, zero, wire.ask_block(f"{form}:WORD:YDATA?", 2))
