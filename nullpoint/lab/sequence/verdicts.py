"""Limits, and a verdict that allows for the uncertainty."""

from collections.abc import Mapping
from typing import Any

from nullpoint.errors import InputError, excerpt, suggestion
from nullpoint.procedures.base import AnyProcedure
from nullpoint.records.result import Result
from nullpoint.units import format_quantity, parse_quantity

Limits = dict[str, dict[str, float]]


def parse_limits(given: Mapping[str, Mapping[str, Any]], procedure: AnyProcedure) -> Limits:
    """A number from Python is in the quantity's own unit."""
    limits: Limits = {}
    for name, bounds in given.items():
        if name not in procedure.units:
            raise InputError(
                f"limits: {procedure.name} has no quantity {excerpt(name)}. {suggestion(name, procedure.units)}"
            )
        if not bounds or set(bounds) - {"min", "max"}:
            raise InputError(f"limits: {name} takes min, max or both, not {excerpt(list(bounds))}")
        try:
            unit = procedure.units[name]
            limits[name] = {
                key: parse_quantity(v if isinstance(v, str) else f"{v} {unit}", unit)
                for key, v in bounds.items()
            }
        except ValueError as error:
            raise InputError(f"limits: {name}: {error}") from None
        if len(bounds) == 2 and limits[name]["min"] >= limits[name]["max"]:
            raise InputError(f"limits: {name}: min should be below max")
    return limits


def judge(result: Result, limits: Limits) -> tuple[str | None, str | None]:
    """A pass needs the whole 95 % interval within the limits. Gives the verdict, and the reason for a fail."""
    if not limits or result.status != "complete":
        return None, None
    reasons = []
    for name, bounds in limits.items():
        quantity = result.quantities.get(name)
        if quantity is None:
            reasons.append(f"{name} was not measured")
            continue
        points = quantity.points()
        if None in points:
            reasons.append(f"{name} has no result at {points.count(None)} points")
        for key, limit in bounds.items():
            margins = [((limit - p.value) * (1 if key == "max" else -1), p.U95) for p in points if p]
            if failing := [(margin, expanded) for margin, expanded in margins if not margin >= expanded]:
                how = (
                    "beyond"
                    if any(margin < -expanded for margin, expanded in failing)
                    else "too close to call against"
                )
                where = f" at {len(failing)} points" if quantity.axis else ""
                reasons.append(f"{name} is {how} its {key} of {format_quantity(limit, quantity.unit)}{where}")
    return ("fail", "; ".join(reasons)) if reasons else ("pass", None)
