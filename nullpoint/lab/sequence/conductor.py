"""Sequences: runs and waits in order, which can be taken up again wherever they stopped.

A sequence resumes by being gone through again from the top. What the journal has already is not done twice.
"""

import dataclasses
import json
import logging
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import nullpoint
from nullpoint.clock import Clock, SimulatedClock
from nullpoint.errors import Halted, InputError, MeasurementError, NullpointError, OutOfTime, PersonNeeded
from nullpoint.lab.bench.instruments import open_briefly
from nullpoint.lab.run import folders, running
from nullpoint.lab.run.access import Access, reach_real
from nullpoint.lab.run.console import counting_down
from nullpoint.lab.run.forecast import forecast
from nullpoint.lab.run.job import Job
from nullpoint.lab.run.notifying import staying_awake
from nullpoint.lab.run.outputs import outputs_are_current
from nullpoint.lab.run.progress import Progress
from nullpoint.lab.run.saying import say
from nullpoint.lab.run.session import Oversight, confirmation
from nullpoint.lab.run.settings import Values
from nullpoint.lab.run.signals import Stopped, stopping_on_signals
from nullpoint.lab.sequence.summary import summarise, write_summary
from nullpoint.lab.sequence.tasks import Conditions, Task
from nullpoint.lab.sequence.timetable import next_after, parse_moment
from nullpoint.lab.sequence.verdicts import parse_limits, require_nominals
from nullpoint.records.journal import FILE_NAME, Entry, Journal, read_entries
from nullpoint.records.result import Result
from nullpoint.records.run_record import RunRecord
from nullpoint.records.sequence_record import SequenceRecord
from nullpoint.records.sequence_result import SequenceResult
from nullpoint.units import format_duration

log = logging.getLogger("nullpoint")
RETRY_WAIT = 60.0


