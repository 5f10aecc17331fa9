"""The result of a sequence."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nullpoint.records.quantity import labelled, written
from nullpoint.records.result import FORMAT, Result, html_table, mark_of, plain, spans
from nullpoint.records.run_record import highest_of


@dataclass(frozen=True)
class StepResult:
    """One run of a sequence."""

    step: int
    name: str
    folder: str
    swept: list[str]
    """The settings that its step sweeps."""
    start: float
    """In bench seconds since the sequence began."""
    limits: dict[str, dict[str, float | str]]
    verdict: str | None
    """A pass or a fail. By a non-binary rule, either may be conditional."""
    reason: str | None
    result: Result

    def to_dict(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "result"} | self.result.to_dict()


@dataclass(frozen=True)
class SequenceResult:
    title: str
    status: str
    """As for a run, or "stopped" by the stop-by time. It is "failed" if any run did."""
    simulated: bool
    started: str
    bench_seconds: float
    steps: list[StepResult]
    planned: int | None
    """The number of runs. A script does not say."""
    warnings: list[str]
    seed: int | None = None
    error: str | None = None
    folder: Path | None = field(default=None, compare=False)

    @property
    def verdict(self) -> str | None:
        """A pass only if every run was made, and every one that has limits passed."""
        verdicts = [step.verdict for step in self.steps if step.limits]
        for failure in ("fail", "conditional fail"):
            if failure in verdicts:
                return failure
        if not verdicts or self.status != "complete":
            return None
        return "conditional pass" if "conditional pass" in verdicts else "pass"

    @property
    def provisional(self) -> bool:
        return any(step.result.provisional for step in self.steps)

    @property
    def highest_levels(self) -> dict[str, dict[str, float]]:
        return highest_of(step.result.highest_levels for step in self.steps)

    @property
    def person_needed(self) -> list[dict[str, Any]]:
        return spans(
            span | {"start": span["start"] + step.start, "end": span["end"] + step.start}
            for step in self.steps
            for span in step.result.person_needed
        )

    def to_table(self) -> list[dict[str, Any]]:
        """The rows of every run, each with its folder's name and its swept settings."""
        return [
            {"run": step.folder} | {key: step.result.settings[key] for key in step.swept} | row
            for step in self.steps
            for row in step.result.to_table()
        ]

    def _repr_html_(self) -> str:
        rows = [
            (
                step.folder,
                "; ".join(
                    [
                        *(
                            f"{labelled(name, q).label} = {written(q)}"
                            for name, q in step.result.quantities.items()
                        ),
                        step.verdict or step.result.status,
                    ]
                ),
            )
            for step in self.steps
        ]
        return html_table(f"{self.title}: {self.status}", mark_of(self), rows)

    def to_dict(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if name not in ("folder", "steps")}
        derived = {name: getattr(self, name) for name in ("verdict", "highest_levels", "person_needed")}
        return {"format": FORMAT, **plain(fields | derived), "steps": [step.to_dict() for step in self.steps]}
