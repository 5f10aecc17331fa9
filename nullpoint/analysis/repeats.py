"""Repeated readings: grouping them, and the doubts that they raise."""

from collections.abc import Callable, Hashable, Iterable, Sequence, Sized
from typing import Protocol, TypeVar

import numpy as np

from nullpoint.errors import ReadingsError

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
C = TypeVar("C", bound="Connected")
SINGLE = "There is only one reading, so repeatability is not in the budget."
POOR_REPEATABILITY = 0.005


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


def poor_connections(repeats: Sequence[Sequence[float]]) -> list[str]:
    """`repeats` has, for each point, a power or a ratio of powers from each time that the connections were made."""
    if (worst := max(np.ptp(each) / np.mean(each) for each in repeats)) <= POOR_REPEATABILITY:
        return []
    return [
        f"Connections differ by up to {worst * 100:.2f} %. Clean and gauge the connectors. If they are sound, "
        "check that the generator is steady."
    ]


def left_over(*groups: Iterable[Sized]) -> list[str]:
    """Each group has the readings of the connections that are compared one for one."""
    counts = [[len(rows) for rows in group] for group in groups]
    spare = sum(sum(each) - min(each) * len(each) for each in counts)
    return [f"Readings with none to be compared with were left out: {spare} of them."] if spare else []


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
