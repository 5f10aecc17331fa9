"""A job: all that defines a run, checked before anything is touched, and as the journal keeps it."""

import copy
import math
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from nullpoint.drivers.base import DRIVERS, BusDriver
from nullpoint.drivers.users_class import UsersClass
from nullpoint.errors import InputError, suggestion
from nullpoint.formats.reflection import files_named, with_files_read
from nullpoint.lab.bench.file import PERSON, BenchFile, Entry, entry_of, role_kinds
from nullpoint.lab.run.progress import Timeline
from nullpoint.lab.run.settings import Values, header_of, settings_for_a_run, stored_settings
from nullpoint.models import Model
from nullpoint.procedures.base import PROCEDURES, AnyProcedure
from nullpoint.sim_backends.faults import parse_rates
from nullpoint.sim_backends.twin import TWINS
from nullpoint.sim_backends.world import WORLDS, Effects, world_of

ACTUAL = "actual."


@dataclass(frozen=True)
class Simulated:
    seed: int
    effects: Effects
    faults: dict[str, float]
    speed: float = math.inf
    take: str = ""
    """Tells apart the runs of a sequence, which share one seed and so one hidden bench."""
    actual: dict[str, Any] = field(default_factory=dict)
    """The apparatus's own facts and limits, where they are not the stated ones."""


@dataclass(frozen=True)
class Job:
    procedure: AnyProcedure
    settings: Model
    bench: BenchFile
    entries: dict[str, Entry]
    simulated: Simulated | None
    about: Mapping[str, Any] = field(default_factory=dict)
    started: datetime | None = None
    """In a simulated sequence, whose calendar runs ahead of the real one."""
    limits: Mapping[str, Any] = field(default_factory=dict)
    timeline: Timeline = ()

    def header(self) -> dict[str, Any]:
        sim = self.simulated
        return header_of(self.procedure, self.settings, simulated=sim is not None or self.bench.simulated) | {
            **bench_header(self.bench),
            **({"started": self.started.isoformat()} if self.started else {}),
            "about": dict(self.about),
            "limits": dict(self.limits),
            **({"timeline": self.timeline} if self.timeline else {}),
            "simulation": sim
            and {
                "seed": sim.seed,
                "settings": sim.effects.model_dump(),
                "faults": sim.faults,
                "take": sim.take,
                "actual": sim.actual,
            },
        }

    @classmethod
    def from_header(cls, header: Values) -> "Job":
        procedure = PROCEDURES[header["procedure"]]
        bench = stored_bench(header, PROCEDURES[header["procedure"]])
        simulated = None
        if sim := header["simulation"]:
            effects = world_of(procedure.name).effects_type.parse(sim["settings"], "the journal")
            simulated = Simulated(
                sim["seed"], effects, sim["faults"], take=sim["take"], actual=sim.get("actual", {})
            )
        return cls.of(procedure, stored_settings(header), bench, simulated)

    @classmethod
    def of(
        cls, procedure: AnyProcedure, settings: Model, bench: BenchFile, simulated: Simulated | None
    ) -> "Job":
        entries = bench.entries_for(procedure, settings)
        if simulated:
            entries = {role: _simulable(entry, procedure) for role, entry in entries.items()}
        return cls(procedure, settings, bench, entries, simulated)

    def moved_to(self, bench: BenchFile, simulated: Simulated | None) -> "Job":
        """For a resume, on the bench file as it is now. Addresses and limits may have changed; nothing else."""
        job = Job.of(self.procedure, self.settings, bench, simulated)
        for role in self.entries | job.entries:
            was, now = (_essentials(entries.get(role)) for entries in (self.entries, job.entries))
            for key in was | now:
                if was.get(key) != now.get(key):
                    raise InputError(
                        f"{bench.where}: [instruments.{role}]: {key} was {was.get(key)!r} when the run began, and "
                        f"is now {now.get(key)!r}. Change it back, or start a new run."
                    )
        return job

    @property
    def stand_ins(self) -> list[str]:
        """The roles whose classes a dry run cannot use, because they would open real ports."""
        given = self.bench.entries
        replaced = (role for role, entry in self.entries.items() if given.get(role, entry) is not entry)
        return [role for role in replaced if not _has_a_twin(given[role])]


