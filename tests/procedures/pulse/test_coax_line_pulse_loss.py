import math

import numpy as np
import pytest

import nullpoint
from nullpoint.sim_backends.benches.pulse.coax_line_pulse_loss import LineEffects, line
from tests.support import run


def test_the_printed_lines():
    mil, s = 25.4e-6, np.array([1j * math.tau * 1e9])
    perfect = LineEffects(inner_diameter=15 * mil, outer_diameter=51 * mil, conductivity=1e30, loss_tangent=0)
    propagation, impedance = line(s, perfect, 1360 * 0.3048)
    assert (abs(impedance[0]), (propagation / s)[0].real * 1e6) == pytest.approx((50.6, 2.004), rel=1e-3)


def test_the_half_time_follows_the_loss():
    result = run("coax-line-pulse-loss", {"frequency": [1e9]}, ideal=True, loss_tangent=0)
    assert result["half_time"].value == pytest.approx(4.637e-3 * result["loss"].value[0] ** 2 / 1e9, rel=0.01)
    times = result.details["skin_effect_times"]
    assert [math.erfc(0.4769363 * (times["50"] / times[key]) ** 0.5) for key in times] == pytest.approx(
        [0.1, 0.5, 0.9], abs=1e-4
    )


def test_noise_in_the_reference_does_not_bias_a_short_line():
    score = nullpoint.rehearse("coax-line-pulse-loss", trials=10, seed=3, settings={"length": 2}).quantities[
        "half_time"
    ]
    assert abs(score.bias) < score.rms_u


@pytest.mark.parametrize(
    ("length", "made"),
    [(10, {}), (4, {"inner_diameter": 0.25e-3, "outer_diameter": 0.86e-3, "conductivity": 5e6})],
)
def test_the_half_time_needs_no_small_skin_effect(length, made):
    half = run("coax-line-pulse-loss", {"length": length, "repeats": 3}, ideal=True, **made)["half_time"]
    assert half.value == pytest.approx(half.truth, rel=3e-4, abs=0)


def test_the_fit_converges_on_a_line_whose_step_is_slower_than_its_window():
    made = {"inner_diameter": 0.25e-3, "outer_diameter": 0.6864e-3, "permittivity": 1.59, "height": 0.1}
    settings = {"length": 15.44, "velocity_factor": 0.7931, "window": 8e-9, "repeats": 3}
    result = run("coax-line-pulse-loss", settings, **made)
    assert result["loss"].value == pytest.approx(result["loss"].truth, rel=0.02)
    assert result.warnings == []
