"""The printed and synthetic vectors of the power papers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nullpoint.analysis import mismatch
from nullpoint.analysis.power import settling
from nullpoint.analysis.power.substitution import substituted_power
from nullpoint.sim_backends.physics.bolometer import BARRETTER, THERMISTOR
from nullpoint.sim_backends.physics.thermistor import ROOM, DualElement, Thermistor


def test_the_elements_take_the_sheets_bias():
    assert THERMISTOR.holding_power(200, 298.15) == pytest.approx(28.3681e-3, abs=1e-7)
    assert BARRETTER.holding_power(200, ROOM) == pytest.approx(13.8e-3, abs=5e-5)


@pytest.mark.parametrize(("volts", "milliwatts"), [(2.377735, 0.1), (2.339578, 1), (1.916670, 10)])
def test_substituted_power(volts, milliwatts):
    assert substituted_power(2.381937, volts, 200) * 1e3 == pytest.approx(milliwatts, abs=3e-5)


def test_mismatch_limits():
    low, high = mismatch.power_ratio_limits(0.13, 0.2, 0.1)
    centre = (1 - 0.2**2) / (1 - 0.1**2)
    assert (high / centre - 1, low / centre - 1) == pytest.approx((0.082, -0.075), abs=6e-4)
    assert mismatch.power_ratio_limits(0.025, 0, 0.2)[1] * 0.96 == pytest.approx(1.010, abs=1e-4)


@pytest.mark.parametrize(("milliwatts", "percent"), [(1, -0.023), (10, -0.245), (15, -0.888)])
def test_two_beads(milliwatts, percent):
    beads = (Thermistor(ohms, 3000, delta, 298.15) for ohms, delta in ((800, 0.2e-3), (700, 0.18e-3)))
    pair, watts = DualElement(*beads, 298.15), milliwatts * 1e-3
    assert (pair.substituted(watts, pair.split(watts)) / watts - 1) * 100 == pytest.approx(percent, abs=6e-4)


@given(st.floats(240, 380), st.floats(-1, 1))
def test_a_thermal_null_is_predicted_within_one_time_constant(tau, end):
    times = np.arange(20, 320, 20.0)
    values = end + 2 * np.exp(-times / tau) + np.random.default_rng(1).normal(0, 1e-5, len(times))
    predicted, u = settling.approach(times, values, 300)[:2]
    assert abs(predicted - end) < 4 * u < 0.004
