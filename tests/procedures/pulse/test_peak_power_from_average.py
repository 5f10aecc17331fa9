import math

import numpy as np
import pytest

from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run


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


def test_a_coupler_has_a_limit_and_its_absence_is_an_assumption():
    table = "power,rate,width\n1e-3,1000,1e-6\n1.001e-3,1000,1e-6"
    bare = reduced("peak-power-from-average", table)
    assert set(bare.assumed[:3]) == {"coupling", "calibration_factor", "shape_factor"}
    assert not {"coupling_limit", "detector", "law_limit"} & set(bare.assumed)
    peak = reduced("peak-power-from-average", table, coupling=20, shape_factor=1.1)["peak_power"]
    assert peak.value == pytest.approx(110, rel=1e-3)
    (coupler,) = [term.u for term in peak.budget if term.name == "coupler"]
    assert coupler / peak.value == pytest.approx(0.05 / 4.343 / math.sqrt(3), rel=1e-3)


@pytest.mark.parametrize(
    ("actual", "ratio"),
    [
        ({"coupling": 3}, 10**-0.3),
        ({"calibration_factor": 0.8}, 0.8),
        # Under the root of a ramp lie two thirds of its box, not half.
        ({"detector": "linear"}, 1 / (1 + 2 * 0.1 * (2 / 3 - 1 / 2))),
    ],
    ids=str,
)
def test_a_wrong_fact_moves_the_result(actual, ratio):
    peak = run("peak-power-from-average", ideal=True, actual=actual)["peak_power"]
    assert peak.value / peak.truth == pytest.approx(ratio, rel=1e-3)


def test_the_real_reflections_bound_the_mismatch():
    peak = run("peak-power-from-average", ideal=True, mismatch=1, actual={"vswr": 2})["peak_power"]
    assert 1 / (1 + 1 / 9) ** 2 <= peak.value / peak.truth <= 1 / (1 - 1 / 9) ** 2
    assert peak.value != pytest.approx(peak.truth, rel=0.01)


def test_a_pulse_of_few_points_is_told():
    result = run("peak-power-from-average", width=22e-9)
    assert "too few points" in result.warnings[-1]
    assert holds_truth(result, "peak_power")
