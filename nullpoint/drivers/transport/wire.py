"""Single messages on a port: each with its time-out, and each on the tape."""

import base64
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from nullpoint.drivers.transport.dialect import Layout
from nullpoint.drivers.transport.port import ENCODING, MAX_REPLY, Port
from nullpoint.errors import Garbled, OtherLayout, excerpt
from nullpoint.records.tape import Tape

T = TypeVar("T")
MIN_REAL_TIMEOUT = 0.25


class Wire:
    """`timeout` is the allowance beyond what an exchange should need. `speed` shrinks it on a served bench."""

    def __init__(
        self,
        port: Port,
        tape: Tape,
        *,
        role: str,
        label: str,
        serial: bool,
        timeout: float,
        speed: float = 1,
        relaxed: bool = False,
    ) -> None:
        self.serial = serial
        self.is_open = False
        self.last_command = self.before_check = ""
        self._port = port
        self._exchange = tape.exchange
        self._role = role
        self._label = label
        self._timeout = timeout
        self._speed = speed
        self._relaxed = relaxed
        self.prompt = ""
        """Of a shell, which echoes each command and ends each reply with this. Replies come with neither."""

    def __str__(self) -> str:
        return f"{self._role} ({self._label})"

    def open(self) -> None:
        self._exchange(self._role, "open", None, self._port.open)
        self.is_open = True

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._port.close()

    def clear(self) -> None:
        self._exchange(self._role, "clear", None, self._port.clear)

    def write(self, command: str) -> None:
        self.last_command = command
        self._exchange(self._role, "write", command, self._port.write, command)

    def read(self, seconds: float = 0) -> str:
        reply = self._exchange(self._role, "read", None, self._port.read, self._allow(seconds))
        return self._from_shell(reply)[1] if self.prompt else reply

    def _from_shell(self, reply: str) -> tuple[str, str]:
        """The echo, and the lines that follow it. The port stops within the prompt, and may keep its end."""
        echo, *lines = (line.strip() for line in reply.split("\n"))
        if not (lines and lines[-1] and self.prompt.startswith(lines[-1])):
            return "", reply
        return echo, "\n".join(lines[:-1])

    def ask(self, command: str, parse: Callable[[str], T], seconds: float = 0) -> T:
        self.last_command = command
        reply = self._exchange(self._role, "query", command, self._port.query, command, self._allow(seconds))
        if self.prompt:
            echo, lines = self._from_shell(reply)
            if echo != command:
                raise Garbled(f"{command!r} gave {excerpt(reply)}, which is not its echo and then a prompt")
            reply = lines
        try:
            return parse(reply)
        except ValueError:
            return self._in_another_layout(command, reply, parse)

    def _in_another_layout(self, command: str, reply: str, parse: Callable[[str], T]) -> T:
        if isinstance(parse, Layout):
            with suppress(ValueError):
                value: T = parse.relaxed(reply)
                if self._relaxed:
                    return value
                raise OtherLayout(
                    f"{command!r} gave {excerpt(reply)}, which is garbled or not in this model's layout"
                ) from None
        raise Garbled(f"{command!r} gave the garbled reply {excerpt(reply)}") from None

    def ask_block(self, command: str, seconds: float = 0) -> bytes:
        """An IEEE 488.2 definite-length block, read by its count: it may hold terminator bytes."""

        def read(count: int) -> str:
            timeout = self._allow(seconds)
            return self._exchange(self._role, "bytes", count, self._port.read_exactly, count, timeout)

        self.write(command)
        return _block(command, read, self.read)

    def ask_data(self, command: str, length: int | None = None) -> bytes:
        """A block, or else `length` bare bytes, fetched twice and compared.

        The tape has it once, in base 64: as text, JSON would make it four times as long.
        """
        timeout, fetched = self._allow(0), b""

        def read(count: int) -> str:
            return self._port.read_exactly(count, timeout)

        def fetch() -> bytes:
            self._port.write(command)
            if length:
                return read(length).encode(ENCODING)
            return _block(command, read, lambda: self._port.read(timeout))

        def both() -> str:
            nonlocal fetched
            fetched = fetch()
            if fetch() != fetched:
                raise Garbled(f"{command!r} gave two blocks that differ")
            return base64.b64encode(fetched).decode("ascii")

        self.last_command = command
        taped = self._exchange(self._role, "data", command, both)
        return fetched or base64.b64decode(taped)

    def _allow(self, seconds: float) -> float:
        allowance = self._timeout + 1.5 * seconds
        return allowance if self._speed == 1 else MIN_REAL_TIMEOUT + allowance / self._speed


def _block(command: str, read: Callable[[int], str], read_rest: Callable[[], str]) -> bytes:
    head = read(2)
    length = read(int(head[1])) if head[0] == "#" and head[1] in "123456789" else ""
    if not (length.isascii() and length.isdigit()) or int(length) > MAX_REPLY:
        raise Garbled(f"{command!r} gave {excerpt(head + length)}, which begins no block")
    data = read(int(length))
    if rest := read_rest():
        raise Garbled(f"{command!r} gave a block that runs on past its length: {excerpt(rest)}")
    return data.encode(ENCODING)
