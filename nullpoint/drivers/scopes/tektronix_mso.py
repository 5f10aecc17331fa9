"""Tektronix 4, 5 and 6 Series MSO real-time oscilloscopes."""

from collections.abc import Sequence

from nullpoint.drivers.scopes.real_time_scope import RealTimeScopeDriver
from nullpoint.drivers.scopes.sampling_scope import Raw
from nullpoint.drivers.scopes.tektronix import PLAIN_REPLIES, dialect_of, waveform
from nullpoint.drivers.transport.dialect import number
from nullpoint.errors import Disturbed
from nullpoint.formats.arrays import Floats
from nullpoint.instruments.roles import Window

POLL_SECONDS = 0.2
SHORTEST_RECORD = 1000
RAIL = 0.99 * 2**15


def _record_length(window: Window) -> int:
    """It rounds the rate that it is asked for, so the record is made three times as long as the window."""
    return max(6 * window.points, SHORTEST_RECORD)


class TektronixMso(RealTimeScopeDriver):
    """Tektronix 4, 5 or 6 Series MSO real-time oscilloscope. Set its trigger's source and level first."""

    name = "tektronix-mso"
    models = (
        "MSO44", "MSO46", "MSO44B", "MSO46B", "MSO54", "MSO56", "MSO58", "MSO54B", "MSO56B", "MSO58B", "MSO58LP",
        "MSO64", "MSO64B", "MSO66B", "MSO68B",
    )  # fmt: skip
    buses = ("USB", "LAN")
    usual_address = "TCPIP0::mso::inst0::INSTR"
    verified = "Commands from the maker's own drivers, and from published programs."
    dialect = dialect_of(r"\bMSO[456][468](B|LP)?\b")

    def set_up(self, window: Window) -> Sequence[str]:
        channel = f":CH{window.channel}"
        return (
            *PLAIN_REPLIES,
            ":ACQUIRE:STATE STOP",
            ":ACQUIRE:FASTACQ:STATE OFF",
            ":HORIZONTAL:FASTFRAME:STATE OFF",
            f":SELECT:CH{window.channel} 1",
            f"{channel}:TERMINATION {1_000_000 if self.options.feed_through else 50}",
            f"{channel}:COUPLING DC",
            f"{channel}:BANDWIDTH FULL",
            f"{channel}:INVERT OFF",
            f"{channel}:PROBEFUNC:EXTATTEN 1",
            f"{channel}:PROBEFUNC:EXTUNITS:STATE OFF",
            f"{channel}:DESKEW 0",
            f"{channel}:SCALE {window.full_scale / 5:.6g}",
            f"{channel}:OFFSET 0",
            f"{channel}:POSITION 0",
            ":HORIZONTAL:MODE MANUAL",
            ":HORIZONTAL:MODE:MANUAL:CONFIGURE HORIZONTALSCALE",
            f":HORIZONTAL:MODE:SAMPLERATE {2 * window.points / window.span:.6g}",
            f":HORIZONTAL:MODE:RECORDLENGTH {_record_length(window)}",
            ":HORIZONTAL:POSITION 50",
            ":HORIZONTAL:DELAY:MODE ON",
            f":HORIZONTAL:DELAY:TIME {window.start + window.span / 2:.9g}",
            ":TRIGGER:A:MODE NORMAL",  # on AUTO it would average sweeps that nothing triggered
            ":ACQUIRE:MODE AVERAGE",
            f":ACQUIRE:NUMAVG {max(window.averages, 2)}",
            ":ACQUIRE:STOPAFTER SEQUENCE",
            ":DATA:ENCDG RIBINARY",
            ":WFMOUTPRE:BIT_NR 16",
            ":DATA:START 1",
            f":DATA:STOP {_record_length(window)}",
        )

    def average(self, window: Window, deadline: float) -> None:
        self.link.query(":ACQUIRE:STATE RUN;:ACQUIRE:STATE?", number)
        for _ in range(round(deadline / POLL_SECONDS)):
            self.place.clock.sleep(POLL_SECONDS)
            # Twice, since a flipped bit would end it early.
            if not any(self.link.query(":ACQUIRE:STATE?", number) for _ in range(2)):
                return
        raise self.no_trigger(deadline)

    def transfer(self, window: Window) -> Raw:
        wire = self.link.wire
        raw = waveform(wire, window.channel, "YMULT")
        queries = ("WFMOUTPRE:PT_OFF?", "HORIZONTAL:MAIN:INTERPRATIO?", f"CH{window.channel}:CLIPPING?")
        trigger, interpolation, clipped = (wire.ask(query, number) for query in queries)
        converted = raw.interval * max(interpolation, 1)
        return raw._replace(
            start=raw.start - trigger * raw.interval,
            clipped=bool(clipped),
            sample_rate=1 / converted if converted else 0.0,
        )

    def codes(self, raw: Raw, window: Window) -> Floats:
        import numpy as np

        codes = np.frombuffer(raw.data, ">i2", len(raw.data) // 2).astype(float)
        if not len(codes):
            raise Disturbed(f"{self.link.wire}: 'CURV?' gave no data.")
        self.require_valid(window, 0, raw.clipped + int(np.sum(abs(codes) > RAIL)))
        return codes
