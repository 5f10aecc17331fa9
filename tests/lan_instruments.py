"""Stand-ins for a VXI-11 and a HiSLIP instrument, on loopback. They share no code with pyvisa-py.

Each takes an `answer` as `tests.responder` does, and yields its VISA address and the messages so far.
"""

import itertools
import queue
import socket
import struct
import threading
from contextlib import contextmanager, suppress
from typing import NamedTuple
from unittest.mock import patch

from tests.responder import HangUp, listening


class Torn(NamedTuple):
    """A reply that breaks off. The link is then `dropped`, or else the rest goes out ahead of the next packet."""

    reply: bytes
    dropped: bool = True


def _take(connection, count):
    data = b""
    while len(data) < count:
        if not (more := connection.recv(count - len(data))):
            raise HangUp
        data += more
    return data


class _Sender:
    def __init__(self, connection):
        self._connection, self._lock, self._held_back = connection, threading.Lock(), b""

    def send(self, packet, torn=None):
        with self._lock:
            cut = len(packet) - (len(torn.reply) // 2 if torn else 0)
            self._connection.sendall(self._held_back + packet[:cut])
            self._held_back = packet[cut:]
        if torn and torn.dropped:
            raise HangUp


def _drop(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


class _Parser:
    """Obeys one link's messages in order, while the bus goes on being served."""

    def __init__(self, connection, answer, heard, deliver):
        self._connection, self._answer, self._heard, self._deliver = connection, answer, heard, deliver
        self._messages = queue.SimpleQueue()
        threading.Thread(target=self._work, daemon=True).start()

    def put(self, message, tag=None):
        self._heard.append(message.removesuffix(b"\n"))
        self._messages.put((message.removesuffix(b"\n"), tag))

    def close(self):
        self._messages.put(None)

    def _work(self):
        try:
            for message, tag in iter(self._messages.get, None):
                if reply := self._answer(message):
                    self._deliver(reply, tag)
        except (HangUp, OSError):
            _drop(self._connection)


class _Vxi11Link:
    """The core channel, as ONC RPC. Like a GPIB gateway's, its device clear does not stop a reply that is under way."""

    CREATE_LINK, WRITE, READ, CLEAR, DESTROY_LINK = 10, 11, 12, 15, 23
    TIMED_OUT, END_FLAG, STOP_AT_CHARACTER = 15, 8, 128
    MOST_AT_ONCE = 1024

    def __init__(self, connection, answer, heard, calls):
        self._connection, self._calls = connection, calls
        self._sender, self._replies = _Sender(connection), queue.SimpleQueue()
        self._parser = _Parser(connection, answer, heard, lambda reply, _: self._replies.put(reply))
        self._input = self._output = b""
        self._torn = None

    def serve(self):
        try:
            while True:
                (mark,) = struct.unpack(">I", _take(self._connection, 4))
                call = _take(self._connection, mark & 0x7FFFFFFF)
                number, _, _, program, _, procedure = struct.unpack_from(">6I", call)
                assert program == 0x0607AF
                self._calls.append(procedure)
                body = struct.pack(">6I", number, 1, 0, 0, 0, 0) + self._obey(procedure, call[40:])
                torn, self._torn = self._torn, None
                self._sender.send(struct.pack(">I", 0x80000000 | len(body)) + body, torn)
        finally:
            self._parser.close()

    def _obey(self, procedure, arguments):
        if procedure == self.CREATE_LINK:
            return struct.pack(">4I", 0, 1, 0, self.MOST_AT_ONCE)
        if procedure == self.WRITE:
            *_, flags, length = struct.unpack_from(">5I", arguments)
            self._input += arguments[20 : 20 + length]
            if flags & self.END_FLAG:
                self._parser.put(self._input)
                self._input = b""
            return struct.pack(">2I", 0, length)
        if procedure == self.READ:
            _, count, milliseconds, _, flags, character = struct.unpack(">6I", arguments)
            return self._read(
                count, milliseconds, bytes([character]) if flags & self.STOP_AT_CHARACTER else None
            )
        assert procedure in (self.CLEAR, self.DESTROY_LINK)
        self._input = self._output = b""
        while not self._replies.empty():
            self._replies.get()
        return struct.pack(">I", 0)

    def _read(self, count, milliseconds, stop):
        timed_out = struct.pack(">3I", self.TIMED_OUT, 0, 0)
        if not milliseconds:  # a gateway needs some time to fetch even what is ready
            return timed_out
        if not self._output:
            try:
                reply = self._replies.get(timeout=milliseconds / 1000)
            except queue.Empty:
                return timed_out
            self._torn, self._output = (reply, reply.reply) if isinstance(reply, Torn) else (None, reply)
        data = self._output[:count]
        if stop and stop in data:
            data = data[: data.index(stop) + 1]
        self._output = self._output[len(data) :]
        reason = (len(data) == count) | (data[-1:] == stop) << 1 | (not self._output) << 2
        return struct.pack(">3I", 0, reason, len(data)) + data + bytes(-len(data) % 4)


@contextmanager
def vxi11(answer, calls=None):
    """The address names the port, so no port mapper is asked. `calls` collects the number of each procedure called."""
    heard, calls = [], [] if calls is None else calls
    with listening(lambda connection: _Vxi11Link(connection, answer, heard, calls).serve()) as port:
        yield f"TCPIP::127.0.0.1,{port}::inst0::INSTR", heard


class _HislipServer:
    """Synchronized mode. A reply that is under way at a device clear still goes out, with its old message ID."""

    HEADER = struct.Struct(">2sBBIQ")
    INITIALIZE, DATA, DATA_END, CLEAR_COMPLETE, MAX_SIZE, ASYNC_INITIALIZE, ASYNC_CLEAR = (
        0,
        6,
        7,
        8,
        15,
        17,
        19,
    )
    ASYNC_CLEAR_ACKNOWLEDGE = 23
    MOST_AT_ONCE = 4096

    def __init__(self, answer, heard, prefers_overlap):
        self._answer, self._heard, self._prefers_overlap = answer, heard, prefers_overlap
        self._sessions = itertools.count(1)

    def serve(self, connection):
        """Either channel. But for a device clear, the type of a response is one more than its request's."""
        sender, pending = _Sender(connection), b""

        def send(kind, control=0, parameter=0, payload=b"", torn=None):
            sender.send(self.HEADER.pack(b"HS", kind, control, parameter, len(payload)) + payload, torn)

        def deliver(reply, message_id):
            torn, reply = (reply, reply.reply) if isinstance(reply, Torn) else (None, reply)
            *pieces, last = (
                reply[at : at + self.MOST_AT_ONCE] for at in range(0, len(reply), self.MOST_AT_ONCE)
            )
            for piece in pieces:
                send(self.DATA, 0, message_id, piece)
            send(self.DATA_END, 0, message_id, last, torn)

        parser = _Parser(connection, self._answer, self._heard, deliver)
        try:
            while True:
                _, kind, _, parameter, length = self.HEADER.unpack(_take(connection, self.HEADER.size))
                payload = _take(connection, length)
                if kind == self.DATA:
                    pending += payload
                elif kind == self.DATA_END:
                    parser.put(pending + payload, parameter)
                    pending = b""
                elif kind == self.INITIALIZE:
                    send(kind + 1, self._prefers_overlap, 0x0100 << 16 | next(self._sessions))
                elif kind == self.ASYNC_CLEAR:
                    send(self.ASYNC_CLEAR_ACKNOWLEDGE)
                else:
                    assert kind in (self.CLEAR_COMPLETE, self.MAX_SIZE, self.ASYNC_INITIALIZE)
                    send(kind + 1, payload=payload)
        finally:
            parser.close()


@contextmanager
def hislip(answer, prefers_overlap=False):
    heard = []
    no_pause = patch("pyvisa_py.protocols.hislip.time")  # it sleeps for 0.1 s in each device clear
    with no_pause, listening(_HislipServer(answer, heard, prefers_overlap).serve) as port:
        yield f"TCPIP::127.0.0.1::hislip0,{port}::INSTR", heard
