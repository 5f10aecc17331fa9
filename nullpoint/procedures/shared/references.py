"""Readings against a reference point that each pass returns to."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Floats
from nullpoint.formats.table import Reading
from nullpoint.procedures.shared.sweeps import by_point

R = TypeVar("R", bound=Reading)


def less_reference(
    readings: Sequence[R], column: str, reference: float, value: Callable[[R], ArrayLike]
) -> dict[float, Floats]:
    """For each other value of a column, in rising order: `value` of each of its readings, less that of the reference.

    Timed readings take the reference as interpolated between its neighbours, which takes out a steady drift. Others
    take its readings in order. No two repeats have the very same ones, so their scatter has the reference's too.
    """
    groups = dict(zip(*by_point(readings, column), strict=True))

    def named(point: float) -> str:
        return f"{column} = {readings[0].show(column, point)}"

    if reference not in groups or len(groups) < 2:
        raise ReadingsError(
            f"readings are needed at the reference, {named(reference)}, and at another {column}"
        )
    references, found = groups.pop(reference), {}
    known = np.array([value(row) for row in references], float)
    for point, rows in groups.items():
        weights = _in_time(rows, references)
        if weights is None:
            if len(rows) > len(references):
                raise ReadingsError(
                    f"there are {len(rows)} readings at {named(point)}, and {len(references)} at {named(reference)}. "
                    "Each repeat needs its own reading of the reference"
                )
            shares = np.array_split(np.eye(len(references)), len(rows))
            weights = np.array([share.mean(axis=0) for share in shares])
        found[point] = np.array([value(row) for row in rows], float) - weights @ known
    return found


def _in_time(rows: Sequence[Reading], references: Sequence[Reading]) -> Floats | None:
    """The weight of each reference in each row. None unless every row has neighbours of its own."""
    if any(row.time is None for row in (*rows, *references)):
        return None
    times, weights = np.array([row.time for row in references]), np.zeros((len(rows), len(references)))
    for row, weight in zip(rows, weights, strict=True):
        near = [at for at in np.argsort(times) if references[at].stretch == row.stretch]
        if not near:
            return None
        weight[near] = [np.interp(row.time or 0.0, times[near], unit) for unit in np.eye(len(near))]
    return weights if len(np.unique(weights > 0, axis=0)) == len(rows) else None
