"""Takes one run from its first contact, or from where it stopped, to its report."""

import dataclasses
import logging
from contextlib import ExitStack, closing, suppress
from datetime import date, datetime
from pathlib import Path

from nullpoint.errors import Halted, InputError, MeasurementError, NullpointError, RecordError
from nullpoint.lab.run import folders
from nullpoint.lab.run.access import reach
from nullpoint.lab.run.job import Job
from nullpoint.lab.run.outputs import evaluate, outputs_are_current, write_outputs
from nullpoint.lab.run.saying import say
from nullpoint.lab.run.session import Oversight, Session
from nullpoint.lab.run.signals import Guard, Stopped, stopping_on_signals
from nullpoint.records.journal import FILE_NAME, Entry, Journal
from nullpoint.records.result import Result, Status
from nullpoint.records.run_record import RunRecord

log = logging.getLogger("nullpoint")
log.addHandler(logging.NullHandler())
SIMULATED_GAP = 60.0
"""Bench seconds that a simulated interruption lasts."""


def begin(job: Job, out: str | Path | None, start: float, oversight: Oversight) -> Result:
    with folders.fresh(out, job.procedure.name) as folder:
        return perform(job, RunRecord(Entry("run", start, job.header())), folder, start, oversight)


def go_on(folder: Path, job: Job, oversight: Oversight, now: float | None = None) -> Result:
    """Resume. `now` is the bench time, where a sequence keeps it."""
    with folders.held(folder):
        record = RunRecord.read(folder)
        if record.status == "complete":
            return finished(record, folder)
        if now is None:
            now = time_after_gap(
                record.header["started"], record.start, record.last_time, bool(job.simulated)
            )
        return perform(job, record, folder, max(now, record.last_time), oversight)


def finished(record: RunRecord, folder: Path) -> Result:
    """Writes nothing, unless the program died between the last reading and the report."""
    result = evaluate(record, folder)[0]
    if not outputs_are_current(folder, result.status):
        Journal(folder).close()
        result = write_outputs(record, folder)
    if result.status == "failed":
        refusal = MeasurementError(result.error)
        refusal.result = result
        raise refusal
    return result


def time_after_gap(started: str, start: float, last_time: float, dry_run: bool) -> float:
    elapsed = (datetime.now().astimezone() - datetime.fromisoformat(started)).total_seconds()
    return last_time + SIMULATED_GAP if dry_run else max(last_time, start + elapsed)


def at_speed(job: Job, speed: float) -> Job:
    return dataclasses.replace(
        job, simulated=job.simulated and dataclasses.replace(job.simulated, speed=speed)
    )


def perform(
    job: Job, record: RunRecord, folder: Path | None, now: float, oversight: Oversight, page: bool = True
) -> Result:
    resuming = bool(folder and (folder / FILE_NAME).exists())
    with stopping_on_signals() as guard:
        with ExitStack() as stack:
            access = stack.enter_context(reach(job, now, len(record.interruptions) + resuming))
            session = Session(job, record, access, oversight)
            if folder:
                header = Entry("run", record.start, record.header)
                record.log = stack.enter_context(
                    closing(Journal(folder) if resuming else Journal.create(folder, header))
                )
                stack.enter_context(folders.logging_to(folder, record.simulated))
            if resuming:
                record.add(Entry("resume", now, {}))
            failure = _conduct(session, guard)
        if folder and isinstance(failure, InputError) and not (resuming or record.rows):
            (folder / FILE_NAME).unlink()
            raise failure
        result = _conclude(record, folder, page, failure)
        if failure is None and result.status == "failed":
            failure = MeasurementError(result.error)
        if isinstance(failure, NullpointError | Stopped):
            failure.result = result
        if failure:
            raise failure
    return result


def _conduct(session: Session, guard: Guard) -> BaseException | None:
    """Whatever ends the measurement, the bench is made safe before anything else is tried."""
    failure = None
    try:
        try:
            log.info(
                "%s %s.",
                session.record.header["procedure"],
                "resumes" if session.record.interruptions else "begins",
            )
            session.conduct(date.today())
        finally:
            guard.hold()
    except BaseException as error:
        failure = error
    problems = session.close()
    guard.bench_is_safe.set()
    for problem in problems:
        say(problem)
    status, cause = outcome_of(failure)
    log.info("The run is %s%s", status, f": {cause}" if cause else ".")
    try:
        for problem in problems:
            session.write("warning", {"text": problem})
        session.write("end", {"status": status, "error": cause})
    except RecordError as error:
        return failure or error
    return failure


def outcome_of(failure: BaseException | None) -> tuple[Status, str | None]:
    if failure is None:
        return "complete", None
    cause = str(failure) if isinstance(failure, NullpointError | Stopped) else repr(failure)
    return "interrupted" if isinstance(failure, Halted) or not isinstance(
        failure, Exception
    ) else "failed", cause


def _conclude(record: RunRecord, folder: Path | None, page: bool, failure: BaseException | None) -> Result:
    if folder and not failure:
        return write_outputs(record, folder, page)
    if folder:
        # On a full disk the first failure is the one to report.
        with suppress(NullpointError):
            record = RunRecord.read(folder)  # a signal can fall between the disk and the memory
            return write_outputs(record, folder, page)
    return evaluate(record, folder)[0]
