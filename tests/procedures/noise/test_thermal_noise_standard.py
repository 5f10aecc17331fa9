import numpy as np
import pytest

from nullpoint.procedures.noise.thermal_noise_standard import wall_loss
from nullpoint.testing.checks import holds_truth
from tests.procedures.what_if import line, what_if
from tests.support import reduced, run

pytestmark = pytest.mark.usefixtures("no_plots")
THERMAL = "thermal-noise-standard"


@pytest.mark.parametrize(("wall", "drop"), [("gold", 5.03), ("platinum-rhodium", 12.63)])
def test_the_guide_correction(wall, drop):
    rows = "\n".join(f"{z},{np.interp(z, [2, 9], [970, 30])}" for z in range(12))
    result = reduced("thermal-noise-standard", f"position (in),temperature (°C)\n{rows}\n,970", wall=wall)
    assert result.details["guide_correction"] == pytest.approx(-drop, abs=0.03)
    assert wall_loss(9.8e9, 12.52) == pytest.approx(0.00754, abs=1e-5)


def drop(result):
    return 1243.15 - result["noise_temperature"].truth


@pytest.mark.parametrize(
    ("actual", "factor"),
    [
        ({"frequency": 8.2e9}, wall_loss(8.2e9, 1) / wall_loss(9.8e9, 1)),
        ({"wall": "platinum-rhodium"}, 2.6),
        ({"length": 0.2}, 0.2 / 0.2794),
    ],
)
def test_a_guide_that_is_not_as_stated_loses_as_its_law_says(actual, factor):
    assert drop(what_if(THERMAL, actual)) / drop(what_if(THERMAL, {})) == pytest.approx(factor, rel=0.04)


def test_the_reflection_is_measured_and_raises_the_walls_loss():
    matched, reflecting = (
        what_if(THERMAL, {"load_reflection": f"measured {size}"}, mismatch=1) for size in (0, 0.3)
    )
    assert drop(reflecting) / drop(matched) == pytest.approx(1.09 / 0.91, rel=0.01)
    assert reflecting["noise_temperature"].value == pytest.approx(1243.15 - drop(reflecting), abs=0.05)
    assert "load_reflection" not in reflecting.assumed


def test_a_slow_oven_is_waited_for_as_long_as_the_limits_ask():
    rough, fine = (
        run(THERMAL, {"thermocouple_limit": limit, "gradient_limit": 0.1}, oven_lag=3600, drift=0, noise=0)
        for limit in (0.01, 2e-4)
    )
    assert fine.bench_seconds > rough.bench_seconds + 3600
    assert holds_truth(fine, "noise_temperature")


def test_a_coarse_profile_is_in_the_budget():
    found = run(THERMAL, {"points": 4, "wall": "platinum-rhodium"}, ideal=True)["noise_temperature"]
    assert 0.1 < abs(found.value - found.truth) < 3 * line(found, "profile").u
