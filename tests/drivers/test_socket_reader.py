import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nullpoint.drivers.transport.socket_reader import SocketReader
from nullpoint.errors import Silent


class InPieces:
    def __init__(self, data, size):
        self.pieces = [data[at : at + size] for at in range(0, len(data), size)]

    def settimeout(self, seconds):
        self.seconds = seconds

    def recv(self, most):
        return self.pieces.pop(0)


@given(st.binary(max_size=40), st.integers(1, 60))
def test_lines_and_blocks_come_out_whole_however_they_arrive(block, size):
    reader = SocketReader(link := InPieces(b"+1.0\n" + block + b"\nlast\n", size))
    read = [
        reader.line(b"\n", 30),
        reader.exactly(len(block), 30),
        reader.line(b"\n", 30),
        reader.line(b"\n", 30),
    ]
    assert read == [b"+1.0\n", block, b"\n", b"last\n"]
    assert link.seconds <= 1


def test_half_a_reply_is_dropped_and_a_closed_link_is_noticed():
    near, far = socket.socketpair()
    with near, far:
        reader = SocketReader(near)
        far.sendall(b"+1.2")
        with pytest.raises(Silent):
            reader.line(b"\n", 0.02)
        far.sendall(b"+3.4\n")
        assert reader.line(b"\n", 5) == b"+3.4\n"
        far.close()
        with pytest.raises(ConnectionError):
            reader.line(b"\n", 5)
