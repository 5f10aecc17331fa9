"""The pulse procedures on their simulated benches, and the papers' vectors."""

import math
from contextlib import suppress

import numpy as np
import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.sim_backends.benches.coax_line_pulse_loss import LineEffects, line
from nullpoint.sim_backends.benches.slideback_peak_voltage import SlidebackBench, diode_volts
from nullpoint.testing.checks import holds_truth, readings
from tests.support import reduced

RISE = "step-response-rise-time"
pytestmark = pytest.mark.usefixtures("no_plots")


def run(name, settings=None, **effects):
    return nullpoint.run(name, sim=True, seed=1, settings=settings, sim_settings=effects)


@pytest.mark.parametrize("edge", ["gaussian", "single-pole"])
@pytest.mark.parametrize("height", [0.25, -0.25])
def test_20_ps_behind_35_ps_with_jitter(edge, height):
    result = run(RISE, edge=edge, height=height)
    assert result.details["model"] == edge
    assert holds_truth(result, "rise_time", 1)
    assert (result["rise_time"].truth, result["rise_time"].U95 < 1e-12) == (20e-12, True)


def test_a_ringing_device_is_deconvolved_once_it_has_settled():
    device = {"edge": "ringing", "rise_time": 60e-12}
    with pytest.raises(MeasurementError, match="not settled"):
        run(RISE, **device)
    result = run(RISE, {"window": 2.5e-9, "points": 1000}, **device)
    assert result.details["model"] == "none"
    assert holds_truth(result, "rise_time")


def test_3_mm_of_air_line_is_10_ps():
    nullpoint.run(
        RISE, sim=True, seed=1, settings={"stretch": 0.003}, sim_settings={"ideal": True}, out="run"
    )
    assert float(readings("run")[5]["applied"]) == pytest.approx(10.007e-12, rel=4e-4)


def test_every_section_within_one_ohm():
    result = run("tdr-impedance")
    assert [section["impedance"] for section in result.details["sections"]] == pytest.approx(
        [50, 75, 25, 50], abs=0.2
    )
    assert all(abs(p.value - p.truth) < 1 for p in result["impedance"].points() if p.truth)


def test_nothing_is_seen_beyond_an_open():
    result = run("tdr-impedance", sections=[50, 1e6])
    assert result["impedance"].value[-1] is None
    assert "open or shorted" in result.warnings[0]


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


def test_the_slideback_vectors():
    assert (diode_volts(2e-6), diode_volts(9e-6)) == pytest.approx((0.040, 0.080), abs=1e-4)
    peak = reduced("slideback-peak-voltage", "bias\n4.96", offset_limit=0.02)["peak_voltage"]
    assert peak.value == pytest.approx(5)
    assert sum(term.u for term in peak.budget) * math.sqrt(3) / 5 == pytest.approx(0.0045, abs=1e-5)


@pytest.mark.parametrize("volts", [5, 49.9, 50.2, 300])
def test_the_reverse_rating_is_never_exceeded(volts, monkeypatch):
    worlds, note = [], SlidebackBench._note_bias
    monkeypatch.setattr(SlidebackBench, "_note_bias", lambda self: (worlds.append(self), note(self)))
    result = None
    with suppress(MeasurementError):
        result = run("slideback-peak-voltage", {"reverse_rating": 50}, peak_voltage=volts)
    assert holds_truth(result, "peak_voltage") if volts < 50 else result is None
    assert 4 < worlds[-1].highest_bias <= 50


def test_the_zeners_input_term_is_computed():
    """The paper's own example: S = 0.01 and 10 % of 132 V move 12 V by 1.1 %, not by the printed 0.1 %."""
    table = "connected,input,output\ndc,122,11.9\ndc,132,12\ndc,142,12.1"
    peak = reduced("zener-pulse-standard", table, input_voltage=132, input_limit=0.1)["peak_voltage"]
    assert peak.budget[0].u * math.sqrt(3) / peak.value == pytest.approx(0.011)
    assert run("zener-pulse-standard", ideal=True).details["slope"] == pytest.approx(0.01, abs=1e-4)


def test_the_two_voltage_standards_check_one_another():
    assert not run("zener-pulse-standard").warnings
    assert (
        "beyond both"
        in run("zener-pulse-standard", diode_wander=10, input_error=0, settings={"input_limit": 0}).warnings[
            0
        ]
    )
    assert run("zener-pulse-standard", {"voltmeter": "other"}).details["error"] == pytest.approx(
        -0.5, abs=0.05
    )
    with pytest.raises(InputError, match="into the zener"):
        run("zener-pulse-standard", {"input_voltage": 150})


def test_gate_leakage():
    result = reduced("peak-power-sampling-comparison", "power,rate\n1e-3,1000")
    assert result["peak_power"].value == pytest.approx(10 * 1.002, rel=1e-5)


@pytest.mark.parametrize(("detector", "k"), [("square-law", 1.000), ("linear", 0.992)])
def test_the_shape_factor_of_a_trapezoid(detector, k):
    volts = np.clip(0.5 + (0.5 - abs(np.arange(-1000, 1000) / 1000)) / 0.1, 0, 1)
    table = f"power,rate,interval,volts\n1e-3,1000,1e-9,[{' '.join(map(str, volts))}]"
    assert reduced("peak-power-from-average", table, detector=detector).details[
        "shape_factor"
    ] == pytest.approx(k, abs=6e-4)


@pytest.mark.parametrize("edges", [0.5, 0.9])
def test_slow_edges_do_not_lower_the_top(edges):
    assert holds_truth(run("peak-power-from-average", edges=edges), "peak_power")


def test_noise_in_the_reference_does_not_bias_a_short_line():
    score = nullpoint.rehearse("coax-line-pulse-loss", trials=10, seed=3, settings={"length": 2}).quantities[
        "half_time"
    ]
    assert abs(score.bias) < score.rms_u
