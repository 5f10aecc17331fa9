"""From a journal to its result, and to the files beside it."""

import csv
import dataclasses
import io
import itertools
import json
from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from nullpoint.errors import MeasurementError
from nullpoint.lab.archive import corrections
from nullpoint.lab.run.assumed import Assumptions
from nullpoint.lab.run.provenance import provenance_of
from nullpoint.lab.run.settings import stored_settings
from nullpoint.lab.sequence.verdicts import judged
from nullpoint.models import Model, watched
from nullpoint.plugins import is_built_in
from nullpoint.procedures.base import PROCEDURES, AnyProcedure, Findings
from nullpoint.procedures.fields.radiating import Exposure, Radiating
from nullpoint.records.files import to_csv, to_json, write_output
from nullpoint.records.quantity import Quantity, labelled
from nullpoint.records.result import Remark, Result, plain, spans
from nullpoint.records.run_record import RunRecord
from nullpoint.records.standards import standards_in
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
    if not _has_a_simulated_bench(procedure):
        remarks.append(
            Remark(f"{procedure.name} has no simulated bench, so its uncertainty has never been rehearsed.")
        )
    exposure = _highest_field(procedure, record, settings)
    if exposure and (exposure.share or 0) > 1:
        remarks.append(Remark(f"Keep people away while RF is on: the field may reach {exposure}"))
    # In place, because the exhibits and the exports look the quantities up when they are made.
    for name, quantity in conclude(findings.quantities, provenance).items():
        findings.quantities[name] = labelled(name, quantity, procedure.shown_as)
    simulation = header.get("simulation")
    started, finished = _dates(record)
    standards = standards_in(row.get("origin") for row in record.kept)
    result = Result(
        procedure=procedure.name,
        status=status,
        simulated=record.simulated,
        bench_seconds=None if "files" in header else record.last_time - record.start,
        quantities={
            name: dataclasses.replace(quantity, truth=_truth(name, findings.quantities, record.truth))
            for name, quantity in findings.quantities.items()
        },
        details=plain(findings.details)
        | _columns_used(header)
        | ({"standards": standards} if standards else {})
        | ({"highest_field": exposure._asdict() | {"text": str(exposure)}} if exposure else {}),
        warnings=[
            *findings.warnings,
            *(text for text in record.warnings if text not in findings.warnings),
            *_history(record),
            *remarks,
        ],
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
        started=started,
        finished=finished,
        about=_about(record),
    )
    if folder:
        result.warnings.extend(corrections.notes(result, folder))
    return Evaluation(judged(result, header.get("limits")), findings, assumptions)


def _has_a_simulated_bench(procedure: AnyProcedure) -> bool:
    if is_built_in(procedure):
        return True  # ours all have one, and looking would import the simulator
    from nullpoint.sim_backends.world import WORLDS

    return procedure.name in WORLDS


def _highest_field(procedure: AnyProcedure, record: RunRecord, settings: Model) -> Exposure | None:
    if not issubclass(procedure, Radiating):
        return None
    readings = [procedure.reading_type.model_validate(row.values) for row in record.rows]
    return procedure.highest_field(readings, settings, record.highest)


def _about(record: RunRecord) -> dict[str, Any]:
    """What a thermo-hygrometer saw stands in for what nobody said."""
    middles = {name: sum(ends) / 2 for name, ends in record.climate.items()}
    said: dict[str, Any] = record.header.get("about", {})
    return middles | said | ({"climate": record.climate} if record.climate else {})


def _dates(record: RunRecord) -> tuple[str, str | None]:
    """By the bench's clock, so a simulated run finishes when a real one would have."""
    if dates := record.header.get("dates"):
        return dates[0], dates[1]
    started = datetime.fromisoformat(record.header["started"]).replace(microsecond=0)
    finished = started + timedelta(seconds=round(record.last_time - record.start))
    return started.isoformat(), finished.isoformat() if record.status == "complete" else None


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

    if len(truth[axis]) == len(points := quantities[axis].value) and np.allclose(
        truth[axis], points, 1e-6, 0
    ):
        return truth[name]  # an instrument rounded them, and they may repeat
    order = np.argsort(truth[axis])
    values = np.interp(
        quantities[axis].value, np.array(truth[axis])[order], np.array(truth[name], float)[order]
    )
    return [None if np.isnan(value) else value for value in values.tolist()]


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
    columns, rows = readings_table(record)
    # Without `finished`, so that a row never changes once it is written. Its `time` says when it was taken.
    particulars = {
        key: value for key, value in result._particulars().items() if key not in (*columns, "finished")
    }
    warnings = result.warnings
    warnings += write_output(
        folder / "readings.csv", to_csv(columns, rows, tables.marks_of(result) | particulars)
    )
    for name, text in exports.items():
        if name.lower().endswith(".csv") and "/" not in name and not name.startswith("covariance-"):
            text = _with_columns(text, result._particulars())
        (folder / name).parent.mkdir(exist_ok=True)
        warnings += write_output(folder / name, text)
    if page:
        from nullpoint.reports.run_page import render

        warnings += write_output(folder / "report.html", render(result, findings.exhibits(), record))
    # Last, so that a result which says "complete" vouches for the other two.
    warnings += write_output(folder / "result.json", to_json(result.to_dict()))
    return result


def _with_columns(table: str, columns: Mapping[str, object]) -> str:
    """Each says the same in every row. Comments above the header stay as they are."""
    lines = table.splitlines(keepends=True)
    comments = list(itertools.takewhile(lambda line: line.startswith("#"), lines))
    header, *rows = filter(None, csv.reader(lines[len(comments) :]))
    names, cells = csv.reader(
        to_csv([], [[]], {k: v for k, v in columns.items() if k not in header}).splitlines()
    )
    out = io.StringIO()
    csv.writer(out).writerows([header + names, *(row + cells for row in rows)])
    return "".join(comments) + out.getvalue()


def readings_table(record: RunRecord) -> tuple[list[str], list[list[Any]]]:
    columns = list(PROCEDURES[record.header["procedure"]].reading_type.model_fields)
    return [*columns, "kept"], [[*map(row.values.get, columns), row.kept] for row in record.rows]


def outputs_are_current(folder: Path, status: str) -> bool:
    try:
        return bool(json.loads((folder / "result.json").read_bytes())["status"] == status)
    except (OSError, ValueError, LookupError, TypeError):
        return False
