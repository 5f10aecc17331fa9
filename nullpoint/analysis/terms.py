"""The budget of a single value, from terms that are already in its unit."""

import dataclasses
import math
import statistics
from collections.abc import Sequence

from nullpoint.analysis.budget import coverage_factor, rectangular
from nullpoint.records.result import Quantity, Term


def combined(value: float, unit: str, *terms: Term) -> Quantity:
    """A quantity whose terms are independent."""
    u = math.hypot(*(term.u for term in terms))
    weakness = sum((term.u / u) ** 4 / term.dof for term in terms) if u else 0.0
    dof = 1 / weakness if weakness > 1e-9 else math.inf
    return Quantity(float(value), unit, u, dof, coverage_factor(dof) * u, terms)


def mean_of(values: Sequence[float], unit: str, *terms: Term) -> Quantity:
    """The mean, with the values' scatter as its first term."""
    return combined(statistics.fmean(values), unit, scatter_of(values), *terms)


def scatter_of(values: Sequence[float], name: str = "repeatability") -> Term:
    count = len(values)
    u = statistics.stdev(map(float, values)) / math.sqrt(count) if count > 1 else 0.0
    return Term(name, "A", u, max(count - 1, 1), f"the scatter of {count} repeats")


def standard(name: str, u: float, basis: str) -> Term:
    """A type B term, from a standard uncertainty. `basis` says where that comes from."""
    return Term(name, "B", abs(float(u)), math.inf, basis)


def within(name: str, limit: float, basis: str) -> Term:
    """A type B term, from a limit of error: rectangular."""
    return standard(name, rectangular(limit), basis)


def any_phase(name: str, size: float, basis: str) -> Term:
    """An error of known size and unknown phase is U-shaped."""
    return standard(name, size / math.sqrt(2), f"{basis}, at any phase")


def scaled(term: Term, factor: float) -> Term:
    return dataclasses.replace(term, u=abs(float(term.u * factor)))
