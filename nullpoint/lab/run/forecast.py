"""Silent dry runs: for rehearsals, and to know what a job will ask of the bench before it starts."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from nullpoint.errors import InputError, MeasurementError
from nullpoint.lab.bench.file import PERSON
from nullpoint.lab.run.access import reach
from nullpoint.lab.run.assumed import Assumptions
from nullpoint.lab.run.job import Job, Simulated
from nullpoint.lab.run.outputs import evaluate
from nullpoint.lab.run.progress import Progress, Timeline, timeline_of
from nullpoint.lab.run.saying import say
from nullpoint.lab.run.session import Oversight, Session, log
from nullpoint.models import kind_of, must_be_stated
from nullpoint.records.journal import Entry
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import Result
from nullpoint.records.run_record import RunRecord
from nullpoint.sim_backends.world import WORLDS
from nullpoint.units import counted, format_duration

NOT_CHECKED = (
    "has no simulated bench, so there was no dry run. Not checked: whether it keeps to the bench file's limits (each "
    "still holds when a value is set), whether it will need a person, and how long it takes."
)
# A log is of what happened, not of what might. Another thread may be measuring meanwhile.
_imagining = ContextVar("imagining", default=False)
log.addFilter(lambda _: not _imagining.get())


@dataclass(frozen=True)
class Forecast:
    seconds: float
    requests: list[tuple[float, str]]
    opening_requests: int
    assumptions: Assumptions
    timeline: Timeline = ()
    """Empty unless the dry run came to its end."""
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    by_hand: Sequence[str] = ()
    """The roles that a person fills."""

    def require_no_person(self, where: str, opening: bool) -> None:
        """`opening` is whether someone will be there for the set-up."""
        if later := self.requests[self.opening_requests if opening else 0 :]:
            time, text = later[0]
            roles = ", ".join(self.by_hand)
            remedy = (
                roles and f" A person fills these roles, which a bench file can give to instruments: {roles}."
            )
            raise InputError(
                f"{where} cannot run unattended: it needs a person {counted(len(later), 'time')} after the opening "
                f"connections. The first is {format_duration(time)} into the run: {text}{remedy}"
            )


def imagine(job: Job, header: dict[str, Any]) -> Result:
    """A simulated run that leaves no trace."""
    result = evaluate(_dry_run(job, header, lambda conduct: conduct()).record)[0]
    if result.status == "failed":
        raise MeasurementError(result.error)
    return result


class _Enough(BaseException):
    pass


def readings_of(job: Job, only_the_first: bool = False) -> list[dict[str, Any]]:
    """Those of a simulated run that leaves no trace."""

    def stop(_: Progress) -> None:
        raise _Enough

    def attempt(conduct: Callable[[], None]) -> None:
        with suppress(_Enough):
            conduct()

    record = _dry_run(job, job.header(), attempt, Oversight(progress=stop if only_the_first else None)).record
    return [row.values for row in record.rows] if only_the_first else record.kept


def forecast(job: Job) -> Forecast:
    """On a bench that behaves. Raises InputError for whatever the bench file's limits would refuse."""

    def as_far_as_it_gets(conduct: Callable[[], None]) -> None:
        # The simulator may lack what the real bench has, such as a generator for this frequency.
        with suppress(MeasurementError):
            conduct()
            finished.append(True)

    if job.procedure.name not in WORLDS:
        say(f"note: {job.procedure.name} {NOT_CHECKED}")
        record = RunRecord(Entry("run", 0.0, job.header()))
        return Forecast(0.0, [], 0, Assumptions.of(record, job.settings, job.procedure.conditions(), {}))
    finished: list[bool] = []
    usual = Simulated(0, WORLDS[job.procedure.name].effects_type(), {})
    dry = Job.of(job.procedure, job.settings, job.bench, usual)
    session = _dry_run(dry, dry.header(), as_far_as_it_gets)
    record = session.record
    opening = len(record.requests) if session.opening_requests is None else session.opening_requests
    result, _, assumptions = evaluate(record)
    if not finished or result.status != "complete":
        assumptions = Assumptions.of(record, job.settings, _may_be_read(job), {})
    by_hand = [role for role, entry in job.entries.items() if entry.particulars.driver.lower() == PERSON]
    timeline, quantities = (timeline_of(record), result.quantities) if finished else ((), {})
    return Forecast(record.last_time, record.requests, opening, assumptions, timeline, quantities, by_hand)


def _may_be_read(job: Job) -> list[str]:
    """Where a dry run does not show it. But a bench that has defaults is not refused over a variant's facts."""
    fields, conditions = job.procedure.settings_type.model_fields, job.procedure.conditions()
    optional = [name for name in conditions if not must_be_stated(fields[name])]
    has_defaults = any(
        kind_of(fields[name]) == "fact" and fields[name].default is not None for name in optional
    )
    return optional if has_defaults else list(conditions)


def _dry_run(
    job: Job,
    header: dict[str, Any],
    attempt: Callable[[Callable[[], None]], None],
    oversight: Oversight | None = None,
) -> Session:
    token = _imagining.set(True)
    try:
        with reach(job, 0.0, 0) as access:
            session = Session(job, RunRecord(Entry("run", 0.0, header)), access, oversight)
            attempt(lambda: session.conduct(date.today()))
            session.close()
            session.write("end", {"status": "complete", "error": None})
    finally:
        _imagining.reset(token)
    return session
