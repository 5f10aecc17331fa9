"""What is peculiar to pyvisa-py's VXI-11 and HiSLIP sessions. test_transport.py has what all buses share."""

import socket
import threading
import time
from contextlib import closing, contextmanager

import pytest

from nullpoint.drivers.transport.dialect import hp_number
from nullpoint.drivers.transport.port import Framing
from nullpoint.drivers.transport.visa_port import VisaPort
from nullpoint.errors import BusError, Silent, Unplugged
from nullpoint.instruments.roles import NullVoltmeter
from nullpoint.testing.rig import on_port
from tests.lan_instruments import Torn, hislip, vxi11
from tests.responder import IDENTITY, USUAL, scripted

READING = 1.23456789e-3
WRONG = b"+9.00000000E+00\n"
each_bus = pytest.mark.parametrize("bus", [vxi11, hislip])


@contextmanager
def linked(bus, answer, timeout="0.1 s"):
    with bus(answer) as (address, _):
        with on_port(
            "keysight-34420a", NullVoltmeter, address=address, visa_library="@py", timeout=timeout
        ) as rig:
            yield rig.device.link


@contextmanager
def opened(bus, answer, **options):
    with bus(answer, **options) as (address, _), closing(VisaPort(address, "@py", Framing())) as port:
        port.open()
        yield port


@each_bus
@pytest.mark.parametrize("first", [None, lambda: time.sleep(0.15) or IDENTITY], ids=["lost", "late"])
def test_one_identity_that_fails_is_got_over(bus, first):
    faults = [first]

    def answer(message):
        fault = faults.pop() if faults and message == b"*IDN?" else USUAL.get(message)
        return fault() if callable(fault) else fault

    with linked(bus, answer) as link:
        assert link.query("READ?", hp_number) == READING


@each_bus
def test_nothing_more_to_read_is_silence(bus):
    with opened(bus, USUAL.get) as port:
        assert port.query("READ?", 5) == "+1.23456789E-03"
        with pytest.raises(Silent):
            port.read(0.02)


@pytest.mark.parametrize(("bus", "dropped"), [(vxi11, True), (hislip, True), (hislip, False)])
def test_half_a_reply_is_never_a_reading(bus, dropped):
    with linked(bus, scripted(read=[Torn(WRONG, dropped)])) as link:
        assert [link.query("READ?", hp_number) for _ in range(2)] == [READING, READING]


@each_bus
def test_a_dropped_link_is_known_without_waiting_for_the_time_out(bus):
    with opened(bus, lambda _: Torn(WRONG)) as port, pytest.raises(Unplugged, match="closed the connection"):
        port.query("READ?", 5)


def test_a_link_that_drops_within_a_stale_hislip_reply_does_not_hang():
    asked_again, errors = threading.Event(), []

    def ask():
        with pytest.raises(Unplugged) as error:
            port.read(5)
        errors.append(error)

    with opened(hislip, lambda _: asked_again.wait(5) and Torn(WRONG)) as port:
        port.write("READ?")
        port.write("*IDN?")
        asked_again.set()
        asker = threading.Thread(target=ask, daemon=True)
        asker.start()
        asker.join(5)
    assert errors


@each_bus
@pytest.mark.parametrize("numbers", [64, 1280, 1281, 2560])
def test_a_long_reply_may_end_just_where_a_chunk_does(bus, numbers):
    reply = b",".join([b"+1.23456789E-03"] * numbers)
    with opened(bus, lambda _: reply + b"\n") as port:
        assert port.query("DATA?", 5) == reply.decode()


def test_a_slow_and_long_vxi11_reply_keeps_its_time():
    reply = b"1," * 10_000
    with opened(vxi11, lambda _: time.sleep(0.15) or reply + b"\n") as port:
        assert port.query("DATA?", 2) == reply.decode()


@each_bus
def test_a_long_command_arrives_whole(bus):
    with opened(bus, lambda message: b"%d\n" % len(message)) as port:
        assert port.query("X" * 5000, 5) == "5000"


def test_a_vxi11_block_takes_no_round_trip_for_each_terminator_in_it():
    calls, block = [], b"\n" * 3000
    with opened(vxi11, lambda _: block + b"one\ntwo\n", calls=calls) as port:
        port.write("DATA?")
        assert port.read_exactly(len(block), 5) == block.decode()
        assert port.read(5) == "one"
    assert len(calls) < 10


@each_bus
def test_a_block_that_lacks_a_byte_is_not_made_up_with_its_terminator(bus):
    with linked(bus, (USUAL | {b"DATA?": b"#15abcd\n"}).get) as link:
        link.attempts = 1
        with pytest.raises(BusError):
            link.query_block("DATA?")


@pytest.mark.parametrize(("end", "block"), [(b"\n", b"abcd"), (b"", b"abc\n")])
def test_the_end_of_a_hislip_message_serves_for_a_terminator(end, block):
    replies = {query: reply.strip() + end for query, reply in USUAL.items()} | {b"DATA?": b"#14" + block}
    with linked(hislip, replies.get) as link:
        assert link.query_block("DATA?") == block


def test_opening_prints_nothing_among_the_results(capsys):
    with opened(hislip, USUAL.get, prefers_overlap=True):
        assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    "address", ["TCPIP::127.0.0.1,{}::inst0::INSTR", "TCPIP::127.0.0.1::hislip0,{}::INSTR"]
)
def test_a_refused_connection_is_an_error_of_ours(address):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(Unplugged, match="cannot be opened"):
            VisaPort(address.format(deaf.getsockname()[1]), "@py", Framing()).open()
