"""GPIB through a Prologix adapter, on USB or Ethernet.

pyvisa-py's own support gives up on a reply after 50 ms, reads only once for each write, and wears the EEPROM.
"""

import re
import time
from collections.abc import Callable

from nullpoint.drivers.transport.port import Port
from nullpoint.errors import Silent

LONGEST_READ = 3.0
"""The most that the adapter will wait for an instrument, in seconds."""
_SETUP = ("++savecfg 0", "++mode 1", "++auto 0", "++eoi 1", "++eos 2", "++eot_enable 0", "++read_tmo_ms 3000")


class Adapter:
    """One connection, shared by all the instruments behind it."""

    def __init__(self, port: Port) -> None:
        self.port = port
        self.users: set[int] = set()
        self.addressed = ""


class PrologixPort(Port):
    def __init__(self, adapter: Adapter, address: str) -> None:
        self._adapter = adapter
        primary, *secondary = re.findall(r"::(\d+)", address)
        self._address = " ".join([primary, *(str(96 + int(number)) for number in secondary)])
        self._talking = False

    def open(self) -> None:
        adapter = self._adapter
        # Always afresh: an instrument is reopened because the connection may have broken.
        adapter.port.close()
        adapter.addressed = ""
        adapter.port.open()
        adapter.users.add(id(self))
        for command in _SETUP:
            adapter.port.write(command)

    def close(self) -> None:
        self._adapter.users.discard(id(self))
        if not self._adapter.users:
            self._adapter.port.close()

    def write(self, message: str) -> None:
        self._send(re.sub(r"[\r\n\x1b+]", "\x1b\\g<0>", message))

    def read(self, timeout: float) -> str:
        try:
            return self._listen(self._adapter.port.read, timeout)
        finally:
            self._talking = False

    def read_exactly(self, count: int, timeout: float) -> str:
        return self._listen(lambda seconds: self._adapter.port.read_exactly(count, seconds), timeout)

    def clear(self) -> None:
        self._adapter.port.clear()
        self._send("++clr")

    def _send(self, line: str) -> None:
        self._talking = False
        if self._adapter.addressed != self._address:
            self._adapter.port.write(f"++addr {self._address}")
            self._adapter.addressed = self._address
        self._adapter.port.write(line)

    def _listen(self, read: Callable[[float], str], timeout: float) -> str:
        if self._talking:
            return read(timeout)
        deadline = time.monotonic() + timeout
        while True:
            self._send("++read eoi")
            self._talking = True
            left = deadline - time.monotonic()
            try:
                return read(min(left, LONGEST_READ + 0.2))
            except Silent:
                if left <= LONGEST_READ + 0.2:
                    raise
