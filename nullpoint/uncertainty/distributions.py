"""The shapes that an input's error can have. Each is centred on zero, and scaled to a standard uncertainty of 1."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.random import RandomState

from nullpoint.uncertainty.arithmetic import Floats

NEARLY_NORMAL = 60
"""Degrees of freedom beyond which Student's t differs from a normal distribution only in its width."""


@dataclass(frozen=True, eq=False)
class Distribution:
    name: str
    divisor: float
    """Its limit over its standard uncertainty. 1 where it has no limit."""
    half_width: float
    """Of its own 95 % interval."""
    draw: Callable[[RandomState, int], Floats]
    """Two rows: the real and the imaginary part of a complex error. A real error takes the first."""
    characteristic: Callable[[Floats], Floats]
    """The mean of cos(t x), for t above zero."""


def coverage_factor(dof: Floats | float) -> Floats:
    """Student's t for 95 %."""
    from scipy.special import stdtrit

    dof = np.asarray(dof, dtype=float)
    factor, few = np.full(dof.shape, 1.959963984540054), dof < 1e9
    factor[few] = stdtrit(dof[few], 0.975)
    return factor


def _bessel(order: int, x: Floats) -> Floats:
    from scipy.special import j0, j1

    return np.asarray((j1 if order else j0)(x))


def _in_a_plane(radius: float, discs: int) -> Callable[[RandomState, int], Floats]:
    """Of any phase. Its magnitude is that of a product in which so many factors lie anywhere within a disc."""

    def draw(random: RandomState, count: int) -> Floats:
        size = radius * np.sqrt(np.prod(random.random_sample((discs, count)), axis=0))
        phase = random.uniform(0, math.tau, count)
        return np.array([size * np.cos(phase), size * np.sin(phase)])

    return draw


_ROOT_2, _ROOT_3, _ROOT_6, _ROOT_8 = map(math.sqrt, (2, 3, 6, 8))
NORMAL = Distribution(
    "normal", 1.0, 1.959964, lambda random, n: random.standard_normal((2, n)), lambda t: np.exp(-t * t / 2)
)
RECTANGULAR = Distribution(
    "rectangular",
    _ROOT_3,
    0.95 * _ROOT_3,
    lambda random, n: random.uniform(-_ROOT_3, _ROOT_3, (2, n)),
    lambda t: np.sin(_ROOT_3 * t) / (_ROOT_3 * t),
)
TRIANGULAR = Distribution(
    "triangular",
    _ROOT_6,
    1.9018,
    lambda random, n: random.triangular(-_ROOT_6, 0, _ROOT_6, (2, n)),
    lambda t: (np.sin(_ROOT_6 / 2 * t) / (_ROOT_6 / 2 * t)) ** 2,
)
U_SHAPED = Distribution(
    "U-shaped", _ROOT_2, 1.4099, _in_a_plane(_ROOT_2, 0), lambda t: _bessel(0, _ROOT_2 * t)
)
"""A known magnitude, at any phase."""
DISC = Distribution("disc", 2.0, 1.7567, _in_a_plane(2.0, 1), lambda t: _bessel(1, 2 * t) / t)
"""Anywhere within a limit on the magnitude."""
TWO_DISCS = Distribution(
    "product of two discs",
    _ROOT_8,
    1.92,
    _in_a_plane(_ROOT_8, 2),
    lambda t: np.where(t < 1e-3, 1.0, (1 - _bessel(0, _ROOT_8 * t)) / (2 * t * t)),
)
BY_NAME = {shape.name: shape for shape in (NORMAL, RECTANGULAR, TRIANGULAR, U_SHAPED, DISC, TWO_DISCS)}
STUDENT = "Student's t"


@cache
def student(dof: float) -> Distribution:
    """Scaled by the standard uncertainty, as JCGM 101, 6.4.9 has it for a mean of few readings."""
    if math.isinf(dof):
        return NORMAL
    half_width = float(coverage_factor(dof))

    def characteristic(t: Floats) -> Floats:
        from scipy.special import kve

        if dof > NEARLY_NORMAL:
            return NORMAL.characteristic(t * half_width / NORMAL.half_width)
        x = np.maximum(math.sqrt(dof) * t, 1e-6)
        return np.asarray(2 * kve(dof / 2, x) * np.exp(dof / 2 * np.log(x / 2) - x - math.lgamma(dof / 2)))

    return Distribution(
        STUDENT, 1.0, half_width, lambda random, n: random.standard_t(dof, (2, n)), characteristic
    )
