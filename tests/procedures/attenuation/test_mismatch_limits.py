import math

import numpy as np
import pytest

from nullpoint.analysis.mismatch import mismatch_limits, reflection_of
from nullpoint.sim_backends.physics.networks import TwoPort

pytestmark = pytest.mark.usefixtures("no_plots")


def test_the_mismatch_limits():
    ends, device = reflection_of(1.1), reflection_of(1.2)
    low, high = mismatch_limits(ends, device, 10)
    assert (low, high) == pytest.approx((-0.0970, 0.0967), abs=1e-4)
    g, load, s11, s22, s21 = np.exp(1j * np.random.default_rng(1).uniform(0, math.tau, (5, 200_000)))
    through = TwoPort(device * s11, s21 / math.sqrt(10), device * s22).transmission(ends * g, ends * load)
    errors = -20 * np.log10(abs(through * (1 - ends**2 * g * load))) - 10
    assert low < errors.min() < 0.97 * low
    assert 0.97 * high < errors.max() < high
