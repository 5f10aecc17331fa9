"""Repeated readings: grouping them, and the doubts that they raise."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Protocol, TypeVar

import numpy as np

from nullpoint.errors import ReadingsError

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
C = TypeVar("C", bound="Connected")
SINGLE = "There is only one reading, so repeatability is not in the budget."


class Connected(Protocol):
    @property
    def connected(self) -> str: ...


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def doubts(repeats: Sequence[Sequence[float]], name: str = "repeatability") -> list[str]:
    """`repeats` has the readings of each point."""
    if min(map(len, repeats)) < 2:
        return [SINGLE]
    if any(map(_has_outlier, repeats)):
        return [f"One of the repeats behind the {name} is an outlier. It was kept."]
    return []


def _has_outlier(values: Sequence[float]) -> bool:
    """Grubbs's test, at a level that a long sweep seldom trips by chance."""
    from scipy.special import stdtr

    count = len(values)
    if count < 4:
        return False
    rest = np.delete(values, np.argmax(abs(np.subtract(values, np.mean(values)))))
    apart = abs(np.sum(values) - rest.sum() - rest.mean())
    spread = max(float(np.std(rest, ddof=1) * np.sqrt(1 + 1 / len(rest))), 1e-6 * abs(rest.mean()), 1e-300)
    return bool(2 * count * stdtr(count - 2, -apart / spread) < 1e-3)


def paired(readings: Sequence[C], *connections: str) -> list[tuple[C, ...]]:
    """For each repeat, one reading of each of these values of `connected`."""
    groups = grouped(readings, lambda row: row.connected)
    if missing := [name for name in connections if name not in groups]:
        raise ReadingsError(f"there is no reading of: {', '.join(missing)}")
    return list(zip(*(groups[name] for name in connections), strict=False))
