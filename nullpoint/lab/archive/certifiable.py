"""The stored runs that a certificate is to state, and what bars them from one."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path
from typing import Any

from nullpoint.errors import InputError, excerpt, suggestion
from nullpoint.lab.archive.loading import FILE_NAME, load
from nullpoint.lab.run.about import parse_about
from nullpoint.lab.sequence.verdicts import Limits, parse_typed_limits, require_nominals
from nullpoint.procedures.base import PROCEDURES
from nullpoint.records.quantity import is_nominal
from nullpoint.records.result import Result
from nullpoint.reports.particulars import particulars

MAX_VALUES = 10_000
MAX_PROBLEMS = 12
_EXAMPLES = {
    "item": 'item="maker and model"',
    "serial": "serial=...",
    "customer": 'customer="name and address"',
    "temperature": "temperature=23degC",
}
# A customer's address may be put right quietly. These are evidence.
_EVIDENCE = ("serial", "operator", "temperature", "humidity")
_OF_NO_CONCERN = ("These settings were given, but nothing", "has no simulated bench")
"""Warnings that say nothing of the item or its results."""


@dataclass(frozen=True)
class Run:
    result: Result
    limits: Limits
    remarks: list[str]


def runs_for(
    folders: Sequence[Path], about: Mapping[str, Any] | None, limits: Mapping[str, Mapping[str, Any]] | None
) -> list[Run]:
    """`about` and `limits` are laid over what the runs recorded."""
    if not folders:
        raise InputError("Name the folder of at least one run.")
    said = parse_about(about, reducing=True)
    stored = [run for folder in folders for run in _stored(folder)]
    _refuse([problem for run in stored for problem in _unfit(run.result)])
    _refuse(list(_unlike([run.result for run in stored], said)))
    if "date" in said and all(run.result.bench_seconds is not None for run in stored):
        raise InputError("--about: date is for readings that were reduced. A run knows its own dates.")
    # The runs are on one item, so what one says of it holds for all.
    shared = {
        key: text
        for key in ("item", "serial", "customer")
        for run in stored
        if (text := run.result.about.get(key))
    }
    anonymous = [run.result for run in stored if not run.result.about.get("serial")]
    if anonymous and "serial" not in said:
        shared.pop("serial", None)
    runs = [_amended(run, shared, said) for run in stored]
    _refuse([problem for run in runs for problem in _missing(run.result)])
    return _with_limits(runs, limits or {})


def _refuse(problems: list[str]) -> None:
    if problems:
        more = [f"And {len(problems) - MAX_PROBLEMS} more."] if len(problems) > MAX_PROBLEMS else []
        raise InputError("\n".join([*problems[:MAX_PROBLEMS], *more]))


def _stored(folder: Path) -> list[Run]:
    found = load(folder)
    if isinstance(found, Result):
        return [Run(found, found.details.get("conformity", {}).get("limits", {}), [])]
    if found.status != "complete" or not found.steps:
        state = found.status if found.steps else "without a run"
        raise InputError(
            f"{folder}: this sequence is {state}. Finish it with `nullpoint resume`, or name the runs to be certified."
        )
    # A run's own result is the newer one if it has been worked out again since the sequence ended.
    return [
        Run(_stored(own.parent)[0].result if own.exists() else step.result, step.limits, [])
        for step in found.steps
        for own in [Path(found.folder or "", step.folder, FILE_NAME)]
    ]


def _unfit(result: Result) -> Iterator[str]:
    where = result.folder
    if not _is_whole(result):
        yield f'{where}: its result is damaged. Make it again from the journal: nullpoint report "{where}"'
        return
    if result.status != "complete":
        cause = f" ({result.error})" if result.error else ""
        yield f"{where}: this run is {result.status}{cause}. Finish it with `nullpoint resume`, or measure again."
        return
    if result.procedure not in PROCEDURES:
        yield f"{where}: there is no procedure {excerpt(result.procedure)}. If it is a plug-in's, add --plugin FILE.py."
    elif undeclared := set(result.quantities) - set(PROCEDURES[result.procedure].units):
        yield f"{where}: {result.procedure} no longer gives {', '.join(undeclared)}. Run `nullpoint report` on it."
    if result.provisional:
        yield (
            f"{where}: this result is provisional. It rests on settings that nobody stated: {', '.join(result.assumed)}. "
            f'State them: nullpoint reduce {result.procedure} "{Path(where or "", "readings.csv")}" --set NAME=VALUE'
        )
    elif not result.simulated:
        yield from (f"{where}: {warning}" for warning in result.warnings if "not traceable" in warning)
    if not (result.started and result.finished):
        yield f'{where}: this result was stored without its dates. Add them: nullpoint report "{where}"'
    if all(map(is_nominal, result.quantities.values())):
        yield f"{where}: this run has no value with an uncertainty."


def _is_whole(result: Result) -> bool:
    try:
        for stamp in filter(None, (result.started, result.finished)):
            datetime.fromisoformat(stamp)
        particulars(result)
        return all(
            len(q.value) == len(q.u) == len(q.U95) == len(q.dof) == len(result[q.axis].value)
            for q in result.quantities.values()
            if q.axis
        )
    except (ValueError, TypeError, LookupError, AttributeError):
        return False


def _unlike(results: Sequence[Result], said: Mapping[str, Any]) -> Iterator[str]:
    simulated = [result for result in results if result.simulated]
    if 0 < len(simulated) < len(results):
        yield f"{simulated[0].folder}: is simulated, and cannot stand on a certificate beside real runs."
    for key in ("serial", "item", "customer"):
        folders = {text: result.folder for result in results if (text := result.about.get(key))}
        if len(folders) > 1 and (key == "serial" or key not in said):
            listed = "; ".join(f"{excerpt(text)} in {folder}" for text, folder in list(folders.items())[:3])
            remedy = (
                "A certificate is of one item." if key == "serial" else f"Say which with --about {key}=..."
            )
            yield f"The runs differ in their {key}: {listed}. {remedy}"
    seen: dict[str, Result] = {}
    for result in results:
        values = repr([result.procedure, *((q.value, q.u) for q in result.quantities.values())])
        if (first := seen.setdefault(values, result)) is not result:
            yield f"{result.folder}: is the same run as {first.folder}."
    count = sum(
        len(q.value) if q.axis else 1 for r in results for q in r.quantities.values() if not is_nominal(q)
    )
    if count > MAX_VALUES:
        yield f"These runs have {count:,} values, and the limit for one certificate is {MAX_VALUES:,}."


def _amended(run: Run, shared: Mapping[str, Any], said: Mapping[str, Any]) -> Run:
    result, recorded = run.result, run.result.about
    about = {**recorded, **shared, **{key: value for key, value in said.items() if key != "date"}}
    if "climate" in about:
        about["climate"] = {key: span for key, span in about["climate"].items() if key not in said}
    remarks = [about["note"]] if about.get("note") else []
    changed = {key: recorded[key] for key in _EVIDENCE if key in recorded and recorded[key] != about[key]}
    for label, text in particulars(dataclasses.replace(result, about=changed)):
        remarks.append(f"{label}: recorded at the time as {text}, and corrected since.")
    result = dataclasses.replace(result, about=about)
    if result.bench_seconds is None and "date" in said:
        midnight = f"{said['date']}T00:00:00"
        result = dataclasses.replace(result, started=midnight, finished=midnight)
    elif is_undated(result):
        remarks.append("The date is that on which the readings were evaluated. They were taken no later.")
    remarks += [
        warning for warning in result.warnings if not any(words in warning for words in _OF_NO_CONCERN)
    ]
    remarks += [
        f"{name} has limits, but was not measured." for name in run.limits if name not in result.quantities
    ]
    return Run(result, run.limits, remarks)


def is_undated(result: Result) -> bool:
    """Readings from a file, with only the moment at which they were reduced. A day that was stated is at midnight."""
    is_instant = result.bench_seconds is None and result.started == result.finished
    return is_instant and datetime.fromisoformat(str(result.started)).time() != time()


def _missing(result: Result) -> Iterator[str]:
    about = result.about
    missing = [key for key in ("item", "serial", "customer") if not about.get(key)]
    if not (result.simulated or about.get("temperature") or about.get("climate", {}).get("temperature")):
        missing.append("temperature")
    if missing:
        flags = " ".join(f"--about {_EXAMPLES[key]}" for key in missing)
        yield f"{result.folder}: a certificate needs the {', '.join(missing)}, which this run did not record. Add {flags}"


def _with_limits(runs: list[Run], given: Mapping[str, Mapping[str, Any]]) -> list[Run]:
    known = {
        name for run in runs for name, quantity in run.result.quantities.items() if not is_nominal(quantity)
    }
    for name in given:
        if name not in known:
            raise InputError(f"limits: no run has measured {excerpt(name)}. {suggestion(name, known)}")
    limited = []
    for run in runs:
        own = {name: bounds for name, bounds in given.items() if name in run.result.quantities}
        limits = dict(run.limits)
        for name, bounds in parse_typed_limits(own, PROCEDURES[run.result.procedure]).items():
            # The rule was agreed before the measurement, so it outlasts a change of the limits.
            limits[name] = {key: rule for key, rule in limits.get(name, {}).items() if key == "rule"} | bounds
        require_nominals(limits, run.result.quantities)
        limited.append(dataclasses.replace(run, limits=limits))
    return limited
