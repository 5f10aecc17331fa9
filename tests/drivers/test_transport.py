"""The transport on real sockets, through pyvisa-py (raw, VXI-11 and HiSLIP), pyserial and a Prologix adapter."""

import re
import time
from contextlib import contextmanager

import pytest
from hypothesis import given
from hypothesis import strategies as st
from serial.urlhandler import protocol_socket

from nullpoint.drivers.transport import prologix
from nullpoint.drivers.transport.connection import canonical
from nullpoint.drivers.transport.dialect import hp_number
from nullpoint.errors import BusError, Disturbed, Garbled, Refused, Silent
from nullpoint.instruments.roles import NullVoltmeter
from nullpoint.testing.rig import on_port
from tests.lan_instruments import hislip, vxi11
from tests.responder import USUAL, HangUp, responder, scripted
from tests.support import posix_only

READING = 1.23456789e-3
LATE = b"+9.00000000E+00\n"


class Adapter:
    """A Prologix in front of one instrument at address 22. It relays a reply only when told to read.

    Its last user left it adding a byte to each reply.
    """

    def __init__(self, answer):
        self.answer, self.address, self.waiting, self.escaped = answer, None, b"", b""
        self.added = b"*"

    def __call__(self, line):
        if line.endswith(b"\x1b"):
            self.escaped += line + b"\n"
        elif line.startswith(b"++addr"):
            self.address = line.split()[1]
        elif line == b"++read eoi":
            reply, self.waiting = self.waiting, b""
            return reply and reply + self.added
        elif line == b"++eot_enable 0":
            self.added = b""
        elif not line.startswith(b"++") and self.address == b"22":
            message, self.escaped = re.sub(rb"\x1b(.)|\+", rb"\1", self.escaped + line, flags=re.DOTALL), b""
            self.waiting = self.answer(message) or b""
        return None


@contextmanager
def reached_by(bus, answer):
    """Yields the keys of the bench file, and the messages so far."""
    if stand_in := {"vxi11": vxi11, "hislip": hislip}.get(bus):
        with stand_in(answer) as (address, heard):
            yield {"address": address, "visa_library": "@py"}, heard
        return
    with responder(Adapter(answer) if bus == "prologix" else answer) as (port, heard):
        socket = f"TCPIP::127.0.0.1::{port}::SOCKET"
        keys = {
            "visa": {"address": socket, "visa_library": "@py"},
            "pyserial": {"address": f"socket://127.0.0.1:{port}"},
            "prologix": {"address": "GPIB0::22::INSTR", "prologix": socket},
        }
        yield keys[bus], heard


@pytest.fixture(params=["visa", "pyserial", "prologix", "vxi11", "hislip"])
def voltmeter(request):
    @contextmanager
    def connect(answer):
        with reached_by(request.param, answer) as (keys, heard):
            with on_port("keysight-34420a", NullVoltmeter, timeout="0.25 s", **keys) as rig:
                rig.heard, rig.link = heard, rig.device.link
                rig.read = lambda **options: rig.link.query("READ?", hp_number, **options)
                yield rig

    return connect


def hang_up():
    raise HangUp


def test_a_late_reply_never_answers_the_next_query(voltmeter):
    with voltmeter(scripted(read=[lambda: time.sleep(0.35) or LATE])) as rig:
        assert [rig.read(), rig.read()] == [READING, READING]
        assert "no reply in time" in rig.incidents[0]


def test_the_time_out_follows_from_the_integration_time(voltmeter):
    with voltmeter(scripted(read=[lambda: time.sleep(0.35) or LATE])) as rig:
        assert rig.device.read_voltage() == 9.0


def test_it_reconnects_and_restores_the_configuration(voltmeter):
    nplc = [b"+2.0E+01\n"]
    usual = scripted(read=[lambda: nplc.append(b"+1.0E+01\n") or hang_up()])

    def answer(message):
        if message == b"SENS:VOLT:DC:NPLC 20":
            nplc.append(b"+2.0E+01\n")
        return nplc[-1] if message == b"SENS:VOLT:DC:NPLC?" else usual(message)

    with voltmeter(answer) as rig:
        assert rig.read() == READING
        assert rig.heard.count(b"SENS:VOLT:DC:NPLC 20") == 2
        with pytest.raises(Disturbed, match="lost its settings"):
            rig.link.verify()
        rig.link.verify()


