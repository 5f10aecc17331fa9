"""Runs a procedure, or each run of a sequence, again against the traffic that it recorded."""

import dataclasses
import itertools
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import nullpoint
from nullpoint import errors
from nullpoint.clock import SimulatedClock
from nullpoint.drivers.transport.visa_port import VisaPort
from nullpoint.errors import InputError, MeasurementError, NullpointError, excerpt, suggestion
from nullpoint.lab.run.access import Access
from nullpoint.lab.run.console import ConsoleOperator
from nullpoint.lab.run.job import Job
from nullpoint.lab.run.outputs import evaluate
from nullpoint.lab.run.session import Session
from nullpoint.lab.run.settings import Values, settings_for_a_run, stored_settings
from nullpoint.lab.sequence.summary import summarise
from nullpoint.procedures.base import PROCEDURES
from nullpoint.records.journal import FILE_NAME, Entry, read_entries, read_traffic
from nullpoint.records.result import Result
from nullpoint.records.run_record import Row, RunRecord
from nullpoint.records.sequence_record import SequenceRecord
from nullpoint.records.sequence_result import SequenceResult
from nullpoint.records.tape import CLOSING, Tape

T = TypeVar("T")


class _Halt(BaseException):
    """Passes through every retry. With a message, the run has left its record; without, the record has ended."""


class Playback(Tape):
    """Answers from the record. The action that would touch the bench is never called."""

    def __init__(self, recorded: Iterator[list[Any]], counter: Iterator[int]) -> None:
        super().__init__()
        self._recorded = recorded
        self._counter = counter

    def exchange(self, who: str, what: str, sent: Any, action: Callable[..., T], *arguments: Any) -> T:
        was = self.expect(json.loads(json.dumps([who, what, sent])))
        if len(was) > 4:
            kind = getattr(errors, was[4], None)
            raise (kind if isinstance(kind, type) and issubclass(kind, NullpointError) else MeasurementError)(
                was[3]
            )
        received: T = was[3]
        return received

    def cut(self, kind: str) -> list[Any]:
        self.expect(["journal", kind, None])
        return []

    def expect(self, now: list[Any]) -> list[Any]:
        was = next(self._recorded, CLOSING)
        number = next(self._counter)
        if was[:3] == now:
            return was
        if was == CLOSING:
            raise _Halt
        raise _Halt(f"Exchange {number} differs. Recorded: {_described(was)}. Now: {_described(now)}.")


def _described(exchange: list[Any]) -> str:
    who, what, sent = exchange[:3]
    return f"{who} {what}" + ("" if sent is None else f" {excerpt(sent, 100)}")


def replay(folder: str | Path, *, settings: Values | None = None) -> Result | SequenceResult:
    """Give the result of a run or a sequence afresh from its traffic, or name the first exchange that differs.

    No instrument is touched and no file is written. `settings` are laid over the run's own; in a sequence, over those
    of every run whose procedure has them.
    """
    folder = Path(folder)
    journal = read_entries(folder)
    if journal[0].kind == "sequence":
        return _replay_sequence(SequenceRecord(journal), folder, settings or {})
    return _replay_run(journal, folder, settings or {})


def _replay_sequence(record: SequenceRecord, folder: Path, settings: Values) -> SequenceResult:
    journals = {}
    for name in (item.data["folder"] for item in record.runs):
        # A run that failed before its first entry has no journal. One that was completed must have.
        if (folder / name / FILE_NAME).exists() or record.outcomes.get(name, {}).get("error", "") is None:
            journals[name] = read_entries(folder / name)
    if not journals:
        raise InputError(f"{folder}: this sequence has made no run, so there is no traffic to replay")
    keys = {
        name: set(PROCEDURES[journal[0].data["procedure"]].settings_type.model_fields)
        for name, journal in journals.items()
    }
    known = set().union(*keys.values())
    for key in settings:
        if key not in known:
            raise InputError(
                f"--set {key}: no run of this sequence has this setting. {suggestion(key, known)}"
            )
    results = {}
    for name, journal in journals.items():
        own = {key: value for key, value in settings.items() if key in keys[name]}
        try:
            results[name] = _replay_run(journal, folder / name, own)
        except (InputError, MeasurementError) as error:
            raise type(error)(f"{name}: {error}") from None
    return dataclasses.replace(summarise(record, folder, results), folder=None)


