"""run, resume, report and sequence: each works on a single run and on a sequence alike."""

import dataclasses
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, time
from pathlib import Path
from typing import Any, overload

from nullpoint.errors import InputError, NullpointError, PersonNeeded
from nullpoint.lab.bench.file import BenchFile
from nullpoint.lab.bench.instruments import sources_off
from nullpoint.lab.run import folders, running
from nullpoint.lab.run.about import parse_about
from nullpoint.lab.run.consent import before_starting
from nullpoint.lab.run.forecast import forecast
from nullpoint.lab.run.job import (
    Job,
    check_flags,
    check_speed,
    choose_seed,
    make_job,
    stored_bench,
    todays_bench,
)
from nullpoint.lab.run.notifying import Notifier, staying_awake
from nullpoint.lab.run.outputs import evaluate, write_outputs
from nullpoint.lab.run.progress import Progress
from nullpoint.lab.run.saying import say
from nullpoint.lab.run.session import Oversight
from nullpoint.lab.run.settings import Values
from nullpoint.lab.run.signals import Stopped
from nullpoint.lab.sequence.conductor import conducting, read_sequence
from nullpoint.lab.sequence.file import SequenceFile
from nullpoint.lab.sequence.plan import make_plan
from nullpoint.lab.sequence.script import Night
from nullpoint.lab.sequence.summary import summarise, write_summary
from nullpoint.lab.sequence.tasks import Conditions, new_header
from nullpoint.lab.sequence.verdicts import parse_typed_limits, require_nominals
from nullpoint.records.journal import FILE_NAME, Entry, read_entries
from nullpoint.records.result import Result
from nullpoint.records.run_record import RunRecord
from nullpoint.records.sequence_record import SequenceRecord
from nullpoint.records.sequence_result import SequenceResult
from nullpoint.sim_backends.faults import parse_rates
from nullpoint.units import counted, format_duration

Watcher = Callable[[Progress], None]


@overload
def run(what: Path, /, **options: Any) -> SequenceResult: ...
@overload
def run(what: str, /, **options: Any) -> Result: ...
def run(  # type: ignore[misc]
    what: str | Path,
    /,
    *,
    bench: str | Path | None = None,
    sim: bool = False,
    settings: Values | None = None,
    sim_settings: Values | None = None,
    seed: int | None = None,
    speed: float | None = None,
    faults: Values | None = None,
    out: str | Path | None = None,
    unattended: bool = False,
    notify: Sequence[str] = (),
    progress: Watcher | None = None,
    strict: bool = False,
    about: Values | None = None,
    limits: Mapping[str, Values] | None = None,
) -> Result | SequenceResult:
    """Run a procedure or a sequence file: on the bench that a file describes, on a simulated one, or both.

    A setting is text with its unit ("2295 MHz") or a number in SI units. The folder is `out`, or else a new
    one under runs/; but a single simulated run gets a folder only with `out`. With `strict`, a run that would
    rest on a fact or a limit that nobody stated is refused before an instrument is touched. `about` says
    what is measured and for whom: item, serial, customer, operator, temperature, humidity and note. `limits` are
    those of a sequence's step, for a single run.
    """
    if isinstance(what, Path) or what.lower().endswith(".toml") or Path(what).is_file():
        if limits:
            raise InputError(f"{what}: a sequence has its limits in its steps.")
        file = SequenceFile.read(Path(what))
        conditions = _conditions(bench, sim, sim_settings, seed, speed, faults, strict, about)
        oversight = Oversight(progress, unattended, notifier=Notifier.of(notify, conditions.simulated))
        return _begin_sequence(file, conditions, settings or {}, sim_settings or {}, out, oversight)
    job = make_job(what, bench, sim, settings, sim_settings, seed, speed, faults)
    job = dataclasses.replace(job, about=parse_about(about), limits=parse_typed_limits(limits, job.procedure))
    simulated = sim or job.bench.simulated
    oversight = Oversight(progress, unattended, notifier=Notifier.of(notify, simulated))
    strict = _is_strict(strict, job.bench)
    if unattended or strict or limits or not sim:
        outlook = forecast(job)
        require_nominals(job.limits, outlook.quantities)
        if unattended:
            outlook.require_no_person(what, opening=True)
        before_starting(
            [(what, outlook.assumptions)], strict=strict, real=not simulated, unattended=unattended
        )
        job = dataclasses.replace(job, timeline=outlook.timeline)
    elif progress or speed:
        with suppress(InputError):  # the run itself will say so, if its own bench gives cause
            job = dataclasses.replace(job, timeline=forecast(job).timeline)
    if sim and out is None:
        record = RunRecord(Entry("run", 0.0, job.header()))
        return _watched(
            lambda: running.perform(job, record, None, 0.0, oversight), what, simulated, oversight
        )
    return _watched(lambda: running.begin(job, out, 0.0, oversight), what, simulated, oversight)


