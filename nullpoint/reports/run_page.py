"""A run's report: one page that needs nothing else, and prints."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from nullpoint.models import Model
from nullpoint.procedures.base import PROCEDURES
from nullpoint.records.exhibits import Listing, Plot
from nullpoint.records.result import Quantity, Result
from nullpoint.records.run_record import RunRecord
from nullpoint.reports.pages import fill
from nullpoint.sim_backends.world import WORLDS
from nullpoint.units import round_to_uncertainty


def render(result: Result, exhibits: Sequence[Plot | Listing], record: RunRecord) -> str:
    procedure = PROCEDURES[result.procedure]
    effects = []
    if result.simulation:
        effects = _shown(WORLDS[result.procedure].effects_type, result.simulation["settings"])
    return fill(
        "run.html",
        exhibits,
        result.simulated,
        title=procedure.title,
        source=procedure.source,
        result=result,
        quantities=[_quantity(name, quantity) for name, quantity in result.quantities.items()],
        started=f"{datetime.fromisoformat(record.header['started']):%Y-%m-%d %H:%M %z}",
        version=record.header["version"],
        files=record.header.get("files", []),
        kept=record.kept_count,
        set_aside=len(record.rows) - record.kept_count,
        settings=_shown(procedure.settings_type, result.settings),
        effects=effects,
    )


def _shown(model: type[Model], values: dict[str, Any]) -> list[tuple[str, str]]:
    return [(name, model.show(name, value)) for name, value in values.items()]


def _dof(dof: float) -> str:
    return "∞" if dof > 1e5 or math.isnan(dof) else f"{dof:.0f}"


def _quantity(name: str, quantity: Quantity) -> dict[str, Any]:
    return {
        "name": name.replace("_", " "),
        "text": str(quantity),
        "unit": quantity.unit,
        "u": round_to_uncertainty(0, quantity.u)[1],
        "k": f"{quantity.U95 / quantity.u:.2f}" if quantity.u else "-",
        "dof": _dof(quantity.dof),
        "truth": None if quantity.truth is None else f"{quantity.truth:.9g}",
        "terms": [
            {
                "name": term.name,
                "type": term.type,
                "u": f"{term.u:.1e}" if term.u else "0",
                "dof": _dof(term.dof),
                "share": round(100 * (term.u / quantity.u) ** 2) if quantity.u else 0,
                "basis": term.basis,
            }
            for term in quantity.budget
        ],
    }
