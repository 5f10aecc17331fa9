"""What a sequence is given: the conditions that its runs share, each run, and its journal's header."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import nullpoint
from nullpoint import plugins
from nullpoint.errors import InputError
from nullpoint.lab.bench.file import BenchFile
from nullpoint.lab.run.job import Job, bench_header, make_job
from nullpoint.lab.run.progress import Timeline
from nullpoint.lab.run.saying import say
from nullpoint.lab.run.settings import Values
from nullpoint.lab.sequence.earlier import EarlierFile
from nullpoint.lab.sequence.timetable import next_after, parse_moment
from nullpoint.lab.sequence.verdicts import Limits
from nullpoint.records.journal import Entry


@dataclass(frozen=True)
class Conditions:
    """What all the runs of a sequence share."""

    bench: BenchFile | None
    sim: bool
    seed: int | None
    speed: float | None
    faults: Values
    strict: bool = False
    """Also true if the bench file says so."""
    about: Values = field(default_factory=dict)

    def job(self, procedure: str, settings: Values | None, sim_settings: Values | None, about: Values) -> Job:
        """`about` is the step's own, which is laid over the sequence's."""
        effects = sim_settings if self.sim else None
        job = make_job(procedure, self.bench, self.sim, settings, effects, self.seed, self.speed, self.faults)
        return dataclasses.replace(job, about={**self.about, **about})

    @property
    def simulated(self) -> bool:
        return self.sim or bool(self.bench and self.bench.simulated)


@dataclass(frozen=True)
class Task:
    """One run, checked and ready."""

    job: Job
    step: int
    name: str
    limits: Limits
    swept: list[str] = field(default_factory=list)
    retries: int = 0
    earlier: Mapping[str, EarlierFile] = field(default_factory=dict)
    """The settings that name an earlier step's file. In `job` they name stand-ins, which are gone."""
    job_with: Callable[[Mapping[str, str]], Job] | None = None
    """Gives the job with those settings' real paths."""
    timeline: Timeline = ()


def new_header(conditions: Conditions, title: str, start_at: Any, stop_by: Any, **rest: Any) -> Entry:
    now = datetime.now().astimezone()
    try:
        start = max(next_after(parse_moment(start_at), now), now) if start_at else now
        stop = next_after(parse_moment(stop_by), start) if stop_by else None
    except ValueError as error:
        raise InputError(f"{title}: start_at and stop_by {error}") from None
    if start_at and (start - now > timedelta(hours=12) or start == now):
        say(
            f"note: start_at is {start:%A %Y-%m-%d %H:%M}"
            + (", since that time has passed." if start == now else ".")
        )
    if stop and stop <= start:
        raise InputError(f"{title}: stop_by is {stop:%Y-%m-%d %H:%M}, which is before it would start")
    data = {
        "title": title,
        "version": nullpoint.__version__,
        "plugins": plugins.files_in_use(),
        "started": now.isoformat(),
        "simulated": conditions.simulated,
        "start": (start - now).total_seconds(),
        "stop_by": stop_by and str(parse_moment(stop_by)),
        "options": {
            "sim": conditions.sim,
            "seed": conditions.seed,
            "faults": dict(conditions.faults),
            "about": dict(conditions.about),
        },
    }
    return Entry("sequence", 0.0, data | (bench_header(conditions.bench) if conditions.bench else {}) | rest)
