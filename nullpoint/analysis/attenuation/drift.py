"""The difference between two alternating states, with the drift fitted out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nullpoint.uncertainty import Floats

PROBABLE = 0.6745
"""A probable error in standard deviations."""


@dataclass(frozen=True)
class DriftFit:
    """Least squares of `y = a + b x (+ c x²) ± step/2`, with + where `upper`."""

    x: Floats
    upper: NDArray[np.bool_]
    step: float
    constants: Floats
    residuals: Floats
    weights: Floats
    """α, where step = Σ α y."""
    leverage: Floats

    @property
    def dof(self) -> int:
        return len(self.x) - len(self.constants) - 1

    @property
    def sum_of_squares(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def gain(self) -> float:
        """Σ α²: the variance of the step, for readings of unit variance."""
        return float(self.weights @ self.weights)

    @property
    def u(self) -> float:
        return float(np.sqrt(self.sum_of_squares / self.dof * self.gain))

    def drift(self, x: ArrayLike) -> Floats:
        return np.asarray(np.polyval(self.constants[::-1], np.asarray(x, dtype=float)))

    def probable_errors(self) -> tuple[float, float, float]:
        """Of a lower reading, an upper reading and the step, as JPL TR 32-887 has them."""
        states = (~self.upper, self.upper)
        lower, upper = (PROBABLE * float(np.sqrt(np.mean(self.residuals[state] ** 2))) for state in states)
        scaled = self.weights * np.where(self.upper, upper, lower)
        return lower, upper, float(np.sqrt(scaled @ scaled))


def fit_drift(y: ArrayLike, upper: ArrayLike, order: int, times: ArrayLike | None = None) -> DriftFit:
    """x is time in mean reading intervals from the middle: at even spacing, the centred reading number.

    Raises ValueError where the order of the states cannot tell the step from the drift.
    """
    values, states = np.asarray(y, dtype=float), np.asarray(upper, dtype=bool)
    count = len(values)
    at = np.arange(count, dtype=float) if times is None else np.asarray(times, dtype=float)
    x = (at - (at[0] + at[-1]) / 2) * (count - 1) / (at[-1] - at[0])
    scale = float(count) ** np.arange(order + 1)
    design = np.column_stack([np.vander(x, order + 1, increasing=True) / scale, states - 0.5])
    left, singular, right = np.linalg.svd(design, full_matrices=False)
    if singular[-1] < 1e-7 * singular[0]:
        raise ValueError("the step cannot be told from the drift")
    solver = (right.T / singular) @ left.T
    solution = solver @ values
    return DriftFit(
        x=x,
        upper=states,
        step=float(solution[-1]),
        constants=solution[:-1] / scale,
        residuals=values - design @ solution,
        weights=solver[-1],
        leverage=np.sum(left**2, axis=1),
    )


@dataclass(frozen=True)
class Pooled:
    """Several sets as one. They are weighted by design alone: weights from noisy variances overstate."""

    fits: Sequence[DriftFit]
    shares: Floats
    step: float
    scatter: float
    """The standard deviation of one reading."""
    dof: int
    u: float


def pool(fits: Sequence[DriftFit]) -> Pooled:
    information = np.array([1 / fit.gain for fit in fits])
    shares = information / information.sum()
    dof = sum(fit.dof for fit in fits)
    scatter = float(np.sqrt(sum(fit.sum_of_squares for fit in fits) / dof))
    step = float(shares @ [fit.step for fit in fits])
    return Pooled(fits, shares, step, scatter, dof, scatter / float(np.sqrt(information.sum())))


def weighted_mean(values: ArrayLike, errors: ArrayLike) -> tuple[float, float]:
    """The mean with weights 1/error², and its error. Values without error share all the weight."""
    x, e = np.asarray(values, dtype=float), np.asarray(errors, dtype=float)
    if np.any(e == 0):
        return float(x[e == 0].mean()), 0.0
    return float(np.sum(x / e**2) / np.sum(e**-2)), float(np.sum(e**-2) ** -0.5)
