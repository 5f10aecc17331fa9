"""What Tektronix oscilloscopes share: their status register, and how they describe a waveform."""

from nullpoint.drivers.scopes.sampling_scope import Raw
from nullpoint.drivers.transport.dialect import Dialect, number
from nullpoint.drivers.transport.wire import Wire

PLAIN_REPLIES = (":HEADER OFF", ":DESE 255")
"""With DESE at 0, no error would reach *ESR?."""


def dialect_of(identity: str) -> Dialect:
    return Dialect(identity, error_query="*ESR?", error_reply=r"\+?(\d+)", on_connecting=PLAIN_REPLIES)


def waveform(wire: Wire, channel: int, scale_name: str) -> Raw:
    """Each field is asked for singly, since the whole preamble sometimes lacks one."""
    unit = wire.ask(f":DATA:SOURCE CH{channel};:WFMOUTPRE:YUNIT?", lambda reply: reply.strip('" ').upper())
    names = ("XZERO", "XINCR", scale_name, "YOFF", "YZERO")
    start, interval, scale, offset, zero = (wire.ask(f"WFMOUTPRE:{name}?", number) for name in names)
    data = wire.ask_block("CURV?", 2)
    return Raw(start, interval, scale, zero - offset * scale, data, in_volts=unit in ("V", "VOLTS"))
