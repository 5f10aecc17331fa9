"""Tables of the pairs that an LCR meter usually displays, such as Cp and D, in place of resistance and reactance."""

import dataclasses
import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import Field, create_model

from nullpoint.errors import InputError
from nullpoint.formats.table import Reading, Table, read_table
from nullpoint.models import Farads, Henries
from nullpoint.procedures.impedance.lumped import LumpedReading

R = TypeVar("R", bound=LumpedReading)
PAIRS = "cp and d; cs or ls, with d or rs"


class _Displayed(Reading):
    cp: Farads | None = Field(None, gt=0)
    cs: Farads | None = Field(None, gt=0)
    ls: Henries | None = Field(None, gt=0)
    d: float | None = None


def read_impedances(path: Path, model: type[R], frequency: Callable[[], float]) -> Table[R]:
    """`frequency` gives that of a row which has a pair, and no frequency of its own."""
    table, readings = read_table(path, _with_pairs(model)), []
    for row, place in zip(table.readings, table.places, strict=True):
        columns = {name: value for name, value in row if name in model.model_fields and value is not None}
        if any((row.cp, row.cs, row.ls)):
            hertz = columns.get("frequency") or frequency()
            ohms = _impedance(row, columns, math.tau * hertz, place)
            columns |= {"frequency": hertz, "resistance": ohms.real, "reactance": ohms.imag}
        readings.append(model.parse(columns, place))
    return dataclasses.replace(cast(Table[R], table), readings=readings)


@cache
def _with_pairs(model: type[LumpedReading]) -> type[_Displayed]:
    columns: dict[str, Any] = {name: (field.annotation, field) for name, field in model.model_fields.items()}
    widened = create_model("Displayed", __base__=_Displayed, **columns)
    widened.other_names = model.other_names
    return widened


def _impedance(row: _Displayed, columns: dict[str, Any], omega: float, place: str) -> complex:
    given = [name for name in ("cp", "cs", "ls") if getattr(row, name)]
    resistance = columns.get("resistance")
    if len(given) > 1 or "reactance" in columns or (row.d is None) == (resistance is None):
        raise InputError(f"{place}: give just one pair: resistance and reactance; {PAIRS}")
    if row.cp and row.d is not None:
        return 1 / (omega * row.cp * complex(row.d, 1))
    if row.cp:
        raise InputError(
            f"{place}: cp goes with d, since a resistance beside it could be in series or in parallel"
        )
    reactance = omega * row.ls if row.ls else -1 / (omega * (row.cs or math.nan))
    return complex(abs(reactance) * (row.d or 0.0) if resistance is None else resistance, reactance)
