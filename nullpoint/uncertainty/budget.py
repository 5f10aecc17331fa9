"""From the output of a measurement equation to a quantity with its budget (JCGM 100)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nullpoint.records.quantity import Component, Quantity, Term
from nullpoint.uncertainty.arithmetic import Floats, Uncertain, root_sum_square
from nullpoint.uncertainty.distributions import coverage_factor
from nullpoint.uncertainty.inputs import Input

WEAKEST_FIRST = ("assumed", "entered", "specification", "certificate", "measured")


@dataclass(frozen=True)
class Evaluated(Quantity):
    """A quantity that still has its equation, from which `conclude` finds its interval."""

    equation: Uncertain = field(kw_only=True, compare=False, repr=False)


def lines_of(output: Uncertain) -> dict[str, list[Input]]:
    """The inputs behind each line of its budget."""
    lines: dict[str, list[Input]] = {}
    for source in output.sensitivities:
        if isinstance(source, Input):
            lines.setdefault(source.name, []).append(source)
    return lines


def quantity(output: Uncertain, unit: str, axis: str | None = None) -> Evaluated:
    """`output` is real. With an axis it has a value for each point, and without one it has just one.

    >>> from nullpoint.uncertainty import mean, normal, published
    >>> loss = mean("repeatability", [2.997, 3.003]) + normal("mismatch", 0, 0.004, published("a data sheet"))
    >>> round(quantity(loss, "dB").u, 6)
    0.005
    """
    u, weakness = output.u, np.zeros(output.value.shape)
    lines = lines_of(output)
    with np.errstate(all="ignore"):
        for source in (source for line in lines.values() for source in line if math.isfinite(source.dof)):
            weakness = (
                weakness + (root_sum_square(output.contributions[source], u.shape) / u) ** 4 / source.dof
            )
        dof = np.where(weakness > 1e-9, 1 / weakness, np.inf)
    shape = _Shape(~(np.isfinite(output.value) & np.isfinite(u)), is_sweep=axis is not None)
    budget = tuple(_term(line, output, unit, shape) for line in lines.values())
    value, expanded = shape.plain(output.value), shape.plain(coverage_factor(dof) * u)
    return Evaluated(
        value, unit, shape.plain(u), shape.plain(dof), expanded, budget, axis=axis, equation=output
    )


def exact(name: str, values: ArrayLike, unit: str) -> Quantity:
    """A sweep without uncertainty: the axis `name` itself, or what is taken as known along it."""
    listed = np.asarray(values, dtype=float).tolist()
    zeros = [0.0] * len(listed)
    return Quantity(listed, unit, zeros, [None] * len(listed), zeros, (), axis=name)


class _Shape:
    """Turns arrays into what a result holds: a number, or a list with None where a point has no result."""

    def __init__(self, missing: Any, is_sweep: bool) -> None:
        self.missing, self.is_sweep = np.atleast_1d(missing), is_sweep

    def plain(self, values: ArrayLike) -> Any:
        if not self.is_sweep:
            return float(np.asarray(values).item())
        spread: Floats = np.empty(self.missing.shape)
        spread[:] = values
        listed = spread.tolist()
        for index in np.flatnonzero(self.missing | ~np.isfinite(spread)).tolist():
            listed[index] = None
        return listed

    def labels(self, source: Input) -> Any:
        given = source.across.labels
        if given is None:
            return [str(index) for index in range(len(self.missing))] if self.is_sweep else None
        labels = [f"{label:.10g}" if isinstance(label, float) else str(label) for label in given]
        return labels * (len(self.missing) // len(labels)) if self.is_sweep else labels[0]


def _term(line: Sequence[Input], output: Uncertain, unit: str, shape: _Shape) -> Term:
    """A line of several inputs, or of a complex one, is shown as a correction of zero in the result's own unit."""
    first, contributions = line[0], output.contributions
    u = shape.plain(
        root_sum_square((p for source in line for p in contributions[source]), output.value.shape)
    )
    if len(line) == len(first.directions) == 1:
        estimate, input_u = shape.plain(first.value), shape.plain(abs(first.directions[0]))
        sensitivity, unit = shape.plain(output.sensitivities[first].real), first.unit
    else:
        estimate, input_u, sensitivity = shape.plain(0.0), u, shape.plain(1.0)
    shapes = dict.fromkeys(source.distribution.name for source in line)
    return Term(
        first.name,
        first.type,
        u,
        min(source.dof for source in line),
        "; ".join(dict.fromkeys(text for source in line for text in source.basis.text.split("; "))),
        distribution=" and ".join(shapes),
        origin=min((source.basis.origin for source in line), key=WEAKEST_FIRST.index),
        estimate=estimate,
        unit=unit,
        input_u=input_u,
        divisor=first.distribution.divisor if len(shapes) == 1 else 1.0,
        sensitivity=sensitivity,
        components=tuple(c for source in line for c in _components(source, contributions[source], shape)),
    )


def _components(source: Input, parts: Sequence[Floats], shape: _Shape) -> Iterator[Component]:
    if not any(np.any(part) for part in parts):
        return
    if source.made_of:
        for inherited in source.made_of:
            one = isinstance(inherited.label, list) and not shape.is_sweep
            label = inherited.label[0] if one else inherited.label
            yield replace(inherited, u=shape.plain(inherited.u * parts[0]), label=label)
        return
    common = source.across.correlation
    for index, part in enumerate(parts):
        for share, labelled in ((common, False), (1 - common, True)):
            if share:
                label = shape.labels(source) if labelled else None
                u = shape.plain(math.sqrt(share) * part)
                yield Component(source.identity, u, source.dof, label, index, len(parts))
