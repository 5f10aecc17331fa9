"""From a run's result to its part of a certificate."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from nullpoint.analysis.conformity import NOMINAL, Bounds, decide, limits_at, rule_of
from nullpoint.errors import InputError
from nullpoint.procedures.base import PROCEDURES
from nullpoint.records.notation import Scale, capitalised, exactly
from nullpoint.records.quantity import Quantity, is_nominal, scale_of
from nullpoint.records.result import Result
from nullpoint.reports.certificate.content import (
    Condition,
    Equipment,
    Measurand,
    Method,
    Nominal,
    Point,
    Section,
)
from nullpoint.reports.particulars import climate, humidity_in_words, temperature_in_words
from nullpoint.reports.values import nominals_along, place_of, quantities_of
from nullpoint.units import ICE, significant, to_the_place_of

_SETTINGS_STATED = {"frequency": "Frequency", "power": "Nominal power"}
_NORMAL_K = 1.959964


class Floor(NamedTuple):
    """What the laboratory's capability says of one point."""

    expanded: float = 0.0
    is_out_of_scope: bool = False


class Case(NamedTuple):
    """One point, as a capability is looked up for it."""

    name: str
    value: float
    nominal: float | None
    frequency: float | None


FloorAt = Callable[[Case], Floor]


def section_of(
    result: Result,
    limits: Mapping[str, Bounds],
    floor_at: FloorAt,
    own_method: str | None,
    remarks: list[str],
) -> Section:
    procedure, quantities = PROCEDURES[result.procedure], quantities_of(result)
    began, ended = (datetime.fromisoformat(str(stamp)).date() for stamp in (result.started, result.finished))
    return Section(
        method=Method(procedure.title, procedure.source, own_method),
        dates=(began, ended),
        conditions=_conditions(result, quantities),
        standards=[
            _equipment(
                item.get("name") or item["file"],
                None,
                item.get("serial"),
                item.get("certificate"),
                item["sha256"],
            )
            for item in result.details.get("standards", [])
        ],
        instruments=[
            _equipment(
                capitalised(role.replace("_", " ")), item.get("identity") or item["driver"], item.get("label")
            )
            for role, item in result.instruments.items()
            if item["driver"] != "person" or item.get("label")
        ],
        measurands=[
            _measurand(name, quantities, result, limits.get(name), floor_at)
            for name, quantity in quantities.items()
            if not is_nominal(quantity)
        ],
        operator=result.about.get("operator"),
        remarks=[text for remark in remarks if (text := _plain(remark))],
    )


def _conditions(result: Result, quantities: Mapping[str, Quantity]) -> list[Condition]:
    model, found = PROCEDURES[result.procedure].settings_type, []
    known = {
        capitalised(str(q.label)): (q.value, q.unit)
        for q in quantities.values()
        if is_nominal(q) and not q.axis
    }
    for name, label in _SETTINGS_STATED.items():
        if isinstance(value := result.settings.get(name), float) and name in model.model_fields:
            known.setdefault(label, (value, model.unit_of(name)))
    for label, (value, unit) in known.items():
        found.append(Condition(label, Scale.suiting(abs(value), unit).stated(value), unit, [exactly(value)]))
    if span := climate(result.about, "temperature"):
        ends = list(dict.fromkeys(exactly(round(end - ICE, 2) + ICE) for end in span))
        found.append(
            Condition("Ambient temperature", temperature_in_words(span), "K", ends, "basic_temperature")
        )
    if span := climate(result.about, "humidity"):
        ends = list(dict.fromkeys(exactly(round(100 * end, 1) / 100) for end in span))
        found.append(Condition("Relative humidity", humidity_in_words(span), "", ends))
    return found


def _measurand(
    name: str, quantities: dict[str, Quantity], result: Result, bounds: Bounds | None, floor_at: FloorAt
) -> Measurand:
    quantity = quantities[name]
    points: list[Point | None] = []
    for index, point in enumerate(quantity.points()):
        if point is None:
            points.append(None)
            continue
        is_finite = all(
            isinstance(x, int | float) and math.isfinite(x) for x in (point.value, point.u, point.U95)
        )
        floor = floor_at(_case(name, point.value, result, index)) if is_finite else Floor()
        # The point that the others are measured against is zero by definition.
        is_reference = point.value == point.U95 == 0 and bool(quantity.axis) and any(quantity.U95)
        if not is_finite or (max(point.U95, floor.expanded) <= 0 and not is_reference):
            place = place_of(quantities, quantity.axis, index)
            raise InputError(
                f"{result.folder}: {name}{place and f' at {place}'} has no finite value with an uncertainty above "
                "zero, and a certificate needs both."
            )
        k = point.U95 / point.u if point.u else _NORMAL_K
        is_raised = floor.expanded > point.U95
        claimed = replace(point, U95=floor.expanded, u=floor.expanded / k) if is_raised else point
        expanded = significant(claimed.U95, 2)
        if expanded < exactly(floor.expanded):
            expanded = significant(floor.expanded, 2, upwards=True)
        decision = decide(claimed, *limits_at(bounds, quantities, index), rule_of(bounds)) if bounds else None
        value = to_the_place_of(point.value, expanded)
        points.append(Point(value, expanded, Decimal(f"{k:.2f}"), is_raised, floor.is_out_of_scope, decision))
    if not any(points):
        raise InputError(f"{result.folder}: {name} has no result at any point.")
    along = [
        Nominal(
            capitalised(str(q.label)),
            q.unit,
            scale_of(q),
            [None if at is None else exactly(at) for at in q.value],
        )
        for q in nominals_along(quantities, quantity.axis).values()
    ]
    label, rule = capitalised(str(quantity.label)), rule_of(bounds) if bounds else None
    return Measurand(name, label, quantity.unit, scale_of(quantity), along, points, rule)


def _case(name: str, value: float, result: Result, index: int) -> Case:
    quantity = result[name]

    def beside(key: str) -> float | None:
        other = result.quantities.get(key)
        if other is None or other.axis not in (None, quantity.axis):
            return None
        found: float | None = other.value[index] if other.axis else other.value
        return found

    step, setting = result.quantities.get(NOMINAL), result.settings.get("frequency")
    frequency = beside("frequency") or (setting if isinstance(setting, int | float) else None)
    return Case(name, value, beside(NOMINAL) if step and step.unit == quantity.unit else None, frequency)


def _plain(text: str | None) -> str | None:
    """An instrument's reply or a file's heading may hold characters that neither a page nor XML can."""
    return " ".join("".join(c if c.isprintable() else " " for c in text or "").split()) or None


def _equipment(name: str, *particulars: str | None) -> Equipment:
    return Equipment(_plain(name) or "Unnamed", *map(_plain, particulars))