class Conductor:
    result: SequenceResult
    """Set when the sequence ends."""

    def __init__(
        self,
        folder: Path,
        record: SequenceRecord,
        conditions: Conditions,
        oversight: Oversight,
        clock: Clock,
        access: Access | None = None,
    ) -> None:
        self._folder = folder
        self._record = record
        self.conditions = conditions
        self._oversight = dataclasses.replace(oversight, deadline=_deadline(record.header, clock.now()))
        self.clock = clock
        self._access = access
        self._touched = False
        self._items = self._runs = 0
        self._unconfirmed = record.resumptions > 0 and not (oversight.confirmed or conditions.simulated)
        self.results: dict[str, Result] = {}

    def task(self, job: Job, name: str | None, limits: Mapping[str, Values], retries: int) -> Task:
        """For a script, whose runs can be checked only as they come."""
        task = Task(
            job, self._runs + 1, name or job.procedure.name, parse_limits(limits, job.procedure), [], retries
        )
        if self._items >= len(self._record.items):
            outlook = forecast(job)
            require_nominals(task.limits, outlook.quantities)
            if not self.conditions.simulated:
                outlook.assumptions.require_facts(job.procedure.name)
            if self.conditions.strict:
                outlook.assumptions.require_none(job.procedure.name)
            if self._oversight.unattended:
                outlook.require_no_person(job.procedure.name, self._oversight.opening)
            return dataclasses.replace(task, timeline=outlook.timeline)
        return task

    def wait(self, seconds: float) -> None:
        item = self._item({"wait": seconds}, {})
        if self._items == len(self._record.items):
            self.sleep_until(item.time + seconds)

    def sleep_until(self, moment: float) -> None:
        seconds = min(moment, self._oversight.deadline) - self.clock.now()
        if seconds > 0:
            self._call_the_roll()
            self._confirm()
            self._oversight = dataclasses.replace(self._oversight, opening=False)
            log.info("Waiting for %s.", format_duration(seconds))
            if self.clock.speed < math.inf:
                say(f"\nWaiting for {format_duration(seconds)}, with the outputs off.")
            with counting_down("the next step", seconds / self.clock.speed):
                self.clock.sleep(seconds)
        if moment > self._oversight.deadline:
            raise OutOfTime("The stop-by time was reached.")

    def _call_the_roll(self) -> None:
        """Before a first wait: outputs go off, and a wrong address is found while someone is still there."""
        bench, access = self.conditions.bench, self._access
        if bench and access and not self._touched:
            open_briefly(bench.entries, access, bench.folder)
        self._touched = True

    def _confirm(self) -> None:
        """Now, while whoever resumed it is still there."""
        if self._unconfirmed and self._access:
            self._access.operator.ask(confirmation("the bench is connected as it was"))
        self._unconfirmed = False

    def _item(self, key: dict[str, Any], particulars: dict[str, Any], stated: Collection[str] = ()) -> Entry:
        """The journal's entry for the next run or wait: the one that it has, or else a new one."""
        key = json.loads(json.dumps(key))
        self._items += 1
        if self._items > len(self._record.items):
            if self._record.status == "complete":
                raise InputError(f"{self._folder}: this sequence is finished, and takes no more steps")
            self.sleep_until(self.clock.now())
            self._record.add(Entry("item", self.clock.now(), {"key": key} | particulars))
        item = self._record.items[self._items - 1]
        names = list(key | item.data["key"])
        if (
            self._record.header.get("version") != nullpoint.__version__
        ):  # settings and defaults may have been added
            names = [name for name in names if name in ("wait", "procedure", *stated)]
        if differing := [name for name in names if str(key.get(name)) != str(item.data["key"].get(name))]:
            was, now = item.data["key"].get(differing[0]), key.get(differing[0])
            raise InputError(
                f"{self._folder}: in item {self._items}, {differing[0]} was {was!r} and is now {now!r}. A sequence "
                "resumes only with the steps that it had: change it back, or use a new folder."
            )
        return item

    def perform(self, task: Task) -> Result:
        self._runs += 1
        job, name = task.job, f"{self._runs:03d}-{task.job.procedure.name}"
        key = {"procedure": job.procedure.name} | job.settings.model_dump(mode="json")
        key |= {setting: str(wanted) for setting, wanted in task.earlier.items()}
        self._item(
            key,
            {
                "folder": name,
                "step": task.step,
                "name": task.name,
                "swept": task.swept,
                "limits": task.limits,
            },
            job.settings.model_fields_set,
        )
        outcome = self._record.outcomes.get(name, {})
        if self._record.header["planned"] is None and outcome.get("error") and self._moved_on():
            raise MeasurementError(outcome["error"])  # the script went on from this failure, and must again
        for retries_left in range(task.retries, -1, -1):
            try:
                return self._attempt(self._ready(task, name), name)
            except Halted:
                raise
            except MeasurementError as error:
                log.warning("%s failed: %s", name, error)
                if not retries_left:
                    self._note_outcome(name, str(error))
                    raise
            self.sleep_until(self.clock.now() + RETRY_WAIT)
        raise AssertionError

    def _ready(self, task: Task, name: str) -> Job:
        """An unfinished run leaves its tables too, and nothing may rest on those."""
        paths = {}
        for setting, wanted in task.earlier.items():
            folder = self._record.runs[wanted.run - 1].data["folder"]
            if folder not in self.results or self.results[folder].status != "complete":
                raise MeasurementError(f"Its {setting} is {wanted}, which did not finish.")
            paths[setting] = str(self._folder / folder / wanted.file)
        job = task.job_with(paths) if paths and task.job_with else task.job
        if job.simulated:
            job = dataclasses.replace(job, simulated=dataclasses.replace(job.simulated, take=name))
        return dataclasses.replace(job, timeline=task.timeline)

    def _moved_on(self) -> bool:
        return self._items < len(self._record.items) or self._record.status == "complete"

    def _note_outcome(self, name: str, error: str | None) -> None:
        if self._record.outcomes.get(name, {"error": ""})["error"] != error:
            self._record.add(Entry("outcome", self.clock.now(), {"folder": name, "error": error}))

    def _attempt(self, job: Job, name: str) -> Result:
        folder = self._folder / name
        before = RunRecord.read(folder) if (folder / FILE_NAME).exists() else None
        if before and before.status == "complete":
            result = running.finished(before, folder)
        else:
            if before:
                job = Job.from_header(before.header).moved_to(job.bench, job.simulated)
            else:
                self._confirm()
            # A run that is taken up again asks for itself, once its outputs are off.
            oversight = dataclasses.replace(
                self._oversight, confirmed=not self._unconfirmed, progress=self._progress()
            )
            self._unconfirmed, self._oversight = False, dataclasses.replace(self._oversight, opening=False)
            self._touched = True
            log.info("%s begins.", name)
            now = self.clock.now()
            if job.simulated:
                began = datetime.fromisoformat(self._record.header["started"])
                job = dataclasses.replace(job, started=began + timedelta(seconds=now))
            try:
                result = (
                    running.go_on(folder, job, oversight, now)
                    if before
                    else running.begin(job, folder, now, oversight)
                )
            except (NullpointError, Stopped) as error:
                self._catch_up(before.start if before else now, error.result)
                raise
            self._catch_up(before.start if before else now, result)
        self._note_outcome(name, None)
        self.results[name] = result
        return result

    def _catch_up(self, start: float, result: Result | None) -> None:
        """A simulated run has kept its own time."""
        if self.conditions.sim and result and result.bench_seconds:
            self.clock = SimulatedClock(max(self.clock.now(), start + result.bench_seconds), self.clock.speed)

    def _progress(self) -> Callable[[Progress], None] | None:
        show, planned = self._oversight.progress, self._record.header["planned"]
        step = f"run {self._runs}" + (f" of {planned}" if planned else "")
        return show and (lambda progress: show(dataclasses.replace(progress, step=step)))