def resume(
    folder: str | Path,
    *,
    bench: str | Path | None = None,
    yes: bool = False,
    speed: float | None = None,
    unattended: bool = False,
    notify: Sequence[str] = (),
    progress: Watcher | None = None,
    strict: bool = False,
) -> Result | SequenceResult:
    """Go on with a stopped, failed or killed run or sequence. A finished one is left as it is.

    `bench` names the bench file if that has moved. `yes` vouches that the connections are as they were.
    """
    folder = Path(folder)
    journal = read_entries(folder)
    header = journal[0].data
    notifier = Notifier.of(notify, header["simulated"])
    oversight = Oversight(
        progress, unattended or header.get("unattended", False), confirmed=yes, notifier=notifier
    )
    if journal[0].kind == "sequence":
        with _safe_if_refused(folder, header):
            return _resume_sequence(folder, SequenceRecord(journal), bench, speed, oversight, strict)
    record = RunRecord.of(journal, folder)
    if record.status == "complete":
        if strict:
            evaluate(record).assumptions.require_none(header["procedure"])
        return running.finished(record, folder)
    job = Job.from_header(header)
    with _safe_if_refused(folder, header):
        job = job.moved_to(todays_bench(job.bench, bench, bool(job.simulated)), job.simulated)
        job = running.at_speed(job, check_speed(speed))
        if _is_strict(strict, job.bench):
            forecast(job).assumptions.require_none(job.procedure.name)
        if unattended:
            forecast(job).require_no_person(job.procedure.name, opening=True)
    return _watched(
        lambda: running.go_on(folder, job, oversight), job.procedure.name, record.simulated, oversight
    )


def report(folder: str | Path, *, covariance: bool = False) -> Result | SequenceResult:
    """Rewrite the outputs of a run or a sequence from its journal, finished or not.

    With `covariance`, each swept quantity also gets a file of its covariance matrix.
    """
    folder = Path(folder)
    journal = read_entries(folder)
    if journal[0].kind != "sequence":
        return write_outputs(RunRecord.of(journal, folder), folder, covariance=covariance)
    record = SequenceRecord(journal)
    runs = [folder / item.data["folder"] for item in record.runs]
    results = {
        run.name: write_outputs(RunRecord.read(run), run, covariance=covariance)
        for run in runs
        if (run / FILE_NAME).exists()
    }
    return write_summary(record, folder, results)


@contextmanager
def sequence(
    out: str | Path,
    *,
    bench: str | Path | None = None,
    sim: bool = False,
    seed: int | None = None,
    speed: float | None = None,
    faults: Values | None = None,
    start_at: str | time | datetime | None = None,
    stop_by: str | time | datetime | None = None,
    unattended: bool = False,
    yes: bool = False,
    notify: Sequence[str] = (),
    progress: Watcher | None = None,
    strict: bool = False,
    about: Values | None = None,
) -> Iterator[Night]:
    """A sequence written in Python. To resume it, run the script again: finished runs are not repeated.

    At `stop_by` the block is left, without an error.
    """
    folder, header = Path(out), None
    if (folder / FILE_NAME).exists():
        stored = read_sequence(folder).header
        options = stored["options"]
        conditions = _conditions(
            bench, sim, None, options["seed"] if seed is None and sim else seed, speed, faults, strict, about
        )
        same = (conditions.sim, conditions.simulated, conditions.seed) == (
            options["sim"],
            stored["simulated"],
            options["seed"],
        )
        if stored["planned"] is not None or not same:
            raise InputError(
                f"{folder}: holds another sequence, or this one on another bench. Choose a new folder."
            )
    else:
        conditions = _conditions(bench, sim, None, seed, speed, faults, strict, about)
        header = new_header(conditions, folder.name, start_at, stop_by, planned=None, script=str(sys.argv[0]))
    oversight = Oversight(
        progress, unattended, confirmed=yes, notifier=Notifier.of(notify, conditions.simulated)
    )
    with conducting(folder, header, conditions, oversight) as conductor:
        yield Night(conductor)


