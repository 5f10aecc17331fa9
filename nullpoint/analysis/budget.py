"""From a GTC measurement equation to a quantity with its budget."""

import math
from typing import Any, Literal

from nullpoint.records.result import Quantity, Term


def rectangular(limit: float) -> float:
    """The standard uncertainty of an error known only to lie within ±limit."""
    return limit / math.sqrt(3)


class Budget:
    """Names the inputs of an equation, then reports what each contributes.

    >>> budget = Budget()
    >>> loss = budget.type_a("repeatability", 3.0, u=0.003, dof=9) + budget.type_b("mismatch", u=0.004)
    >>> round(budget.quantity(loss, "dB").u, 6)
    0.005
    """

    def __init__(self) -> None:
        self._inputs: list[tuple[Any, Literal["A", "B"], str]] = []

    def type_a(self, name: str, value: float = 0.0, *, u: float, dof: float, basis: str = "") -> Any:
        return self._input("A", name, value, u, dof, basis)

    def type_b(self, name: str, value: float = 0.0, *, u: float, basis: str = "") -> Any:
        return self._input("B", name, value, u, math.inf, basis)

    def _input(
        self, kind: Literal["A", "B"], name: str, value: float, u: float, dof: float, basis: str
    ) -> Any:
        import GTC

        # GTC makes a constant of an input without uncertainty, which has no place in a budget.
        number = GTC.ureal(float(value), float(u), dof, label=name) if u > 0 else None
        self._inputs.append(((number, name, dof), kind, basis))
        return value if number is None else number

    def quantity(self, output: Any, unit: str) -> Quantity:
        import GTC

        terms = tuple(
            Term(name, kind, 0.0 if number is None else float(GTC.component(output, number)), dof, basis)
            for (number, name, dof), kind, basis in self._inputs
        )
        u = float(GTC.uncertainty(output))
        dof = float(GTC.dof(output)) if u > 0 else math.inf
        return Quantity(float(GTC.value(output)), unit, u, dof, coverage_factor(dof) * u, terms)


def coverage_factor(dof: float) -> float:
    """Student's t for 95 %."""
    from scipy.special import stdtrit

    return float(stdtrit(min(dof, 1e9), 0.975))
