"""What the residuals of drift fits give away: outliers, a bad joint, sets that disagree."""

import math
from dataclasses import dataclass

import numpy as np

from nullpoint.analysis.attenuation.drift import Pooled

FALSE_ALARMS = 0.005
"""The share of healthy runs in which each test speaks up."""
_NUMERICAL_NOISE = 1e-8


@dataclass(frozen=True)
class Outlier:
    set_index: int
    reading_index: int
    size: float
    """How far it lies from the fit of the other readings."""
    deviations: float


def worst_outlier(pooled: Pooled) -> Outlier | None:
    """By the externally studentised residual, with Bonferroni's allowance for the number of readings."""
    from scipy.special import stdtr

    if pooled.dof < 2:
        return None
    free = [np.maximum(1 - fit.leverage, 1e-9) for fit in pooled.fits]
    squares = [fit.residuals**2 / room for fit, room in zip(pooled.fits, free, strict=True)]
    set_index = max(range(len(squares)), key=lambda index: squares[index].max())
    index = int(squares[set_index].argmax())
    worst = float(squares[set_index][index])
    others = max((pooled.scatter**2 * pooled.dof - worst) / (pooled.dof - 1), _NUMERICAL_NOISE**2)
    deviations = math.sqrt(worst / others)
    if 2 * stdtr(pooled.dof - 1, -deviations) * sum(map(len, free)) > FALSE_ALARMS:
        return None
    size = float(pooled.fits[set_index].residuals[index] / free[set_index][index])
    return Outlier(set_index, index, size, deviations)


def unequal_scatter(pooled: Pooled) -> tuple[float, float] | None:
    """The standard deviations of the lower and upper readings, if they differ by more than chance.

    A joint fit would smear one state's scatter into the other's residuals, so each state is fitted alone.
    """
    from scipy.special import fdtrc

    variances = []
    for state in (False, True):
        squares, dof = 0.0, 0
        for fit in pooled.fits:
            x, residuals = fit.x[fit.upper == state], fit.residuals[fit.upper == state]
            if len(x) > len(fit.constants):
                basis = np.linalg.qr(np.vander(x / len(fit.x), len(fit.constants)))[0]
                squares += float(np.sum((residuals - basis @ (basis.T @ residuals)) ** 2))
                dof += len(x) - len(fit.constants)
        if not dof:
            return None
        variances.append((max(squares / dof, _NUMERICAL_NOISE**2), dof))
    (small, small_dof), (large, large_dof) = sorted(variances)
    # One set leaves each state only two or three degrees of freedom, so the test must be less shy there.
    level = FALSE_ALARMS if min(small_dof, large_dof) > 5 else 4 * FALSE_ALARMS
    if 2 * fdtrc(large_dof, small_dof, large / small) > level:
        return None
    return math.sqrt(variances[0][0]), math.sqrt(variances[1][0])


def disagreement(pooled: Pooled) -> float | None:
    """The standard uncertainty of the mean from the spread of the sets, if that is more than chance."""
    from scipy.special import fdtrc

    count = len(pooled.fits)
    if count < 2:
        return None
    steps = np.array([fit.step for fit in pooled.fits])
    variance = float(pooled.shares @ (steps - pooled.step) ** 2) / (count - 1)
    ratio = variance / max(pooled.u, _NUMERICAL_NOISE) ** 2
    return math.sqrt(variance) if fdtrc(count - 1, pooled.dof, ratio) < FALSE_ALARMS else None
