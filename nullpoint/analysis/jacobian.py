"""The GUM's linear propagation for a whole sweep at once. GTC would take each point in turn."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from nullpoint.records.result import Quantity, Term

Array = Any
_STEP = 1e-3
"""Of an input's uncertainty: small enough to be linear, and large enough to stand clear of rounding."""


@dataclass(frozen=True)
class Source:
    """A line of the budget. Several inputs may share one."""

    name: str
    basis: str
    type: Literal["A", "B"] = "B"
    dof: float = math.inf


@dataclass(frozen=True)
class Uncertain:
    value: Array
    components: Array
    """Signed, with a row for each of `Inputs.sources`."""

    @property
    def u(self) -> Array:
        return np.sqrt(np.sum(abs(self.components) ** 2, axis=0))

    @property
    def real(self) -> "Uncertain":
        return Uncertain(self.value.real, self.components.real)

    @property
    def loss(self) -> "Uncertain":
        """The imaginary part, in the convention that makes a loss positive."""
        return Uncertain(-self.value.imag, -self.components.imag)


class Inputs:
    """Independent inputs. Each is one number, or one for each point, on which only that point depends."""

    def __init__(self, points: int) -> None:
        self.values: dict[str, Array] = {}
        self.sources: list[Source] = []
        self._points = points
        self._nudges: list[dict[str, Array]] = []

    def add(self, key: str, value: Array, u: Array, source: Source) -> None:
        self.values[key] = value
        self.add_error(source, **{key: u})

    def add_complex(self, key: str, value: Array, u: Array, source: Source) -> None:
        """`u` is that of each of its two parts."""
        self.add(key, value + 0j, u, source)
        self.add_error(source, **{key: 1j * u})

    def add_error(self, source: Source, **changes: Array) -> None:
        """One error, which moves each of these inputs by so much."""
        self.sources.append(source)
        self._nudges.append(changes)

    def propagate(
        self, equation: Callable[[Mapping[str, Array]], Mapping[str, Array]]
    ) -> dict[str, Uncertain]:
        """The equation is called once, on inputs with a row for the estimate and a row for each error."""
        live = [
            index for index, changes in enumerate(self._nudges) if any(np.any(u) for u in changes.values())
        ]
        stacked = {}
        for key, value in self.values.items():
            nudged = [
                (row, self._nudges[index][key])
                for row, index in enumerate(live, 1)
                if key in self._nudges[index]
            ]
            width = self._points if any(np.ndim(item) for item in (value, *(u for _, u in nudged))) else 1
            stacked[key] = np.full((len(live) + 1, width), value, np.result_type(value, float))
            for row, u in nudged:
                stacked[key][row] += _STEP * u
        with np.errstate(all="ignore"):
            outputs = {}
            for name, values in equation(stacked).items():
                rows = np.broadcast_to(values, (len(live) + 1, self._points))
                components = np.zeros((len(self.sources), self._points), rows.dtype)
                components[live] = (rows[1:] - rows[0]) / _STEP
                outputs[name] = Uncertain(rows[0], components)
        return outputs

    def quantity(self, output: Uncertain, unit: str, axis: str | None = None) -> Quantity:
        """Without an axis there must be one point, which comes out as plain numbers."""
        from scipy.special import stdtrit

        terms = list(self._terms(output))
        u = np.sqrt(sum((part**2 for _, part in terms), np.zeros(self._points)))
        with np.errstate(all="ignore"):
            weakness = sum(((part / u) ** 4 / source.dof for source, part in terms), np.zeros(self._points))
            dof = np.where(weakness > 1e-9, 1 / weakness, np.inf)
        factor = np.full(self._points, 1.959963984540054)
        factor[np.isfinite(dof)] = stdtrit(dof[np.isfinite(dof)], 0.975)
        missing = ~(np.isfinite(output.value) & np.isfinite(u))

        def plain(values: Array) -> Any:
            if axis is None:
                return float(values[0])
            listed = values.tolist()
            for index in np.flatnonzero(missing | ~np.isfinite(values)).tolist():
                listed[index] = None
            return listed

        budget = tuple(
            Term(source.name, source.type, plain(part), source.dof, source.basis) for source, part in terms
        )
        return Quantity(plain(output.value), unit, plain(u), plain(dof), plain(factor * u), budget, axis=axis)

    def _terms(self, output: Uncertain) -> Iterator[tuple[Source, Array]]:
        for source in dict.fromkeys(self.sources):
            rows = [index for index, other in enumerate(self.sources) if other == source]
            yield source, np.sqrt(np.sum(output.components[rows] ** 2, axis=0))


def axis_quantity(name: str, values: Array, unit: str) -> Quantity:
    """A sweep without uncertainty: the axis `name` itself, or what is taken as known along it."""
    zeros = [0.0] * len(values)
    return Quantity(
        np.asarray(values, dtype=float).tolist(), unit, zeros, [None] * len(values), zeros, (), axis=name
    )