def _replay_run(journal: list[Entry], folder: Path, settings: Values) -> Result:
    original = RunRecord.of(journal, folder)
    if "files" in original.header:
        raise InputError(f"{folder}: these readings came from files, so there is no traffic to replay")
    header, *entries = journal
    afterwards = [entry for entry in entries if entry.kind in ("set aside", "reinstated")]
    entries = entries[: len(entries) - len(afterwards)]
    procedure = Job.from_header(header.data).procedure
    changed = settings_for_a_run(procedure, header.data["settings"] | dict(settings))
    stated = sorted(stored_settings(header.data).model_fields_set | set(settings))
    if settings:
        header = header._replace(
            data=header.data | {"settings": changed.model_dump(mode="json"), "stated": stated}
        )
    job, record = Job.from_header(header.data), RunRecord(header)
    traffic = itertools.islice(read_traffic(folder), 1, None)
    counter = itertools.count(1)
    for stretch in _stretches(entries):
        recorded = [
            [*exchanges, ["journal", kind, None, None]]
            for kind, exchanges in itertools.islice(traffic, len(stretch))
        ]
        if stretch and stretch[0].kind == "resume":
            record.add(stretch.pop(0))
            recorded.pop(0)
        with _explaining(header.data["version"], changed=bool(settings)):
            _play(job, record, stretch, Playback(itertools.chain.from_iterable(recorded), counter))
    for entry in afterwards:
        record.add(entry)
    with _explaining(header.data["version"], changed=False):
        for number, (was, now) in enumerate(itertools.zip_longest(original.rows, record.rows), 1):
            if not settings and not _same(was, now):
                raise MeasurementError(
                    f"The traffic is the same, but reading {number} differs: {was}, now {now}."
                )
    record.used |= original.used  # what was looked up in a file is played back, so its settings were not read
    return evaluate(record)[0]


@contextmanager
def _explaining(version: str, changed: bool) -> Iterator[None]:
    try:
        yield
    except MeasurementError as error:
        if version == nullpoint.__version__:
            raise
        cause = "the changed settings, or " if changed else ""
        raise MeasurementError(
            f"This run was recorded by nullpoint {version}, and the drivers and steps of {nullpoint.__version__} no "
            f"longer match its traffic. The cause is {cause}the newer version, and nothing in the run: its readings "
            f"stand, and `nullpoint report` gives its result. {error}"
        ) from None


def _same(was: Row | None, now: Row | None) -> bool:
    """A later version may have more columns, and may leave empty one that was filled with a default."""
    if was is None or now is None:
        return False
    return was.kept == now.kept and all(
        now.values.get(name) in (value, None) for name, value in was.values.items()
    )


def _stretches(entries: list[Entry]) -> list[list[Entry]]:
    starts = [0, *(index for index, entry in enumerate(entries) if entry.kind == "resume"), len(entries)]
    return [entries[first:last] for first, last in itertools.pairwise(starts)]


def _play(job: Job, record: RunRecord, stretch: list[Entry], tape: Playback) -> None:
    ending = stretch[-1] if stretch and stretch[-1].kind == "end" else None
    opened = next((entry.data for entry in stretch if entry.kind == "bench"), {})
    access = Access(
        SimulatedClock(),
        ConsoleOperator(),
        lambda _, c, framing: VisaPort(c.address, None, framing),
        tape=tape,
    )
    try:
        with suppress(NullpointError):  # a failure is replayed like anything else
            session = Session(job, record, access)
            session.conduct(datetime.fromisoformat(record.header["started"]).date())
        tape.expect(CLOSING[:3])
    except _Halt as halt:
        if halt.args:
            raise MeasurementError(*halt.args) from None
        if ending and ending.data["status"] == "complete":
            raise MeasurementError("The procedure goes on past the end of the record.") from None
    record.instruments = opened or record.instruments
    record.warnings += [
        e.data["text"] for e in stretch if e.kind == "warning" and e.data["text"] not in record.warnings
    ]
    if ending:
        record.add(ending)
