"""What `history` found under a folder."""

from dataclasses import dataclass
from typing import Any

from nullpoint.records.notation import Scale, capitalised, with_unit
from nullpoint.records.result import FORMAT


@dataclass(frozen=True)
class PastRun:
    folder: str
    procedure: str
    started: str
    about: dict[str, Any]
    quantities: dict[str, dict[str, Any]]
    """Each one's `value`, `unit`, `u` and `U95`; and in a sweep its `axis`."""
    status: str
    simulated: bool
    provisional: bool

    @property
    def marks(self) -> str:
        marks = {
            "SIMULATED": self.simulated,
            "PROVISIONAL": self.provisional,
            self.status: self.status != "complete",
        }
        return ", ".join(mark for mark, applies in marks.items() if applies)


@dataclass(frozen=True)
class Trend:
    """One quantity of one item, at one point of its sweep, from run to run. The lists have an entry for each run."""

    item: str
    procedure: str
    quantity: str
    label: str
    unit: str
    display_unit: str | None
    at: str
    """The frequency, the level or the point of the sweep, in words."""
    simulated: bool
    folders: list[str]
    started: list[str]
    values: list[float]
    U95: list[float]
    normalised_errors: list[float | None]
    """The difference from the run before, over the U95 of that difference."""
    drift_per_year: float | None = None
    u_drift: float | None = None
    U95_drift: float | None = None
    centre: list[float] | None = None
    control_limit: float | None = None
    """How far from the centre a run may lie."""
    out_of_control: list[str] | None = None
    """The folders of the runs that are. Like the five before it, it is None where there are too few runs."""

    @property
    def title(self) -> str:
        at, mark = f" at {self.at}" if self.at else "", " (SIMULATED)" if self.simulated else ""
        return f"{capitalised(self.label)} of {self.item}{at}, by {self.procedure}{mark}"

    @property
    def drift_in_words(self) -> str:
        if self.drift_per_year is None or self.U95_drift is None:
            return "too few runs"
        return with_unit(self.scale.measured(self.drift_per_year, self.U95_drift), self.scale.symbol)

    @property
    def scale(self) -> Scale:
        return Scale.suiting(max(map(abs, self.values)), self.unit, self.display_unit)

    @property
    def latest_error_in_words(self) -> str:
        return "cannot be given" if (error := self.normalised_errors[-1]) is None else f"{error:+.2f}"


@dataclass(frozen=True)
class History:
    runs: list[PastRun]
    """The earliest first."""
    trends: list[Trend]
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        runs, trends = ([dict(vars(item)) for item in items] for items in (self.runs, self.trends))
        return {"format": FORMAT, "runs": runs, "trends": trends, "warnings": self.warnings}