def test_only_what_is_safe_is_repeated(voltmeter):
    with voltmeter(scripted(read=[None])) as rig:
        with pytest.raises(Silent, match="not safe to send twice"):
            rig.read(repeatable=False)
        assert rig.heard.count(b"READ?") == 1
        assert rig.read() == READING


def test_a_garbled_number_is_an_error_that_names_everything(voltmeter):
    with voltmeter(scripted(read=[b"+1.2345\xff789E-03\n"] * 99)) as rig:
        with pytest.raises(Garbled, match=r"device \(keysight-34420a at .*'READ\?'.*'\+1.2345ÿ789E-03'"):
            rig.read()


def test_an_entry_in_the_error_queue_voids_the_reading(voltmeter):
    errors = []
    with voltmeter(scripted(errors=errors)) as rig:
        rig.read()
        errors.append(b'+521,"Input buffer overflow"\n')
        with pytest.raises(Disturbed, match=r"keysight-34420a.*after 'READ\?'.*Input buffer overflow"):
            rig.link.verify()
        errors += [b'-113,"Undefined header"\n', USUAL[b"SYST:ERR?"], USUAL[b"SYST:ERR?"]] * 3
        with pytest.raises(Refused, match=r"'WRONG'.*Undefined header"):
            rig.link.send("WRONG")


def test_a_block_may_hold_terminators(voltmeter):
    data = bytes(range(256)) * 4 + b"\r\n"
    with voltmeter((USUAL | {b"DATA?": b"#41026" + data + b"\n", b"SHORT?": b"#210abc\n"}).get) as rig:
        assert rig.link.query_block("DATA?") == data
        rig.link.attempts = 1
        with pytest.raises(BusError):
            rig.link.query_block("SHORT?")
        with pytest.raises(Garbled, match="begins no block"):
            rig.link.query_block("READ?")
        assert rig.read() == READING


def test_a_serial_server_is_not_read_byte_by_byte(monkeypatch):
    sizes, read = [], protocol_socket.Serial.read
    monkeypatch.setattr(
        protocol_socket.Serial, "read", lambda port, size: sizes.append(size) or read(port, size)
    )
    with reached_by("pyserial", (USUAL | {b"DATA?": b"#45000" + bytes(5000) + b"\n"}).get) as (keys, _):
        with on_port("keysight-34420a", NullVoltmeter, **keys) as rig:
            sizes.clear()
            assert rig.device.link.query_block("DATA?") == bytes(5000)
            assert rig.device.link.query("READ?", hp_number) == READING
            assert len(sizes) < 16  # the length of the reading alone


def test_a_dead_instrument_is_given_up_on(voltmeter):
    alive = [True]
    with voltmeter(lambda message: USUAL.get(message) if alive else hang_up()) as rig:
        alive.clear()
        rig.link.attempts = 3
        with pytest.raises(BusError, match="keysight-34420a"):
            rig.read()


def test_prologix_escapes_spares_its_eeprom_and_outwaits_its_own_time_out(monkeypatch):
    monkeypatch.setattr(prologix, "LONGEST_READ", 0.01)
    adapter, skipped = Adapter((USUAL | {b"A +1\nB?": b"yes\n"}).get), []

    def answer(line):
        return skipped.pop() if skipped and line == b"++read eoi" else adapter(line)

    with responder(answer) as (port, heard):
        keys = {"address": "GPIB0::22::INSTR", "prologix": f"socket://127.0.0.1:{port}"}
        with on_port("keysight-34420a", NullVoltmeter, **keys) as rig:
            skipped += [None, None]
            assert rig.device.link.query("A +1\nB?", str) == "yes"
            assert rig.incidents == []
    assert heard[0] == b"++savecfg 0"


@given(st.floats(-100, 100), st.integers(0, 14), st.booleans())
def test_no_reply_with_a_byte_missing_passes_for_a_number(value, at, cut):
    reply = f"{value:+.8E}"[:15]
    with pytest.raises(ValueError):
        hp_number(reply[:at] + ("" if cut else reply[at + 1 :]))


@pytest.mark.parametrize(
    "spellings",
    [
        ("GPIB::22", "gpib0::22::instr"),
        ("COM3", "com3", "ASRL3::INSTR", "ASRLCOM3::INSTR"),
        pytest.param(("/dev/ttyUSB0", "ASRL/dev/ttyUSB0::INSTR"), marks=posix_only),
        ("TCPIP::localhost::5025::SOCKET", "TCPIP0::127.0.0.1::5025::SOCKET"),
    ],
)
def test_one_instrument_has_one_name(spellings):
    assert len({canonical(address) for address in spellings}) == 1
