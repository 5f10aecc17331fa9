"""A quantity's budget, in the unit in which the quantity is shown."""

import math
from dataclasses import dataclass

from nullpoint.records.notation import Scale, with_unit
from nullpoint.records.quantity import Quantity, Term, scale_of
from nullpoint.reports.values import place_of, spread

POINTS_COMPARED = 5


@dataclass(frozen=True)
class Line:
    term: Term
    contribution: str
    dof: str
    share: int
    estimate: str = ""
    limit: str = ""
    divisor: str = ""
    sensitivity: str = ""
    """So that limit / divisor × sensitivity is the contribution, each as it is printed."""


@dataclass(frozen=True)
class Budget:
    label: str
    unit: str
    place: str
    """Of a sweep, the point whose uncertainty is largest."""
    lines: list[Line]
    u: str
    dof: str
    k: str
    expanded: str
    across: list[list[str]]
    """Of a sweep, a table of the contributions at several points. Its first row names them."""


def budget_of(name: str, quantities: dict[str, Quantity]) -> Budget | None:
    quantity = quantities[name]
    points = [(index, point) for index, point in enumerate(quantity.points()) if point]
    if not points or not quantity.budget:
        return None
    scale = scale_of(quantity)
    index, point = max(points, key=lambda each: each[1].u)
    compared = [points[n] for n in spread(len(points), POINTS_COMPARED)]
    across = [
        ["source", *(place_of(quantities, quantity.axis, at) for at, _ in compared)],
        *(
            [term.name, *(scale.rounded(each.budget[row].u) for _, each in compared)]
            for row, term in enumerate(quantity.budget)
        ),
        ["combined", *(scale.rounded(each.u) for _, each in compared)],
    ]
    return Budget(
        label=str(quantity.label),
        unit=scale.symbol,
        place=place_of(quantities, quantity.axis, index),
        lines=[_line(term, point, scale) for term in point.budget],
        u=scale.rounded(point.u),
        dof=_dof(point.dof),
        k=f"{point.U95 / point.u:.2f}" if point.u else "-",
        expanded=scale.rounded(point.U95),
        across=across if len(points) > 1 else [],
    )


def _dof(dof: float) -> str:
    return "∞" if dof > 1e5 or math.isnan(dof) else f"{dof:.0f}"


def _short(value: float) -> str:
    """Three digits, and no exponent below a million."""
    return f"{float(f'{value + 0.0:.3g}'):g}"


def _line(term: Term, point: Quantity, scale: Scale) -> Line:
    share = round(100 * (term.u / point.u) ** 2) if point.u else 0
    if None in (term.input_u, term.estimate, term.sensitivity) or term.divisor is None:
        # A term that a plug-in made by hand has only its contribution.
        return Line(term, scale.rounded(term.u), _dof(term.dof), share)
    unit, limit = term.unit or "", term.input_u * (term.divisor or 1)
    if unit == point.unit and 0.3 < abs(term.sensitivity) < 3:
        of_limit = scale
    else:
        of_limit = Scale.suiting(limit, unit, "ppm" if 0 < limit < 1e-4 else None)
    small = abs(term.estimate) < 1e4 * of_limit.factor and (
        unit or of_limit is scale or abs(term.estimate) < 1e-3
    )
    of_estimate = of_limit if small else Scale.suiting(abs(term.estimate), unit)
    return Line(
        term,
        scale.rounded(term.u),
        _dof(term.dof),
        share,
        estimate=with_unit(f"{term.estimate / of_estimate.factor + 0.0:.6g}", of_estimate.symbol),
        limit=with_unit(of_limit.rounded(limit), of_limit.symbol),
        divisor=f"{term.divisor:.3g}",
        sensitivity=_short(term.sensitivity * of_limit.factor / scale.factor),
    )
