"""Plots, tables and words for a result that is swept."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import grouped
from nullpoint.formats.masks import runs
from nullpoint.procedures.base import Findings
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.files import to_csv
from nullpoint.records.notation import capitalised
from nullpoint.records.quantity import Quantity, labelled, scale_of
from nullpoint.units import format_quantity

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
    **nominal: Sequence[float],
) -> Findings:
    """The findings of equations that have a value at each point, with a plot of each and a table, sweep.csv.

    `nominal` gives exact quantities along the axis. Where the axis repeats, each of their values has its own plot.
    """
    quantities = {
        name: gum.exact(axis, each, units[name]) for name, each in {axis: points, **nominal}.items()
    }
    apart = list(nominal) if len(set(points)) < len(points) else []
    quantities |= {name: gum.quantity(equation, units[name], axis) for name, equation in equations.items()}
    return Findings(
        quantities,
        {},
        list(warnings),
        lambda: [plot for name in equations for plot in _plots_of(name, quantities, apart)],
        lambda simulated: {"sweep.csv": sweep_csv(quantities, simulated)},
    )


def _plots_of(name: str, quantities: Mapping[str, Quantity], apart: Sequence[str]) -> Iterator[Plot]:
    def place(at: int) -> str:
        return "".join(
            f", {key} {format_quantity(quantities[key].value[at], quantities[key].unit)}" for key in apart
        )

    for where, indices in grouped(range(len(quantities[name].value)), place).items():
        part = {
            key: replace(
                whole, value=[whole.value[at] for at in indices], U95=[whole.U95[at] for at in indices]
            )
            for key, whole in quantities.items()
        }
        yield band_plot(capitalised(str(labelled(name, part[name]).label)) + where, name, part)


def band_plot(
    title: str, name: str, quantities: Mapping[str, Quantity], flagged: NDArray[np.bool_] | None = None
) -> Plot:
    """A quantity with its 95 % band. Flagged points are marked, and do not set the scale."""
    quantity = labelled(name, quantities[name])
    axis = labelled(str(quantity.axis), quantities[str(quantity.axis)])
    across, up = scale_of(axis), scale_of(quantity)
    x = np.array(axis.value) / across.factor
    y, half = np.array([quantity.value, quantity.U95], float) / up.factor
    style: Literal["band", "points"] = "band" if len(x) > 30 else "points"
    series = [Series(f"{quantity.label}, ± U95", x.tolist(), y.tolist(), style, half.tolist())]
    sound, y_range = np.isfinite(y), None
    if flagged is not None and flagged.any():
        series.append(Series("flagged", x[flagged].tolist(), y[flagged].tolist()))
        sound &= ~flagged
    if len(x) > 30 and sound.any():
        low, high = np.percentile((y - half)[sound], 2), np.percentile((y + half)[sound], 98)
        y_range = float(low - 0.3 * (high - low)), float(high + 0.3 * (high - low))
    headings = across.heading(str(axis.label)), up.heading(str(quantity.label))
    return Plot(title, *headings, series, y_range=y_range, log_x=axis.unit == "Hz" and spans_decades(x))


def spans_decades(points: Sequence[float] | NDArray[np.float64]) -> bool:
    """Whether most of them would crowd at the left of a linear axis."""
    return bool(0 < 20 * min(points) < max(points) and 5 * np.median(points) < max(points))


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
