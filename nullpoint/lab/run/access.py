"""The ways to reach a bench. Drivers and procedures cannot tell them apart."""

import math
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from typing import Any

from nullpoint.clock import Clock, RealClock, SimulatedClock
from nullpoint.drivers.transport.connection import Connection
from nullpoint.drivers.transport.port import Framing, Port
from nullpoint.drivers.transport.ports import Ports
from nullpoint.drivers.transport.visa_port import VisaPort
from nullpoint.instruments.operator import Operator
from nullpoint.lab.bench.file import BenchFile, Entry
from nullpoint.lab.bench.locks import holding
from nullpoint.lab.bench.remote_control import ServedBench
from nullpoint.lab.run.console import ConsoleOperator
from nullpoint.lab.run.job import Job
from nullpoint.records.tape import Tape
from nullpoint.sim_backends.physics.noise import Dice
from nullpoint.sim_backends.simulation import Simulation
from nullpoint.sim_backends.world import WORLDS, Fitting


@dataclass
class Access:
    clock: Clock
    operator: Operator
    port_for: Callable[[Entry, Connection, Framing], Port]
    truth: Callable[[], dict[str, Any]] = dict
    timeout_speed: float = 1.0
    tape: Tape = field(default_factory=Tape)


@contextmanager
def reach(job: Job, start: float, stretch: int) -> Iterator[Access]:
    """`start` is the bench time now, and `stretch` the number of interruptions so far."""
    if not job.simulated:
        with reach_real(job.bench, job.entries, start) as access:
            if isinstance(served := access.operator, ServedBench):
                access.truth = lambda: served.truth(job.procedure.name, job.settings.model_dump(mode="json"))
            yield access
        return
    from nullpoint.sim_backends.visa_library import SimulatedVisa

    simulation = simulate(job, SimulatedClock(start, job.simulated.speed), stretch)
    simulation.leave_over()
    library = SimulatedVisa.on(simulation)
    try:
        yield Access(
            simulation.clock,
            simulation.operator,
            lambda entry, _, framing: VisaPort(_twin_address(entry), library, framing),
            lambda: simulation.truth(job.settings.model_dump()),
        )
    finally:
        if library.resource_manager:
            library.resource_manager.close()


@contextmanager
def reach_real(bench: BenchFile, entries: Mapping[str, Entry], start: float = 0.0) -> Iterator[Access]:
    """Through real ports, though a served bench may be behind them."""
    ports, top = Ports(bench.folder), bench.top
    access = Access(
        RealClock(start, top.speed or 1.0),
        ConsoleOperator(),
        lambda _, connection, framing: ports.port_for(connection, framing),
        timeout_speed=top.speed or (math.inf if top.control else 1.0),
    )
    with ExitStack() as stack:
        stack.enter_context(holding(entries.values()))
        if top.control:
            served = stack.enter_context(closing(ServedBench(top.control, start, top.speed)))
            access.clock, access.operator = served, served
        yield access


def _twin_address(entry: Entry) -> str:
    """A plain VISA address, whatever adapter or URL the bench file has."""
    assert entry.connection
    assert entry.address
    if entry.connection.serial:
        return f"ASRL{zlib.crc32(entry.address.encode())}::INSTR"
    plain = entry.address.startswith(("GPIB", "TCPIP", "USB")) and not entry.connection.prologix
    return entry.address if plain else f"TCPIP0::twin-{zlib.crc32(entry.address.encode())}::inst0::INSTR"


def twin_addresses(job: Job) -> dict[str, str]:
    return {role: _twin_address(entry) for role, entry in job.entries.items() if entry.connection}


def simulate(job: Job, clock: Clock, stretch: int = 0) -> Simulation:
    sim = job.simulated
    assert sim
    addresses = twin_addresses(job)
    bench = {
        role: Fitting(
            getattr(entry.driver, "name", ""),
            addresses.get(role),
            entry.options.model_dump(),
            entry.helpers(),
            entry.connection.read_termination if entry.connection else None,
        )
        for role, entry in job.entries.items()
    }
    dice = Dice(sim.seed, f"{sim.take}/{stretch}")
    world = WORLDS[job.procedure.name]
    return Simulation(
        world, bench, job.settings.model_dump(), sim.effects, sim.faults, dice, clock, sim.actual
    )
