"""The independent errors behind a result, and the correlation that follows where results share them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from nullpoint.errors import InputError

MOST_POINTS = 10_000
"""In a covariance matrix."""


@dataclass(frozen=True)
class Component:
    """Two components are the same error if their identity, label and part are the same."""

    identity: str
    u: Any
    """By how much one standard deviation of it moves the quantity, with its sign."""
    dof: float = math.inf
    label: Any = None
    """Tells apart errors that differ from point to point. None for one that all points share."""
    part: int = 0
    parts: int = 1
    """A complex error has two. A mean has one for each degree of freedom, all estimated together."""

    def at(self, index: int) -> "Component":
        return replace(self, u=self.u[index], label=self.label and self.label[index])


_elementary: dict[tuple[str, str | None, int], Sequence[Any]] = {}
"""GTC correlates two numbers only if they were made from the very same objects."""


def uncertain_real(value: float, components: Iterable[tuple[str, Component]]) -> Any:
    """Each component comes with the name that GTC is to show for it."""
    import GTC

    total = GTC.constant(value)
    for name, component in components:
        key, count = (component.identity, component.label, component.parts), component.parts
        if key not in _elementary:
            if count > 1 and math.isfinite(component.dof):
                _elementary[key] = GTC.multiple_ureal([0] * count, [1] * count, component.dof, [name] * count)
            else:
                _elementary[key] = [GTC.ureal(0, 1, component.dof, label=name) for _ in range(count)]
        if component.u:
            total = total + component.u * _elementary[key][component.part]
    return total


def covariance_of(components: Iterable[Component], values: Any) -> Any:
    import numpy as np

    missing = np.isnan(np.array(values, float, ndmin=1))
    if len(missing) > MOST_POINTS:
        raise InputError(
            f"A covariance matrix of {len(missing):,} points is past the limit of {MOST_POINTS:,}."
        )
    matrix = np.zeros((len(missing), len(missing)))
    for component in components:
        u = np.array(component.u, float, ndmin=1)
        labels = np.unique(np.broadcast_to(component.label or "", len(u)), return_inverse=True)[1]
        matrix += np.outer(u, u) * (labels[:, None] == labels)
    matrix[missing] = matrix[:, missing] = np.nan
    return matrix


def shares_as_text(components: Iterable[Component], u: float) -> str:
    """How one value's error is made up, for the table or the readings of a run that uses it as a standard."""
    return " ".join(
        f"{each.identity}/{each.label or ''}/{each.part}/{each.parts}/{each.dof:g}/{each.u / u:.6g}"
        for each in components
        if each.u
    )


def shares_from_text(text: str) -> list[Component]:
    """Raises ValueError if it is not what `shares_as_text` gave."""
    shares = []
    for word in text.split():
        identity, label, part, parts, dof, share = word.split("/")
        shares.append(Component(identity, float(share), float(dof), label or None, int(part), int(parts)))
    whole = math.hypot(*(share.u for share in shares))
    if not abs(whole - 1) < 1e-3 or not all(0 <= s.part < s.parts <= 1000 and s.dof >= 1 for s in shares):
        raise ValueError("its shares do not add up")
    return [replace(share, u=share.u / whole) for share in shares]
