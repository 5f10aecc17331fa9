"""A scripted instrument on a loopback socket."""

import socket
import threading
from contextlib import contextmanager, suppress

IDENTITY = b"HEWLETT-PACKARD,34420A,0,10.0-5.0-3.0\n"
USUAL = {
    b"*IDN?": IDENTITY,
    b"SYST:ERR?": b'+0,"No error"\n',
    b"SENS:VOLT:DC:NPLC?": b"+2.00000000E+01\n",
    b"*ESE?": b"+1\n",
    b"SENS1:VOLT:DC:RANG:AUTO?": b"1\n",
    b"SENS:VOLT:DC:NULL:STAT?": b"0\n",
    b"INP:FILT:STAT?": b"0\n",
    b"READ?": b"+1.23456789E-03\n",
}


class HangUp(Exception):
    pass


@contextmanager
def listening(talk):
    """Yields a port on loopback. `talk` gets each connection, in a thread of its own."""

    def serve(connection):
        with connection, suppress(OSError, HangUp):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            talk(connection)

    def accept(listener):
        with suppress(OSError):
            while True:
                threading.Thread(target=serve, args=[listener.accept()[0]], daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, args=[listener], daemon=True).start()
        try:
            yield listener.getsockname()[1]
        finally:
            with suppress(OSError):
                listener.shutdown(socket.SHUT_RDWR)


@contextmanager
def responder(answer=USUAL.get, terminator=b"\n"):
    """`answer` gets each message and gives the reply, or None. Yields the port, and the messages so far."""
    heard = []

    def talk(connection):
        pending = b""
        while data := connection.recv(65536):
            *messages, pending = (pending + data).split(terminator)
            for message in messages:
                heard.append(message)
                if reply := answer(message):
                    connection.sendall(reply)

    with listening(talk) as port:
        yield port, heard


def scripted(**scripts):
    """The usual answers, but for READ? and SYST:ERR?, which first go through `read` and `errors`."""
    queues = {b"READ?": scripts.get("read", []), b"SYST:ERR?": scripts.get("errors", [])}

    def answer(message):
        if not queues.get(message):
            return USUAL.get(message)
        reply = queues[message].pop(0)
        return reply() if callable(reply) else reply

    return answer
