import numpy as np
import pytest

import nullpoint
from nullpoint import MeasurementError
from nullpoint.testing.checks import holds_truth, readings
from tests.support import reduced, run

RISE = "step-response-rise-time"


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


def test_the_amplitude_of_a_device_that_has_not_settled_comes_from_its_model():
    result = run(RISE, rise_time=200e-12, edge="single-pole")
    assert result["amplitude"].value == pytest.approx(0.225, abs=3e-4)
    assert holds_truth(result, "amplitude")
    assert "has not settled" in result.warnings[0]


def test_a_saved_waveform_that_has_not_settled_is_told():
    volts = -np.expm1(-np.maximum(np.arange(500) - 200, 0) / 60)
    result = reduced(RISE, f"connected,start,interval,volts\ndevice,0,1e-12,[{' '.join(map(str, volts))}]")
    assert any("has not settled" in warning for warning in result.warnings)
    assert "settling" in [term.name for term in result["amplitude"].budget]


def test_a_wrong_stretch_scales_the_time_and_is_caught():
    result = run(RISE, {"repeats": 3}, ideal=True, actual={"stretch": 0.063})
    assert result["rise_time"].value == pytest.approx(20e-12 / 1.05, rel=1e-3)
    assert "Check stretch" in result.warnings[0]


def test_a_bad_joint_to_the_dc_source_is_caught():
    result = nullpoint.run(RISE, sim=True, seed=4, settings={"repeats": 3}, faults={"bad-joint": 1})
    assert "The gain changed" in result.warnings[0]
