"""Finishes a run's quantities: their intervals, their terms' origins, and identities that hold between runs."""

import hashlib
import json
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from nullpoint.records.quantity import Component, Origin, Quantity, Term
from nullpoint.uncertainty.basis import Basis
from nullpoint.uncertainty.budget import Evaluated, lines_of
from nullpoint.uncertainty.convolution import half_width
from nullpoint.uncertainty.inputs import Input
from nullpoint.uncertainty.monte_carlo import intervals
from nullpoint.uncertainty.terms import shape_of


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Provenance:
    """What tells a run, and the things that it rests on, from others."""

    run: str
    bench: str | None
    """None for readings that came from files."""
    instruments: Mapping[str, str]
    """By role."""
    settings: Mapping[str, Any]
    assumed: Collection[str]
    stated_facts: Collection[str]
    guessed: Mapping[str, str]
    """By role: the keys, such as `accuracy`, that its driver needs and the bench file leaves out."""
    own_figures: Mapping[str, Mapping[str, tuple[Origin, str]]] = field(default_factory=dict)
    """By role and error: the origin and the basis of a figure that the bench file gives for the specification's."""

    def own_figure(self, basis: Basis) -> tuple[Origin, str] | None:
        return (
            self.own_figures.get(basis.owner, {}).get(basis.error)
            if basis.belongs_to == "instrument"
            else None
        )

    def origin(self, basis: Basis) -> Origin:
        if own := self.own_figure(basis):
            return own[0]
        guessed = basis.belongs_to == "instrument" and basis.owner in self.guessed
        return "assumed" if guessed or any(name in self.assumed for name in basis.settings) else basis.origin

    def lasting_identity(self, source: Input) -> str | None:
        """None for an error that is this run's alone."""
        basis = source.basis
        if basis.belongs_to == "standard":
            return fingerprint(basis.owner, source.name)
        if basis.belongs_to == "instrument" and basis.owner in self.instruments:
            return fingerprint(self.instruments[basis.owner], basis.error)
        # With no bench to go by, only a stated fact can show that the apparatus is the same.
        named = any(name in self.stated_facts for name in basis.settings)
        if basis.belongs_to == "apparatus" and (self.bench or named):
            return fingerprint(
                self.bench, source.name, {name: self.settings.get(name) for name in basis.settings}
            )
        return None


def conclude(quantities: Mapping[str, Quantity], provenance: Provenance) -> dict[str, Quantity]:
    ends, identities = find_intervals(quantities), _Identities(quantities, provenance)
    concluded = {}
    for name, quantity in quantities.items():
        lines = lines_of(quantity.equation) if isinstance(quantity, Evaluated) else {}
        budget = tuple(
            replace(
                term,
                basis=_basis(term, lines.get(term.name, []), provenance),
                origin=_origin(term, lines.get(term.name, []), provenance),
                distribution=term.distribution or shape_of(term).name,
                components=tuple(identities.renamed(part, term.name) for part in term.components),
            )
            for term in quantity.budget
        )
        kept: dict[str, Any] = {item.name: getattr(quantity, item.name) for item in fields(Quantity)}
        kept |= {"budget": budget, "interval": ends[name]}
        concluded[name] = Quantity(**kept).identified(fingerprint(provenance.run, name))
    return concluded


def find_intervals(quantities: Mapping[str, Quantity]) -> dict[str, Any]:
    """The quantities of one axis share their trials. One that has no equation is taken to be linear."""
    together: dict[tuple[str | None, int], dict[str, Evaluated]] = {}
    ends = {}
    for name, quantity in quantities.items():
        value = np.array(quantity.value, float, ndmin=1)
        if isinstance(quantity, Evaluated) and _is_unchanged(quantity):
            together.setdefault((quantity.axis, len(value)), {})[name] = quantity
        else:
            errors = [(shape_of(term), np.array(term.u, float)) for term in quantity.budget]
            half = half_width(errors, len(value)) if errors else np.array(quantity.U95, float)
            ends[name] = np.stack([value - half, value + half], axis=-1)
    for group in together.values():
        ends |= zip(group, intervals([quantity.equation for quantity in group.values()]), strict=True)
    return {name: _listed(ends[name].tolist(), quantity) for name, quantity in quantities.items()}


def _is_unchanged(quantity: Evaluated) -> bool:
    """A plug-in may have replaced its value, which the equation then no longer gives."""
    return quantity.axis is not None or bool(quantity.value == quantity.equation.value)


def _listed(ends: list[list[float]], quantity: Quantity) -> Any:
    if quantity.axis is None:
        return ends[0]
    return [None if value is None else pair for value, pair in zip(quantity.value, ends, strict=True)]


def _own_figure(line: list[Input], provenance: Provenance) -> tuple[Origin, str] | None:
    figures = [provenance.own_figure(source.basis) for source in line]
    return figures[0] if figures and all(figures) else None


def _basis(term: Term, line: list[Input], provenance: Provenance) -> str:
    """A driver's default is no specification."""
    if own := _own_figure(line, provenance):
        return own[1]
    roles = dict.fromkeys(source.basis.owner for source in line if source.basis.belongs_to == "instrument")
    guessed = [f"{provenance.guessed[role]} of {role}" for role in roles if role in provenance.guessed]
    return f"a typical {' and '.join(guessed)}, which the bench file does not give" if guessed else term.basis


def _origin(term: Term, line: list[Input], provenance: Provenance) -> Origin:
    if any(provenance.origin(source.basis) == "assumed" for source in line):
        return "assumed"
    if own := _own_figure(line, provenance):
        return own[0]
    return term.origin or ("measured" if term.type == "A" else "entered")


class _Identities:
    """Inputs that the budget takes as independent never get the same identity."""

    def __init__(self, quantities: Mapping[str, Quantity], provenance: Provenance) -> None:
        self._run = provenance.run
        self._new: dict[str, str] = {}
        self._counts: Counter[str] = Counter()
        equations = [q.equation for q in quantities.values() if isinstance(q, Evaluated)]
        for source in (s for equation in equations for line in lines_of(equation).values() for s in line):
            if source.identity not in self._new and (identity := provenance.lasting_identity(source)):
                while identity in self._new.values():
                    identity = fingerprint(identity)
                self._new[source.identity] = identity
        self._taken = set(self._new.values())

    def renamed(self, component: Component, line: str) -> Component:
        old = component.identity
        if old not in self._new:
            if old.startswith("input "):
                self._counts[line] += 1
                self._new[old] = fingerprint(self._run, line, self._counts[line])
            else:  # it came with a standard, whose own run may have used an instrument of this one
                self._new[old] = fingerprint("inherited", old) if old in self._taken else old
        return replace(component, identity=self._new[old])
