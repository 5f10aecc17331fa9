"""The inputs of a measurement equation. Inputs of one name make one line of the budget."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from nullpoint.records.quantity import Component
from nullpoint.uncertainty.arithmetic import Floats, Numbers, Uncertain
from nullpoint.uncertainty.basis import Basis, measured
from nullpoint.uncertainty.distributions import NORMAL, RECTANGULAR, U_SHAPED, Distribution, student

MOST_REPEATS_TO_CORRELATE = 100


@dataclass(frozen=True)
class Across:
    """How an input's error correlates between the points of a sweep."""

    correlation: float = 0.0
    labels: Iterable[object] | None = None
    """Points of one label have the same error, in any run that shares the input. By default each is its own."""


ONE_ERROR, EACH_ITS_OWN = Across(1.0), Across(0.0)


class Input(Uncertain):
    """Independent of every other input of its equation."""

    def __init__(
        self,
        name: str,
        value: ArrayLike,
        directions: Sequence[ArrayLike],
        distribution: Distribution,
        basis: Basis,
        *,
        unit: str = "",
        dof: float = math.inf,
        across: Across = ONE_ERROR,
        made_of: Sequence[Component] = (),
    ) -> None:
        """`made_of` divides a real input's error among others, as shares whose squares add up to 1."""
        super().__init__(np.asarray(value) + 0.0)
        self.directions = tuple(map(np.asarray, directions))
        self.name, self.distribution, self.basis, self.unit, self.dof = name, distribution, basis, unit, dof
        self.across, self.made_of = across, made_of
        self.identity = f"input {self.serial}"
        """Until the run gives it one that holds beyond this program."""
        self.type: Literal["A", "B"] = "A" if math.isfinite(dof) else "B"


def normal(
    name: str,
    value: ArrayLike,
    u: ArrayLike,
    basis: Basis,
    unit: str = "",
    across: Across = ONE_ERROR,
    made_of: Sequence[Component] = (),
) -> Input:
    """From a standard uncertainty."""
    return Input(name, value, [np.abs(u)], NORMAL, basis, unit=unit, across=across, made_of=made_of)


def within(
    name: str,
    value: ArrayLike,
    limit: ArrayLike,
    basis: Basis,
    unit: str = "",
    across: Across = ONE_ERROR,
    shape: Distribution = RECTANGULAR,
) -> Input:
    """From a limit of error."""
    return Input(name, value, [np.abs(limit) / shape.divisor], shape, basis, unit=unit, across=across)


def any_phase(
    name: str, size: ArrayLike, basis: Basis, across: Across = EACH_ITS_OWN, shape: Distribution = U_SHAPED
) -> Input:
    """A complex error of unknown phase. `size` is its magnitude or, for a disc, the limit on that."""
    u = np.abs(size) / shape.divisor
    return Input(name, 0j, [u, 1j * u], shape, basis, across=across)


def complex_normal(
    name: str,
    value: ArrayLike,
    u: ArrayLike,
    basis: Basis,
    across: Across = EACH_ITS_OWN,
    correlation: float = 0.0,
) -> Input:
    """`u` is that of each of its two parts, and `correlation` is between those."""
    u = np.asarray(u)
    directions = [u * (1 + 1j * correlation), 1j * u * math.sqrt(1 - correlation**2)]
    return Input(name, np.asarray(value) + 0j, directions, NORMAL, basis, across=across)


def observed(name: str, value: ArrayLike, u: ArrayLike, dof: float, text: str, unit: str = "") -> Input:
    """Type A: from a fit's residuals, or from scatter that was pooled."""
    return Input(name, value, [u], student(dof), measured(text), unit=unit, dof=dof, across=EACH_ITS_OWN)


def mean(name: str, repeats: Sequence[float], unit: str = "", alongside: Input | None = None) -> Input:
    """Type A: the mean of repeated readings.

    `alongside` is a mean that was taken from the same repeats for another quantity: the two are then correlated as
    their readings are (JCGM 100, 5.2.3). Keep them in separate equations, since within one all inputs are independent.
    """
    return _mean(name, np.array(repeats, float), unit, alongside)


def means(
    name: str, repeats: Sequence[Sequence[float]], unit: str = "", alongside: Input | None = None
) -> Input:
    """The same for a sweep, with the readings of each point. The points are correlated as their readings are."""
    counts = {len(readings) for readings in repeats}
    if len(counts) == 1:
        return _mean(name, np.array(repeats, float).T, unit, alongside)
    values, u = np.array([_mean_and_u(np.array(readings, float)) for readings in repeats]).T
    return observed(name, values, u, max(min(counts) - 1, 1), _scatter(min(counts)), unit)


def _scatter(count: int) -> str:
    return f"the scatter of {count} repeats" if count > 1 else "one reading, which shows no scatter"


def _mean_and_u(readings: Floats) -> tuple[Numbers, Numbers]:
    centre = readings.mean(axis=0)
    count = len(readings)
    return centre, np.sqrt(np.sum((readings - centre) ** 2, axis=0) / (count * max(count - 1, 1)))


def _mean(name: str, readings: Floats, unit: str, alongside: Input | None) -> Input:
    count, (centre, u) = len(readings), _mean_and_u(readings)
    found = observed(name, centre, u, max(count - 1, 1), _scatter(count), unit)
    if 1 < count <= MOST_REPEATS_TO_CORRELATE:
        together = (
            alongside.made_of[0].identity
            if alongside and alongside.dof == count - 1 and alongside.made_of
            else None
        )
        # Helmert's contrasts are independent, and their products add up to the readings' covariance.
        deviations, order = readings - centre, np.arange(1, count).reshape(-1, *[1] * centre.ndim)
        contrasts = (np.cumsum(deviations, axis=0)[:-1] - order * deviations[1:]) / np.sqrt(
            order * (order + 1)
        )
        shares = contrasts / np.where(u > 0, u * math.sqrt(count * (count - 1)), np.inf)
        first = Component(together or found.identity, None, count - 1, parts=count - 1)
        found.made_of = [replace(first, u=share, part=part) for part, share in enumerate(shares)]
    return found
