"""A sequence's summary: its page, its plots and its table."""

import math
from collections.abc import Sequence
from typing import Any

from nullpoint.analysis.conformity import DEFAULT_RULE, decisions
from nullpoint.procedures.base import PROCEDURES
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.notation import Scale, capitalised, notation_of, typeset
from nullpoint.records.quantity import is_nominal, labelled, scale_of
from nullpoint.records.sequence_result import SequenceResult, StepResult
from nullpoint.reports.conformity import rules_in_words
from nullpoint.reports.demands import clock_time, demands
from nullpoint.reports.pages import fill
from nullpoint.reports.particulars import moment, particulars
from nullpoint.reports.values import one_line_each

MAX_CURVES = 4


def render(result: SequenceResult) -> str:
    each = [particulars(step.result) for step in result.steps]
    shared = [row for first in each[:1] for row in first if all(row in rows for rows in each)]
    return fill(
        "sequence.html",
        exhibits(result),
        result.simulated,
        result.provisional,
        title=result.title,
        result=result,
        started=moment(result.started),
        particulars=shared,
        rules=rules_in_words(step.limits for step in result.steps),
        rows=[
            (
                step,
                [swept(step), *(f"{key}: {text}" for key, text in own if (key, text) not in shared)],
                clock_time(result, step.start),
                one_line_each(step.result),
            )
            for step, own in zip(result.steps, each, strict=True)
        ],
        demands=demands(result),
    )


def swept(step: StepResult) -> str:
    model = PROCEDURES[step.result.procedure].settings_type
    return ", ".join(
        f"{name} = {typeset(model.show(name, step.result.settings[name]))}" for name in step.swept
    )


def table(result: SequenceResult) -> tuple[list[str], list[list[Any]]]:
    """One row for each quantity of each run; in a sweep, for each point."""
    settings = list(dict.fromkeys(name for step in result.steps for name in step.swept))
    header = ["run", "step", "name", "procedure", "status", "start", *settings]
    header += [
        "quantity",
        "axis",
        "at",
        "value",
        "unit",
        "u",
        "U95",
        "min",
        "max",
        "verdict",
        "warnings",
        "simulated",
        "provisional",
        "rule",
        "probability_of_conformity",
    ]
    rows = []
    for step in result.steps:
        run = step.result
        first = [step.folder, step.step, step.name, run.procedure, run.status, step.start]
        first += [run.settings.get(name) for name in settings]
        last = [step.verdict, len(run.warnings), run.simulated, run.provisional]
        for name, quantity in run.quantities.items():
            bounds, points = step.limits.get(name), quantity.points()
            found = decisions(name, run.quantities, bounds) if bounds else [None] * len(points)
            positions = run[quantity.axis].value if quantity.axis else [None]
            for at, point, decision in zip(positions, points, found, strict=True):
                if point and name != quantity.axis:
                    limits = [decision.low, decision.high] if decision else [None, None]
                    values = [name, quantity.axis, at, point.value, point.unit, point.u, point.U95]
                    rule = bounds and bounds.get("rule", DEFAULT_RULE)
                    rows.append([*first, *values, *limits, *last, rule, decision and decision.probability])
        if not run.quantities:
            rows.append([*first, *[None] * 9, *last, None, None])
    return header, rows


def exhibits(result: SequenceResult) -> list[Plot]:
    groups: dict[tuple[str, str], list[StepResult]] = {}
    for step in result.steps:
        for name in step.result.quantities if step.result.status == "complete" else ():
            groups.setdefault((step.result.procedure, name), []).append(step)
    plots = []
    for (procedure, name), steps in groups.items():
        if axis := steps[0].result[name].axis:
            plots += (
                [_sweeps(name, axis, steps[:MAX_CURVES])] if not is_nominal(steps[0].result[name]) else []
            )
            continue
        model = PROCEDURES[procedure].settings_type
        for key in dict.fromkeys(key for step in steps for key in step.swept):
            values = [step.result.settings[key] for step in steps if key in step.swept]
            if all(isinstance(value, int | float) for value in values):
                scale = Scale.suiting(max(map(abs, values)), model.unit_of(key))
                members = [step for step in steps if key in step.swept]
                position = {step.folder: step.result.settings[key] / scale.factor for step in members}
                plots.append(_plot(name, notation_of(key).label, scale, members, position))
        hours = {step.folder: (step.start + (step.result.bench_seconds or 0) / 2) / 3600 for step in steps}
        plots.append(_plot(name, "time", Scale("h"), steps, hours))
    return plots


def _sweeps(name: str, axis: str, steps: Sequence[StepResult]) -> Plot:
    along, first = (labelled(key, steps[0].result[key]) for key in (axis, name))
    across, up = scale_of(along), scale_of(first)
    series = [
        Series(
            f"run {step.folder[:3].lstrip('0')}",
            [at / across.factor for at in step.result[axis].value],
            [math.nan if value is None else value / up.factor for value in step.result[name].value],
            "band" if len(step.result[axis].value) > 1 else "points",
            [(expanded or 0) / up.factor for expanded in step.result[name].U95],
        )
        for step in steps
    ]
    title = f"{capitalised(str(first.label))} against {along.label}, ± U95" + (
        f" (first {MAX_CURVES} runs)" if len(steps) == MAX_CURVES else ""
    )
    return Plot(title, across.heading(str(along.label)), up.heading(str(first.label)), series)


def _plot(
    name: str, axis: str, across: Scale, steps: Sequence[StepResult], position: dict[str, float]
) -> Plot:
    first = labelled(name, steps[0].result[name])
    label, up = str(first.label), scale_of(first)
    series = []
    for step_name in dict.fromkeys(step.name for step in steps):
        members = [step for step in steps if step.name == step_name]
        values = [step.result[name].value / up.factor for step in members]
        errors = [step.result[name].U95 / up.factor for step in members]
        series.append(
            Series(step_name[:30], [position[step.folder] for step in members], values, error=errors)
        )
    ends = [min(position.values()), max(position.values())]
    bounds = dict.fromkeys(bound for step in steps for bound in step.limits.get(name, {}).items())
    series += [
        Series(key, ends, [float(limit) / up.factor] * 2, "line")
        for key, limit in bounds
        if key in ("min", "max")
    ]
    return Plot(
        f"{capitalised(label)} against {axis}, ± U95", across.heading(axis), up.heading(label), series
    )
