"""From a journal to its result, and to the files beside it."""

import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from nullpoint.errors import MeasurementError
from nullpoint.lab.archive import corrections
from nullpoint.lab.run.assumed import Assumptions
from nullpoint.lab.run.job import stored_settings
from nullpoint.lab.run.provenance import provenance_of
from nullpoint.models import watched
from nullpoint.procedures.base import PROCEDURES, Findings
from nullpoint.records.files import to_csv, to_json, write_output
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import Remark, Result, plain, spans
from nullpoint.records.run_record import RunRecord
from nullpoint.reports import tables
from nullpoint.uncertainty.conclusion import Provenance, conclude
from nullpoint.uncertainty.influence import instruments_named
from nullpoint.units import format_duration


class Evaluation(NamedTuple):
    result: Result
    findings: Findings
    assumptions: Assumptions


def evaluate(record: RunRecord, folder: Path | None = None, known: Findings | None = None) -> Evaluation:
    """`known` spares analysing the readings again."""
    header = record.header
    procedure = PROCEDURES[header["procedure"]]
    settings = stored_settings(header)
    analysing, analysed = watched(settings)
    status, error = record.status, record.error
    findings = known or Findings({}, {}, [])
    if not known and (kept := record.kept):
        try:
            findings = procedure.analyse(
                [procedure.reading_type.model_validate(row) for row in kept], analysing
            )
        except MeasurementError as refusal:
            if status == "complete":  # before that, there are simply too few readings yet
                status, error = "failed", str(refusal)
    undeclared = {
        name: q.unit for name, q in findings.quantities.items() if procedure.units.get(name) != q.unit
    }
    if status == "complete" and not findings.quantities:
        status, error = (
            "failed",
            "It gave no result. Only readings that are taken within `self.blocks` are kept.",
        )
    elif undeclared:
        findings = Findings({}, {}, [])
        status, error = "failed", f"It gave {undeclared}, which its `units` do not declare."
    assumptions = Assumptions.of(record, settings, analysed, findings.quantities)
    provenance = provenance_of(record, settings, assumptions.names)
    remarks = [
        *_guesses(provenance, findings, record.simulated),
        *assumptions.remarks(procedure.name, record.simulated),
    ]
    # In place, because the exhibits and the exports look the quantities up when they are made.
    findings.quantities.update(conclude(findings.quantities, provenance))
    simulation = header.get("simulation")
    result = Result(
        procedure=procedure.name,
        status=status,
        simulated=record.simulated,
        bench_seconds=None if "files" in header else record.last_time - record.start,
        quantities={
            name: dataclasses.replace(quantity, truth=_truth(name, findings.quantities, record.truth))
            for name, quantity in findings.quantities.items()
        },
        details=plain(findings.details) | _columns_used(header),
        warnings=[*findings.warnings, *record.warnings, *_history(record), *remarks],
        settings=header["settings"],
        instruments=record.instruments,
        simulation=simulation
        and {key: simulation[key] for key in ("seed", "settings", "faults", "actual") if key in simulation},
        operator_actions=len(record.requests),
        person_needed=spans(
            {"start": time, "end": time, "actions": 1, "first": text} for time, text in record.requests
        ),
        highest_levels=record.highest,
        interruptions=record.interruptions,
        error=error,
        folder=folder,
        assumed=assumptions.names,
    )
    if folder:
        result.warnings.extend(corrections.notes(result, folder))
    return Evaluation(result, findings, assumptions)


def _columns_used(header: Mapping[str, Any]) -> dict[str, list[str]]:
    used = [f"{file['name']}: {file['used']}" for file in header.get("files", ()) if file.get("used")]
    return {"read_from": used} if used else {}


def _guesses(provenance: Provenance, findings: Findings, simulated: bool) -> list[str]:
    roles = (
        [] if simulated else sorted(instruments_named(findings.quantities.values()) & set(provenance.guessed))
    )
    return [
        Remark(
            f"The budget takes a typical {provenance.guessed[role]} for {role}. Give yours, from its data sheet or "
            f"its certificate, under [instruments.{role}] in the bench file."
        )
        for role in roles
    ]


def _truth(name: str, quantities: dict[str, Quantity], truth: dict[str, Any]) -> Any:
    """A sweep's truth is put on the result's own axis."""
    axis = quantities[name].axis
    if name not in truth or axis == name:
        return None
    if axis is None:
        return truth[name]
    if truth[axis][: len(quantities[axis].value)] == quantities[axis].value:
        return truth[name][: len(quantities[axis].value)]
    import numpy as np

    order = np.argsort(truth[axis])
    return np.interp(
        quantities[axis].value, np.array(truth[axis])[order], np.array(truth[name])[order]
    ).tolist()


def _history(record: RunRecord) -> list[str]:
    notes = []
    if record.status != "complete":
        notes.append(f"The run is not finished: this rests on {record.kept_count} readings.")
    for gap in record.interruptions:
        notes.append(
            f"The run was interrupted after {format_duration(gap['time'])} ({gap['cause'].rstrip('.')}), and "
            f"resumed. Readings set aside with the broken block: {gap['readings_not_kept']}."
        )
    if record.incidents:
        notes.append(
            f"Faults met with another try: {len(record.incidents)}. The first: {record.incidents[0]}"
        )
    return notes


def write_outputs(record: RunRecord, folder: Path, page: bool = True, covariance: bool = False) -> Result:
    result, findings, _ = evaluate(record, folder)
    exports = {
        name: tables.marked(name, text, result) for name, text in findings.exports(record.simulated).items()
    }
    exports |= tables.covariance_files(result) if covariance else {}
    if any(quantity.budget for quantity in result.quantities.values()):
        exports["budget.csv"] = tables.budget_csv(result)
    if corrections.keep_if_changed(result, folder):
        result.warnings.extend(corrections.notes(result, folder)[-1:])
    warnings = result.warnings
    warnings += write_output(
        folder / "readings.csv", to_csv(*readings_table(record), tables.marks_of(result))
    )
    for name, text in exports.items():
        (folder / name).parent.mkdir(exist_ok=True)
        warnings += write_output(folder / name, text)
    if page:
        from nullpoint.reports.run_page import render

        warnings += write_output(folder / "report.html", render(result, findings.exhibits(), record))
    # Last, so that a result which says "complete" vouches for the other two.
    warnings += write_output(folder / "result.json", to_json(result.to_dict()))
    return result


def readings_table(record: RunRecord) -> tuple[list[str], list[list[Any]]]:
    columns = list(PROCEDURES[record.header["procedure"]].reading_type.model_fields)
    return [*columns, "kept"], [[*map(row.values.get, columns), row.kept] for row in record.rows]


def outputs_are_current(folder: Path, status: str) -> bool:
    try:
        return bool(json.loads((folder / "result.json").read_bytes())["status"] == status)
    except (OSError, ValueError, LookupError, TypeError):
        return False
