import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.signal import sawtooth

import nullpoint
from nullpoint import InputError
from tests.analysis.test_edges import RISE, T, gaussian, saved


@given(st.floats(1, 60), st.floats(0, 6.3), st.sampled_from([0, 0.01]), st.sampled_from([None, 0.5, 1]))
def test_a_sine_a_triangle_and_a_sawtooth_have_no_state_levels(periods, phase, noise, rising_share):
    angle = math.tau * periods * T / len(T) + phase
    volts = np.sin(angle) if rising_share is None else sawtooth(angle, rising_share)
    volts = volts + np.random.default_rng(1).normal(0, noise, len(T))
    with pytest.raises(InputError, match="no state levels"):
        nullpoint.reduce(RISE, saved("wave.csv", volts))


@given(st.floats(20, 600))
def test_a_step_has_them_even_in_a_short_record(rise):
    result = nullpoint.reduce(RISE, saved("step.csv", gaussian(rise, 1000)))
    assert result["rise_time"].value == pytest.approx(rise * 1e-12, rel=0.02)


def second_order(x, damping):
    ringing = math.sqrt(1 - damping**2)
    return 1 - np.exp(-damping * x) * np.sin(ringing * x + math.acos(damping)) / ringing


@pytest.mark.parametrize(("damping", "last_peak"), [(0.3, 3), (0.5, 2), (0.7, 1)])
@pytest.mark.parametrize("noise", [0.0005, 0.003])
def test_the_uncertainties_hold_the_closed_forms(damping, last_peak, noise):
    half_period, random = math.pi / math.sqrt(1 - damping**2), np.random.default_rng(1)
    leaves = brentq(
        lambda x: abs(second_order(x, damping) - 1) - 0.02,
        last_peak * half_period,
        (last_peak + 1 - math.acos(damping) / math.pi) * half_period,
    )
    half = brentq(lambda x: second_order(x, damping) - 0.5, 0, half_period)
    truth = {"overshoot": math.exp(-damping * half_period), "settling_time": (leaves - half) * 30e-12}
    held = dict.fromkeys(truth, 0)
    for _ in range(12):
        volts = second_order(np.maximum(T - 300 - random.random(), 0) / 30, damping) + random.normal(
            0, noise, len(T)
        )
        result = nullpoint.reduce(RISE, saved("ringing.csv", volts))
        for name in truth:
            held[name] += abs(result[name].value - truth[name]) < result[name].U95
        assert 0.001 + 2 * noise > result["overshoot"].U95
        assert 0.35 * truth["settling_time"] > result["settling_time"].U95
    assert min(held.values()) >= 11


def test_behind_a_system_they_are_the_devices_own():
    ringing = nullpoint.run(RISE, sim=True, seed=1, sim_settings={"edge": "ringing", "rise_time": "40 ps"})
    assert abs(ringing["overshoot"].value - 0.2538) < ringing["overshoot"].U95 < 0.08
    plain = nullpoint.run(RISE, sim=True, seed=1, sim_settings={"overshoot": 0.08})
    assert (plain["overshoot"].value, plain.details["overshoot_percent"] > 2) == (0, True)
