"""What pyvisa-py's VXI-11 and HiSLIP sessions need from us. Any other session is left as it is."""

import socket
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# Where a session's interface keeps its sockets: VXI-11's one, and HiSLIP's two.
_SOCKETS = ("sock", "_sync", "_async")
_CLOSED = "the instrument closed the connection"


class _WatchedSocket(socket.socket):
    """pyvisa-py takes a closed connection for a slow one, and spins: until its time-out, or in HiSLIP for ever."""

    def recv(self, bufsize: int, flags: int = 0, /) -> bytes:
        if not (data := super().recv(bufsize, flags)) and bufsize:
            raise ConnectionError(_CLOSED)
        return data

    def recv_into(self, buffer: "WriteableBuffer", nbytes: int = 0, flags: int = 0) -> int:
        if not (count := super().recv_into(buffer, nbytes, flags)) and nbytes:
            raise ConnectionError(_CLOSED)
        return count


def notice_dropped_links(session: object) -> None:
    interface = getattr(session, "interface", None)
    for name in _SOCKETS:
        if isinstance(plain := getattr(interface, name, None), socket.socket):
            timeout = plain.gettimeout()
            watched = _WatchedSocket(plain.family, plain.type, plain.proto, plain.detach())
            watched.settimeout(timeout)
            setattr(interface, name, watched)


def largest_vxi11_read(session: object) -> int | None:
    """pyvisa-py splits a larger one, and charges the wait for the first piece to every piece, until no time is left."""
    return getattr(session, "max_recv_size", None)
