"""One driver on a bench of its own: on its twin, or on real ports."""

from contextlib import closing, contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any, cast

from nullpoint.clock import SimulatedClock
from nullpoint.drivers.base import DRIVERS, BusDriver
from nullpoint.drivers.transport.link import Link
from nullpoint.drivers.transport.ports import Ports
from nullpoint.drivers.transport.visa_port import VisaPort
from nullpoint.instruments.forms import FORMS
from nullpoint.instruments.roles import NullVoltmeter, Switch
from nullpoint.lab.bench.file import entry_of
from nullpoint.lab.bench.instruments import Bench
from nullpoint.lab.run.access import Access
from nullpoint.sim_backends.physics.noise import Dice
from nullpoint.sim_backends.simulation import Simulation
from nullpoint.sim_backends.twin import TWINS
from nullpoint.sim_backends.visa_library import SimulatedVisa
from nullpoint.sim_backends.world import Effects, Fitting, World

ADDRESS = "GPIB0::1::INSTR"
left_over_state = ""
"""Which one the twins wake in. The suites change it for each test."""


def drivers_of(role: type) -> Any:
    return [
        name
        for name, driver in DRIVERS.all().items()
        if role in driver.roles and (name in TWINS or not driver.buses)
    ] + (["person"] if role in FORMS else [])


def entries_for(name: str, role: type, keys: Any) -> Any:
    """With the keys that it cannot do without, and a voltmeter for each that it needs."""
    table: dict[str, Any] = {"driver": name}
    entries = {}
    if name != "person":
        driver = DRIVERS[name]
        fields = driver.options_type.model_fields
        table |= {
            key: field.examples[0] for key, field in fields.items() if field.is_required() and field.examples
        }
        if issubclass(driver, BusDriver):
            table["address"] = ADDRESS
        if role is Switch:
            table["channels"] = {"a": 211, "b": 212} if name == "keysight-34970a" else {"a": [], "b": [9]}
        for number, key in enumerate(driver.helpers, 2):
            helper = {"driver": "hp-3458a", "address": f"GPIB0::{number}::INSTR"}
            entries[table[key]] = entry_of(table[key], helper, "rig", {table[key]: NullVoltmeter})
    return entries | {"device": entry_of("device", table | keys, "rig", {"device": role})}


@contextmanager
def _opened(
    entries: Any, access: Any, link_type: type[Link] = Link, start: bool = True, **extras: Any
) -> Any:
    incidents: list[str] = []
    with closing(
        Bench(
            entries, access, access.clock, access.operator, incidents.append, {}, Path(), link_type=link_type
        )
    ) as bench:
        if start:
            bench.open()
        device = bench.instruments["device"]
        yield SimpleNamespace(device=device, bench=bench, incidents=incidents, tape=access.tape, **extras)


@contextmanager
def on_twin(
    name: str,
    role: type,
    part: Any,
    seed: int = 1,
    faults: Any = None,
    *,
    clean: bool = False,
    start: bool = True,
    link_type: type[Link] = Link,
    **keys: Any,
) -> Any:
    """Its twin wakes in a left-over state, unless it is to be `clean`. Without `start`, nothing has been sent to it."""

    class OnePart(World):
        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments)
            self.parts = {"device": part}

        def truth(self, settings: Any) -> Any:
            return {}

    entries = entries_for(name, role, keys)
    fittings = {
        key: Fitting(entry.particulars.driver, entry.address, entry.options.model_dump(), entry.helpers())
        for key, entry in entries.items()
    }
    simulation = Simulation(OnePart, fittings, {}, Effects(), faults or {}, Dice(seed), SimulatedClock())
    if not clean:
        simulation.leave_over(left_over_state)
    library = SimulatedVisa.on(simulation)
    access = Access(
        simulation.clock,
        simulation.operator,
        lambda e, _, framing: VisaPort(str(e.address), library, framing),
    )
    twin = simulation.twins.get(entries["device"].address)
    with _opened(entries, access, link_type, start, twin=twin, clock=simulation.clock) as rig:
        yield rig


def on_port(name: str, role: type, **keys: Any) -> Any:
    """Its clock is simulated, so that only the ports' own time-outs take real time."""
    ports = Ports(Path())
    access = Access(
        SimulatedClock(), cast(Any, None), lambda _, connection, framing: ports.port_for(connection, framing)
    )
    return _opened(entries_for(name, role, keys), access)


def sent(rig: Any) -> Any:
    return [exchange[2] for exchange in rig.tape.exchanges if exchange[1] in ("write", "query")]
