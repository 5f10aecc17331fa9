"""Poles on a smooth background behind a delay, fitted with the weights of NPL Report MAT 58.

Complex data are (background + Σ r / (u - z)) exp(-j turn u), where u is the frequency on any linear scale. A pole z is
its mode's centre + j half-width. Power is the real part of the same form with no delay, whatever the leakage.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nullpoint.uncertainty import Floats, Numbers

MOST_ITERATIONS = 40
MISFIT = 0.005
"""The share of the circle's diameter from which a pattern in the residuals matters."""
BLOCKS, CHANCE_RATIO = 12, 3.0
"""The residuals are summed in so many blocks. Noise hardly ever gives those sums this many times their due variance."""


@dataclass(frozen=True)
class Curve:
    """Points, and a model of them. The first pole is the resonance that is wanted."""

    u: Floats
    y: Numbers
    """Complex, or real for power."""
    parameters: Floats
    """Four for each mode (its pole and its residue); then the turn; then two for each power of u."""
    modes: int = 1
    has_delay: bool = False

    @classmethod
    def through(cls, u: Floats, y: Numbers, poles: list[complex], turn: float | None, degree: int) -> "Curve":
        """With these poles and this turn, and the residues and the background that suit them best."""
        terms = np.array([1 / (u - pole) for pole in poles] + [u**n + 0j for n in range(degree + 1)])
        columns = as_real(both_parts(terms * np.exp(-1j * (turn or 0.0) * u)), y)
        found = solver(columns, _weights(u, poles[0], y)) @ as_real(y, y)
        modes = [[pole.real, pole.imag, *found[2 * n : 2 * n + 2]] for n, pole in enumerate(poles)]
        parameters = np.concatenate([*modes, [turn or 0.0], found[2 * len(poles) :]])
        return cls(u, y, parameters, len(poles), turn is not None)

    @property
    def is_power(self) -> bool:
        return not np.iscomplexobj(self.y)

    @cached_property
    def poles(self) -> list[complex]:
        return [complex(*self.parameters[4 * n : 4 * n + 2]) for n in range(self.modes)]

    @cached_property
    def residues(self) -> list[complex]:
        return [complex(*self.parameters[4 * n + 2 : 4 * n + 4]) for n in range(self.modes)]

    @property
    def turn(self) -> float:
        return float(self.parameters[4 * self.modes])

    @property
    def degree(self) -> int:
        return (len(self.parameters) - 4 * self.modes - 3) // 2

    @property
    def diameters(self) -> list[complex]:
        """From the detuned point to the resonant one, for each mode."""
        return [1j * residue / pole.imag for pole, residue in zip(self.poles, self.residues, strict=True)]

    def detuned(self, u: Floats | float) -> Numbers:
        """All but the first mode, without the delay."""
        total: Numbers = np.asarray(0j)
        for coefficient in self.parameters[4 * self.modes + 1 :].view(complex)[::-1]:
            total = total * u + coefficient
        for pole, residue in zip(self.poles[1:], self.residues[1:], strict=True):
            total = total + residue / (u - pole)
        return total

    def at(self, u: Floats) -> Numbers:
        whole = self.detuned(u) + self.residues[0] / (u - self.poles[0])
        return np.asarray(whole.real if self.is_power else whole * np.exp(-1j * self.turn * u))

    @cached_property
    def fitted(self) -> Numbers:
        return self.at(self.u)

    @cached_property
    def residuals(self) -> Floats:
        return as_real(self.y - self.fitted, self.y)

    @cached_property
    def weights(self) -> Floats:
        return _weights(self.u, self.poles[0], self.y)

    def cost(self, weights: Floats | None = None) -> float:
        return float((self.weights if weights is None else weights) @ self.residuals**2)

    @property
    def scatter(self) -> float:
        """The rms distance of a point from the model, over the circle's diameter."""
        parts = 1 if self.is_power else 2
        return float(np.sqrt(parts * self.cost() / self.weights.sum()) / abs(self.diameters[0]))

    def columns(self, more_degrees: int = 0) -> Floats:
        """The slope of the model in each parameter; or of a model that has more powers of u.

        A background that slopes can hardly be told from a delay, so the delay then stays as it was.
        """
        u, rows, degree = self.u, [], self.degree + more_degrees
        for pole, residue in zip(self.poles, self.residues, strict=True):
            term = 1 / (u - pole)
            rows += [residue * term**2, term]
        rows += [u**n + 0j for n in range(degree + 1)]
        slopes = both_parts(np.array(rows) * np.exp(-1j * self.turn * u))
        turning = -1j * u * self.fitted * (self.has_delay and not degree)
        at = 4 * self.modes
        return as_real(np.concatenate([slopes[:at], turning[None], slopes[at:]]), self.y)

    @cached_property
    def influence(self) -> Floats:
        """How each part of each point moves each parameter."""
        return solver(self.columns(), self.weights)

    def moved(self, step: Floats) -> "Curve":
        """A longer step adds powers of u."""
        parameters = step.copy()
        parameters[: len(self.parameters)] += self.parameters
        return Curve(self.u, self.y, parameters, self.modes, self.has_delay)

    def settled(self, tolerance: float = 1e-5) -> "Curve":
        """Gauss and Newton's iteration. The weights follow the pole, as in MAT 58."""
        curve = self
        for _ in range(MOST_ITERATIONS):
            step, cost = curve.influence @ curve.residuals, curve.cost()
            # A step is small against its pole's width, so that no pole crosses the axis.
            size = max(np.hypot(*step[4 * n : 4 * n + 2]) / abs(z.imag) for n, z in enumerate(curve.poles))
            if size < tolerance:
                return curve.moved(step)
            step *= min(1.0, 0.6 / size)
            for _ in range(8):
                if (tried := curve.moved(step)).cost(curve.weights) <= cost:
                    break
                step /= 3
            else:
                return curve
            curve = tried
        return curve

    @cached_property
    def structure(self) -> tuple[float, float]:
        """How many times noise's variance the residuals have over many points; and the rms of what is not noise."""
        left = (self.y - self.fitted) * np.sqrt(_weights(self.u, self.poles[0], self.u))
        white, whole = np.mean(abs(np.diff(left)) ** 2) / 2, np.mean(abs(left) ** 2)
        found = [(1.0, 0.0)]
        # A quick ripple, as from vibration, cancels within the long blocks and shows in the short ones.
        for size in (
            max(len(left) // BLOCKS, 2),
            *([short] if (short := len(left) // (4 * BLOCKS)) > 2 else []),
        ):
            slow = np.mean(abs(left[: len(left) // size * size].reshape(-1, size).sum(axis=1)) ** 2) / size
            if slow > CHANCE_RATIO * white:
                found.append(
                    (
                        max(float(slow / whole), 1.0),
                        float(np.sqrt((slow - white) / size / self.weights.mean())),
                    )
                )
        return max(each[0] for each in found), max(each[1] for each in found)

    @property
    def misfit(self) -> float:
        """The rms of the residuals that is not noise, over the circle's diameter."""
        return self.structure[1] / abs(self.diameters[0])

    @property
    def shows_a_pattern(self) -> bool:
        return self.misfit > max(MISFIT, self.scatter / 2)

    @cached_property
    def covariance(self) -> Floats:
        """The weights are not those of the noise, so it is propagated point by point.

        Each point's own residual allows for uneven noise, but may be small by chance. If so, they are pooled.
        """
        leverage = np.einsum("kn,kn->n", self.columns(), self.influence)
        own = self.residuals**2 / np.clip(1 - leverage, 0.05, 1)
        pooled = np.full(len(own), np.average(own, weights=self.weights))
        variances = max(own, pooled, key=lambda each: float(self.influence[1] ** 2 @ each))
        return np.asarray((self.influence * variances) @ self.influence.T * self.structure[0])

    @property
    def dof(self) -> float:
        """Of the width's variance, by Welch and Satterthwaite."""
        shares = self.influence[1] ** 2
        free = len(shares) - np.count_nonzero(self.parameters)
        return float(max(min(shares.sum() ** 2 / (shares**2).sum() / self.structure[0], free), 3))


def both_parts(terms: Numbers) -> Numbers:
    """For each complex coefficient, a row for its real part and one for its imaginary part."""
    rows = np.repeat(terms, 2, axis=0)
    rows[1::2] *= 1j
    return rows


def as_real(values: Numbers, like: Numbers) -> Floats:
    """Real and imaginary parts in turn; or, where the data are powers, the real parts alone."""
    return np.asarray(np.ascontiguousarray(values).view(float) if np.iscomplexobj(like) else values.real)


def solver(columns: Floats, weights: Floats) -> Floats:
    """The matrix that takes data to their least-squares coefficients. A column of zeros gets none."""
    weighted = columns * weights
    normal = weighted @ columns.T
    sizes = np.sqrt(normal.diagonal())
    sizes = np.where(sizes > 0, sizes, 1.0)[:, None]
    scaled = normal / sizes / sizes.T + 1e-13 * np.eye(len(normal))
    return np.asarray((np.linalg.inv(scaled) / sizes / sizes.T) @ weighted)


def _weights(u: Floats, pole: complex, like: Numbers) -> Floats:
    """Each arc of the circle counts alike, however many points lie on it."""
    weights = 1 / (1 + ((u - pole.real) / pole.imag) ** 2)
    return np.repeat(weights, 2) if np.iscomplexobj(like) else weights
