"""A result's values as a lab writes them, for the terminal and for pages."""

from collections.abc import Iterator

from nullpoint.records.exhibits import Listing
from nullpoint.records.notation import Scale
from nullpoint.records.quantity import Quantity, is_nominal, labelled, scale_of, written
from nullpoint.records.result import Result


def quantities_of(result: Result) -> dict[str, Quantity]:
    """Each with a label, even if it was stored without one."""
    return {name: labelled(name, quantity) for name, quantity in result.quantities.items()}


def one_line_each(result: Result) -> list[str]:
    return [f"{quantity.label} = {written(quantity)}" for quantity in quantities_of(result).values()]


def nominals_along(quantities: dict[str, Quantity], axis: str | None) -> dict[str, Quantity]:
    """What tells the points of a sweep apart. The axis comes first."""
    if axis is None:
        return {}
    others = {name: q for name, q in quantities.items() if q.axis == axis and is_nominal(q)}
    return {axis: quantities[axis]} | others


def place_of(quantities: dict[str, Quantity], axis: str | None, index: int) -> str:
    """Such as "4 GHz, 10 dB"."""
    places = ((along.value[index], along) for along in nominals_along(quantities, axis).values())
    return ", ".join(
        Scale.suiting(abs(at), along.unit, along.display_unit).stated(at, 9)
        for at, along in places
        if at is not None
    )


def spread(count: int, most: int) -> list[int]:
    """Indices from the first to the last, evenly spaced."""
    if count <= most:
        return list(range(count))
    return [round(index * (count - 1) / (most - 1)) for index in range(most)]


def sweep_tables(result: Result, most_rows: int, most_columns: int) -> Iterator[Listing]:
    """Quantities that do not fit side by side go on in another table."""
    quantities = quantities_of(result)
    for axis in dict.fromkeys(quantity.axis for quantity in quantities.values() if quantity.axis):
        nominals = nominals_along(quantities, axis)
        measured = [q for name, q in quantities.items() if q.axis == axis and name not in nominals]
        count = len(quantities[axis].value)
        shown = spread(count, most_rows)
        note = (
            f"{len(shown)} of {count} points are shown; result.json has them all."
            if len(shown) < count
            else ""
        )
        width = max(1, most_columns - len(nominals))
        for start in range(0, len(measured), width):
            columns = [_column(q, shown) for q in (*nominals.values(), *measured[start : start + width])]
            header, *rows = zip(*columns, strict=True)
            yield Listing("Values, ± U95", header, rows, note)


def _column(quantity: Quantity, indices: list[int]) -> list[str]:
    scale = scale_of(quantity)
    cells = (
        "no result"
        if quantity.value[index] is None
        else scale.measured(quantity.value[index], quantity.U95[index])
        for index in indices
    )
    return [scale.heading(str(quantity.label)), *cells]
