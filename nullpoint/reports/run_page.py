"""A run's report: one page that needs nothing else, and prints."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from nullpoint.models import Model
from nullpoint.procedures.base import PROCEDURES
from nullpoint.procedures.wiring import wiring_of
from nullpoint.records.exhibits import Listing, Plot
from nullpoint.records.notation import Scale, capitalised, typeset, typeset_heading, with_unit
from nullpoint.records.quantity import Quantity, is_nominal, scale_of, written
from nullpoint.records.result import Result
from nullpoint.records.run_record import RunRecord
from nullpoint.reports.budgets import Budget, budget_of
from nullpoint.reports.conformity import against_limits, rules_in_words
from nullpoint.reports.pages import fill
from nullpoint.reports.particulars import moment, particulars
from nullpoint.reports.values import quantities_of, sweep_tables

MAX_ROWS = 201
SHORT = 25
"""A sweep of so few points is shown whole at the top of the page."""
COLUMNS_OF_VALUES, COLUMNS_OF_A_LISTING = 5, 8
"""So many fit across a printed page."""
NOTABLE = 0.1
"""An end of `interval` that lies this share of U95 from the end that U95 gives is pointed out."""


def render(result: Result, exhibits: Sequence[Plot | Listing], record: RunRecord) -> str:
    procedure = PROCEDURES[result.procedure]
    effects = []
    if result.simulation:
        from nullpoint.sim_backends.world import WORLDS

        effects = _shown(WORLDS[result.procedure].effects_type, result.simulation["settings"])
        actual = _shown(procedure.settings_type, result.simulation.get("actual", {}))
        effects += [(f"actual.{name}", value) for name, value in actual]
    quantities = quantities_of(result)
    tables = list(sweep_tables(result, MAX_ROWS, COLUMNS_OF_VALUES))
    conformity = result.details.get("conformity") if result.status == "complete" else None
    return fill(
        "run.html",
        [part for item in exhibits for part in _printable(item)],
        result.simulated,
        result.provisional,
        title=procedure.title,
        source=procedure.source,
        result=result,
        quantities=[
            _Shown.of(name, quantities) for name, q in quantities.items() if not (q.axis and is_nominal(q))
        ],
        short_tables=[table for table in tables if len(table.rows) <= SHORT],
        long_tables=[table for table in tables if len(table.rows) > SHORT],
        conformity=conformity,
        rules=conformity and rules_in_words([conformity["limits"]]),
        against_limits=conformity and against_limits(result, conformity["limits"]),
        particulars=particulars(result),
        standards=result.details.get("standards", []),
        started=moment(record.header["started"]),
        measured=record.header.get("dates") and record.header["dates"][0][:10],
        finished=result.finished and moment(result.finished),
        version=record.header["version"],
        files=record.header.get("files", []),
        kept=record.kept_count,
        set_aside=len(record.rows) - record.kept_count,
        settings=[
            (name, f"{value} (assumed)" if name in result.assumed else value)
            for name, value in _shown(procedure.settings_type, result.settings)
        ],
        effects=effects,
        wiring=None if "files" in record.header else wiring_of(procedure),
        interventions=record.interventions,
    )


def _shown(model: type[Model], values: dict[str, Any]) -> list[tuple[str, str]]:
    texts = {name: model.show(name, value) for name, value in values.items()}
    return [(name, typeset(text) if model.unit_of(name) else text) for name, text in texts.items()]


def _printable(item: Plot | Listing) -> Iterator[Plot | Listing]:
    """A listing that is wider than the page goes on in another, under the same first column."""
    if isinstance(item, Plot):
        yield item
        return
    rows = [
        [typeset(text) if (text := str(cell)).lstrip("+-")[:1].isdigit() else text for cell in row]
        for row in item.rows
    ]
    headings = [typeset_heading(str(cell)) for cell in item.header]
    width = COLUMNS_OF_A_LISTING - 1
    for start in range(1, max(2, len(item.header)), width):
        header, *body = ([*row[:1], *row[start : start + width]] for row in (headings, *rows))
        yield replace(item, title=item.title + (", continued" if start > 1 else ""), header=header, rows=body)


@dataclass(frozen=True)
class _Shown:
    label: str
    text: str
    is_sweep: bool
    in_a_table: bool
    budget: Budget | None
    points: int
    unlike: int
    """The number of points at which the two intervals differ notably."""
    interval: str | None
    truth: str | None

    @classmethod
    def of(cls, name: str, quantities: dict[str, Quantity]) -> "_Shown":
        quantity = quantities[name]
        scale, budget, single = scale_of(quantity), budget_of(name, quantities), quantity.axis is None
        points = [point for point in quantity.points() if point]
        return cls(
            label=capitalised(str(quantity.label)),
            text=written(quantity),
            is_sweep=not single,
            in_a_table=not single and len(quantity.value) <= SHORT,
            budget=budget,
            points=len(points),
            unlike=sum(map(_intervals_differ, points)) if budget else 0,
            interval=_interval(quantity, scale) if single and budget else None,
            truth=scale.stated(quantity.truth, 7) if single and quantity.truth is not None else None,
        )


def _intervals_differ(point: Quantity) -> bool:
    low, high = point.interval
    apart = max(abs(point.value - point.U95 - low), abs(point.value + point.U95 - high))
    return bool(apart > NOTABLE * point.U95 + 1e-12 * abs(point.value))


def _interval(point: Quantity, scale: Scale) -> str:
    low, high = point.interval
    return with_unit(" to ".join(scale.beside(end, (high - low) / 2) for end in (low, high)), scale.symbol)
