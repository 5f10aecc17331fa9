"""The mean of repeated readings, as an input of an equation."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from nullpoint.analysis.jacobian import Inputs, Source
from nullpoint.errors import ReadingsError

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
SINGLE = "There is only one reading, so repeatability is not in the budget."


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def add_mean(
    inputs: Inputs, key: str, repeats: Sequence[Sequence[float]], name: str = "repeatability"
) -> list[str]:
    """`repeats` has the readings of each point. Gives the warnings that they call for."""
    count = min(map(len, repeats))
    means = np.array([np.mean(values) for values in repeats])
    u = np.array(
        [np.std(values, ddof=1) / np.sqrt(len(values)) if len(values) > 1 else 0.0 for values in repeats]
    )
    inputs.add(key, means, u, Source(name, f"the scatter of {count} repeats", "A", max(count - 1, 1)))
    return doubts(repeats, name)


def doubts(repeats: Sequence[Sequence[float]], name: str = "repeatability") -> list[str]:
    if min(map(len, repeats)) < 2:
        return [SINGLE]
    return [f"One of the repeats behind the {name} is an outlier. It was kept."] * any(
        map(_has_outlier, repeats)
    )


def _has_outlier(values: Any) -> bool:
    """Grubbs's test, at a level that a long sweep seldom trips by chance."""
    from scipy.special import stdtr

    count = len(values)
    if count < 4:
        return False
    rest = np.delete(values, np.argmax(abs(np.subtract(values, np.mean(values)))))
    apart = abs(np.sum(values) - rest.sum() - rest.mean())
    spread = max(float(np.std(rest, ddof=1) * np.sqrt(1 + 1 / len(rest))), 1e-6 * abs(rest.mean()), 1e-300)
    return bool(2 * count * stdtr(count - 2, -apart / spread) < 1e-3)


def paired(readings: Sequence[T], *connections: str) -> list[tuple[T, ...]]:
    """For each repeat, one reading of each of these values of `connected`."""
    groups = grouped(readings, lambda row: vars(row)["connected"])
    if missing := [name for name in connections if name not in groups]:
        raise ReadingsError(f"there is no reading of: {', '.join(missing)}")
    return list(zip(*(groups[name] for name in connections), strict=False))