def _deadline(header: Values, now: float) -> float:
    """A time of day is the next one. A date that has passed no longer holds: someone has resumed since."""
    if not header["stop_by"]:
        return math.inf
    started = datetime.fromisoformat(header["started"])
    moment: time | datetime = parse_moment(header["stop_by"])
    deadline = (
        next_after(moment, started + timedelta(seconds=max(now, header["start"]))) - started
    ).total_seconds()
    return deadline if deadline > now else math.inf


def read_sequence(folder: Path) -> SequenceRecord:
    journal = read_entries(folder)
    if journal[0].kind != "sequence":
        raise InputError(f"{folder}: holds a single run, not a sequence. Choose another folder.")
    return SequenceRecord(journal)


@contextmanager
def conducting(
    folder: Path, header: Entry | None, conditions: Conditions, oversight: Oversight
) -> Iterator[Conductor]:
    """With a header the sequence is new; without, the one in `folder` goes on."""
    if header is None and (record := read_sequence(folder)).status == "complete":
        conductor = Conductor(folder, record, conditions, oversight, SimulatedClock(record.last_time))
        yield conductor
        current = outputs_are_current(folder, record.status)
        conductor.result = (summarise if current else write_summary)(record, folder, conductor.results)
        return
    with ExitStack() as stack, stopping_on_signals() as guard:
        stack.enter_context(folders.fresh(folder, "") if header else folders.held(folder))
        record = SequenceRecord([header]) if header else read_sequence(folder)
        now = 0.0
        if not header:
            last = summarise(record, folder).bench_seconds
            now = running.time_after_gap(record.header["started"], 0.0, last, conditions.sim)
        clock: Clock = SimulatedClock(now, conditions.speed or math.inf)
        access = None
        if conditions.bench and not conditions.sim:
            access = stack.enter_context(reach_real(conditions.bench, conditions.bench.entries, now))
            clock = access.clock
        record.log = stack.enter_context(
            closing(Journal.create(folder, header) if header else Journal(folder))
        )
        stack.enter_context(folders.logging_to(folder, conditions.simulated))
        stack.enter_context(staying_awake(not conditions.simulated))
        if not header:
            log.info("Resumed. It was %s.", record.error or "killed, or the computer lost power")
            record.add(Entry("resume", now, {}))
        conductor = Conductor(folder, record, conditions, oversight, clock, access)
        failure = None
        try:
            try:
                conductor.sleep_until(record.header["start"])
                yield conductor
            finally:
                guard.hold()
        except BaseException as error:
            failure = error
        _close(conductor, record, folder, failure, oversight)


def _close(
    conductor: Conductor,
    record: SequenceRecord,
    folder: Path,
    failure: BaseException | None,
    oversight: Oversight,
) -> None:
    status: str
    status, cause = running.outcome_of(failure)
    failed = [name for name, outcome in record.outcomes.items() if outcome["error"]]
    if isinstance(failure, OutOfTime):
        status, failure = "stopped", None
    elif failed and not failure and record.header["planned"] is not None:
        status, cause = "failed", f"Runs that failed: {', '.join(failed)}."
        failure = MeasurementError(cause)
    log.info("The sequence is %s%s", status, f": {cause}" if cause else ".")
    result = None
    with suppress(NullpointError) if failure else ExitStack():
        record.add(Entry("end", conductor.clock.now(), {"status": status, "error": cause}))
        result = conductor.result = write_summary(record, folder, conductor.results)
    lines: Sequence[str] = [cause or "", f"Verdict: {result.verdict}." if result and result.verdict else ""]
    title = (
        "a person is needed" if isinstance(failure, PersonNeeded) else f"{record.header['title']} is {status}"
    )
    oversight.notifier.send(title, "\n".join([*filter(None, lines), f"Results are in {folder.resolve()}"]))
    if isinstance(failure, NullpointError | Stopped):
        failure.result = result
    if failure:
        raise failure
