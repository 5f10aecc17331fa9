"""A run's report: one page that needs nothing else, and prints."""

import math
import statistics
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from nullpoint.models import Model
from nullpoint.procedures.base import PROCEDURES
from nullpoint.procedures.wiring import wiring_of
from nullpoint.records.exhibits import Listing, Plot
from nullpoint.records.quantity import Quantity, Term
from nullpoint.records.result import Result
from nullpoint.records.run_record import RunRecord
from nullpoint.reports.pages import fill
from nullpoint.sim_backends.world import WORLDS
from nullpoint.units import format_quantity, round_to_uncertainty, scale_for

MAX_ROWS = 50
NOTABLE = 0.1
"""An end of `interval` that lies this share of U95 from the end that U95 gives is pointed out."""


def render(result: Result, exhibits: Sequence[Plot | Listing], record: RunRecord) -> str:
    procedure = PROCEDURES[result.procedure]
    effects = []
    if result.simulation:
        effects = _shown(WORLDS[result.procedure].effects_type, result.simulation["settings"])
        actual = _shown(procedure.settings_type, result.simulation.get("actual", {}))
        effects += [(f"actual.{name}", value) for name, value in actual]
    return fill(
        "run.html",
        [*exhibits, *_sweep_tables(result)],
        result.simulated,
        result.provisional,
        title=procedure.title,
        source=procedure.source,
        result=result,
        quantities=[_quantity(name, quantity) for name, quantity in result.quantities.items()],
        started=f"{datetime.fromisoformat(record.header['started']):%Y-%m-%d %H:%M %z}",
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
    return [(name, model.show(name, value)) for name, value in values.items()]


def _dof(dof: float) -> str:
    return "∞" if dof > 1e5 or math.isnan(dof) else f"{dof:.0f}"


def _quantity(name: str, quantity: Quantity) -> dict[str, Any]:
    """Of a sweep, the budget is that of the point whose uncertainty is the median."""
    shown = {
        "name": name.replace("_", " "),
        "text": str(quantity),
        "unit": quantity.unit,
        "sweep": quantity.axis,
    }
    points = [point for point in quantity.points() if point]
    if not points or not quantity.budget:
        return shown | {"terms": []}
    median = statistics.median_low(point.u for point in points)
    point = next(point for point in points if point.u == median)
    return shown | {
        "u": f"{point.u:.1e}",
        "k": f"{point.U95 / point.u:.2f}" if point.u else "-",
        "dof": _dof(point.dof),
        "truth": None
        if quantity.axis or point.truth is None
        else format_quantity(point.truth, point.unit, 7),
        "interval": _interval(point),
        "unlike": [each for each in points if _intervals_differ(each)],
        "points": len(points),
        "terms": [_term(term, point.u) for term in point.budget],
    }


def _intervals_differ(point: Quantity) -> bool:
    low, high = point.interval
    apart = max(abs(point.value - point.U95 - low), abs(point.value + point.U95 - high))
    return bool(apart > NOTABLE * point.U95 + 1e-12 * abs(point.value))


def _interval(point: Quantity) -> str:
    low, high = point.interval
    factor, unit = scale_for(max(abs(low), abs(high)), point.unit)
    ends = (round_to_uncertainty(end / factor, (high - low) / 2 / factor)[0] for end in (low, high))
    return f"{' to '.join(ends)} {unit}".strip()


def _term(term: Term, u: float) -> dict[str, object]:
    """A term that a plug-in made by hand has only its contribution."""
    described = term.input_u is not None and term.divisor is not None
    return {
        "name": term.name,
        "type": term.type,
        "estimate": f"{term.estimate:.6g} {term.unit}".strip() if described else "",
        "limit": f"{term.input_u * (term.divisor or 1):.2g}" if described else "",
        "distribution": term.distribution,
        "divisor": f"{term.divisor:.3g}" if described else "",
        "sensitivity": f"{term.sensitivity + 0.0:.3g}" if described else "",
        "u": f"{term.u:.1e}" if term.u else "0",
        "dof": _dof(term.dof),
        "share": round(100 * (term.u / u) ** 2) if u else 0,
        "origin": term.origin,
        "basis": term.basis,
    }


def _sweep_tables(result: Result) -> list[Listing]:
    tables = []
    for axis in dict.fromkeys(quantity.axis for quantity in result.quantities.values() if quantity.axis):
        columns = {
            name: q.points() for name, q in result.quantities.items() if q.axis == axis and name != axis
        }
        positions = result[axis].value
        factor, unit = scale_for(max(map(abs, positions)), result[axis].unit)
        stride = math.ceil(len(positions) / MAX_ROWS)
        rows = [
            [f"{positions[index] / factor:.6g}", *(str(points[index] or "") for points in columns.values())]
            for index in range(0, len(positions), stride)
        ]
        note = f"One point in {stride} is shown; result.json has them all." if stride > 1 else ""
        tables.append(Listing("Values, ± U95", [f"{axis} / {unit}".strip(" /"), *columns], rows, note))
    return tables
