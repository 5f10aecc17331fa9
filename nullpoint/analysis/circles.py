"""The circle through complex readings, such as a sliding short or a sliding load traces, with its covariance."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nullpoint import uncertainty as gum
from nullpoint.errors import ReadingsError
from nullpoint.uncertainty import Floats, Numbers, Uncertain
from nullpoint.uncertainty.distributions import student

FLATTEST = 1e-6
"""The points' spread across their best straight line, as a share of that along it, below which they are a line."""
MOST_ITERATIONS = 50


@dataclass(frozen=True)
class Circle:
    """For a sweep, each field has a first axis with one entry for each frequency."""

    centre: Numbers
    radius: Floats
    residuals: Floats
    """How far each point lies outside the circle."""
    cofactors: Floats
    """The covariance of the radius and the centre's real and imaginary parts, for points of unit scatter."""
    widest_gap: Floats
    """The largest angle between neighbouring points, in radians. Over pi, they all lie on one half."""

    @property
    def dof(self) -> int:
        return int(self.residuals.shape[-1]) - 3

    @property
    def scatter(self) -> Floats:
        """The standard deviation of one point, along the radius. Three points show none, and it is then zero."""
        return np.asarray(
            np.sqrt(np.sum(self.residuals**2, axis=-1) / self.dof) if self.dof else 0 * self.radius
        )

    @property
    def covariance(self) -> Floats:
        """Of the radius and the centre's real and imaginary parts, in that order."""
        return np.asarray(self.cofactors * self.scatter[..., None, None] ** 2)

    def uncertain(
        self, name: str, scatter: ArrayLike | None = None, dof: float | None = None
    ) -> tuple[Uncertain, Uncertain]:
        """The centre and the radius, correlated as the fit leaves them, as one Type A line of a budget.

        `scatter` and its `dof` stand in for the fit's own, where repeats or other circles give a better one.
        """
        spread = self.scatter if scatter is None else np.asarray(scatter)
        dof = max(self.dof if dof is None else dof, 1)
        root = np.linalg.cholesky(self.cofactors)
        moves = root[..., 1, :] + 1j * root[..., 2, :]
        text = f"the scatter of {self.dof + 3} points about their circle"
        radius = gum.observed(name, self.radius, spread * root[..., 0, 0], dof, text)
        rest = [spread * moves[..., 1], spread * moves[..., 2]]
        centre = gum.Input(
            name, self.centre, rest, student(dof), gum.measured(text), dof=dof, across=gum.EACH_ITS_OWN
        )
        return centre + radius.error * (moves[..., 0] / root[..., 0, 0]), radius


def algebraic_circle(points: ArrayLike) -> tuple[Numbers, Floats]:
    """Kåsa's centre and radius, which need no first guess. On a short, noisy arc the radius is too small."""
    given = np.asarray(points, complex)
    if given.ndim == 0 or given.shape[-1] < 3:
        raise ReadingsError("a circle needs at least three points")
    if not np.isfinite(given).all():
        raise ReadingsError("a point of the circle is not a number")
    middle = given.mean(axis=-1)
    about = given - middle[..., None]
    spread, stretch = np.mean(abs(about) ** 2, axis=-1), np.mean(about**2, axis=-1)
    is_a_line = spread - abs(stretch) <= FLATTEST**2 * (spread + abs(stretch))
    if np.any(is_a_line | (spread <= (1e-12 * abs(middle)) ** 2)):
        raise ReadingsError("the points coincide or lie on a straight line, so they fix no circle")
    skew = np.mean(about * abs(about) ** 2, axis=-1)
    offset = (spread * skew - stretch * skew.conjugate()) / (spread**2 - abs(stretch) ** 2)
    return np.asarray(middle + offset), np.asarray(np.sqrt(spread + abs(offset) ** 2))


def fit_circle(points: ArrayLike) -> Circle:
    """The circle with the least sum of squared distances. The last axis has the points, and a first one a sweep.

    >>> circle = fit_circle([3 + 1j, 1 + 3j, -1 + 1j, 1 - 1j])
    >>> complex(circle.centre), float(circle.radius)
    ((1+1j), 2.0)
    """
    given = np.asarray(points, complex)
    centre, radius = algebraic_circle(given)
    for _ in range(MOST_ITERATIONS):
        spokes = given - centre[..., None]
        angles = np.angle(spokes)
        slopes = np.stack([np.ones(angles.shape), np.cos(angles), np.sin(angles)], axis=-1)
        residuals, solver = abs(spokes) - radius[..., None], np.linalg.pinv(slopes)
        step = (solver @ residuals[..., None])[..., 0]
        if np.all(abs(step).max(axis=-1) <= 1e-8 * radius):
            around = np.sort(angles, axis=-1)
            gaps = np.diff(around, axis=-1, append=around[..., :1] + 2 * np.pi)
            return Circle(centre, radius, residuals, solver @ solver.swapaxes(-1, -2), gaps.max(axis=-1))
        radius, centre = (
            np.asarray(radius + step[..., 0]),
            np.asarray(centre + step[..., 1] + 1j * step[..., 2]),
        )
    raise ReadingsError("the points scatter too widely, or cover too short an arc, to fix a circle")
