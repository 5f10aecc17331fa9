"""Runs a job from its first contact to its report."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from datetime import date
from pathlib import Path
from typing import Any

from nullpoint.errors import InputError, MeasurementError, NullpointError, PersonNeeded, RecordError
from nullpoint.instruments.operator import Operator
from nullpoint.lab import folders
from nullpoint.lab.access import reach
from nullpoint.lab.console import say
from nullpoint.lab.job import Job, Values, make_job
from nullpoint.lab.outputs import evaluate, write_outputs
from nullpoint.lab.session import Progress, Session
from nullpoint.lab.signals import Guard, Stopped, stopping_on_signals
from nullpoint.records.journal import FILE_NAME, Entry, Journal
from nullpoint.records.result import Result
from nullpoint.records.run_record import RunRecord

log = logging.getLogger("nullpoint")
log.addHandler(logging.NullHandler())


def run(
    procedure: str,
    *,
    bench: str | Path | None = None,
    sim: bool = False,
    settings: Values | None = None,
    sim_settings: Values | None = None,
    seed: int | None = None,
    speed: float | None = None,
    faults: Values | None = None,
    out: str | Path | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Run a procedure on the bench that a file describes, on a simulated one, or on that bench simulated.

    A setting is text with its unit ("2295 MHz") or a number in SI units. A real run always gets a folder,
    under runs/ unless `out` names one; a simulated run gets one only with `out`.
    """
    job = make_job(procedure, bench, sim, settings, sim_settings, seed, speed, faults)
    record = RunRecord(Entry("run", 0.0, job.header()))
    if sim and out is None:
        return perform(job, record, None, 0.0, progress=progress)
    with folders.fresh(out, job.procedure.name) as folder:
        return perform(job, record, folder, 0.0, progress=progress)


def imagine(job: Job, header: dict[str, Any]) -> Result:
    """A simulated run that leaves no trace, and has no bench to make safe."""
    record = RunRecord(Entry("run", 0.0, header))
    with reach(job, 0.0, 0, None) as access:
        session = Session(job, record, access)
        session.conduct(date.today())
        session.close()
        session.write("end", {"status": "complete", "error": None})
    result = evaluate(record)[0]
    if result.status == "failed":
        raise MeasurementError(result.error)
    return result


def perform(
    job: Job,
    record: RunRecord,
    folder: Path | None,
    start: float,
    operator: Operator | None = None,
    progress: Callable[[Progress], None] | None = None,
    page: bool = True,
) -> Result:
    with stopping_on_signals() as guard:
        with ExitStack() as stack:
            access = stack.enter_context(reach(job, start, len(record.interruptions), operator))
            session = Session(job, record, access, progress)
            if folder:
                header = Entry("run", record.start, record.header)
                record.log = stack.enter_context(closing(Journal.create(folder, header)))
                stack.enter_context(folders.logging_to(folder, record.header["simulated"]))
            failure = _conduct(session, guard)
        if folder and isinstance(failure, InputError) and not record.rows:
            (folder / FILE_NAME).unlink()
            raise failure
        try:
            if folder and failure:
                record = RunRecord.read(folder)  # a signal can fall between the disk and the memory
            result = write_outputs(record, folder, page) if folder else evaluate(record)[0]
        except RecordError:
            if failure is None:
                raise
            result = evaluate(record, folder)[0]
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
            log.info("%s begins.", session.record.header["procedure"])
            session.conduct(date.today())
        finally:
            guard.hold()
    except BaseException as error:
        failure = error
    problems = session.close()
    guard.bench_is_safe.set()
    for problem in problems:
        say(problem)
    status, cause = "complete", None
    if failure:
        stopped = isinstance(failure, PersonNeeded) or not isinstance(failure, Exception)
        status = "interrupted" if stopped else "failed"
        cause = str(failure) if isinstance(failure, NullpointError | Stopped) else repr(failure)
    with suppress(RecordError) if failure else ExitStack():
        for problem in problems:
            session.write("warning", {"text": problem})
        log.info("The run is %s%s", status, f": {cause}" if cause else ".")
        session.write("end", {"status": status, "error": cause})
    return failure
