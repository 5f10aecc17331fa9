"""A two-port's transmission from its reflection, Γ = near + T Γt / (1 - far Γt), behind terminations Γt.

T is S12 S21, and `near` and `far` are its own reflections. Arrays are indexed [frequency, termination].
"""

from dataclasses import dataclass

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.circles import Circle, fit_circle
from nullpoint.errors import ReadingsError
from nullpoint.uncertainty import Floats, Numbers, Uncertain

SCATTER = "scatter of the readings"
MOST_ITERATIONS = 30


@dataclass(frozen=True)
class KnownTerminations:
    """The least-squares fit to three or more terminations of known reflection."""

    near: Numbers
    far: Numbers
    round_trip: Numbers
    scatter: Floats
    """Of each part of one reading."""
    u: Floats
    """Of the magnitude of `round_trip`."""
    dof: int

    @classmethod
    def fit(cls, read: Numbers, known: Numbers) -> "KnownTerminations":
        if read.shape[-1] < 3:
            raise ReadingsError("three or more terminations with models are needed")
        columns = np.stack([np.ones_like(read), known * read, known], axis=-1)
        if np.any(np.linalg.cond(columns) > 1e8):
            raise ReadingsError("the terminations, or their readings, are too much alike to give a result")
        solver = np.linalg.pinv(columns)
        solution = solver @ read[..., None]
        near, far, rest = solution[..., 0].T
        dof = 2 * (read.shape[-1] - 3)
        misfit = np.linalg.norm(read - (columns @ solution)[..., 0], axis=-1)
        scatter = misfit / np.sqrt(dof) if dof else 0 * misfit
        response = far[:, None] * solver[:, 0] + near[:, None] * solver[:, 1] + solver[:, 2]
        return cls(near, far, rest + near * far, scatter, scatter * np.linalg.norm(response, axis=-1), dof)

    def removed(self, read: Numbers) -> Numbers:
        """The terminations that give these readings."""
        beyond = read - self.near[:, None]
        return np.asarray(beyond / (self.round_trip[:, None] + self.far[:, None] * beyond))

    def magnitude(self) -> Uncertain:
        text = "the misfit of the terminations' models"
        return gum.observed(SCATTER, abs(self.round_trip), self.u, max(self.dof, 1), text)


@dataclass(frozen=True)
class SlidingShort:
    """The circle of a short whose phase need not be known, and one reading with a matched load.

    A short of reflection ρ gives the radius |T| ρ / (1 - q²), where q = |far| ρ. The centre lies q radii from `near`.
    """

    circle: Circle
    short: float
    """The ρ to which all the readings were brought."""
    matched: Numbers
    is_reversed: bool
    """Whether `matched` is `far`, from the device turned round, and not `near`."""
    spiral: Floats
    """What the centre's unknown movement with ρ does to the radius, as a share, for q = 1."""

    @classmethod
    def fit(cls, read: Numbers, shorts: Floats, matched: Numbers, is_reversed: bool) -> "SlidingShort":
        """A lossy line makes a spiral. Each reading is moved from its own circle to that of the mean ρ."""
        short = float(shorts.mean())
        relative, circle = shorts / short, fit_circle(read)
        for _ in range(MOST_ITERATIONS):
            offset = (0 * matched if is_reversed else circle.centre - matched)[:, None]
            q = abs(matched[:, None]) * short if is_reversed else abs(offset) / circle.radius[:, None]
            if np.any(q * relative >= 1):
                raise ReadingsError(
                    "the reading with the load does not lie within the short's circle. Check that the short moved, "
                    "and that the device's loss is below about 20 dB"
                )
            growth = relative * (1 - q**2) / (1 - (q * relative) ** 2)
            spokes = read - circle.centre[:, None] - offset * (relative * growth - 1)
            before, circle = circle, fit_circle(circle.centre[:, None] + spokes / growth)
            if np.all(
                abs(circle.radius - before.radius) + abs(circle.centre - before.centre) < 1e-6 * circle.radius
            ):
                turn = spokes / abs(spokes)
                of_radius = circle.cofactors[:, 0, :, None]
                weights = of_radius[:, 0] + of_radius[:, 1] * turn.real + of_radius[:, 2] * turn.imag
                spiral = abs(np.sum(weights * (relative * growth - 1) * turn, axis=-1))
                return cls(circle, short, matched, is_reversed, spiral)
        raise ReadingsError("the readings fit no spiral of this short_loss")

    @property
    def q(self) -> Floats:
        circle = self.circle
        if self.is_reversed:
            return np.asarray(abs(self.matched) * self.short)
        return np.asarray(abs(circle.centre - self.matched) / circle.radius)

    @property
    def facing(self) -> Numbers:
        """The reflection by which the reflectometer's own match changes the result."""
        return self.circle.centre if self.is_reversed else self.matched

    @property
    def estimate(self) -> Floats:
        """Of |T|."""
        return np.asarray(self.circle.radius * (1 - self.q**2) / self.short)

    def magnitude(self, load: gum.Operand, directivity: gum.Operand) -> Uncertain:
        """|T|, for these errors. Directivity moves the centre and `near` alike, so only `far` feels it."""
        circle = self.circle
        centre, radius = circle.uncertain(SCATTER)
        text = f"the scatter of {circle.dof + 3} points about their circle"
        real, imaginary = (gum.observed(SCATTER, 0.0, circle.scatter, max(circle.dof, 1), text) for _ in "xy")
        matched = real + 1j * imaginary + self.matched - load * self.estimate
        q = abs(matched - directivity) * self.short if self.is_reversed else abs(centre - matched) / radius
        return radius * (1 - q**2) / self.short
