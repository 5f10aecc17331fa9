"""Connects to a bench, and says what is wrong. It turns nothing on."""

import dataclasses
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.trial_link import TrialLink
from nullpoint.errors import Garbled, InputError, NullpointError, Silent
from nullpoint.lab.bench import exercising
from nullpoint.lab.bench.file import BenchFile, Entry
from nullpoint.lab.bench.instruments import Bench
from nullpoint.lab.bench.transcript import transcript_of
from nullpoint.lab.run.access import Access, reach_real
from nullpoint.lab.run.job import Job
from nullpoint.lab.run.session import Session
from nullpoint.lab.run.settings import parse_settings
from nullpoint.procedures.base import PROCEDURES, AnyProcedure
from nullpoint.records.files import to_json, write_text
from nullpoint.records.journal import Entry as JournalEntry
from nullpoint.records.result import FORMAT
from nullpoint.records.run_record import RunRecord
from nullpoint.units import counted


@dataclass(frozen=True)
class Contact:
    driver: str
    address: str | None
    identity: str | None
    problem: str | None
    notes: list[str]
    exercises: list[exercising.Trial] = field(default_factory=list)


@dataclass(frozen=True)
class Checkup:
    simulated: bool
    instruments: dict[str, Contact]
    procedures: dict[str, str | None]
    """Why each cannot run on this bench, or None if it can."""

    @property
    def ok(self) -> bool:
        return not any(contact.problem for contact in self.instruments.values())

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, "ok": self.ok, **dataclasses.asdict(self)}


def check(bench: str | Path, *, exercise: bool = False, out: str | Path | None = None) -> Checkup:
    """Identify each instrument, read its error queue, and see which procedures the bench can run.

    With `exercise`, every output is turned off, and each driver's commands are tried. `out` is a new file for
    the transcript.
    """
    if out is not None and not exercise:
        raise InputError("--out writes the transcript of an exercise: add --exercise.")
    if out is not None and Path(out).exists():
        raise InputError(f"{out}: exists already. Choose another name with --out.")
    file = BenchFile.read(bench)
    file.load_users_classes(file.entries)
    file.require_known_roles()
    with reach_real(file, file.entries) as access:
        contacts = {role: _contact(entry, file, access) for role, entry in file.entries.items()}
        if exercise:
            contacts |= _exercised(file, access, contacts)
        verdicts = {
            name: _obstacle(method, file, access, contacts) for name, method in PROCEDURES.all().items()
        }
    checkup = Checkup(file.simulated, contacts, verdicts)
    if out is not None:
        found = checkup.to_dict()["instruments"]
        write_text(
            Path(out), to_json(transcript_of(file.entries, found, access.tape.exchanges, file.simulated))
        )
    return checkup


def _exercised(file: BenchFile, access: Access, contacts: dict[str, Contact]) -> dict[str, Contact]:
    entries = {
        role: entry for role, entry in file.entries.items() if entry.connection and not contacts[role].problem
    }
    bench = Bench(
        entries, access, access.clock, access.operator, lambda _: None, {}, file.folder, link_type=TrialLink
    )
    devices = {role: item for role, item in bench.instruments.items() if isinstance(item, BusDriver)}
    trials: dict[str, list[exercising.Trial]] = {}
    with closing(bench):
        try:
            for role in sorted(
                devices, key=lambda role: not devices[role].is_source
            ):  # every output goes off first
                bench.identify(role)
                trials[role] = exercising.start(devices[role])
            for role, device in devices.items():
                trials[role] += exercising.exercise(device)
        finally:
            unsafe = bench.make_safe()
    found = {}
    for role, tried in trials.items():
        failures = [trial for trial in tried if trial.outcome == "failed"]
        problems = [text for text in unsafe if f" of {role} " in text]
        problems += [f"{counted(len(failures), 'command')} of its driver failed."] if failures else []
        found[role] = dataclasses.replace(contacts[role], problem=" ".join(problems) or None, exercises=tried)
    return found


def _contact(entry: Entry, file: BenchFile, access: Access) -> Contact:
    entries = {name: file.entries[name] for name in entry.helpers().values()} | {entry.role: entry}
    problem: NullpointError | None = None
    with closing(
        Bench(entries, access, access.clock, access.operator, lambda _: None, {}, file.folder)
    ) as bench:
        instrument = bench.instruments[entry.role]
        if isinstance(instrument, BusDriver):
            instrument.link.attempts = 2
        try:
            bench.identify(entry.role)
        except NullpointError as error:
            problem = error
        notes = [] if problem else bench.cautions(date.today(), [entry.role])
    if isinstance(instrument, BusDriver) and not problem:
        notes += [f"Its error queue held {text}." for text in instrument.link.old_errors]
        if instrument.dialect.identity_query is None:
            notes.append("It only listens, so nothing shows that it is there.")
    notes += ["A person works it."] * instrument.by_hand
    text = str(problem or "")
    connection = entry.connection
    on_a_stream = connection and (connection.serial or connection.address.upper().endswith("SOCKET"))
    if (
        connection
        and on_a_stream
        and isinstance(problem, Silent | Garbled)
        and not connection.read_termination
    ):
        # A carriage return is the one other terminator in use, so it is worth a try.
        ends = {"read_termination": "\r", "write_termination": "\r"}
        retry = dataclasses.replace(entry, connection=connection.model_copy(update=ends))
        if not _contact(retry, file, access).problem:
            text = 'It answers with another terminator: set read_termination and write_termination to "CR".'
    address = connection.address if connection else None
    return Contact(entry.particulars.driver, address, instrument.identity or None, text or None, notes)


def _obstacle(
    procedure: AnyProcedure, file: BenchFile, access: Access, contacts: dict[str, Contact]
) -> str | None:
    try:
        settings = parse_settings(procedure, file.settings_for(procedure))
        there = {*file.entries, *procedure.roles_left_out(settings)}
    except InputError:
        there = set(file.entries)
    if missing := [
        name for name, (_, role) in procedure.roles().items() if not (name in there or role.optional)
    ]:
        return f"the bench has no {', '.join(missing)}"
    try:
        job = Job.of(procedure, parse_settings(procedure, file.settings_for(procedure)), file, None)
        Session(job, RunRecord(JournalEntry("run", 0.0, {})), access)
    except InputError as error:
        return str(error)
    failing = [role for role in job.entries if role in contacts and contacts[role].problem]
    return f"{', '.join(failing)} failed" if failing else None
