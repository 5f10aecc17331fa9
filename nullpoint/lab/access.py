"""The ways to reach a bench. Drivers and procedures cannot tell them apart."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from nullpoint.clock import Clock, RealClock, SimulatedClock
from nullpoint.drivers.transport.connection import Connection
from nullpoint.drivers.transport.port import Framing, Port
from nullpoint.drivers.transport.visa_port import VisaPort
from nullpoint.instruments.operator import Operator
from nullpoint.lab.bench_file import Entry
from nullpoint.lab.console import ConsoleOperator
from nullpoint.lab.job import Job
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
def reach(job: Job, start: float, stretch: int, operator: Operator | None) -> Iterator[Access]:
    """`start` is the bench time now, and `stretch` the number of interruptions so far."""
    if job.simulated:
        from nullpoint.sim_backends.visa_library import SimulatedVisa

        simulation = simulate(job, SimulatedClock(start, job.simulated.speed), stretch)
        library = SimulatedVisa.on(simulation)
        try:
            yield Access(
                simulation.clock,
                simulation.operator,
                lambda entry, _, framing: VisaPort(str(entry.address), library, framing),
                simulation.world.truth,
            )
        finally:
            if library.resource_manager:
                library.resource_manager.close()
    else:
        yield Access(
            RealClock(start),
            operator or ConsoleOperator(),
            lambda _, connection, framing: VisaPort(
                connection.address, connection.visa_library or "", framing
            ),
        )


def simulate(job: Job, clock: Clock, stretch: int = 0) -> Simulation:
    sim = job.simulated
    assert sim
    bench = {
        role: Fitting(getattr(entry.driver, "name", ""), entry.address, entry.options.model_dump())
        for role, entry in job.entries.items()
    }
    dice = Dice(sim.seed, f"{sim.take}/{stretch}")
    world = WORLDS[job.procedure.name]
    return Simulation(world, bench, job.settings.model_dump(), sim.effects, sim.faults, dice, clock)
