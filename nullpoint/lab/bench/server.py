"""A simulated bench that other programs can reach: over sockets, pseudo-terminals, or pyvisa."""

import dataclasses
import math
import re
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from nullpoint.clock import JumpingClock, RealClock
from nullpoint.drivers.transport.connection import Connection
from nullpoint.drivers.users_class import UsersClass
from nullpoint.errors import InputError
from nullpoint.formats.toml_file import read_toml_text
from nullpoint.lab.bench.file import FORMAT
from nullpoint.lab.bench.template import toml_table
from nullpoint.lab.run.access import simulate, twin_addresses
from nullpoint.lab.run.job import Job, make_job, usual_bench
from nullpoint.lab.run.settings import Values
from nullpoint.procedures.base import PROCEDURES
from nullpoint.records.files import write_text
from nullpoint.sim_backends.server import Server
from nullpoint.sim_backends.visa_library import SimulatedVisa

# A pseudo-terminal refuses seven bits, parity and modem lines.
_PLAIN_SERIAL = {"data_bits": 8, "parity": "none", "flow_control": "none"}


@contextmanager
def serve(
    procedure: str,
    out: str | Path,
    *,
    bench: str | Path | None = None,
    serial: bool = False,
    settings: Values | None = None,
    sim_settings: Values | None = None,
    seed: int | None = None,
    speed: float | None = None,
    faults: Values | None = None,
) -> Iterator[Path]:
    """Serve a simulated bench on loopback while the block runs, and write its bench file to `out`.

    It is the procedure's automatic bench, or else has the models of `bench`.
    """
    job = _whole_bench(procedure, bench, settings, sim_settings, seed, speed, faults)
    assert job.simulated
    path, jumping = Path(out), job.simulated.speed == math.inf
    if path.exists() and not re.match(r"# SIMULATED bench, served|\s*$", read_toml_text(path)):
        raise InputError(f"{path}: exists, and is not the file of a served bench. Choose another --out.")
    simulation = simulate(job, JumpingClock() if jumping else RealClock(speed=job.simulated.speed))
    with closing(Server(simulation, jumping, serial)) as server:
        write_text(path, _bench_text(job, server, serial))
        stop = threading.Event()

        def work() -> None:
            while not stop.is_set():
                server.step()

        thread = threading.Thread(target=work, name="nullpoint serve", daemon=True)
        thread.start()
        try:
            yield path
        finally:
            stop.set()
            thread.join()


def _whole_bench(
    procedure: str,
    bench: str | Path | None,
    settings: Values | None = None,
    sim_settings: Values | None = None,
    seed: int | None = None,
    speed: float | None = None,
    faults: Values | None = None,
) -> Job:
    """With the instruments that the procedure has no use for, too."""
    chosen = bench or usual_bench(PROCEDURES[procedure].name, automatic=True)
    job = make_job(procedure, chosen, True, settings, sim_settings, seed, speed, faults)
    others = {
        role: entry for role, entry in job.bench.entries.items() if not issubclass(entry.driver, UsersClass)
    }
    return dataclasses.replace(job, entries=others | job.entries)


def _bench_text(job: Job, server: Server, serial: bool) -> str:
    assert job.simulated
    top = {"format": FORMAT, "simulated": True, "control": server.control}
    if job.simulated.speed < math.inf:
        top["speed"] = job.simulated.speed
    parts = [
        f"# SIMULATED bench, served for {job.procedure.name} with seed {job.simulated.seed}.",
        toml_table("", top),
    ]
    addresses = twin_addresses(job)
    for role, entry in job.entries.items():
        table = {key: value for key, value in entry.table.items() if key not in Connection.model_fields}
        if entry.connection:
            table |= {"address": server.addresses[addresses[role]], "visa_library": "@py"}
            table |= {key: entry.table[key] for key in ("read_termination",) if key in entry.table}
            table |= _PLAIN_SERIAL if serial else {}
        parts.append(toml_table(f"instruments.{role}", table))
    parts += [toml_table(f"settings.{name}", values) for name, values in job.bench.top.settings.items()]
    return "\n".join(parts)


class BenchVisa(SimulatedVisa):
    """What pyvisa opens for "PROCEDURE@nullpoint", or for "PROCEDURE:bench.toml@nullpoint"."""

    @staticmethod
    def get_library_paths() -> tuple[()]:
        raise InputError('Name a procedure, as in pyvisa.ResourceManager("insertion-loss@nullpoint").')

    def _init(self) -> None:
        super()._init()
        procedure, _, bench = str(self.library_path).partition(":")
        self.simulation = simulate(_whole_bench(procedure, bench or None, seed=0), JumpingClock())
