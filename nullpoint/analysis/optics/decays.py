"""The step that a pulse of heat gives a calorimeter, from its baseline and its decay."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.errors import ReadingsError

FEWEST_BEFORE, FEWEST_AFTER = 3, 5
RESOLUTION = 1e-12
"""In volts: no scatter is taken to be less."""


class Decay(NamedTuple):
    seconds: gum.Floats
    """From the pulse. Those of the baseline are negative."""
    emf: gum.Floats


class Steps(NamedTuple):
    sizes: gum.Floats
    """Each record's, extrapolated to the time of its pulse."""
    u: gum.Floats
    """From noise, at the fitted time constant. These are independent of one another, and of that."""
    by_time_constant: gum.Floats
    """The change of each for a unit change in the logarithm of the time constant."""
    time_constant: float
    spread: float
    """The relative standard uncertainty of the time constant."""
    noise: float
    dof: int
    baselines: list[gum.Floats]
    """What each record would have read with no pulse."""

    def uncertain(self, name: str) -> list[gum.Uncertain]:
        text = "the residuals of the decays' fits"
        rate = observed_once(name, 0.0, self.spread, self.dof, text)
        return [
            observed_once(name, size, u, self.dof, text, "V") + rate * float(slope)
            for size, u, slope in zip(self.sizes, self.u, self.by_time_constant, strict=True)
        ]


def observed_once(name: str, value: float, u: float, dof: int, text: str, unit: str = "") -> gum.Input:
    """It is one error, however many shots it enters."""
    found = gum.observed(name, value, u, dof, text, unit)
    found.across = gum.ONE_ERROR
    return found


def fit_steps(decays: Sequence[Decay], rough: float) -> Steps:
    """Fits a + bt + c exp(-t/τ) to each record, with U exp(-t/τ) more after its pulse. All share τ.

    The term in c is what is left of earlier pulses, so that no record need wait for a flat baseline.
    """
    tau, dof = rough, sum(len(decay.emf) - 4 for decay in decays) - 1
    for _ in range(60):
        fits = [_fit(decay, tau) for decay in decays]
        noise = max(math.sqrt(sum(fit.residuals @ fit.residuals for fit in fits) / dof), RESOLUTION)
        # The rough value counts for little. It only keeps records with no heat in them from leading τ astray.
        weight = float(sum(fit.bend @ fit.bend for fit in fits)) / noise**2 + 1
        pull = float(sum(fit.bend @ fit.residuals for fit in fits)) / noise**2 + math.log(rough / tau)
        if abs(step := pull / weight) < 0.02 / math.sqrt(weight) + 1e-7:
            sizes, u, slopes = np.array([(fit.size, fit.u * noise, fit.slope) for fit in fits]).T
            return Steps(sizes, u, slopes, tau, weight**-0.5, noise, dof, [fit.baseline for fit in fits])
        tau *= math.exp(min(max(step, -0.4), 0.4))
    raise ReadingsError("the thermocouple's emf does not decay as an exponential. Check time_constant")


class _Fit(NamedTuple):
    size: float
    u: float
    """For unit noise."""
    slope: float
    residuals: gum.Floats
    bend: gum.Floats
    """What a change of τ does that no change of the other four can."""
    baseline: gum.Floats


def _fit(decay: Decay, tau: float) -> _Fit:
    scaled, after = decay.seconds / tau, decay.seconds > 0
    # Counted from the first point, so that a long baseline cannot overflow.
    earlier, own = np.exp(scaled.min() - scaled), np.exp(-abs(scaled)) * after
    design = np.column_stack([np.ones(len(scaled)), scaled, earlier, own])
    solver = np.linalg.pinv(design)
    terms = solver @ decay.emf
    change = (terms[2] * earlier + terms[3] * own) * scaled
    absorbed = solver @ change
    return _Fit(
        float(terms[3]),
        float(np.linalg.norm(solver[3])),
        -float(absorbed[3]),
        decay.emf - design @ terms,
        change - design @ absorbed,
        design[:, :3] @ terms[:3],
    )