def _conditions(
    bench: str | Path | None,
    sim: bool,
    sim_settings: Values | None,
    seed: int | None,
    speed: float | None,
    faults: Values | None,
    strict: bool,
    about: Values | None,
) -> Conditions:
    check_flags(bench, sim, sim_settings, seed, speed, faults)
    check_speed(speed)
    file = BenchFile.read(bench) if bench else None
    return Conditions(
        file,
        sim,
        choose_seed(seed) if sim else None,
        speed,
        parse_rates(faults or {}),
        _is_strict(strict, file),
        parse_about(about),
    )


def _is_strict(flag: bool, bench: BenchFile | None) -> bool:
    return flag or bool(bench and bench.top.strict)


def _begin_sequence(
    file: SequenceFile,
    conditions: Conditions,
    settings: Values,
    sim_settings: Values,
    out: str | Path | None,
    oversight: Oversight,
) -> SequenceResult:
    name, top = Path(file.where).stem, file.top
    plan = make_plan(file, conditions, settings, sim_settings)
    header = new_header(
        conditions,
        top.title or name,
        top.start_at,
        top.stop_by,
        planned=plan.runs,
        forecast=plan.seconds(),
        unattended=oversight.unattended,
        file={
            "where": file.where,
            "folder": str(file.folder),
            "tables": file.tables,
            "settings": dict(settings),
            "sim_settings": dict(sim_settings),
        },
    )
    if oversight.unattended:
        plan.require_no_person(file.where, starts_now=not header.data["start"])
    before_starting(
        plan.assumptions(),
        strict=conditions.strict,
        real=not conditions.simulated,
        unattended=oversight.unattended,
    )
    if not conditions.sim:
        say(f"{counted(plan.runs, 'run')}, which should take about {format_duration(sum(plan.seconds()))}.")
    with conducting(Path(out or folders.default_folder(name)), header, conditions, oversight) as conductor:
        plan.carry_out(conductor)
    return conductor.result


def _resume_sequence(
    folder: Path,
    record: SequenceRecord,
    bench: str | Path | None,
    speed: float | None,
    oversight: Oversight,
    strict: bool,
) -> SequenceResult:
    header, options = record.header, record.header["options"]
    if "file" not in header:
        if record.status == "complete":
            return summarise(record, folder)
        raise InputError(
            f"{folder}: a script made this sequence. To resume it, run {header['script']} again."
        )
    file = None
    if "bench" in header:
        file = todays_bench(stored_bench(header), bench, options["sim"])
    conditions = Conditions(
        file,
        options["sim"],
        options["seed"],
        speed if options["sim"] else None,
        options["faults"],
        _is_strict(strict, file),
        options.get("about", {}),
    )
    stored = header["file"]
    steps = SequenceFile.of(stored["tables"], stored["where"], Path(stored["folder"]))
    plan = make_plan(steps, conditions, stored["settings"], stored["sim_settings"])
    before_starting(plan.assumptions(), strict=conditions.strict, real=False, unattended=True)
    with conducting(folder, None, conditions, oversight) as conductor:
        plan.carry_out(conductor)
    return conductor.result


@contextmanager
def _safe_if_refused(folder: Path, header: Values) -> Iterator[None]:
    """A killed run may have left an output on. That is put right even if the run may not go on."""
    try:
        yield
    except InputError:
        dry_run = header.get("simulation") or header.get("options", {}).get("sim")
        if "bench" in header and not dry_run and not folders.is_live(folder):
            try:
                sources_off(stored_bench(header))
            except NullpointError as error:
                say(f"An output MAY STILL BE ON: {error}")
        raise


def _watched(work: Callable[[], Result], name: str, simulated: bool, oversight: Oversight) -> Result:
    try:
        with staying_awake(not simulated):
            result = work()
    except (Exception, Stopped) as error:
        title = "a person is needed" if isinstance(error, PersonNeeded) else f"{name} has stopped"
        with suppress(KeyboardInterrupt):
            oversight.notifier.send(
                title, str(error) if isinstance(error, NullpointError | Stopped) else repr(error)
            )
        raise
    oversight.notifier.send(f"{name} is complete", str(result))
    return result
