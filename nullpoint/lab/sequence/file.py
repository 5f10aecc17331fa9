"""Sequence files: steps, and the runs that their sweeps and repeats make."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from nullpoint.errors import InputError
from nullpoint.formats.toml_file import parse_toml, read_toml_text
from nullpoint.lab.sequence.timetable import Moment
from nullpoint.models import Model, Seconds

FORMAT = 1
MAX_RUNS = 10_000
WEEK = 7 * 86400


class Step(Model):
    procedure: str | None = None
    """The procedure that the step runs, by its name in `nullpoint list`."""
    name: str | None = Field(None, max_length=200)
    """The step's name in the summary."""
    set: dict[str, Any] = Field(default_factory=dict)
    """The procedure's settings for this step, such as { sets = 5 }. A file may be { step = "name", file = "x.csv" }."""
    sweep: dict[str, list[Any]] = Field(default_factory=dict)
    """The settings to step through, each with its values. Two or more give every combination."""
    repeat: int = Field(1, ge=1, le=MAX_RUNS)
    """The number of times that the step's whole sweep is run."""
    wait: Seconds = Field(0.0, ge=0, le=WEEK)
    """The time to wait before each of the step's runs, with the outputs off."""
    limits: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """The limits that the step's results must meet, by quantity, such as { insertion_loss = { max = "0.003 dB" } }."""
    on_error: Literal["stop", "continue", "retry"] = "stop"
    """What the sequence does when a run fails: stop, continue with the next run, or retry this one."""
    retries: int = Field(2, ge=1, le=100)
    """The number of times that a failed run is resumed before the sequence moves on, with on_error = "retry"."""
    sim_set: dict[str, Any] = Field(default_factory=dict)
    """The settings of the simulated bench for this step. A real run ignores them."""
    about: dict[str, Any] = Field(default_factory=dict)
    """What this step measures, where that differs from the sequence's [about]."""

    @model_validator(mode="before")
    @classmethod
    def _any_case(cls, values: dict[str, Any]) -> dict[str, Any]:
        words = {key: values[key] for key in ("procedure", "on_error") if isinstance(values.get(key), str)}
        return values | {key: word.strip().lower() for key, word in words.items()}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.procedure is None and self.model_fields_set - {"name"} != {"wait"}:
            raise ValueError("procedure is missing; only a step with nothing but a wait can do without")
        for key, values in self.sweep.items():
            if not values:
                raise ValueError(f"the sweep of {key} is empty")
            if key in self.set:
                raise ValueError(f"{key} is in both set and sweep")
        return self

    @property
    def count(self) -> int:
        return self.repeat * math.prod(len(values) for values in self.sweep.values())

    def points(self) -> Iterator[dict[str, Any]]:
        for _ in range(self.repeat):
            for values in itertools.product(*self.sweep.values()):
                yield dict(zip(self.sweep, values, strict=True))


class Top(Model):
    title: str | None = Field(None, max_length=200)
    """The title of the sequence."""
    start_at: Moment | None = None
    """When the sequence starts: a time of day, or a date and time."""
    stop_by: Moment | None = None
    """When the sequence must have stopped: a time of day, or a date and time."""
    about: dict[str, Any] = Field(default_factory=dict)
    """What is measured and for whom: item, serial, customer, operator, temperature, humidity and note."""
    step: list[dict[str, Any]] = Field(min_length=1)
    """A sequence has one or more [[step]] tables."""


@dataclass(frozen=True)
class SequenceFile:
    where: str
    tables: dict[str, Any]
    top: Top
    steps: list[Step]
    folder: Path

    @classmethod
    def read(cls, path: Path) -> "SequenceFile":
        return cls.of(parse_toml(read_toml_text(path), str(path), FORMAT), str(path), path.absolute().parent)

    @classmethod
    def of(cls, tables: Mapping[str, Any], where: str, folder: Path) -> "SequenceFile":
        if "instruments" in tables:
            raise InputError(
                f"{where}: this is a bench file. Name it with --bench, after a procedure or a sequence."
            )
        if isinstance(tables.get("step"), dict):
            raise InputError(f"{where}: write [[step]], with two brackets on each side.")
        top = Top.parse(tables, where, from_file=True)
        steps = [
            Step.parse(table, f"{where}: step {n}", from_file=True) for n, table in enumerate(top.step, 1)
        ]
        if sum(step.count for step in steps) > MAX_RUNS:
            raise InputError(f"{where}: its sweeps and repeats make more than the limit of {MAX_RUNS:,} runs")
        return cls(where, json.loads(json.dumps(tables, default=str)), top, steps, folder)
