"""A result, its quantities and their budgets."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from html import escape
from pathlib import Path
from typing import Any, Literal

from nullpoint.errors import suggestion
from nullpoint.units import format_quantity, round_to_uncertainty, scale_for

FORMAT = 1
A_BREAK = 900.0
FEW = 5
"""A sweep of so few points is printed whole."""
Status = Literal["complete", "unfinished", "interrupted", "failed"]


@dataclass(frozen=True)
class Term:
    """One line of a budget: a contribution to the standard uncertainty, in the quantity's unit."""

    name: str
    type: Literal["A", "B"]
    u: Any
    dof: float = math.inf
    basis: str = ""


@dataclass(frozen=True)
class Quantity:
    """Each number is a float; or in a sweep a list of them, with None where there is no result."""

    value: Any
    unit: str
    u: Any
    """Combined standard uncertainty."""
    dof: Any
    U95: Any
    """Half-width of the 95 % interval."""
    budget: tuple[Term, ...]
    truth: Any = None
    """What the simulator hid. None on a real bench."""
    axis: str | None = None
    """In a sweep, the quantity that it is swept against. The axis names itself."""

    def points(self) -> list["Quantity | None"]:
        """A sweep, point by point. A single value is its own only point."""
        if self.axis is None:
            return [self]
        return [None if value is None else self._point(index) for index, value in enumerate(self.value)]

    def _point(self, index: int) -> "Quantity":
        budget = tuple(
            Term(term.name, term.type, term.u[index], term.dof, term.basis) for term in self.budget
        )
        dof, truth = self.dof[index] or math.inf, self.truth and self.truth[index]
        return Quantity(self.value[index], self.unit, self.u[index], dof, self.U95[index], budget, truth)

    @property
    def ureal(self) -> Any:
        """As a GTC uncertain number, with one component for each term of the budget; of a sweep, a list.

        Separate quantities and points come out uncorrelated, whatever they share.
        """
        import GTC

        if self.axis:
            return [point and point.ureal for point in self.points()]
        terms = (GTC.ureal(0, term.u, term.dof, label=term.name) for term in self.budget if term.u > 0)
        return sum(terms, GTC.constant(self.value))

    def __str__(self) -> str:
        if self.axis is None:
            value, uncertainty = round_to_uncertainty(self.value, self.U95)
            return _with_unit(value, uncertainty, self.unit)
        values = [value for value in self.value if value is not None]
        if not values:
            return "no result at any point"
        if 1 < len(self.value) <= FEW:
            shown = (
                p and (str(p) if self.budget else format_quantity(p.value, self.unit, 6))
                for p in self.points()
            )
            return ", ".join(text or "none" for text in shown)
        if not self.budget:
            span = dict.fromkeys(format_quantity(end, self.unit, 6) for end in (values[0], values[-1]))
            return " to ".join(span) + f", {len(self.value)} points" * (len(span) > 1)
        typical = statistics.median(expanded for expanded in self.U95 if expanded is not None)
        if len(self.value) == 1:
            return _with_unit(*round_to_uncertainty(values[0], typical), self.unit)
        low, high = (round_to_uncertainty(end, typical)[0] for end in (min(values), max(values)))
        return f"{low} to {high}, median {_with_unit(*round_to_uncertainty(statistics.median(values), typical), self.unit)}"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self) + " (simulated)" * (self.truth is not None))

    def to_dict(self) -> dict[str, Any]:
        fields = vars(self) | {"budget": [vars(term) for term in self.budget]}
        return {key: value for key, value in fields.items() if value is not None}


def _with_unit(value: str, uncertainty: str, unit: str) -> str:
    """With the prefix that suits it. Decimal arithmetic keeps the digits that were chosen."""
    factor, prefixed = scale_for(max(abs(float(value)), float(uncertainty)), unit)
    shift = -round(math.log10(factor))
    return (
        " ± ".join(f"{Decimal(text).scaleb(shift):f}" for text in (value, uncertainty))
        + f" {prefixed}".rstrip()
    )


@dataclass(frozen=True)
class Result:
    procedure: str
    status: Status
    simulated: bool
    bench_seconds: float | None
    quantities: dict[str, Quantity]
    details: dict[str, Any]
    warnings: list[str]
    settings: dict[str, Any]
    instruments: dict[str, dict[str, Any]] = field(default_factory=dict)
    simulation: dict[str, Any] | None = None
    """The seed, simulated bench settings and faults that give this run again."""
    operator_actions: int = 0
    person_needed: list[dict[str, Any]] = field(default_factory=list)
    """Spans of bench seconds: `start`, `end`, the number of `actions`, and the `first` of them."""
    highest_levels: dict[str, dict[str, float]] = field(default_factory=dict)
    """At which each output was on, by role and unit."""
    interruptions: list[dict[str, Any]] = field(default_factory=list)
    error: str | None = None
    folder: Path | None = field(default=None, compare=False)

    def __getitem__(self, name: str) -> Quantity:
        if name not in self.quantities:
            raise KeyError(f"This result has no quantity {name!r}. {suggestion(name, self.quantities)}")
        return self.quantities[name]

    def __str__(self) -> str:
        marks = ", SIMULATED" * self.simulated
        values = (f"  {name} = {q}" + " (95 %)" * bool(q.budget) for name, q in self.quantities.items())
        warnings = (f"  warning: {warning}" for warning in self.warnings)
        return "\n".join([f"{self.procedure} ({self.status}{marks})", *values, *warnings])

    def to_table(self) -> list[dict[str, Any]]:
        """A row for each value of each quantity, which `pandas.DataFrame` and `csv.DictWriter` take."""
        known = {name: q for name, q in self.quantities.items() if q.axis and not q.budget}
        return [
            {"quantity": name}
            | {
                key: along.value[index] if along.axis == quantity.axis else None
                for key, along in known.items()
            }
            | {key: point and getattr(point, key) for key in ("value", "u", "U95")}
            | {"unit": quantity.unit, "simulated": self.simulated}
            for name, quantity in self.quantities.items()
            if name not in known
            for index, point in enumerate(quantity.points())
        ]

    def _repr_html_(self) -> str:
        rows = [(name, str(q) + " (95 %)" * bool(q.budget)) for name, q in self.quantities.items()]
        rows += [("warning", warning) for warning in self.warnings]
        return html_table(f"{self.procedure}: {self.status}", self.simulated, rows)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def to_dict(self) -> dict[str, Any]:
        """What result.json holds."""
        fields = {name: value for name, value in vars(self).items() if name != "folder"}
        fields["quantities"] = {name: quantity.to_dict() for name, quantity in self.quantities.items()}
        return {"format": FORMAT, **plain(fields)}


def html_table(title: str, simulated: bool, rows: Iterable[tuple[str, str]]) -> str:
    """For a notebook."""
    left = 'style="text-align:left"'
    body = "".join(
        f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(text)}</td></tr>" for name, text in rows
    )
    return f"<p><b>{escape(title)}{' (SIMULATED)' * simulated}</b></p><table>{body}</table>"


def spans(visits: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """Joins calls on a person that are too close together to leave the room between."""
    joined: list[dict[str, Any]] = []
    for visit in visits:
        if joined and visit["start"] - joined[-1]["end"] < A_BREAK:
            joined[-1] |= {"end": visit["end"], "actions": joined[-1]["actions"] + visit["actions"]}
        else:
            joined.append(dict(visit))
    return joined


def plain(value: Any) -> Any:
    """Only what JSON can hold: an infinite or missing number becomes None."""
    if type(value) is float:
        return value if math.isfinite(value) else None
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value
