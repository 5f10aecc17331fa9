"""Many simulated runs, to test a procedure's uncertainty against the truth."""

import dataclasses
import itertools
import math
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from statistics import fmean
from typing import Any, NamedTuple

from nullpoint import plugins
from nullpoint.errors import InputError, MeasurementError
from nullpoint.lab.run.cases import Given
from nullpoint.lab.run.forecast import imagine
from nullpoint.lab.run.job import Job, make_job
from nullpoint.lab.run.settings import Values
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import FORMAT, Remark, plain

_loading = threading.Lock()
MAX_TRIALS = 1_000_000
OTHER_SEEDS, AGAIN = 12, 3
"""A silent miss is no chance if it comes again so often on so many other seeds."""
MOST_MISSES_TO_REPEAT = 25
Order = tuple[dict[str, Any], int]
"""A header and a seed. Only plain data travels, so that a worker needs nothing but nullpoint: not even the bench file."""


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
    """The number of trials with a warning about the measurement. One about where an input came from does not count."""
    bench_seconds: float | None
    """The mean for a trial, as is `operator_actions`."""
    operator_actions: float | None
    quantities: dict[str, Score]
    failures: dict[str, int]
    """The commonest causes."""
    silent_misses: list[str] = field(default_factory=list)
    """The command that repeats each trial that missed the truth by over twice U95, with no warning."""
    repeated_misses: list[str] = field(default_factory=list)
    """Of a stress rehearsal: those of them that miss on other seeds too."""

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

    @property
    def silent_miss(self) -> bool:
        return not self.warned and any(abs(point.error) > 2 * point.U95 for point in self.points)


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
    stress: bool = False,
) -> Rehearsal:
    """Each trial draws its own hidden errors. Any executor gives the same answer as none, which runs here.

    With `stress` each also draws its unknown, its choices and its effects from across the method's range. What you give
    in `settings` and `sim_settings` is kept.
    """
    if not 1 <= trials <= MAX_TRIALS:
        raise InputError(f"--trials {trials} should be from 1 to {MAX_TRIALS:,}.")
    job = make_job(procedure, bench, True, settings, sim_settings, seed, None, faults)
    assert job.simulated
    dealer = Random(f"rehearsal {job.simulated.seed}")
    seeds = [dealer.getrandbits(48) for _ in range(trials)]
    given = Given(procedure, bench, dict(settings or {}), dict(sim_settings or {}), dict(faults or {}))
    cases = [given.stressed(Random(f"stress {seed}")) if stress else given for seed in seeds]
    headers = [case.header() for case in cases] if stress else [job.header()] * trials
    outcomes = _outcomes(list(zip(headers, seeds, strict=True)), executor, progress)
    missed = [index for index, trial in enumerate(outcomes) if trial.silent_miss]
    repeated = []
    for index in missed[:MOST_MISSES_TO_REPEAT] if stress else ():
        again = _outcomes(
            [(headers[index], dealer.getrandbits(48)) for _ in range(OTHER_SEEDS)], executor, None
        )
        if sum(trial.silent_miss for trial in again) >= AGAIN:
            repeated.append(index)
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
        silent_misses=[cases[index].command(seeds[index]) for index in missed],
        repeated_misses=[cases[index].command(seeds[index]) for index in repeated],
    )


def _outcomes(
    trials: list[Order], executor: Executor | None, progress: Callable[[int], None] | None
) -> list[_Trial]:
    size = max(1, min(20, len(trials) // 16))
    outcomes: list[_Trial] = []
    for batch in (executor.map if executor else map)(
        _run_trials, [trials[at : at + size] for at in range(0, len(trials), size)]
    ):
        outcomes += batch
        if progress:
            progress(len(outcomes))
    return outcomes


def _run_trials(trials: list[Order]) -> list[_Trial]:
    with _loading:  # a worker's other threads must not meet a plug-in or a bench that is half loaded
        plugins.restore(trials[0][0])
        job, last = Job.from_header(trials[0][0]), trials[0][0]
    outcomes = []
    for header, seed in trials:
        if header is not last:
            job, last = Job.from_header(header), header
        assert job.simulated
        trial = dataclasses.replace(job, simulated=dataclasses.replace(job.simulated, seed=seed))
        try:
            result = imagine(trial, header)
        except MeasurementError as error:
            outcomes.append(_Trial(str(error)))
            continue
        points = tuple(
            point for name, quantity in result.quantities.items() for point in _points(name, quantity)
        )
        warned = not all(isinstance(warning, Remark) for warning in result.warnings)
        seconds = result.bench_seconds or 0.0
        outcomes.append(_Trial(None, warned, seconds, result.operator_actions, points))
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
