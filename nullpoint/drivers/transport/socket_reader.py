"""Reads the plain socket that pyvisa-py opened. Its own read costs more than all our checks, and misses a closed link."""

import socket
import time

from nullpoint.drivers.transport.port import MAX_REPLY
from nullpoint.errors import Garbled, Silent

_CHUNK = 65536
LONGEST_WAIT = 1.0
"""Seconds in one call, since on Windows Ctrl-C is seen only between calls."""


class SocketReader:
    """Part of a reply is dropped with its time-out, so that it cannot become the start of the next."""

    def __init__(self, link: socket.socket) -> None:
        self.link, self._waiting, self._wait = link, bytearray(), 0.0

    def line(self, terminator: bytes, timeout: float) -> bytes:
        """With its terminator."""
        deadline, searched = time.monotonic() + timeout, 0
        while (end := self._waiting.find(terminator, searched)) < 0:
            searched = len(self._waiting)
            if searched > MAX_REPLY or (searched > _CHUNK and time.monotonic() > deadline):
                self._waiting.clear()
                raise Garbled("the reply has no end")
            self._receive(timeout, deadline, "no reply in time")
        return self._take(end + 1)

    def exactly(self, count: int, timeout: float) -> bytes:
        deadline = time.monotonic() + timeout
        while len(self._waiting) < count:
            self._receive(
                timeout, deadline, "the block stopped short" if self._waiting else "no reply in time"
            )
        return self._take(count)

    def _take(self, count: int) -> bytes:
        taken = bytes(self._waiting[:count])
        del self._waiting[:count]
        return taken

    def _receive(self, timeout: float, deadline: float, if_late: str) -> None:
        if (wait := min(timeout, LONGEST_WAIT)) != self._wait:
            self.link.settimeout(wait)
            self._wait = wait
        while time.monotonic() <= deadline:
            try:
                received = self.link.recv(_CHUNK)
            except TimeoutError:
                continue
            if not received:
                raise ConnectionError("the instrument closed the connection")
            self._waiting += received
            return
        self._waiting.clear()
        raise Silent(if_late)
