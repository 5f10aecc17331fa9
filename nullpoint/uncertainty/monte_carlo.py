"""The 95 % interval of an equation's outputs, from its inputs' real distributions (JCGM 101).

A few trials compare the equation with its linear form. Where they agree, the linear form's interval stands. Where
they do not, it is moved by as much as Monte Carlo of the equation and of the linear form differ on the same draws,
which leaves far less noise than Monte Carlo of the equation alone.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from nullpoint.uncertainty.arithmetic import (
    Floats,
    Uncertain,
    at_points,
    evaluated_again,
    root_sum_square,
    steps_behind,
)
from nullpoint.uncertainty.convolution import half_width
from nullpoint.uncertainty.distributions import Distribution
from nullpoint.uncertainty.inputs import Input

AGREEMENT = 0.01
"""The rms difference between an equation and its linear form that is let pass, as a share of u."""
SCREENING_TRIALS = 24
FEWEST_TRIALS, MOST_TRIALS = 1024, 131_072
_TRIALS_IN_A_SWEEP = 16_384
_AT_ONCE = 8192


@lru_cache(maxsize=256)
def _draws(shape: Distribution, seed: int, trials: int) -> Floats:
    """RandomState promises the same stream in every version of NumPy."""
    return shape.draw(RandomState(seed), trials)


class Trials:
    """The outputs have the same points. Their trials are the same each time."""

    def __init__(self, outputs: Sequence[Uncertain]) -> None:
        self._outputs, self._steps = outputs, steps_behind(outputs)
        self._inputs = [step for step in self._steps if isinstance(step, Input)]

    def errors(self, trials: int, points: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """How far the equation and its linear form lie from the estimate: by output, trial and point."""
        whole, linear = np.zeros((2, len(self._outputs), trials, len(points)))
        draws: dict[Uncertain, Floats] = {
            source: _draws(source.distribution, seed, trials) for seed, source in enumerate(self._inputs)
        }
        with np.errstate(all="ignore"):
            for index, output in enumerate(self._outputs):
                parts = [
                    (draws[source][number], at_points(part, points))
                    for source, own in output.contributions.items()
                    for number, part in enumerate(own)
                ]
                sizes = np.zeros((len(parts), len(points)))
                for row, (_, size) in enumerate(parts):
                    sizes[row] = size
                linear[index] = np.reshape([draw for draw, _ in parts], (-1, trials)).T @ sizes
            rows = max(_AT_ONCE // len(points), 1)
            for first in range(0, trials, rows):
                some = {source: draw[:, first : first + rows] for source, draw in draws.items()}
                values = evaluated_again(self._steps, some, points)
                for index, output in enumerate(self._outputs):
                    whole[index, first : first + rows] = values[output] - at_points(output.value, points)
        # A far tail can leave the equation's domain. It still counts, on its own side.
        return np.where(np.isfinite(whole), whole, linear), linear


def intervals(outputs: Sequence[Uncertain]) -> Floats:
    """Probabilistically symmetric: by output, point and end. The outputs have the same points."""
    count, trials = outputs[0].value.size, Trials(outputs)
    values = np.array([np.ravel(output.value) for output in outputs], float)
    u = np.array([np.ravel(output.u) for output in outputs])
    halves = np.array([half_width(_errors_of(output), count) for output in outputs])
    ends = np.stack([values - halves, values + halves], axis=-1)

    apart = np.zeros(count)
    with np.errstate(all="ignore"):
        for points in _batches(np.arange(count), _AT_ONCE // SCREENING_TRIALS):
            whole, linear = trials.errors(SCREENING_TRIALS, points)
            rms = np.sqrt(np.mean((whole - linear) ** 2, axis=1))
            rounding = 1e-13 * abs(values[:, points])
            apart[points] = np.nan_to_num(rms / (u[:, points] + rounding), posinf=1).max(axis=0)
        if (curved := np.flatnonzero(apart > AGREEMENT)).size:
            wanted = min(apart.max(), 1) ** 1.3 * MOST_TRIALS
            if len(curved) > 1:
                wanted = min(wanted, _TRIALS_IN_A_SWEEP / len(curved))
            number = 2 ** int(np.log2(max(wanted, FEWEST_TRIALS)))
            for points in _batches(curved, 64):
                whole, linear = (np.sort(each, axis=1) for each in trials.errors(number, points))
                # The mean of the ranks about each end is steadier than any one of them.
                near = np.arange(round(0.0175 * number), round(0.0325 * number))
                for end, ranks in enumerate((near, number - 1 - near)):
                    ends[:, points, end] += np.mean(whole[:, ranks] - linear[:, ranks], axis=1)
    return ends


def _errors_of(output: Uncertain) -> list[tuple[Distribution, Floats]]:
    """A complex input looks the same from every side, so its two parts act as one."""
    return [
        (source.distribution, np.ravel(root_sum_square(parts, output.value.shape)))
        for source, parts in output.contributions.items()
        if isinstance(source, Input)
    ]


def _batches(points: NDArray[np.intp], size: int) -> list[NDArray[np.intp]]:
    return [points[first : first + size] for first in range(0, len(points), size)]