def todays_bench(stored: BenchFile, path: str | Path | None, dry_run: bool) -> BenchFile:
    if dry_run and path:
        raise InputError("--bench cannot be used here: a simulated run goes on with the bench that it had.")
    path = path or (stored.path if not dry_run and stored.path and stored.path.exists() else None)
    bench = BenchFile.read(path) if path else stored
    if bench.simulated != stored.simulated:
        raise InputError(f"{bench.where}: a run cannot mix simulated and real readings.")
    return bench


def stored_bench(header: Values, procedure: AnyProcedure | None = None) -> BenchFile:
    where, path = header["bench"]["where"], header["bench"]["path"]
    return BenchFile.of(header["bench_tables"], where, path and Path(path), procedure)


def bench_header(bench: BenchFile) -> dict[str, Any]:
    return {
        "bench": {"where": bench.where, "path": bench.path and str(bench.path)},
        "bench_tables": bench.tables,
    }


def _essentials(entry: Entry | None) -> dict[str, Any]:
    if entry is None:
        return {}
    options = {key: value for key, value in entry.options if not key.startswith(("max_", "min_", "address"))}
    return {"driver": entry.particulars.driver.lower(), "label": entry.particulars.label} | options


def _has_a_twin(entry: Entry) -> bool:
    return not issubclass(entry.driver, UsersClass) and (not entry.connection or entry.driver.name in TWINS)


def _simulable(entry: Entry, procedure: AnyProcedure) -> Entry:
    """A dry run must open no real port, so what has no twin gets a stand-in."""
    if _has_a_twin(entry):
        return entry
    usual = usual_bench(procedure.name, automatic=True).tables["instruments"]
    table = dict(usual.get(entry.role, {"driver": "keysight-34420a", "address": ""}))
    if "address" in table and table["driver"] not in TWINS:
        table = {"driver": PERSON}
    table |= {
        key: f"{value!r} {entry.options.unit_of(key)}"
        for key, value in entry.options
        if key.startswith(("max_", "min_")) and key in type(entry.options).model_fields and value
    }
    if "address" in table:
        table["address"] = f"TCPIP0::stand-in-{entry.role.replace('_', '-')}::INSTR"
    return entry_of(entry.role, table, "the simulated bench", role_kinds(procedure))


def make_job(
    name: str,
    bench: str | Path | BenchFile | None,
    sim: bool,
    settings: Values | None = None,
    sim_settings: Values | None = None,
    seed: int | None = None,
    speed: float | None = None,
    faults: Values | None = None,
) -> Job:
    procedure = PROCEDURES[name]
    check_flags(bench, sim, sim_settings, seed, speed, faults)
    if sim and name not in WORLDS:
        raise InputError(
            f"{name} has no simulated bench, so it can only be run on a real one: --bench FILE, without --sim."
        )
    if not isinstance(bench, BenchFile):
        bench = usual_bench(name) if bench is None else BenchFile.read(bench, procedure)
    for key in set(settings or {}) - set(procedure.settings_type.model_fields):
        if key in world_of(name).effects_type.model_fields:
            raise InputError(f"{name}: {key} is a setting of its simulated bench. Give it with --sim-set.")
    checked = settings_for_a_run(procedure, bench.settings_for(procedure) | dict(settings or {}))
    simulated = None
    if sim:
        own, actual = split_actual(sim_settings or {})
        effects = world_of(name).effects_type.parse(own, "simulated bench setting")
        actual = _actual_values(procedure, checked, actual)
        simulated = Simulated(
            choose_seed(seed), effects, parse_rates(faults or {}), check_speed(speed), actual=actual
        )
    bench.load_users_classes(bench.entries_for(procedure, checked))
    return Job.of(procedure, checked, bench, simulated)


