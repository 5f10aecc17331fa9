"""Many simulated runs, to test a procedure's uncertainty against the truth."""

import dataclasses
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from random import Random
from statistics import fmean
from typing import Any, NamedTuple

from nullpoint import plugins
from nullpoint.errors import InputError, MeasurementError
from nullpoint.lab.run.forecast import imagine
from nullpoint.lab.run.job import Job, Values, make_job
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import FORMAT, plain

MAX_TRIALS = 1_000_000


@dataclass(frozen=True)
class Score:
    """How one quantity fared, over all trials that gave a result."""

    unit: str
    coverage: float
    """The share of 95 % intervals that held the truth."""
    bias: float
    rms_error: float
    rms_u: float
    interval_coverage: float
    """The same share for `interval`, as `coverage` is for U95."""


@dataclass(frozen=True)
class Rehearsal:
    procedure: str
    seed: int
    trials: int
    failed: int
    warned: int
    """The number of trials whose result carried a warning."""
    bench_seconds: float | None
    """The mean for a trial, as is `operator_actions`."""
    operator_actions: float | None
    quantities: dict[str, Score]
    failures: dict[str, int]
    """The commonest causes."""

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, "simulated": True, **plain(dataclasses.asdict(self))}


class _Point(NamedTuple):
    name: str
    unit: str
    error: float
    u: float
    U95: float
    in_interval: bool


class _Trial(NamedTuple):
    failure: str | None
    warned: bool = False
    bench_seconds: float = 0.0
    operator_actions: int = 0
    points: tuple[_Point, ...] = ()


def rehearse(
    procedure: str,
    *,
    trials: int = 200,
    bench: str | Path | None = None,
    settings: Values | None = None,
    sim_settings: Values | None = None,
    seed: int | None = None,
    faults: Values | None = None,
    executor: Executor | None = None,
    progress: Callable[[int], None] | None = None,
) -> Rehearsal:
    """Each trial draws its own hidden errors. Any executor gives the same answer as none, which runs here."""
    if not 1 <= trials <= MAX_TRIALS:
        raise InputError(f"--trials {trials} should be from 1 to {MAX_TRIALS:,}.")
    job = make_job(procedure, bench, True, settings, sim_settings, seed, None, faults)
    assert job.simulated
    dealer = Random(f"rehearsal {job.simulated.seed}")
    seeds = [dealer.getrandbits(48) for _ in range(trials)]
    size = max(1, min(20, trials // 16))
    batches = [seeds[at : at + size] for at in range(0, trials, size)]
    # Only plain data travels, so that a worker needs nothing but nullpoint: not even the bench file.
    outcomes: list[_Trial] = []
    for batch in (executor.map if executor else map)(_run_trials, [job.header()] * len(batches), batches):
        outcomes += batch
        if progress:
            progress(len(outcomes))
    finished = [trial for trial in outcomes if trial.failure is None]
    points = sorted((point for trial in finished for point in trial.points), key=lambda point: point.name)
    return Rehearsal(
        procedure=procedure,
        seed=job.simulated.seed,
        trials=trials,
        failed=trials - len(finished),
        warned=sum(trial.warned for trial in finished),
        bench_seconds=fmean(trial.bench_seconds for trial in finished) if finished else None,
        operator_actions=fmean(trial.operator_actions for trial in finished) if finished else None,
        quantities={name: _score(list(group)) for name, group in itertools.groupby(points, lambda p: p.name)},
        failures=dict(Counter(trial.failure for trial in outcomes if trial.failure).most_common(3)),
    )


def _run_trials(header: dict[str, Any], seeds: list[int]) -> list[_Trial]:
    plugins.restore(header)
    job = Job.from_header(header)
    assert job.simulated
    outcomes = []
    for seed in seeds:
        trial = dataclasses.replace(job, simulated=dataclasses.replace(job.simulated, seed=seed))
        try:
            result = imagine(trial, header)
        except MeasurementError as error:
            outcomes.append(_Trial(str(error)))
            continue
        points = tuple(
            point for name, quantity in result.quantities.items() for point in _points(name, quantity)
        )
        seconds = result.bench_seconds or 0.0
        outcomes.append(_Trial(None, bool(result.warnings), seconds, result.operator_actions, points))
    return outcomes


def _points(name: str, quantity: Quantity) -> Iterator[_Point]:
    columns = quantity.value, quantity.truth, quantity.u, quantity.U95, quantity.interval
    if quantity.truth is not None:
        for value, truth, u, expanded, ends in zip(*columns, strict=True) if quantity.axis else [columns]:
            if value is not None and truth is not None:
                yield _Point(name, quantity.unit, value - truth, u, expanded, ends[0] <= truth <= ends[1])


def _score(points: list[_Point]) -> Score:
    return Score(
        unit=points[0].unit,
        coverage=fmean(abs(point.error) <= point.U95 for point in points),
        bias=fmean(point.error for point in points),
        rms_error=math.sqrt(fmean(point.error**2 for point in points)),
        rms_u=math.sqrt(fmean(point.u**2 for point in points)),
        interval_coverage=fmean(point.in_interval for point in points),
    )
