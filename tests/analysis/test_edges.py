import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erf

import nullpoint
from nullpoint import InputError
from nullpoint.analysis.waveforms.edges import find_edge
from nullpoint.analysis.waveforms.peeling import peel
from tests.support import shared, write

RISE = "step-response-rise-time"
T = np.arange(2000.0)


def saved(name, volts, interval=1e-12):
    return write(
        name, "time,voltage\n" + "".join(f"{n * interval!r},{v!r}\n" for n, v in enumerate(volts.tolist()))
    )


def gaussian(rise, at=700):
    return (1 + erf((T - at) * 2.563103 / rise / math.sqrt(2))) / 2


@pytest.mark.parametrize(
    ("name", "channel", "listed", "interval"),
    [
        ("tek_tds2022c_step.csv", None, 9.06e-9, 0.2e-9),
        ("tek_ringing.isf", None, 7.96e-9, 0.4e-9),
        ("keysight_pmt_pulses.csv", None, 7.30e-9, 1e-9),
        ("keysight_pmt_pulses.csv", 2, 7.36e-9, 1e-9),
        ("rigol_ds2072a_step.csv", None, 2.96e-6, 10e-9),
        ("rigol_ds1102e_square.csv", None, 21e-9, 20e-9),
        ("rs_rtp_impulse.csv", None, 298e-12, 25e-12),
        ("lecroy_wr64xi_pulse.trc", None, 3.3e-9, 1e-9),
    ],
)
def test_real_exports(name, channel, listed, interval):
    result = nullpoint.reduce(RISE, shared(f"scope/{name}"), settings={"channel": channel})
    assert result["rise_time"].value == pytest.approx(listed, rel=0.1, abs=interval)
    assert any("unresolved" in warning for warning in result.warnings) == (name == "rigol_ds1102e_square.csv")


@given(
    st.floats(8, 150),
    st.floats(0.01, 100),
    st.sampled_from([1, -1]),
    st.floats(-50, 50),
    st.sampled_from([0, 0.004]),
)
def test_a_step_of_any_size_and_sign(rise, height, sign, base, noise):
    volts = base + sign * height * (gaussian(rise) + np.random.default_rng(1).normal(0, noise, len(T)))
    edge = find_edge(volts)
    assert not edge.is_impulse
    assert edge.amplitude == pytest.approx(sign * height, rel=2e-3)
    assert edge.duration == pytest.approx(rise, abs=0.2 + 3 * edge.u_duration)


@given(st.floats(4, 60), st.sampled_from([1, -1]), st.sampled_from(["rising", "falling"]))
def test_either_edge_of_an_impulse(sigma, sign, direction):
    edge = find_edge(sign * np.exp(-0.5 * ((T - 900) / sigma) ** 2), direction=direction)
    assert edge.is_impulse
    assert edge.amplitude == pytest.approx(1 if direction == "rising" else -1, abs=1e-3)
    assert edge.duration == pytest.approx(1.68692 * sigma, rel=0.02)


def test_overshoot_and_settling_of_a_second_order_step():
    x = np.maximum(T - 300, 0) / 20
    edge = find_edge(1 - np.exp(-0.5 * x) * np.sin(math.sqrt(0.75) * x + math.pi / 3) / math.sqrt(0.75))
    assert edge.overshoot == pytest.approx(math.exp(-math.pi / math.sqrt(3)), abs=1e-3)
    assert edge.instants[1] + edge.settling == pytest.approx(300 + 20 * 8.076, abs=2)


def test_a_train_gives_the_edge_asked_for_nearest_the_trigger():
    volts = gaussian(10, 200) - gaussian(30, 600) + gaussian(20, 1000) - gaussian(40, 1400)
    assert find_edge(volts, 1050).duration == pytest.approx(20, abs=0.1)
    assert find_edge(volts, 1050, "falling").duration == pytest.approx(40, abs=0.1)


@pytest.mark.parametrize("volts", [np.zeros(500), np.random.default_rng(1).normal(size=5000)])
def test_no_edge_is_an_error(volts):
    with pytest.raises(InputError, match=r"flat\.csv.*no transition"):
        nullpoint.reduce(RISE, saved("flat.csv", volts))


def test_root_sum_square_is_wrong_for_two_poles_and_the_fit_is_not():
    x = np.maximum(T - 500, 0) * math.log(9) / 40
    files = saved("system.csv", 1 - np.exp(-x)), saved("device.csv", 1 - (1 + x) * np.exp(-x))
    result = nullpoint.reduce(RISE, *files)
    assert result.details["recorded_rise_time"] / (40e-12 * math.sqrt(2)) == pytest.approx(1.08, abs=0.005)
    assert (result["rise_time"].value, result.details["model"]) == (
        pytest.approx(40e-12, rel=0.005),
        "single-pole",
    )


def test_a_long_record_is_cut_to_its_edge():
    volts = np.concatenate([np.zeros(150_000), gaussian(50), np.ones(50_000)])
    assert nullpoint.reduce(RISE, saved("long.csv", volts))["rise_time"].value == pytest.approx(
        50e-12, rel=1e-3
    )


def test_peeling_a_bounce_diagram():
    """50, 75 and 25 Ω, three layers each: the echoes are 0.2, then 0.96 × -0.5, then that × 0.1."""
    steps = np.repeat(np.cumsum([0, 0.2, -0.48, -0.048]), 3)
    assert 50 * peel(steps[None])[0, 1::3] == pytest.approx([50, 75, 25, 25])


def test_a_slow_fall_does_not_drag_the_top_down():
    edge = find_edge(np.clip(2 - abs(T - 1000) / 300, 0, 1))
    assert (edge.amplitude, edge.duration) == pytest.approx((1, 240), rel=1e-3)


@pytest.mark.parametrize(("noise", "droop", "text"), [(0.1, 0, "Average more"), (0, 1 / 5000, "not flat")])
def test_a_poor_edge_is_pointed_out(noise, droop, text):
    volts = gaussian(40) * np.exp(-droop * np.maximum(T - 700, 0)) + np.random.default_rng(1).normal(
        0, noise, len(T)
    )
    assert any(text in warning for warning in nullpoint.reduce(RISE, saved("poor.csv", volts)).warnings)


@pytest.mark.parametrize(("low", "high", "clipped"), [(0.2, 0.8, True), (-1, 0.7, True), (-1, 2, False)])
def test_a_clipped_step_is_pointed_out_though_its_codes_hide_the_noise(low, high, clipped):
    volts = np.round(np.clip(gaussian(30) + np.random.default_rng(1).normal(0, 0.002, len(T)), low, high), 2)
    assert ("clipped" in " ".join(nullpoint.reduce(RISE, saved("w.csv", volts)).warnings)) == clipped
