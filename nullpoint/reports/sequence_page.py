"""A sequence's summary: its page, its plots and its table."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from nullpoint.procedures.base import PROCEDURES
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.sequence_result import SequenceResult, StepResult
from nullpoint.reports.demands import clock_time, demands
from nullpoint.reports.pages import fill
from nullpoint.units import scale_for

MAX_CURVES = 4


def render(result: SequenceResult) -> str:
    return fill(
        "sequence.html",
        exhibits(result),
        result.simulated,
        result.provisional,
        title=result.title,
        result=result,
        started=f"{datetime.fromisoformat(result.started):%Y-%m-%d %H:%M %z}",
        rows=[(step, swept(step), clock_time(result, step.start)) for step in result.steps],
        demands=demands(result),
    )


def swept(step: StepResult) -> str:
    model = PROCEDURES[step.result.procedure].settings_type
    return ", ".join(f"{name} = {model.show(name, step.result.settings[name])}" for name in step.swept)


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
    ]
    rows = []
    for step in result.steps:
        run = step.result
        first = [step.folder, step.step, step.name, run.procedure, run.status, step.start]
        first += [run.settings.get(name) for name in settings]
        last = [step.verdict, len(run.warnings), run.simulated, run.provisional]
        for name, quantity in run.quantities.items():
            limits = [step.limits.get(name, {}).get(key) for key in ("min", "max")]
            positions = run[quantity.axis].value if quantity.axis else [None]
            for at, point in zip(positions, quantity.points(), strict=True):
                if point and name != quantity.axis:
                    rows.append(
                        [
                            *first,
                            name,
                            quantity.axis,
                            at,
                            point.value,
                            point.unit,
                            point.u,
                            point.U95,
                            *limits,
                            *last,
                        ]
                    )
        if not run.quantities:
            rows.append([*first, *[None] * 9, *last])
    return header, rows


def exhibits(result: SequenceResult) -> list[Plot]:
    groups: dict[tuple[str, str], list[StepResult]] = {}
    for step in result.steps:
        for name in step.result.quantities if step.result.status == "complete" else ():
            groups.setdefault((step.result.procedure, name), []).append(step)
    plots = []
    for (procedure, name), steps in groups.items():
        if axis := steps[0].result[name].axis:
            plots += [_sweeps(name, axis, steps[:MAX_CURVES])] if axis != name else []
            continue
        model = PROCEDURES[procedure].settings_type
        for key in dict.fromkeys(key for step in steps for key in step.swept):
            values = [step.result.settings[key] for step in steps if key in step.swept]
            if all(isinstance(value, int | float) for value in values):
                factor, unit = scale_for(max(map(abs, values)), model.unit_of(key))
                position = {
                    step.folder: step.result.settings[key] / factor for step in steps if key in step.swept
                }
                plots.append(_plot(name, key, unit, [s for s in steps if key in s.swept], position))
        hours = {step.folder: (step.start + (step.result.bench_seconds or 0) / 2) / 3600 for step in steps}
        plots.append(_plot(name, "time", "h", steps, hours))
    return plots


def _sweeps(name: str, axis: str, steps: Sequence[StepResult]) -> Plot:
    first = steps[0].result
    factor, unit = scale_for(max(map(abs, first[axis].value)), first[axis].unit)
    series = [
        Series(
            f"run {step.folder[:3].lstrip('0')}",
            [at / factor for at in step.result[axis].value],
            [math.nan if value is None else value for value in step.result[name].value],
            "band",
            [expanded or 0 for expanded in step.result[name].U95],
        )
        for step in steps
    ]
    title = f"{name} against {axis}, ± U95" + (
        f" (first {MAX_CURVES} runs)" if len(steps) == MAX_CURVES else ""
    )
    return Plot(title, f"{axis} / {unit}", f"{name} / {first[name].unit}".strip(" /"), series)


def _plot(
    name: str, axis: str, axis_unit: str, steps: Sequence[StepResult], position: dict[str, float]
) -> Plot:
    series = []
    for label in dict.fromkeys(step.name for step in steps):
        members = [step for step in steps if step.name == label]
        values, errors = [s.result[name].value for s in members], [s.result[name].U95 for s in members]
        series.append(Series(label[:30], [position[step.folder] for step in members], values, error=errors))
    ends = [min(position.values()), max(position.values())]
    bounds = dict.fromkeys(bound for step in steps for bound in step.limits.get(name, {}).items())
    series += [Series(key, ends, [limit] * 2, "line") for key, limit in bounds]
    unit = steps[0].result[name].unit
    x_label, y_label = (
        f"{text} / {symbol}".strip(" /") for text, symbol in ((axis, axis_unit), (name, unit))
    )
    return Plot(f"{name} against {axis}, ± U95", x_label, y_label, series)
