"""Serial ports and pyserial URLs, without VISA."""

import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from nullpoint.drivers.transport.port import ENCODING, MAX_REPLY, Framing, Port
from nullpoint.errors import Garbled, Silent, Unplugged, excerpt

_POLL = 0.05
_MOST_AT_ONCE = 65536
_WRITE_TIMEOUT = 5.0


class SerialPort(Port):
    def __init__(self, address: str, framing: Framing) -> None:
        self._address = address
        self._framing = framing
        self._serial: Any = None
        self._buffer = bytearray()

    def open(self) -> None:
        import serial

        framing = self._framing
        try:
            self._serial = serial.serial_for_url(
                self._address,
                baudrate=framing.baud_rate,
                bytesize=framing.data_bits,
                parity=framing.parity[0].upper(),
                stopbits=framing.stop_bits,
                xonxoff=framing.flow_control == "xon_xoff",
                rtscts=framing.flow_control == "rts_cts",
                dsrdtr=framing.flow_control == "dtr_dsr",
                timeout=_POLL,
                # RFC 2217 ports refuse one; their socket has its own.
                write_timeout=None if self._address.startswith("rfc2217") else _WRITE_TIMEOUT,
            )
        except Exception as error:
            raise Unplugged(f"cannot be opened ({error})") from None
        if isinstance(raw := getattr(self._serial, "_socket", None), socket.socket):
            raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._buffer.clear()

    def close(self) -> None:
        with suppress(Exception):
            self._serial.close()

    def write(self, message: str) -> None:
        try:
            self._serial.write((message + self._framing.write_termination).encode(ENCODING))
        except Exception as error:
            raise Unplugged(f"the port broke, or its handshake holds it ({error})") from None

    def read(self, timeout: float) -> str:
        end = self._framing.read_termination[-1].encode()
        self._fill(lambda: end in self._buffer, timeout)
        return self._take(self._buffer.index(end) + 1).strip("\r\n")

    def read_exactly(self, count: int, timeout: float) -> str:
        # Ten or eleven bits go by for each byte.
        self._fill(lambda: len(self._buffer) >= count, timeout + 12 * count / self._framing.baud_rate)
        return self._take(count)

    def clear(self) -> None:
        self._buffer.clear()

    def _take(self, count: int) -> str:
        text = self._buffer[:count].decode(ENCODING)
        del self._buffer[:count]
        return text

    def _waiting(self) -> int:
        # A socket:// port never counts more than one byte, and reading them singly can outlast the time-out.
        waiting: int = self._serial.in_waiting
        if waiting and self._address.lower().startswith("socket://"):
            return len(self._serial._socket.recv(_MOST_AT_ONCE, socket.MSG_PEEK))
        return waiting

    def _fill(self, enough: Callable[[], bool], timeout: float) -> None:
        deadline = time.monotonic() + timeout
        while not enough():
            if time.monotonic() > deadline or len(self._buffer) > MAX_REPLY:
                if self._buffer:
                    raise Garbled(f"the reply {excerpt(self._take(len(self._buffer)))} has no end")
                raise Silent("no reply in time")
            try:
                self._buffer += self._serial.read(max(1, self._waiting()))
            except Exception as error:
                raise Unplugged(f"the port broke ({error})") from None
