"""The 95 % interval of a sum of independent errors: where Monte Carlo of a linear equation would end.

The product of the errors' characteristic functions is inverted by the midpoint rule (Gil-Pelaez's formula).
"""

import math
from collections.abc import Iterable

import numpy as np

from nullpoint.uncertainty.arithmetic import Floats, root_sum_square
from nullpoint.uncertainty.distributions import NORMAL, Distribution

# Lengths are in units of the root sum of squares of the errors' own half-widths.
_CANDIDATES = np.arange(0.7, 2.6, 0.0125)
_BLUR = 0.006
"""Rounds the edges of a lone U-shaped error, whose characteristic function would never die away."""
_BLOCK = 24
_NEGLIGIBLE = 2e-4


def half_width(errors: Iterable[tuple[Distribution, Floats]], count: int) -> Floats:
    """Of `count` points, to 0.5 %. Each error comes with its standard uncertainty at each point."""
    errors = [(shape, np.nan_to_num(np.broadcast_to(u, count), posinf=0)) for shape, u in errors]
    gaussian = root_sum_square((u for shape, u in errors if shape is NORMAL), (count,))
    others = [(shape, u) for shape, u in errors if shape is not NORMAL and u.any()]
    scale = root_sum_square([NORMAL.half_width * gaussian, *(s.half_width * u for s, u in others)], (count,))
    if not others:
        return scale
    # Tails fold back from one period away, so long ones need a long period.
    step = math.tau / (24 if any(shape.half_width > 3 for shape, _ in others) else 8)
    held, live, start = np.zeros((count, len(_CANDIDATES))), np.flatnonzero(scale > 0), 0
    while live.size:
        t = step * (np.arange(start, start + _BLOCK) + 0.5)
        product = NORMAL.characteristic(np.outer(np.hypot(gaussian[live] / scale[live], _BLUR), t))
        for shape, u in others:
            product *= shape.characteristic(np.outer(np.maximum(u[live] / scale[live], 1e-9), t))
        held[live] += product @ (2 / math.pi * step * np.sin(np.outer(t, _CANDIDATES)) / t[:, None])
        live, start = live[abs(product[:, _BLOCK // 2 :]).max(axis=1) > _NEGLIGIBLE], start + _BLOCK
    above, rows = np.maximum(np.argmax(held >= 0.95, axis=1), 1), np.arange(count)
    low, high = held[rows, above - 1], held[rows, above]
    between = (0.95 - low) / np.where(high > low, high - low, np.inf)
    return np.asarray(scale * (_CANDIDATES[above - 1] + between * (_CANDIDATES[1] - _CANDIDATES[0])))
