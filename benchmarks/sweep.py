"""What a sweep of 20,001 points costs, from a PNA's twin on loopback, which runs in another process."""

import multiprocessing
import tempfile
from contextlib import closing
from functools import cache
from pathlib import Path

import numpy as np
import pyvisa

from benchmarks._timing import medians, show
from nullpoint.instruments.network_analyser import TWO_PORT, NetworkAnalyser, SweepRequest
from nullpoint.records.journal import Entry, Journal
from nullpoint.sim_backends.network_analyser import AnalyserPorts
from nullpoint.testing.rig import on_port, on_twin
from tests.responder import responder

BAND = (1e9, 18e9, 20_001)
TRIGGER = "SENS1:SWE:MODE SING;*OPC?"


def respond(pipe):
    with on_twin(
        "keysight-pna", NetworkAnalyser, AnalyserPorts(calibrated=BAND), clean=True, start=False
    ) as rig:

        def obey(message):
            reply = rig.twin.execute(message.decode())
            return None if reply is None else reply.encode("latin-1") + b"\n"

        # The twin's own arithmetic would hide the difference, so it sweeps only once.
        once = cache(obey)
        with responder(lambda text: (once if b"SDATA" in text or b"SING" in text else obey)(text)) as (
            port,
            _,
        ):
            pipe.send(port)
            pipe.recv()


def compare(rig, bare, journal, parameters):
    request = SweepRequest(parameters=parameters)

    def with_pyvisa():
        bare.query(TRIGGER)
        queries = (f"CALC1:PAR:SEL 'nullpoint_{name}';:CALC1:DATA? SDATA" for name in parameters)
        return [bare.query_binary_values(query, "d", container=np.array).view(complex) for query in queries]

    def on_tape():
        sweep = rig.device.sweep(request)
        rig.bench.verify()
        return sweep, rig.tape.cut("reading")

    def on_disk():
        journal.append(Entry("reading", 0.0, {}), on_tape()[1])

    assert np.array_equal(list(on_tape()[0].s.values()), with_pyvisa())
    contenders = {"pyvisa": with_pyvisa, "checked and taped": on_tape, "and synced to disk": on_disk}
    seconds = medians(contenders, 31)
    for name in list(contenders)[1:]:
        label = f"{' '.join(parameters).upper()} over query_binary_values: {name}"
        show(label, f"{seconds[name] / seconds['pyvisa']:.2f}", "target: at most 1.2")


def main():
    near, far = multiprocessing.Pipe()
    multiprocessing.Process(target=respond, args=[far], daemon=True).start()
    address = f"TCPIP::127.0.0.1::{near.recv()}::SOCKET"
    bare = pyvisa.ResourceManager("@py").open_resource(address, read_termination="\n", write_termination="\n")
    with (
        on_port("keysight-pna", NetworkAnalyser, address=address, visa_library="@py") as rig,
        tempfile.TemporaryDirectory() as folder,
        closing(Journal.create(Path(folder), Entry("run", 0.0, {}))) as journal,
    ):
        for parameters in (TWO_PORT, ("s21",)):
            compare(rig, bare, journal, parameters)
    near.send("stop")
