"""Tektronix DSA8300 sampling oscilloscope."""

from collections.abc import Sequence

from nullpoint.drivers.scopes.sampling_scope import Raw, SamplingScopeDriver
from nullpoint.drivers.scopes.tektronix import PLAIN_REPLIES, dialect_of, waveform
from nullpoint.errors import Disturbed
from nullpoint.formats.arrays import Floats
from nullpoint.instruments.roles import Window

RECORD_LENGTHS = (20, 50, 100, 250, 500, 1000, 2000, 4000)


def _points(window: Window) -> int:
    return min(RECORD_LENGTHS, key=lambda length: abs(length - window.points))


class TektronixDsa8300(SamplingScopeDriver):
    """Tektronix DSA8300 sampling oscilloscope. Set its trigger first."""

    name = "tektronix-dsa8300"
    models = ("DSA8300",)
    buses = ("GPIB", "LAN")
    usual_address = "GPIB0::1::INSTR"
    experimental = True
    verified = (
        "Commands from published programs and from a real unit's settings. Its hole and clip codes were not found, "
        "so any code within 1 % of either end of the word counts as clipped. Its record lengths are from memory."
    )
    dialect = dialect_of(r"\bDSA8300\b")

    def set_up(self, window: Window) -> Sequence[str]:
        return (
            *PLAIN_REPLIES,
            ":ACQUIRE:STATE 0",
            f":SELECT:CH{window.channel} 1",
            f":CH{window.channel}:EXTATTEN:MODE LINEAR",
            f":CH{window.channel}:EXTATTEN:VALUE 1",
            f":CH{window.channel}:OFFSET 0",
            f":CH{window.channel}:POSITION 0",
            f":CH{window.channel}:DESKEW 0",
            f":CH{window.channel}:SCALE {window.full_scale / 5:.6g}",
            ":HORIZONTAL:UNITS S",
            ":HORIZONTAL:MAIN:REFPOINT 0",  # POSITION is that point's time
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
        self.run_to_the_end(":ACQUIRE:DATA:CLEAR;:ACQUIRE:STATE 1", deadline)

    def transfer(self, window: Window) -> Raw:
        # YMULT, which is right for the real-time scopes, is not the scale here.
        return waveform(self.link.wire, window.channel, "YSCALE")

    def codes(self, raw: Raw, window: Window) -> Floats:
        import numpy as np

        width, spare = divmod(len(raw.data), _points(window))
        if spare or width not in (2, 4):
            raise Disturbed(
                f"{self.link.wire}: 'CURV?' gave {len(raw.data)} bytes for {_points(window)} points."
            )
        codes = np.frombuffer(raw.data, f">i{width}").astype(float)
        self.require_valid(window, 0, int(np.sum(abs(codes) > 0.99 * 2 ** (8 * width - 1))))
        return codes
