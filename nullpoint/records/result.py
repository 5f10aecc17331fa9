"""The result of a run."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any, Literal, Protocol

from nullpoint.errors import suggestion
from nullpoint.records.quantity import Quantity

FORMAT = 1
A_BREAK = 900.0
Status = Literal["complete", "unfinished", "interrupted", "failed"]
ABOUT_COLUMNS = {key: key for key in ("item", "serial", "customer", "operator", "note")} | {
    "temperature": "room_temperature",
    "humidity": "room_humidity",
}
"""What each key of `about` is called in a table."""

UNRECORDED = "what-version-0.1-left-unrecorded"
"""Stands for the assumptions behind a standard whose run did not record them."""


class Remark(str):
    """A warning about where a result's inputs came from. It says nothing of how well the measurement went."""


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
    assumed: list[str] = field(default_factory=list)
    """The facts and limits that entered it on their defaults. Those that matter most come first."""
    started: str | None = field(default=None, compare=False)
    """In ISO 8601, with the zone. None in a result that was stored without it."""
    finished: str | None = field(default=None, compare=False)
    """When the last reading had been taken and the bench was safe. None until then."""
    about: dict[str, Any] = field(default_factory=dict)
    """What was said of the item, the serial, the customer, the operator, the temperature, the humidity and a note."""

    @property
    def provisional(self) -> bool:
        return bool(self.assumed) and not self.simulated

    def _particulars(self) -> dict[str, object]:
        """The columns that say whose each row of its tables is, and of when."""
        said = {column: self.about[key] for key, column in ABOUT_COLUMNS.items() if key in self.about}
        return said | {"started": self.started, "finished": self.finished}

    def __getitem__(self, name: str) -> Quantity:
        if name not in self.quantities:
            raise KeyError(f"This result has no quantity {name!r}. {suggestion(name, self.quantities)}")
        return self.quantities[name]

    def __str__(self) -> str:
        marks = ", SIMULATED" if self.simulated else ", PROVISIONAL" if self.provisional else ""
        values = (f"  {name} = {q}" + (" (95 %)" if q.budget else "") for name, q in self.quantities.items())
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
            | {"unit": quantity.unit, "simulated": self.simulated, "provisional": self.provisional}
            | self._particulars()
            for name, quantity in self.quantities.items()
            if name not in known
            for index, point in enumerate(quantity.points())
        ]

    def _repr_html_(self) -> str:
        rows = [(name, str(q) + (" (95 %)" if q.budget else "")) for name, q in self.quantities.items()]
        rows += [("warning", warning) for warning in self.warnings]
        return html_table(f"{self.procedure}: {self.status}", mark_of(self), rows)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def to_dict(self) -> dict[str, Any]:
        """What result.json holds."""
        fields = {name: value for name, value in vars(self).items() if name != "folder"}
        fields["quantities"] = {name: quantity.to_dict() for name, quantity in self.quantities.items()}
        return {"format": FORMAT, **plain(fields)}


class Marked(Protocol):
    @property
    def simulated(self) -> bool: ...

    @property
    def provisional(self) -> bool: ...


def mark_of(result: Marked) -> str:
    """To follow a heading."""
    return " (SIMULATED)" if result.simulated else " (PROVISIONAL)" if result.provisional else ""


def html_table(title: str, mark: str, rows: Iterable[tuple[str, str]]) -> str:
    """For a notebook."""
    left = 'style="text-align:left"'
    body = "".join(
        f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(text)}</td></tr>" for name, text in rows
    )
    return f"<p><b>{escape(title)}{mark}</b></p><table>{body}</table>"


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
