"""Tektronix DSA8300 sampling oscilloscope."""

from collections.abc import Sequence
from typing import Any

from nullpoint.drivers.scopes.sampling_scope import Raw, SamplingScopeDriver
from nullpoint.drivers.transport.dialect import Dialect, number
from nullpoint.errors import Disturbed, Silent
from nullpoint.instruments.roles import Window

RECORD_LENGTHS = (20, 50, 100, 250, 500, 1000, 2000, 4000)


def _points(window: Window) -> int:
    return min(RECORD_LENGTHS, key=lambda length: abs(length - window.points))


class TektronixDsa8300(SamplingScopeDriver):
    """Tektronix DSA8300 sampling oscilloscope. Set its trigger first."""

    name = "tektronix-dsa8300"
    buses = ("GPIB", "LAN")
    usual_address = "GPIB0::1::INSTR"
    experimental = True
    verified = (
        "Commands from published programs. Its hole and clip codes were not found, so any code within "
        "1 % of either end of the word counts as clipped. Its record lengths are from memory."
    )
    dialect = Dialect(
        identity=r"\bDSA8300\b", error_query="*ESR?", error_reply=r"\+?(\d+)", on_connecting=("HEADER OFF",)
    )

    def set_up(self, window: Window) -> Sequence[str]:
        return (
            ":ACQUIRE:STATE 0",
            f":SELECT:CH{window.channel} 1",
            f":CH{window.channel}:SCALE {window.full_scale / 5:.6g}",
            f":HORIZONTAL:MAIN:SCALE {window.span / 10:.9g}",
            f":HORIZONTAL:MAIN:POSITION {window.start:.9g}",
            f":HORIZONTAL:MAIN:RECORDLENGTH {_points(window)}",
            ":ACQUIRE:MODE AVERAGE",
            f":ACQUIRE:NUMAVG {max(window.averages, 2)}",
            ":ACQUIRE:STOPAFTER:MODE CONDITION",
            ":ACQUIRE:STOPAFTER:CONDITION AVGCOMP",
            ":DATA:ENCDG RIBINARY",
            ":DATA:START 1",
            f":DATA:STOP {_points(window)}",
        )

    def average(self, window: Window, deadline: float) -> None:
        try:
            self.link.query(":ACQUIRE:DATA:CLEAR;:ACQUIRE:STATE 1;*OPC?", number, deadline, repeatable=False)
        except Silent:
            raise self.no_trigger(deadline) from None

    def transfer(self, window: Window) -> Raw:
        wire = self.link.wire
        start = wire.ask(f":DATA:SOURCE CH{window.channel};:HORIZONTAL:MAIN:POSITION?", number)
        # YMULT, which is right for the real-time scopes, is not the scale here.
        names = ("XINCR", "YSCALE", "YOFF", "YZERO")
        interval, scale, offset, zero = (wire.ask(f"WFMOUTPRE:{name}?", number) for name in names)
        return (start, interval, scale, zero - offset * scale), wire.ask_block("CURV?", 2)

    def codes(self, data: bytes, window: Window) -> Any:
        import numpy as np

        width, spare = divmod(len(data), _points(window))
        if spare or width not in (2, 4):
            raise Disturbed(f"{self.link.wire}: 'CURV?' gave {len(data)} bytes for {_points(window)} points.")
        codes = np.frombuffer(data, f">i{width}").astype(float)
        self.require_valid(window, np.zeros(1, bool), abs(codes) > 0.99 * 2 ** (8 * width - 1))
        return codes
