"""Limits, and a verdict that allows for the uncertainty: for a run, a sequence's step and a certificate alike."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from nullpoint.analysis.conformity import (
    NOMINAL,
    RULES,
    Bounds,
    decide,
    lacks_a_nominal,
    limits_at,
    rule_of,
    worst,
)
from nullpoint.errors import InputError, excerpt, suggestion
from nullpoint.procedures.base import AnyProcedure
from nullpoint.records.notation import notation_of
from nullpoint.records.quantity import Quantity, labelled, scale_of
from nullpoint.records.result import Result
from nullpoint.units import counted, parse_difference, parse_quantity

Limits = dict[str, dict[str, float | str]]
_FORMS = ({"min"}, {"max"}, {"min", "max"}, {"tolerance"}, {"nominal", "tolerance"})
# No limit on a quantity that is shown in this unit is so large a plain number.
_IMPLAUSIBLE = {"%": 2.0, "ppm": 0.05}


def parse_limits(given: Mapping[str, Mapping[str, Any]], procedure: AnyProcedure) -> Limits:
    """A number from Python is in the quantity's own unit."""
    limits: Limits = {}
    for name, bounds in given.items():
        if name not in procedure.units:
            raise InputError(
                f"limits: {procedure.name} has no quantity {excerpt(name)}. {suggestion(name, procedure.units)}"
            )
        keys = list(bounds) if isinstance(bounds, Mapping) else bounds
        if not isinstance(bounds, Mapping) or set(keys) - {"rule"} not in _FORMS:
            raise InputError(
                f"limits: {name} takes min, max or both, or else a tolerance and its nominal, and may have a rule; "
                f"not {excerpt(keys)}"
            )
        try:
            limits[name] = _bounds(bounds, procedure.units[name], procedure.units.get(NOMINAL))
        except ValueError as error:
            raise InputError(f"limits: {name}: {error}") from None
    return limits


def parse_typed_limits(given: Mapping[str, Mapping[str, Any]] | None, procedure: AnyProcedure) -> Limits:
    """Also refuses a limit of 20 on what is shown in ppm, which everything would meet."""
    limits = parse_limits(given or {}, procedure)
    for name, bounds in (given or {}).items():
        shown = procedure.shown_as.get(name, notation_of(name))[1] or ""
        if shown not in _IMPLAUSIBLE or procedure.units[name]:
            continue
        for key, value in bounds.items():
            is_plain = key != "rule" and str(value).strip()[-1].isdigit()
            if is_plain and abs(parse_quantity(str(value), "")) > _IMPLAUSIBLE[shown]:
                raise InputError(
                    f'limits: {name}: {key} = {value} is a plain ratio. Did you mean "{value} {shown}"?'
                )
    return limits


def _bounds(given: Mapping[str, Any], unit: str, unit_of_steps: str | None) -> dict[str, float | str]:
    texts = {key: v if isinstance(v, str) else f"{v} {unit}" for key, v in given.items() if key != "rule"}
    bounds = {
        key: (parse_difference if key == "tolerance" else parse_quantity)(text, unit)
        for key, text in texts.items()
    }
    if bounds.get("tolerance", 1) <= 0:
        raise ValueError("the tolerance should be above zero")
    if "nominal" in bounds:
        bounds = {
            "min": bounds["nominal"] - bounds["tolerance"],
            "max": bounds["nominal"] + bounds["tolerance"],
        }
    elif "tolerance" in bounds and unit_of_steps != unit:
        raise ValueError("the tolerance needs its nominal")
    if len(bounds) == 2 and bounds["min"] >= bounds["max"]:
        raise ValueError("min should be below max")
    if "rule" not in given:
        return {**bounds}
    if (rule := str(given["rule"]).strip().lower()) not in RULES:
        raise ValueError(f"there is no decision rule {excerpt(rule)}. {suggestion(rule, RULES)}")
    return {**bounds, "rule": rule}


def require_nominals(limits: Mapping[str, Bounds], quantities: Mapping[str, Quantity]) -> None:
    for name, bounds in limits.items():
        if lacks_a_nominal(name, bounds, quantities):
            raise InputError(
                f"limits: {name} is not measured at nominal steps here, so its tolerance needs its nominal too, as in "
                f"--limit {name}.nominal=..."
            )


def judge(result: Result, limits: Mapping[str, Bounds]) -> tuple[str | None, str | None]:
    """The worst outcome of any point, and the reason if that is not a pass."""
    if not limits or result.status != "complete":
        return None, None
    found = [each for name, bounds in limits.items() for each in _shortfalls(name, result.quantities, bounds)]
    if not found:
        return "pass", None
    return worst(outcome for outcome, _ in found), "; ".join(reason for _, reason in found)


def judged(result: Result, limits: Limits | None) -> Result:
    """A single run, with its own limits and their verdict among its details."""
    if not limits:
        return result
    verdict, reason = judge(result, limits)
    conformity = {"limits": limits, "verdict": verdict, "reason": reason}
    return dataclasses.replace(result, details=result.details | {"conformity": conformity})


def _shortfalls(name: str, quantities: Mapping[str, Quantity], bounds: Bounds) -> Iterator[tuple[str, str]]:
    if name not in quantities:
        yield "fail", f"{name} was not measured"
        return
    if lacks_a_nominal(name, bounds, quantities):
        yield "fail", f"{name} has a tolerance, but no nominal value"
        return
    quantity, rule = labelled(name, quantities[name]), rule_of(bounds)
    points = quantity.points()
    if None in points:
        yield "fail", f"{name} has no result at {counted(points.count(None), 'point')}"
    for key in ("min", "max"):
        outcomes, is_beyond = [], False
        for index, point in enumerate(points):
            low, high = limits_at(bounds, quantities, index)
            low, high = (low, None) if key == "min" else (None, high)
            if (
                point
                and (low, high) != (None, None)
                and (outcome := decide(point, low, high, rule).outcome) != "pass"
            ):
                outcomes.append(outcome)
                is_beyond |= (
                    not rule.guard_band or decide(point, low, high, RULES["non-binary"]).outcome == "fail"
                )
        if outcomes:
            how = "beyond" if is_beyond else "too close to call against"
            stated = key if key in bounds else "tolerance"
            where = f" at {counted(len(outcomes), 'point')}" if quantity.axis else ""
            limit = scale_of(quantity).stated(float(bounds[stated]))
            yield worst(outcomes), f"{name} is {how} its {stated} of {limit}{where}"
