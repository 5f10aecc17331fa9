"""One measurand over time: whether two results agree, its drift, and its control limits.

Each result comes with its errors by identity, so that what several share is allowed for. It needs no NumPy.
"""

import itertools
import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

YEAR = 365.25 * 86400
FALSE_ALARM = 0.01
"""The chance that a check standard which is in control is ever said not to be."""
ENOUGH_FOR_SCATTER = 8
LEAST_FOR_A_CHART = 4


class Observation(NamedTuple):
    time: float
    value: float
    errors: Mapping[str, float]
    """By how much one standard deviation of each moves the value. Keys are "identity/label/part"."""
    dofs: Mapping[str, float]
    """Of those errors that were estimated from few readings."""


def student(tail: float, dof: float) -> float:
    """The t that is exceeded, either way, with this chance: Abramowitz and Stegun 26.7.5, and closed forms below 3."""
    if dof < 2:
        return 1 / math.tan(math.pi * tail / 2)
    if dof < 3:
        return (1 - tail) * math.sqrt(2 / (tail * (2 - tail)))
    z = _normal(tail)
    s = z * z
    terms = (
        (s + 1) / 4,
        ((5 * s + 16) * s + 3) / 96,
        (((3 * s + 19) * s + 17) * s - 15) / 384,
        ((((79 * s + 776) * s + 1482) * s - 1920) * s - 945) / 92160,
    )
    return z * (1 + (terms[0] + (terms[1] + (terms[2] + terms[3] / dof) / dof) / dof) / dof)


@cache
def _normal(tail: float) -> float:
    return -statistics.NormalDist().inv_cdf(tail / 2)


def expanded_difference(first: Observation, second: Observation) -> float:
    """U95 of their difference, in which whatever they share cancels."""
    apart = dict(first.errors)
    for key, u in second.errors.items():
        apart[key] = apart.get(key, 0.0) - u
    variance = sum([u * u for u in apart.values()])
    # The parts of one mean were estimated together.
    estimated: dict[tuple[str, float], float] = defaultdict(float)
    for key, dof in {**first.dofs, **second.dofs}.items():
        estimated[key.rpartition("/")[0], dof] += apart[key] ** 2
    weakness = sum([share * share / dof for (_, dof), share in estimated.items()])
    return math.sqrt(variance) * student(0.05, variance**2 / weakness if weakness else math.inf)


@dataclass(frozen=True)
class Control:
    drift: float
    """In a year."""
    u_drift: float
    U95_drift: float
    drifts: bool
    """Whether that is more than chance."""
    centre: list[float]
    """At each observation: on the drift's line if it drifts, or else the mean."""
    limit: float
    """How far from the centre an observation may lie."""
    outside: list[int]
    run: tuple[int, int] | None
    """The first and the last of too many in a row on one side."""


def control(observations: Sequence[Observation], charts: int = 1) -> Control:
    """They are in order of time, and not all at one time. `charts` is how many share the chance of a false alarm."""
    count, values = len(observations), [item.value for item in observations]
    middle, mean = statistics.fmean(item.time for item in observations), statistics.fmean(values)
    years = [(item.time - middle) / YEAR for item in observations]
    spread = sum(year * year for year in years)
    slope = sum(year * (value - mean) for year, value in zip(years, values, strict=True)) / spread
    scatter = sum((value - mean - slope * year) ** 2 for year, value in zip(years, values, strict=True)) / (
        count - 2
    )

    pull: dict[str, float] = defaultdict(float)
    uses = Counter(itertools.chain.from_iterable(item.errors for item in observations))
    own = 0.0
    for year, item in zip(years, observations, strict=True):
        for key, u in item.errors.items():
            if uses[key] == 1:
                own += u * u / count
            else:
                pull[key] += year / spread * u  # nothing, for an error that all share alike
    # Few runs cannot show their own scatter, so their budgets vouch for it.
    by_budget = count < ENOUGH_FOR_SCATTER and own > scatter
    scatter, dof = (own, count + 2.0) if by_budget else (scatter, count - 2.0)
    shared = sum(u * u for u in pull.values())
    u_drift = math.sqrt(scatter / spread + shared)
    drift_dof = dof * (1 + shared * spread / scatter) ** 2 if scatter else math.inf
    tail = FALSE_ALARM / 3 / charts  # the drift, the limits and the run each have a third
    drifts = abs(slope) > student(tail, drift_dof) * u_drift and abs(slope) > 1e-12 * abs(mean)

    centre = [mean + slope * year * drifts for year in years]
    residuals = [value - line for value, line in zip(values, centre, strict=True)]
    # Steps from run to run, unlike a standard deviation, are not widened by the very fault that is looked for.
    typical = _typical([abs(b - a) for a, b in itertools.pairwise(residuals)])
    sigma = max(typical / 1.128, math.sqrt(own) if count < ENOUGH_FOR_SCATTER else 0.0)
    limit = max(3.0, student(tail / count, max(0.6 * count, ENOUGH_FOR_SCATTER))) * sigma + 1e-12 * abs(mean)
    outside = [index for index, residual in enumerate(residuals) if abs(residual) > limit]
    median = statistics.median(residuals)  # one wild value pulls the line to one side of all the rest
    sides = [(residual > median) - (residual < median) for residual in residuals]
    return Control(
        slope,
        u_drift,
        student(0.05, drift_dof) * u_drift,
        drifts,
        centre,
        limit,
        outside,
        _long_run(sides, tail),
    )


def _typical(steps: Sequence[float]) -> float:
    """Their mean, without the wild ones."""
    most = 5 * statistics.median_high(steps)
    return statistics.fmean([step for step in steps if step <= most] if most else steps)


def _long_run(sides: Sequence[int], tail: float) -> tuple[int, int] | None:
    least, first = math.log2(len(sides) / tail), 0
    for side, group in itertools.groupby(sides):
        length = len(list(group))
        if side and length >= least:
            return first, first + length - 1
        first += length
    return None
