"""Steady drift between two readings that are always taken in the same order, which their scatter does not show."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from nullpoint.formats.table import Reading

R = TypeVar("R", bound=Reading)


def drift_within(pairs: Sequence[Sequence[R]], value: Callable[[R], complex]) -> list[complex]:
    """For each pair, how far `value` drifted from the time of its first reading to that of its second.

    The rate is that from the first pair to the last. Readings that have no times show none.
    """
    times = [[row.time for row in pair if row.time is not None] for pair in pairs]
    if any(len(each) < 2 for each in times) or (elapsed := sum(times[-1]) - sum(times[0])) <= 0:
        return [0j] * len(pairs)
    rate = (sum(map(value, pairs[-1])) - sum(map(value, pairs[0]))) / elapsed
    return [rate * (second - first) for first, second in times]
