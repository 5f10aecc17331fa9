import json
import re
import socket
from contextlib import ExitStack

import pytest

import nullpoint
from nullpoint.procedures.base import PROCEDURES
from tests.responder import USUAL, responder, scripted
from tests.support import command, write


def check(address, extra=""):
    text = f'[instruments.null_voltmeter]\ndriver = "keysight-34420a"\naddress = "{address}"\ntimeout = "0.2 s"\n'
    return nullpoint.check(write("b.toml", text + extra)).instruments["null_voltmeter"]


@pytest.mark.parametrize("name", PROCEDURES.all())
def test_a_new_bench_file_dry_runs_as_it_is_and_with_every_option_uncommented(name):
    text = nullpoint.init(name, "b.toml")
    assert nullpoint.run(name, bench="b.toml", sim=True, seed=1).status == "complete"
    write("all.toml", re.sub(r"(?m)^# (\w+ = .*   # )", r"\1", text))
    assert nullpoint.lab.bench.file.BenchFile.read("all.toml").entries
    with pytest.raises(nullpoint.InputError, match="exists already"):
        nullpoint.init(name, "b.toml")


def test_a_good_bench():
    with nullpoint.serve("insertion-loss", "b.toml"):
        done = command("check", "b.toml", "--json")
    assert done.returncode == 0
    assert json.loads(done.stdout)["procedures"]["insertion-loss"] is None
    assert "ready insertion-loss" in done.stderr
    assert "HEWLETT-PACKARD,34420A" in done.stderr


def test_it_only_asks_and_reports_old_errors():
    with responder(scripted(errors=[b'-113,"Undefined header"\n'])) as (port, heard):
        contact = check(f"TCPIP::127.0.0.1::{port}::SOCKET")
        assert nullpoint.check("b.toml").procedures["insertion-loss"] == "the bench has no source, divider"
    assert set(heard) == {b"*IDN?", b"SYST:ERR?"}
    assert contact.problem is None
    assert "Undefined header" in contact.notes[0]


def test_likely_causes():
    with ExitStack() as stack:
        closed = stack.enter_context(socket.socket())
        closed.bind(("127.0.0.1", 0))
        silent, _ = stack.enter_context(responder(lambda message: None))
        babbling, _ = stack.enter_context(responder(lambda message: b"\xf8\x80\xe0"))
        with_cr, _ = stack.enter_context(responder(lambda m: USUAL.get(m, b"").replace(b"\n", b"\r"), b"\r"))
        assert "Check the address" in check(f"TCPIP::127.0.0.1::{closed.getsockname()[1]}::SOCKET").problem
        assert "does not answer" in check(f"TCPIP::127.0.0.1::{silent}::SOCKET").problem
        assert (
            "baud rate and parity on its panel are 9600 baud, 8N2"
            in check(f"socket://127.0.0.1:{babbling}").problem
        )
        assert 'write_termination to "CR"' in check(f"TCPIP::127.0.0.1::{with_cr}::SOCKET").problem
    assert "port's name" in check("/no/such/port").problem
    assert "no VISA library" in check("GPIB0::22::INSTR", 'visa_library = "absent-visa.dll"').problem
