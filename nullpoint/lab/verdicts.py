"""Limits, and a verdict that allows for the uncertainty."""

from collections.abc import Mapping
from typing import Any

from nullpoint.errors import InputError, excerpt, suggestion
from nullpoint.procedures.base import AnyProcedure
from nullpoint.records.result import Result
from nullpoint.units import parse_quantity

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
        for key, limit in bounds.items():
            margin = limit - quantity.value if key == "max" else quantity.value - limit
            if not margin >= quantity.U95:
                how = "beyond" if margin < -quantity.U95 else "too close to call against"
                reasons.append(f"{name} is {how} its {key} of {limit:g} {quantity.unit}".strip())
    return ("fail", "; ".join(reasons)) if reasons else ("pass", None)
