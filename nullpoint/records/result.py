"""A result, its quantities and their budgets."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from nullpoint.errors import suggestion
from nullpoint.units import round_to_uncertainty

FORMAT = 1
A_BREAK = 900.0
Status = Literal["complete", "unfinished", "interrupted", "failed"]


@dataclass(frozen=True)
class Term:
    """One line of a budget: a contribution to the standard uncertainty, in the quantity's unit."""

    name: str
    type: Literal["A", "B"]
    u: float
    dof: float = math.inf
    basis: str = ""


@dataclass(frozen=True)
class Quantity:
    value: float
    unit: str
    u: float
    """Combined standard uncertainty."""
    dof: float
    U95: float
    """Half-width of the 95 % interval."""
    budget: tuple[Term, ...]
    truth: float | None = None
    """What the simulator hid. None on a real bench."""

    @property
    def ureal(self) -> Any:
        """As a GTC uncertain number, with one component for each term of the budget."""
        import GTC

        terms = (GTC.ureal(0, term.u, term.dof, label=term.name) for term in self.budget if term.u > 0)
        return sum(terms, GTC.constant(self.value))

    def __str__(self) -> str:
        value, uncertainty = round_to_uncertainty(self.value, self.U95)
        return f"{value} ± {uncertainty} {self.unit}".strip()

    def to_dict(self) -> dict[str, Any]:
        fields = asdict(self)
        if self.truth is None:
            del fields["truth"]
        return fields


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
        values = (f"  {name} = {quantity} (95 %)" for name, quantity in self.quantities.items())
        warnings = (f"  warning: {warning}" for warning in self.warnings)
        return "\n".join([f"{self.procedure} ({self.status}{marks})", *values, *warnings])

    def to_dict(self) -> dict[str, Any]:
        """What result.json holds."""
        fields = {name: value for name, value in vars(self).items() if name != "folder"}
        fields["quantities"] = {name: quantity.to_dict() for name, quantity in self.quantities.items()}
        return {"format": FORMAT, **plain(fields)}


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
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
