"""How a result that is the mean of repeats is shown."""

from collections.abc import Mapping, Sequence
from typing import Any

from nullpoint.analysis.repeats import doubts
from nullpoint.procedures.base import Findings
from nullpoint.records.exhibits import Listing, Plot, Series
from nullpoint.records.quantity import Quantity, labelled, scale_of
from nullpoint.units import format_quantity


def repeats_plot(name: str, values: Sequence[float], result: Quantity) -> Plot:
    """Each repeat's own value, beside the result's band."""
    result = labelled(name.replace(" ", "_"), result)
    scale = scale_of(result)
    factor = scale.factor
    numbers = [float(n) for n in range(1, len(values) + 1)]
    series = [
        Series("repeat", numbers, [float(value) / factor for value in values]),
        Series(
            "result, ± U95",
            [0.5, len(values) + 0.5],
            [result.value / factor] * 2,
            "band",
            [result.U95 / factor] * 2,
        ),
    ]
    return Plot("Repeats", "repeat", scale.heading(str(result.label)), series, whole_x=True)


def listing(title: str, details: Mapping[str, Any], units: Mapping[str, str]) -> Listing:
    """The details that are single words or numbers."""
    rows = [
        [
            name.replace("_", " "),
            format_quantity(value, units.get(name, ""), 4) if isinstance(value, float) else str(value),
        ]
        for name, value in details.items()
        if isinstance(value, str | float | bool)
    ]
    return Listing(title, ["", "value"], rows)


def single(
    name: str, values: Sequence[float], result: Quantity, details: dict[str, Any], *warnings: str
) -> Findings:
    """The findings of one quantity that is the mean of repeats."""
    return Findings(
        {name: result},
        details,
        [*doubts([values]), *warnings],
        lambda: [repeats_plot(name.replace("_", " "), values, result)],
    )
