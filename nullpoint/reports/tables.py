"""A result's budget and covariance, as files for an assessor or another program."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

from nullpoint.records.files import to_csv
from nullpoint.records.result import Result

_OF_A_TERM = (
    "name",
    "type",
    "estimate",
    "unit",
    "input_u",
    "distribution",
    "divisor",
    "sensitivity",
    "u",
    "dof",
    "origin",
    "basis",
)
_HEADINGS = {"name": "source", "unit": "input_unit", "u": "contribution"}


def marks_of(result: Result) -> dict[str, object]:
    """The column that every table of a simulated or a provisional result has."""
    if result.provisional:
        return {"provisional": " ".join(result.assumed)}
    return {"simulated": True} if result.simulated else {}


def marked(name: str, text: str, result: Result) -> str:
    """A procedure's own file, made to say that it is provisional. Raw waveforms, in their folder, rest on nothing."""
    if not result.provisional or "/" in name:
        return text
    if re.search(r"(?i)\.s\d+p$", name):
        return f"! PROVISIONAL: rests on assumed {' '.join(result.assumed)}\n{text}"
    if not name.lower().endswith(".csv"):
        return text
    lines = text.splitlines(keepends=True)
    comments = list(itertools.takewhile(lambda line: line.startswith("#"), lines))
    out, cells = io.StringIO(), itertools.chain(["provisional"], itertools.repeat(" ".join(result.assumed)))
    csv.writer(out).writerows([*row, next(cells)] for row in csv.reader(lines[len(comments) :]) if row)
    return "".join(comments) + out.getvalue()


def budget_csv(result: Result) -> str:
    """A row for each term at each point, and then one for the point itself, whose source is "combined"."""
    header = ["quantity", "unit", "point", "axis", "at", *(_HEADINGS.get(key, key) for key in _OF_A_TERM)]
    return to_csv([*header, "U95", "interval_low", "interval_high"], _budget_rows(result), marks_of(result))


def _budget_rows(result: Result) -> Iterator[list[object]]:
    for name, quantity in result.quantities.items():
        if not quantity.budget:
            continue
        axis = result.quantities.get(quantity.axis or "")
        totals = [quantity.value, quantity.u, quantity.dof, quantity.U95, quantity.interval]
        terms = [[getattr(term, key) for key in _OF_A_TERM] for term in quantity.budget]
        for index, (value, u, dof, expanded, ends) in enumerate(
            zip(*totals, strict=True) if quantity.axis else [totals]
        ):
            if value is None:
                continue
            place = [name, quantity.unit, index + 1, quantity.axis, axis.value[index] if axis else None]
            for term in terms:
                yield [
                    *place,
                    *(cell[index] if isinstance(cell, list) else cell for cell in term),
                    None,
                    None,
                    None,
                ]
            combined = {
                "name": "combined",
                "estimate": value,
                "unit": quantity.unit,
                "u": u,
                "dof": dof or float("inf"),
            }
            yield [*place, *map(combined.get, _OF_A_TERM), expanded, *ends]


def covariance_files(result: Result) -> dict[str, str]:
    """By file name, for each swept quantity. The first row and the first column hold the axis."""
    files = {}
    for name, quantity in result.quantities.items():
        if quantity.axis and quantity.budget:
            axis = result[quantity.axis]
            corner = f"{quantity.axis} ({axis.unit})".removesuffix(" ()")
            rows = ([at, *row.tolist()] for at, row in zip(axis.value, quantity.covariance(), strict=True))
            files[f"covariance-{name}.csv"] = to_csv([corner, *axis.value], rows, marks_of(result))
    return files
