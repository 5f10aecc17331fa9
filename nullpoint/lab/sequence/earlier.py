"""Settings that name a file of an earlier step, which does not exist yet when the sequence is checked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import field_validator

from nullpoint.errors import InputError, MeasurementError, suggestion
from nullpoint.lab.run.forecast import readings_of
from nullpoint.lab.run.job import Job, Simulated
from nullpoint.lab.run.outputs import write_outputs
from nullpoint.lab.sequence.file import Step
from nullpoint.models import MayNameFiles, Model, marks_of
from nullpoint.records.journal import Entry
from nullpoint.records.run_record import RunRecord
from nullpoint.sim_backends.world import WORLDS


class _Written(Model):
    step: int | str
    """The name of an earlier step, or its number."""
    file: str = ""
    """A file in its run's folder. Without one, the folder itself is meant."""

    @field_validator("file")
    @classmethod
    def _in_the_folder(cls, name: str) -> str:
        if re.search(r"[/\\:]|^\.", name):
            raise ValueError("should be the bare name of a file, such as calibration.csv")
        return name


@dataclass(frozen=True)
class EarlierFile:
    step: int
    run: int
    """The number of that step's one run."""
    file: str

    def __str__(self) -> str:
        return f"{self.file or 'the folder'} of step {self.step}"


def earlier_files(
    values: Mapping[str, Any], model: type[Model], before: Sequence[Step]
) -> dict[str, EarlierFile]:
    """The settings that are written as { step = "mount", file = "calibration.csv" }."""
    found = {}
    for key, value in values.items():
        if not (isinstance(value, dict) and key in model.model_fields and "rows" not in value):
            continue
        if not any(isinstance(mark, MayNameFiles) for mark in marks_of(model.model_fields[key])):
            if "step" in value:
                raise InputError(f"{key} takes no file, so it cannot come from an earlier step")
            continue
        written = _Written.parse(value, key, from_file=True)
        names = {
            number: step.name or step.procedure for number, step in enumerate(before, 1) if step.procedure
        }
        meant = [number for number, name in names.items() if written.step in (number, name)]
        if not meant:
            hint = suggestion(str(written.step), list(names.values())) if names else ""
            raise InputError(
                f"{key}: no earlier step that runs a procedure is {written.step!r}. {hint}".strip()
            )
        if (count := sum(before[number - 1].count for number in meant)) > 1:
            raise InputError(
                f"{key}: {written.step!r} stands for {count} runs. Name a step that makes just one."
            )
        found[key] = EarlierFile(
            meant[0], sum(step.count for step in before[: meant[0]] if step.procedure), written.file
        )
    return found


def stand_in(key: str, wanted: EarlierFile, job: Job, scratch: Path) -> str:
    """The file as a dry run of the earlier step's `job` leaves it, with which the later step can be checked."""
    folder = scratch / f"step-{wanted.step}"
    if not folder.exists():
        folder.mkdir()
        try:
            _dry_run_into(folder, job)
        except MeasurementError as error:
            raise InputError(
                f"{key}: {wanted} cannot be checked, since a dry run of that step fails: {error}"
            ) from None
    if not (folder / wanted.file).exists():
        written = ", ".join(sorted(path.name for path in folder.iterdir()))
        raise InputError(f"{key}: step {wanted.step} writes no {wanted.file}. It writes {written}.")
    return str(folder / wanted.file)


def _dry_run_into(folder: Path, job: Job) -> None:
    if job.procedure.name not in WORLDS:
        raise MeasurementError(f"{job.procedure.name} has no simulated bench.")
    dry = Job.of(
        job.procedure, job.settings, job.bench, Simulated(0, WORLDS[job.procedure.name].effects_type(), {})
    )
    record = RunRecord(Entry("run", 0.0, dry.header()))
    for row in readings_of(dry):
        record.add(Entry("reading", 0.0, row))
    record.add(Entry("block", 0.0, {"name": "all"}))
    record.add(Entry("end", 0.0, {"status": "complete", "error": None}))
    if error := write_outputs(record, folder, page=False).error:
        raise MeasurementError(error)
