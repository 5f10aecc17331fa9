import pytest

import nullpoint
from nullpoint import MeasurementError
from nullpoint.testing.checks import holds_truth, readings
from tests.support import run

pytestmark = pytest.mark.usefixtures("no_plots")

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
