"""Plots, tables and words for a result that is swept."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import grouped
from nullpoint.formats.masks import runs
from nullpoint.procedures.base import Findings
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.files import to_csv
from nullpoint.records.quantity import Quantity
from nullpoint.units import format_quantity, scale_for

R = TypeVar("R")


def by_point(readings: Sequence[R], column: str) -> tuple[list[float], list[list[R]]]:
    """The values of a column in rising order, and the readings at each."""
    groups = grouped(readings, lambda row: getattr(row, column))
    return (points := sorted(groups)), [groups[point] for point in points]


def swept(
    axis: str,
    points: Sequence[float],
    units: Mapping[str, str],
    equations: Mapping[str, gum.Uncertain],
    *warnings: str,
) -> Findings:
    """The findings of equations that have a value at each point, with a plot of each and a table, sweep.csv."""
    quantities = {axis: gum.exact(axis, points, units[axis])}
    quantities |= {name: gum.quantity(equation, units[name], axis) for name, equation in equations.items()}
    return Findings(
        quantities,
        {},
        list(warnings),
        lambda: [band_plot(name.replace("_", " ").capitalize(), name, quantities) for name in equations],
        lambda simulated: {"sweep.csv": sweep_csv(quantities, simulated)},
    )


def band_plot(
    title: str, name: str, quantities: Mapping[str, Quantity], flagged: NDArray[np.bool_] | None = None
) -> Plot:
    """A quantity with its 95 % band. Flagged points are marked, and do not set the scale."""
    quantity = quantities[name]
    axis = quantities[str(quantity.axis)]
    factor, unit = scale_for(max(map(abs, axis.value)), axis.unit)
    x, y, half = np.array(axis.value) / factor, np.array(quantity.value, float), np.array(quantity.U95, float)
    series = [
        Series(f"{name}, ± U95", x.tolist(), y.tolist(), "band" if len(x) > 30 else "points", half.tolist())
    ]
    sound, y_range = np.isfinite(y), None
    if flagged is not None and flagged.any():
        series.append(Series("flagged", x[flagged].tolist(), y[flagged].tolist()))
        sound &= ~flagged
    if len(x) > 30 and sound.any():
        low, high = np.percentile((y - half)[sound], 2), np.percentile((y + half)[sound], 98)
        y_range = float(low - 0.3 * (high - low)), float(high + 0.3 * (high - low))
    return Plot(
        title, f"{quantity.axis} / {unit}", f"{name} / {quantity.unit}".strip(" /"), series, y_range=y_range
    )


def sweep_csv(quantities: Mapping[str, Quantity], simulated: bool, **more: Sequence[object]) -> str:
    columns: dict[str, Sequence[object]] = {}
    for name, quantity in quantities.items():
        columns[name] = quantity.value
        if quantity.budget:
            columns |= {f"u_{name}": quantity.u, f"U95_{name}": quantity.U95}
    columns |= more
    return to_csv(
        list(columns), zip(*columns.values(), strict=True), {"simulated": True} if simulated else {}
    )


def bands(frequency: NDArray[np.float64], where: NDArray[np.bool_]) -> str:
    """The runs of flagged points, in words."""
    spans = [
        " to ".join(dict.fromkeys(format_quantity(frequency[n], "Hz", 3) for n in (a, b - 1)))
        for a, b in runs(where)
    ]
    return ", ".join(spans[:4]) + (f" and {len(spans) - 4} more bands" if len(spans) > 4 else "")
