"""From a sequence's journals to its result, and to the files beside it."""

from pathlib import Path

import nullpoint
from nullpoint.lab.archive import corrections
from nullpoint.lab.run.outputs import evaluate
from nullpoint.lab.sequence.verdicts import judge
from nullpoint.records.files import to_csv, to_json, write_output
from nullpoint.records.journal import FILE_NAME, Entry
from nullpoint.records.result import Result
from nullpoint.records.run_record import RunRecord
from nullpoint.records.sequence_record import SequenceRecord
from nullpoint.records.sequence_result import SequenceResult, StepResult


def summarise(record: SequenceRecord, folder: Path, known: dict[str, Result] | None = None) -> SequenceResult:
    """`known` holds complete results by folder, to spare reading them again. Those read are added to it."""
    known = {} if known is None else known
    steps, warnings = [], []
    for item in record.runs:
        name = item.data["folder"]
        if (folder / name / FILE_NAME).exists():
            result = known.get(name) or evaluate(RunRecord.read(folder / name), folder / name)[0]
            if result.status == "complete":
                known[name] = result
            steps.append(_step(item, result))
            warnings += [f"{name}: {text}" for text in filter(None, [result.error, *result.warnings])]
        elif outcome := record.outcomes.get(name):
            warnings.append(f"{name}: {outcome['error'] or 'its folder is missing'}")
    if record.resumptions:
        warnings.append(f"The sequence was interrupted and resumed: {record.resumptions} times.")
    header = record.header
    ends = (step.start + (step.result.bench_seconds or 0) for step in steps)
    return SequenceResult(
        title=header["title"],
        status=record.status,
        simulated=header["simulated"] or any(step.result.simulated for step in steps),
        started=header["started"],
        bench_seconds=max([record.last_time, *ends]),
        steps=steps,
        planned=header["planned"],
        warnings=warnings,
        seed=header["options"]["seed"],
        error=record.error,
        folder=folder,
    )


def _step(item: Entry, result: Result) -> StepResult:
    data = item.data
    verdict, reason = judge(result, data["limits"])
    return StepResult(
        data["step"],
        data["name"],
        data["folder"],
        data["swept"],
        item.time,
        data["limits"],
        verdict,
        reason,
        result,
    )


def write_summary(
    record: SequenceRecord, folder: Path, known: dict[str, Result] | None = None
) -> SequenceResult:
    from nullpoint.reports import sequence_page

    result = summarise(record, folder, known)
    if record.header.get("version") != nullpoint.__version__:  # else it would be read back after every run
        corrections.keep_if_a_step_changed(result, folder)
    result.warnings.extend(write_output(folder / "summary.csv", to_csv(*sequence_page.table(result))))
    result.warnings.extend(write_output(folder / "summary.html", sequence_page.render(result)))
    result.warnings.extend(write_output(folder / "result.json", to_json(result.to_dict())))
    return result
