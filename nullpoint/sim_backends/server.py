"""Puts a simulation's twins on loopback sockets or pseudo-terminals.

A further socket, the control, takes one JSON line at a time: it is the served bench's clock, operator and truth.
"""

import json
import math
import os
import re
import selectors
import socket
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from typing import Any

from nullpoint.errors import InputError, NullpointError
from nullpoint.instruments.operator import Request
from nullpoint.records.result import plain
from nullpoint.sim_backends.simulation import Simulation
from nullpoint.sim_backends.twin import Disconnected, Twin

HOST = "127.0.0.1"
MAX_LINE = 100_000
MAX_UNREAD = 10_000
MAX_CLIENTS = 100


@dataclass(eq=False)
class _Client:
    twin: Twin | None
    """None on the control."""
    handle: socket.socket | int
    inbox: bytes = b""
    outbox: deque[tuple[float, bytes]] = field(default_factory=deque)


class Server:
    """One thread, so that the physics sees one event at a time. With `jumping`, no reply is waited for."""

    def __init__(self, simulation: Simulation, jumping: bool, serial: bool) -> None:
        self._simulation = simulation
        self._clock = simulation.clock
        self._jumping = jumping
        self._selector = selectors.DefaultSelector()
        self._clients: list[_Client] = []
        self._cleanup = ExitStack()
        self.control = self._listen(None)
        opener: Callable[[Twin], str] = self._terminal if serial else self._listen
        self.addresses = {address: opener(twin) for address, twin in simulation.twins.items()}
        """Where each twin now is, by its address in the bench file."""

    def _listen(self, twin: Twin | None) -> str:
        listener = self._cleanup.enter_context(socket.create_server((HOST, 0)))
        listener.setblocking(False)
        self._selector.register(listener, selectors.EVENT_READ, lambda: self._accept(listener, twin))
        if twin:
            twin.use_serial(False)
        return f"TCPIP0::{HOST}::{listener.getsockname()[1]}::SOCKET"

    def _terminal(self, twin: Twin) -> str:
        if os.name == "nt":
            raise InputError("--serial needs pseudo-terminals, which Windows does not have.")
        import tty

        near, far = os.openpty()
        # Holding the far end open keeps the terminal alive between clients.
        self._cleanup.callback(os.close, near)
        self._cleanup.callback(os.close, far)
        tty.setraw(far)
        os.set_blocking(near, False)
        twin.use_serial(True)
        self._add(_Client(twin, near))
        return f"ASRL{os.ttyname(far)}::INSTR"

    def _accept(self, listener: socket.socket, twin: Twin | None) -> None:
        with suppress(OSError):
            connection, _ = listener.accept()
            if len(self._clients) >= MAX_CLIENTS:
                connection.close()
                return
            connection.setblocking(False)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._add(_Client(twin, connection))

    def _add(self, client: _Client) -> None:
        self._clients.append(client)
        self._selector.register(client.handle, selectors.EVENT_READ, lambda: self._take_in(client))

    def _drop(self, client: _Client) -> None:
        """A serial line cannot be hung up; it only loses what was on it."""
        client.outbox.clear()
        if isinstance(client.handle, socket.socket) and client in self._clients:
            self._clients.remove(client)
            self._selector.unregister(client.handle)
            client.handle.close()

    def _take_in(self, client: _Client) -> None:
        handle = client.handle
        try:
            data = handle.recv(65536) if isinstance(handle, socket.socket) else os.read(handle, 65536)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        *lines, client.inbox = re.split(rb"[\r\n]", client.inbox + data)
        self._messages += [(client, line.decode("latin-1")) for line in lines if line]
        if not data or len(client.inbox) > MAX_LINE or len(client.outbox) > MAX_UNREAD:
            client.inbox = b""
            self._drop(client)

    def step(self) -> None:
        """Wait a moment for traffic, and deal with it."""
        self._messages: list[tuple[_Client, str]] = []
        wait = self._next_wait()
        # Look again until all is in: a command to one instrument must come before a later query to another.
        for _ in range(8):
            events = self._selector.select(wait)
            for key, _ in events:
                key.data()
            if not events:
                break
            wait = 0
        asking = {client for client, message in self._messages if client.twin is None or "?" in message}
        for client, message in sorted(self._messages, key=lambda item: item[0] in asking):
            self._obey(client, message)
        for client in list(self._clients):
            self._send_what_is_due(client)

    def _next_wait(self) -> float:
        due = min((client.outbox[0][0] for client in self._clients if client.outbox), default=math.inf)
        return min(max((due - self._clock.now()) / self._clock.speed, 0), 0.2)

    def _obey(self, client: _Client, message: str) -> None:
        twin = client.twin
        if twin is None:
            client.outbox.append((0, json.dumps(self._control(message)).encode() + b"\n"))
            return
        try:
            twin.receive(message)
        except Disconnected:
            self._drop(client)
        client.outbox.extend(twin.replies)
        twin.replies.clear()
        if self._jumping:
            self._clock.sleep(twin.time - self._clock.now())

    def _control(self, message: str) -> dict[str, Any]:
        simulation = self._simulation
        try:
            match json.loads(message):
                case {"sleep": float(seconds)} if 0 <= seconds < 1e9:
                    self._clock.sleep(seconds * self._jumping)
                    return {"now": self._clock.now()}
                case {"perform": [str(role), str(action), str(text), value]}:
                    answer, seconds = simulation.operator.perform(Request(role, action, text, value))
                    return {"answer": answer, "seconds": seconds}
                case {"truth": str(procedure), "settings": dict(settings)}:
                    known = procedure == simulation.world.name
                    return {"truth": plain(simulation.truth(settings)) if known else {}}
        except (NullpointError, ValueError, TypeError, LookupError, RecursionError) as error:
            return {"error": str(error)}
        return {"error": "not a request that the control knows"}

    def _send_what_is_due(self, client: _Client) -> None:
        handle = client.handle
        while client.outbox and client.outbox[0][0] <= self._clock.now() + 1e-6:
            _, data = client.outbox.popleft()
            try:
                sent = handle.send(data) if isinstance(handle, socket.socket) else os.write(handle, data)
            except BlockingIOError:
                sent = 0
            except OSError:
                self._drop(client)
                return
            if sent < len(data):
                client.outbox.appendleft((self._clock.now() + 0.002 * self._clock.speed, data[sent:]))
                return

    def close(self) -> None:
        for client in list(self._clients):
            self._drop(client)
        self._cleanup.close()
        self._selector.close()
