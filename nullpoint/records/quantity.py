"""A measured quantity and its budget."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

from nullpoint.records.correlation import Component, covariance_of, uncertain_real
from nullpoint.records.notation import Notation, Scale, notation_of, with_unit

__all__ = ["Component", "Origin", "Quantity", "Term"]

FEW = 5
"""A sweep of so few points is printed whole."""
Origin = Literal["measured", "certificate", "specification", "entered", "assumed"]


@dataclass(frozen=True)
class Term:
    """One line of a budget. What follows `basis` is None in a result that was stored without it."""

    name: str
    type: Literal["A", "B"]
    u: Any
    """Its contribution to the standard uncertainty, in the quantity's unit."""
    dof: float = math.inf
    basis: str = ""
    distribution: str | None = None
    origin: Origin | None = None
    estimate: Any = None
    """The input's value, in `unit`. Several inputs on one line stand as a correction of zero."""
    unit: str | None = None
    input_u: Any = None
    """The input's standard uncertainty."""
    divisor: float | None = None
    """The input's limit over its standard uncertainty."""
    sensitivity: Any = None
    components: tuple[Component, ...] = ()
    """The independent errors behind it, from which correlation follows."""


_BY_POINT = ("u", "estimate", "input_u", "sensitivity")


@dataclass(frozen=True)
class Quantity:
    """Each number is a float; or in a sweep a list of them, with None where there is no result."""

    value: Any
    unit: str
    u: Any
    """Combined standard uncertainty."""
    dof: Any
    U95: Any
    """Half-width of the 95 % interval of JCGM 100: `u` times Student's t."""
    budget: tuple[Term, ...]
    truth: Any = None
    """What the simulator hid. None on a real bench."""
    axis: str | None = None
    """In a sweep, the quantity that it is swept against. The axis names itself."""
    interval: Any = None
    """[low, high]: the 95 % interval from the inputs' real distributions (JCGM 101)."""
    label: str | None = field(default=None, compare=False)
    """What a lab calls it. None in a result that was stored without it."""
    display_unit: str | None = field(default=None, compare=False)
    """Such as % or ppm, for print only. With None, a prefix is chosen to suit the value."""

    def points(self) -> list["Quantity | None"]:
        """A sweep, point by point. A single value is its own only point."""
        if self.axis is None:
            return [self]
        return [self._point(index) for index in range(len(self.value))]

    def _point(self, index: int) -> "Quantity | None":
        if self.value[index] is None:
            return None
        budget = tuple(
            replace(
                term,
                **{key: column[index] for key in _BY_POINT if (column := getattr(term, key)) is not None},
                components=tuple(component.at(index) for component in term.components),
            )
            for term in self.budget
        )
        return Quantity(
            self.value[index],
            self.unit,
            self.u[index],
            self.dof[index] or math.inf,
            self.U95[index],
            budget,
            self.truth and self.truth[index],
            interval=self.interval and self.interval[index],
            label=self.label,
            display_unit=self.display_unit,
        )

    @property
    def ureal(self) -> Any:
        """As a GTC uncertain number; of a sweep, a list of them.

        Quantities, points and runs are correlated through the inputs that they share.
        """
        if self.axis:
            return [point and point.ureal for point in self.points()]
        budget = (
            self.identified(repr(self)).budget
            if any(t.u and not t.components for t in self.budget)
            else self.budget
        )
        return uncertain_real(self.value, ((term.name, part) for term in budget for part in term.components))

    def covariance(self) -> Any:
        """Between the points of a sweep, as a NumPy matrix in the square of its unit. NaN where there is no result."""
        return covariance_of([part for term in self.budget for part in term.components], self.value)

    def identified(self, owner: str) -> "Quantity":
        """Gives a term that has no components one of its own. In a sweep, only type A differs between points."""

        def component(number: int, term: Term) -> Component:
            by_point = self.axis and term.type == "A"
            label = [str(index) for index in range(len(self.value))] if by_point else None
            return Component(f"{owner}-{number}", term.u, term.dof, label)

        return replace(
            self,
            budget=tuple(
                replace(term, components=(component(number, term),))
                if not term.components and (any(term.u) if self.axis else term.u)
                else term
                for number, term in enumerate(self.budget)
            ),
        )

    def __str__(self) -> str:
        # Units are spelt as they are typed: a redirected print() on Windows cannot encode Ω.
        scale = scale_of(self)
        return _in_words(self, scale, scale.unit)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self) + (" (simulated)" if self.truth is not None else ""))

    def to_dict(self) -> dict[str, Any]:
        budget = [
            vars(term) | {"components": [vars(part) for part in term.components]} for term in self.budget
        ]
        entries = {item.name: getattr(self, item.name) for item in fields(Quantity)} | {"budget": budget}
        return {key: value for key, value in entries.items() if value is not None}


def quantity_from(stored: Mapping[str, Any]) -> Quantity:
    """The inverse of `to_dict`, after JSON has turned infinite degrees of freedom into null."""

    def made(kind: Any, entries: Mapping[str, Any], **nested: object) -> Any:
        known = {item.name: entries[item.name] for item in fields(kind) if item.name in entries}
        return kind(**known | {"dof": entries.get("dof") or math.inf} | nested)

    budget = tuple(
        made(Term, term, components=tuple(made(Component, part) for part in term.get("components", ())))
        for term in stored["budget"]
    )
    quantity: Quantity = made(Quantity, stored, budget=budget)
    return quantity


def labelled(
    name: str, quantity: Quantity, own: Mapping[str, tuple[str, str | None]] | None = None
) -> Quantity:
    """With the label and the unit for display that its procedure has for it, or else the vocabulary."""
    if quantity.label is not None:
        return quantity
    label, unit = Notation(*own[name]) if own and name in own else notation_of(name)
    return replace(quantity, label=label, display_unit=quantity.display_unit or unit)


def is_nominal(quantity: Quantity) -> bool:
    """An axis, or what is taken as known."""
    return not quantity.budget and not any(quantity.U95 if quantity.axis else [quantity.U95])


def scale_of(quantity: Quantity) -> Scale:
    """One for all its points."""
    sizes = [*quantity.value, *quantity.U95] if quantity.axis else [quantity.value, quantity.U95]
    largest = max((abs(size) for size in sizes if size and math.isfinite(size)), default=0.0)
    return Scale.suiting(largest, quantity.unit, quantity.display_unit)


def written(quantity: Quantity) -> str:
    """As a lab prints it. Of a long sweep it gives the range of the values and of their uncertainties."""
    scale = scale_of(quantity)
    return _in_words(quantity, scale, scale.symbol)


def _in_words(quantity: Quantity, scale: Scale, unit: str) -> str:
    if quantity.axis is None:
        return with_unit(scale.measured(quantity.value, quantity.U95), unit)
    points = list(zip(quantity.value, quantity.U95, strict=True))
    found = [(value, expanded or 0.0) for value, expanded in points if value is not None]
    if not found:
        return "no result at any point"
    if len(points) <= FEW:
        return ", ".join(
            "none" if point[0] is None else with_unit(scale.measured(*point), unit) for point in points
        )

    def span(*ends: str) -> str:
        return with_unit(" to ".join(dict.fromkeys(ends)), unit)

    text = f"{span(scale.beside(*min(found)), scale.beside(*max(found)))} over {len(found)} points"
    if is_nominal(quantity):
        return text
    expanded = [each for _, each in found]
    return f"{text}, with U95 of {span(scale.rounded(min(expanded)), scale.rounded(max(expanded)))}"
