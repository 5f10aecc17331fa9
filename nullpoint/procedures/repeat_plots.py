"""The plot of a result's repeats."""

from collections.abc import Sequence

from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.result import Quantity
from nullpoint.units import scale_for


def repeats_plot(name: str, values: Sequence[float], result: Quantity) -> Plot:
    """Each repeat's own value, beside the result's band."""
    factor, unit = scale_for(result.value, result.unit)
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
    return Plot("Repeats", "repeat", f"{name} / {unit}".strip(" /"), series, whole_x=True)
