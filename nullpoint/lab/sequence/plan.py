"""A sequence file, checked as a whole against its bench, and then carried out."""

import dataclasses
import os
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nullpoint.errors import Halted, InputError, MeasurementError, suggestion
from nullpoint.lab.run.about import parse_about
from nullpoint.lab.run.assumed import Assumptions
from nullpoint.lab.run.forecast import Forecast, forecast
from nullpoint.lab.run.job import Job, split_actual
from nullpoint.lab.run.settings import Values
from nullpoint.lab.sequence.conductor import Conductor
from nullpoint.lab.sequence.earlier import EarlierFile, earlier_files, stand_in
from nullpoint.lab.sequence.file import SequenceFile, Step
from nullpoint.lab.sequence.tasks import Conditions, Task
from nullpoint.lab.sequence.verdicts import parse_limits, require_nominals
from nullpoint.models import Model
from nullpoint.procedures.base import PROCEDURES
from nullpoint.sim_backends.world import world_of


@dataclass(frozen=True)
class Plan:
    items: list[tuple[Step, Task | None, Forecast | None]]
    """One for each run, and one without a task for each step that only waits."""

    @property
    def runs(self) -> int:
        return sum(task is not None for _, task, _ in self.items)

    def seconds(self) -> list[float]:
        """The forecast length of each wait and run, in the order of the journal's items."""
        parts = [(step.wait or None, outlook.seconds if outlook else None) for step, _, outlook in self.items]
        return [seconds for pair in parts for seconds in pair if seconds is not None]

    def require_no_person(self, where: str, starts_now: bool) -> None:
        opening = starts_now
        for step, task, outlook in self.items:
            if task and outlook:
                outlook.require_no_person(f"{where}: step {task.step}", opening and not step.wait)
            opening = False

    def assumptions(self) -> list[tuple[str, Assumptions]]:
        return [
            (task.job.procedure.name, outlook.assumptions)
            for _, task, outlook in self.items
            if task and outlook
        ]

    def carry_out(self, conductor: Conductor) -> None:
        for step, task, _ in self.items:
            if step.wait:
                conductor.wait(step.wait)
            if task:
                try:
                    conductor.perform(task)
                except MeasurementError as error:
                    if step.on_error == "stop" or isinstance(error, Halted):
                        raise


def make_plan(file: SequenceFile, conditions: Conditions, settings: Values, sim_settings: Values) -> Plan:
    """`settings` and `sim_settings` are laid over every step whose procedure has them."""
    with tempfile.TemporaryDirectory(prefix="nullpoint-") as scratch:
        return _checked(file, conditions, settings, sim_settings, Path(scratch))


def _checked(
    file: SequenceFile, conditions: Conditions, settings: Values, sim_settings: Values, scratch: Path
) -> Plan:
    def tried(key: str, wanted: EarlierFile) -> str:
        job = next(task.job for task in tasks.values() if task.step == wanted.step)
        return stand_in(key, wanted, job, scratch)

    items: list[tuple[Step, Task | None, Forecast | None]] = []
    tasks: dict[tuple[int, str], Task] = {}
    about = parse_about(file.top.about, f"{file.where}: [about]") | dict(conditions.about)
    conditions = dataclasses.replace(conditions, about=about)
    for number, step in enumerate(file.steps, 1):
        if step.procedure is None:
            items.append((step, None, None))
            continue
        for point in step.points():
            if (key := (number, repr(point))) not in tasks:
                try:
                    tasks[key] = _task(file, number, point, conditions, settings, sim_settings, tried)
                except InputError as error:
                    raise InputError(f"{file.where}: step {number}: {error}") from None
            items.append((step, tasks[key], None))
    procedures = {task.job.procedure for task in tasks.values()}
    _require_used(settings, [procedure.settings_type for procedure in procedures], "--set")
    own, actual = split_actual(sim_settings)
    _require_used(own, [world_of(procedure.name).effects_type for procedure in procedures], "--sim-set")
    _require_used(actual, [procedure.settings_type for procedure in procedures], "--sim-set actual:")
    # The dry runs come last, since they are slow, and a slip of the pen should be reported at once.
    outlooks: dict[str, Forecast] = {}
    for index, (step, task, _) in enumerate(items):
        if task:
            same = repr((task.job.procedure, task.job.settings, sorted(task.job.settings.model_fields_set)))
            try:
                outlook = outlooks[same] = outlooks.get(same) or forecast(task.job)
                require_nominals(task.limits, outlook.quantities)
            except InputError as error:
                cause = str(error).replace(f"{scratch}{os.sep}", "")
                raise InputError(f"{file.where}: step {task.step}: {cause}") from None
            items[index] = (step, dataclasses.replace(task, timeline=outlook.timeline), outlook)
    return Plan(items)


def _task(
    file: SequenceFile,
    number: int,
    point: dict[str, Any],
    conditions: Conditions,
    settings: Values,
    sim_settings: Values,
    tried: Callable[[str, EarlierFile], str],
) -> Task:
    """`tried` gives what stands in for an earlier step's file until that has run."""
    step, folder = file.steps[number - 1], file.folder
    assert step.procedure
    procedure = PROCEDURES[step.procedure]
    model, effects = procedure.settings_type, world_of(procedure.name).effects_type
    if swept := set(settings) & set(point):
        raise InputError(f"--set {swept.pop()} would undo its sweep")
    (own, actual), (all_own, all_actual) = split_actual(step.sim_set), split_actual(sim_settings)
    if earlier_files(point, model, file.steps[: number - 1]):
        raise InputError("an earlier step's file can be named in set, but not in sweep")
    unset = {key: value for key, value in step.set.items() if key not in settings}
    earlier = earlier_files(unset, model, file.steps[: number - 1])

    def job_with(paths: Mapping[str, str]) -> Job:
        return conditions.job(
            procedure.name,
            model.typed(step.set | point, folder) | dict(paths) | _known(settings, model),
            effects.typed(own, folder)
            | _known(all_own, effects)
            | {"actual": model.typed(actual, folder) | _known(all_actual, model)},
            parse_about(step.about, "about"),
        )

    job = job_with({key: tried(key, wanted) for key, wanted in earlier.items()})
    limits = {
        name: {key: str(value) for key, value in bounds.items()} for name, bounds in step.limits.items()
    }
    retries = step.retries if step.on_error == "retry" else 0
    return Task(
        job,
        number,
        step.name or procedure.name,
        parse_limits(limits, procedure),
        list(step.sweep),
        retries,
        earlier,
        job_with,
    )


def _known(values: Values, model: type[Model]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key in model.model_fields}


def _require_used(values: Values, models: list[type[Model]], flag: str) -> None:
    known = {name for model in models for name in model.model_fields}
    for key in values:
        if key not in known:
            raise InputError(f"{flag} {key}: no step has this setting. {suggestion(key, known)}")
