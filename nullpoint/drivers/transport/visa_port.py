"""GPIB, USB, LAN and serial through pyvisa."""

import io
import os
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import Any

from nullpoint.drivers.transport.lan_session import largest_vxi11_read, notice_dropped_links
from nullpoint.drivers.transport.port import ENCODING, MAX_REPLY, Framing, Port
from nullpoint.drivers.transport.socket_reader import SocketReader
from nullpoint.errors import BusError, Garbled, Silent, Unplugged

_CHUNK = 20480
_OPEN_TIMEOUT_MS = 5000
_WRITE_TIMEOUT = 5.0
_VI_ERROR_TMO = -1073807339
_VI_SUCCESS_MAX_CNT = 0x3FFF0006


class VisaPort(Port):
    """Calls the VISA library directly: the conveniences of a pyvisa resource cost more than our checks do."""

    def __init__(self, address: str, library: Any, framing: Framing) -> None:
        self._address = address
        self._library = library
        self._framing = framing
        self._write_end = framing.write_termination
        self._read_end = framing.read_termination + "\r"
        self._resource: Any = None
        self._plain: SocketReader | None = None
        self._cleanup = ExitStack()
        self._timeout = 0.0
        self._chunk = _CHUNK
        self._is_vxi11 = False
        self._terminator = framing.read_termination[-1].encode(ENCODING)
        self._last_line = b""
        self._block_may_end_here = False

    def open(self) -> None:
        import pyvisa

        try:
            manager = pyvisa.ResourceManager(self._library)
        except Exception as error:
            raise Unplugged(f"no VISA library could be loaded ({error})") from None
        try:
            with redirect_stdout(io.StringIO()):  # pyvisa-py's HiSLIP prints, which would spoil --json
                self._resource = manager.open_resource(self._address, open_timeout=_OPEN_TIMEOUT_MS)
            self._visa, self._session = self._resource.visalib, self._resource.session
            self._cleanup.enter_context(self._resource.ignore_warning(_VI_SUCCESS_MAX_CNT))
            self._resource.read_termination = self._framing.read_termination[-1]
            self._set_timeout(_WRITE_TIMEOUT)
            if self._address.upper().startswith("ASRL"):
                self._configure_serial()
            self._tune_pyvisa_py()
        except Exception as error:
            self.close()
            raise Unplugged(f"cannot be opened ({' '.join(str(error).split())})") from None

    def _configure_serial(self) -> None:
        from pyvisa import constants

        resource, framing = self._resource, self._framing
        resource.baud_rate = framing.baud_rate
        resource.data_bits = framing.data_bits
        resource.parity = constants.Parity[framing.parity]
        resource.stop_bits = constants.StopBits(10 * framing.stop_bits)
        resource.flow_control = constants.ControlFlow[framing.flow_control]

    def _tune_pyvisa_py(self) -> None:
        session = getattr(self._visa, "sessions", {}).get(self._session)
        notice_dropped_links(session)
        if largest := largest_vxi11_read(session):
            self._chunk, self._is_vxi11 = min(_CHUNK, largest), True
        raw = getattr(session, "interface", None)
        if isinstance(raw, socket.socket):
            if code := raw.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):  # pyvisa-py takes this for open
                raise OSError(os.strerror(code))
            # Nagle's algorithm holds a query that follows a write for 40 ms; pyvisa-py's own switch raises.
            raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            raw.settimeout(_WRITE_TIMEOUT)
            self._plain = SocketReader(raw)

    def close(self) -> None:
        with suppress(Exception):
            self._cleanup.close()
            self._resource.close()
        self._resource = self._plain = None

    def write(self, message: str) -> None:
        data = (message + self._write_end).encode(ENCODING)
        self._block_may_end_here = False
        try:
            if self._plain:
                self._plain.link.sendall(data)  # pyvisa-py's own write waits without a deadline
            else:
                self._visa.write(self._session, data)
        except Exception as error:
            raise _bus_error(error) from None

    def read(self, timeout: float) -> str:
        try:
            data = self._plain.line(self._terminator, timeout) if self._plain else self._read_line(timeout)
        except Exception as error:
            raise _bus_error(error) from None
        if data:
            self._last_line = data
        elif (
            not self._block_may_end_here
        ):  # once a message has ended, pyvisa-py's HiSLIP gives no bytes, at once
            raise Silent("no reply in time")
        return str(data, ENCODING).rstrip(self._read_end)

    def _read_line(self, timeout: float) -> bytes:
        if timeout != self._timeout:
            self._set_timeout(timeout)
        data, status = self._visa.read(self._session, self._chunk)
        return bytes(self._read_rest(data, timeout) if status == _VI_SUCCESS_MAX_CNT else data)

    def _read_rest(self, start: bytes, timeout: float) -> bytearray:
        data, status, deadline = bytearray(start), _VI_SUCCESS_MAX_CNT, time.monotonic() + timeout
        # A reply that just fills a chunk is reported as one that goes on.
        while status == _VI_SUCCESS_MAX_CNT and not data.endswith(self._terminator):
            if len(data) > MAX_REPLY or time.monotonic() > deadline:
                raise Garbled("the reply has no end")
            chunk, status = self._visa.read(self._session, self._chunk)
            data += chunk
        return data

    def read_exactly(self, count: int, timeout: float) -> str:
        try:
            data = self._plain.exactly(count, timeout) if self._plain else self._read_count(count, timeout)
        except Exception as error:
            raise _bus_error(error) from None
        # The end of a message serves for a terminator, unless that may have been counted in place of a lost byte.
        self._block_may_end_here = not (
            data.endswith(self._terminator) and self._last_line.endswith(self._terminator)
        )
        return data.decode(ENCODING)

    def _read_count(self, count: int, timeout: float) -> bytes:
        data, deadline = bytearray(), time.monotonic() + timeout
        self._set_timeout(timeout)
        with self._passing_over_terminators(self._is_vxi11):
            # A read that stops at a terminator byte is simply followed by another.
            while len(data) < count:
                chunk = self._visa.read(self._session, min(self._chunk, count - len(data)))[0]
                data += chunk
                if len(data) < count and (not chunk or time.monotonic() > deadline):
                    raise Silent("the block stopped short")
        return bytes(data)

    @contextmanager
    def _passing_over_terminators(self, wanted: bool) -> Iterator[None]:
        """Each such byte in a block would end a read, and on VXI-11 cost a round trip."""
        if wanted:
            self._resource.read_termination = None
        try:
            yield
        finally:
            if wanted:
                self._resource.read_termination = self._framing.read_termination[-1]

    def clear(self) -> None:
        # On pyvisa-py, clearing a socket never returns once the far end has closed; serial has no clear.
        if self._address.upper().endswith("SOCKET") or self._address.upper().startswith("ASRL"):
            return
        try:
            self._resource.clear()
        except Exception:
            # Not every back end has a device clear. The identity query that follows resynchronises without it.
            if (
                "::HISLIP" in self._address.upper()
            ):  # but half a message stays in this stream until it is reopened
                self.close()
                self.open()

    def _set_timeout(self, timeout: float) -> None:
        self._resource.timeout = max(1, round(timeout * 1000))
        self._timeout = timeout


def _bus_error(error: Exception) -> BusError:
    if isinstance(error, BusError):
        return error
    if getattr(error, "error_code", None) == _VI_ERROR_TMO or isinstance(error, TimeoutError):
        return Silent("no reply in time")
    return Unplugged(f"the connection broke ({error})")
