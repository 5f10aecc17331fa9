"""How much each setting matters to a result."""

from collections.abc import Collection, Iterable, Iterator

import numpy as np

from nullpoint.records.quantity import Quantity
from nullpoint.uncertainty.arithmetic import Uncertain, root_sum_square
from nullpoint.uncertainty.budget import Evaluated
from nullpoint.uncertainty.inputs import Input

GUESS = 0.1
"""By how much of itself a fact that nobody stated is taken to be wrong."""


def _inputs(quantities: Iterable[Quantity]) -> Iterator[tuple[Uncertain, Input]]:
    for quantity in quantities:
        if isinstance(quantity, Evaluated):
            yield from (
                (quantity.equation, each)
                for each in quantity.equation.sensitivities
                if isinstance(each, Input)
            )


def settings_named(quantities: Iterable[Quantity]) -> set[str]:
    return {name for _, source in _inputs(quantities) for name in source.basis.settings}


def instruments_named(quantities: Iterable[Quantity]) -> set[str]:
    return {
        source.basis.owner for _, source in _inputs(quantities) if source.basis.belongs_to == "instrument"
    }


def influences(quantities: Iterable[Quantity], facts: Collection[str]) -> dict[str, float]:
    """In standard uncertainties, at the worst point. A limit counts by its term, and a fact also by its value."""
    found: dict[str, float] = {}
    per_u: dict[Uncertain, np.ndarray] = {}
    with np.errstate(all="ignore"):
        for output, source in _inputs(quantities):
            if not source.basis.settings:
                continue
            if output not in per_u:
                per_u[output] = 1 / output.u
            term = root_sum_square(output.contributions[source], ())
            moved = np.maximum(term, GUESS * abs(output.sensitivities[source] * source.value))
            for name in source.basis.settings:
                share = np.nan_to_num((moved if name in facts else term) * per_u[output], posinf=0).max()
                found[name] = max(found.get(name, 0.0), float(share))
    return found