def split_actual(sim_settings: Values) -> tuple[dict[str, Any], dict[str, Any]]:
    """The simulated bench's own settings, and those given as `actual.KEY`. In a file, TOML makes a table of those."""
    nested = sim_settings.get("actual", {})
    if not isinstance(nested, Mapping):
        raise InputError("--sim-set actual needs the name of a fact or a limit, as in actual.enr=15dB")
    actual = {
        key.removeprefix(ACTUAL): value for key, value in sim_settings.items() if key.startswith(ACTUAL)
    }
    own = {
        key: value for key, value in sim_settings.items() if key != "actual" and not key.startswith(ACTUAL)
    }
    return own, dict(nested) | actual


def _actual_values(procedure: AnyProcedure, stated: Model, actual: Values) -> dict[str, Any]:
    if not actual:
        return {}
    apparatus = getattr(world_of(procedure.name), "apparatus_type", procedure.settings_type).model_fields
    declared = procedure.conditions() or list(
        procedure.settings_type.model_fields
    )  # a plug-in may declare no kinds
    for key in actual:
        where = f"--sim-set {ACTUAL}{key}"
        if key not in procedure.settings_type.model_fields:
            raise InputError(
                f"{where}: {procedure.name} has no such fact or limit. {suggestion(key, declared)}"
            )
        if key not in declared:
            raise InputError(f"{where}: that is a choice, and not a fact or a limit. Give it with --set.")
        if key not in apparatus:
            raise InputError(f"{where}: the simulated bench has nothing that this describes.")
    values = procedure.settings_type.parse(dict(stated) | dict(actual), f"{procedure.name} actual setting")
    if files_named(values):
        values = with_files_read(values, *procedure._planned_points(values))
    return values.model_dump(mode="json", include=set(actual))


def check_flags(
    bench: object,
    sim: bool,
    sim_settings: Values | None,
    seed: int | None,
    speed: float | None,
    faults: Values | None,
) -> None:
    if bench is None and not sim:
        raise InputError("Say which bench: --bench FILE for a real one, --sim for a simulated one, or both.")
    given = {"--sim-set": sim_settings or None, "--seed": seed, "--speed": speed, "--fault": faults or None}
    for flag, value in given.items():
        if value is not None and not sim:
            raise InputError(f"{flag} is for simulated runs: add --sim, or give it to `nullpoint serve`.")


def choose_seed(seed: int | None) -> int:
    return secrets.randbelow(10**9) if seed is None else int(seed)


def check_speed(speed: float | None) -> float:
    if speed is not None and not speed > 0:
        raise InputError(f"--speed {speed} should be above 0: it is bench seconds for each real second.")
    return speed or math.inf


@cache
def usual_bench(name: str, automatic: bool = False) -> BenchFile:
    """The bench that a procedure's roles name, or the one that does without a person as far as it can."""
    world = world_of(name)
    tables: dict[str, Any] = copy.deepcopy(dict(world.automatic)) if automatic else {}
    usual = {
        key: {"driver": role.driver, **world.usual.get(key, {})}
        for key, (_, role) in PROCEDURES[name].roles().items()
    }
    helpers = {key: dict(table) for key, table in world.usual.items() if key not in usual}
    tables["instruments"] = usual | helpers | tables.get("instruments", {})
    taken: dict[str, str] = {}
    for number, table in enumerate(tables["instruments"].values(), 10):
        if table["driver"] != PERSON and issubclass(driver := DRIVERS[table["driver"]], BusDriver):
            shared = driver.shares_address and taken.get(driver.usual_address) == driver.name
            free = shared or driver.usual_address not in taken
            taken[
                table.setdefault("address", driver.usual_address if free else f"GPIB1::{number}::INSTR")
            ] = driver.name
    return BenchFile.of(tables, "the simulated bench", procedure=PROCEDURES[name])
