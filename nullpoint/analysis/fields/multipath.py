"""Averaging out the ripples that stray paths put on a level, as an antenna is moved."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.uncertainty import Floats, Numbers

LEAST_DOF = 2
MOST_INFLATION = 3.0
"""A ripple is fitted only if the mean's standard error stays within this factor of a plain mean's."""


@dataclass(frozen=True)
class Average:
    """Levels are in dB, in which a ripple has no mean."""

    level: float
    u: float
    dof: int
    scatter: float
    """Rms, about the fit."""
    sizes: dict[str, float]
    """Of each wave that was fitted, over the direct one."""
    left: dict[str, float]
    """Of each that was not: the share of it that the averaging leaves."""


def averaged(levels: Floats, waves: Mapping[str, Numbers]) -> Average:
    """`waves` has how each stray wave turns against the direct one from place to place, the most important first.

    Over whole cycles in even steps this is the plain mean. It is still right when the steps or the cycles are not so.
    """
    count, design, fitted = len(levels), np.ones((len(levels), 1)), []
    weights = design.T / count
    for name, wave in waves.items():
        wider = np.column_stack([design, wave.real, wave.imag])
        if count - wider.shape[1] < LEAST_DOF or np.linalg.cond(normal := wider.T @ wider) > 1e8:
            continue
        trial = np.linalg.solve(normal, wider.T)
        if count * trial[0] @ trial[0] <= MOST_INFLATION**2:
            design, weights = wider, trial
            fitted.append(name)
    fit, dof = weights @ levels, count - design.shape[1]
    scatter = float(np.sqrt(np.sum((levels - design @ fit) ** 2) / max(dof, 1)))
    return Average(
        float(fit[0]),
        scatter * float(np.linalg.norm(weights[0])),
        dof,
        scatter,
        dict(zip(fitted, (np.hypot(fit[1::2], fit[2::2]) / DB_PER_NEPER).tolist(), strict=True)),
        {name: float(abs(weights[0] @ wave)) for name, wave in waves.items() if name not in fitted},
    )


def ripple(size: float) -> float:
    """Peak to peak, in dB, from a stray wave of this size."""
    return float(20 * np.log10((1 + size) / (1 - size)))


def scan(travel: float, count: int) -> list[float]:
    """Places from 0 to `travel`, uneven so that at no frequency do they all fall on one phase of a ripple."""
    golden = (5**0.5 - 1) / 2
    return [
        travel * (at + 0.7 * (at * at * golden % 1) * (at < count - 1)) / (count - 1) for at in range(count)
    ]
