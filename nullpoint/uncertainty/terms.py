"""The plug-ins' budget of a single value, from terms that are already in its unit."""

import math
from collections.abc import Sequence
from dataclasses import replace

from nullpoint.records.quantity import Quantity, Term
from nullpoint.uncertainty import inputs
from nullpoint.uncertainty.arithmetic import Uncertain
from nullpoint.uncertainty.basis import Basis
from nullpoint.uncertainty.budget import quantity
from nullpoint.uncertainty.distributions import BY_NAME, RECTANGULAR, U_SHAPED, Distribution, student


def combined(value: float, unit: str, *terms: Term) -> Quantity:
    """A quantity whose terms are independent. One term that is given to two quantities correlates them."""
    sources: list[inputs.Input] = []
    for term in terms:
        sources.append(_input(term, unit, repeated=any(term is other for other in terms[: len(sources)])))
    found = quantity(sum(sources, Uncertain(float(value))), unit)
    if len(found.budget) == len(terms):
        return found
    # Terms of one name keep a line each.
    return replace(found, budget=tuple(quantity(source, unit).budget[0] for source in sources))


def mean_of(values: Sequence[float], unit: str, *terms: Term) -> Quantity:
    """The mean, with the values' scatter as its first term."""
    scatter = quantity(inputs.mean("repeatability", values, unit), unit)
    return combined(scatter.value, unit, *scatter.budget, *terms)


def standard(name: str, u: float, basis: str) -> Term:
    """A type B term, from a standard uncertainty. `basis` says where that comes from."""
    return _term(inputs.normal(name, 0.0, u, Basis(basis, "entered")))


def within(name: str, limit: float, basis: str) -> Term:
    """A type B term, from a limit of error: rectangular."""
    return _term(inputs.within(name, 0.0, limit, Basis(basis, "entered"), shape=RECTANGULAR))


def any_phase(name: str, size: float, basis: str) -> Term:
    """An error of known size and unknown phase is U-shaped."""
    return _term(inputs.within(name, 0.0, size, Basis(f"{basis}, at any phase", "entered"), shape=U_SHAPED))


def shape_of(term: Term) -> Distribution:
    return (
        student(term.dof)
        if math.isfinite(term.dof)
        else BY_NAME.get(term.distribution or "", student(math.inf))
    )


def _term(source: inputs.Input) -> Term:
    return quantity(source, "").budget[0]


def _input(term: Term, unit: str, repeated: bool) -> inputs.Input:
    size = math.hypot(*(part.u for part in term.components))
    shares = [replace(part, u=part.u / size) for part in term.components] if size and not repeated else []
    basis = Basis(term.basis, term.origin or "entered")
    source = inputs.Input(
        term.name, 0.0, [term.u], shape_of(term), basis, unit=unit, dof=term.dof, made_of=shares
    )
    source.type = term.type
    return source
