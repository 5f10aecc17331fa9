import pytest

import nullpoint
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run, write


def test_the_error_is_the_shift_as_a_share_of_the_rf_power():
    """10 mW of RF that reads as 9.9755 mW is 0.245 % low."""
    result = reduced("dual-element-error", "level,substituted,shift" + "\n10e-3,9.9755e-3,-24.5e-6" * 2)
    assert result["error"].value == pytest.approx([-0.00245], abs=1e-9)


@pytest.mark.parametrize("effects", [{"thermal_lag": "60s"}, {"ambient": 0.2}])
def test_neither_a_slow_pair_nor_a_restless_room_passes_for_a_shift(effects):
    result = run("dual-element-error", **effects)
    assert holds_truth(result, "error", times=1)
    assert result["error"].U95[-1] < 0.05 * abs(result["error"].truth[-1])


def test_a_person_who_is_too_slow_to_see_the_lag_still_waits_for_it():
    bench = write(
        "bench.toml",
        '[instruments.source]\ndriver = "person"\n[instruments.power_meter]\ndriver = "person"\n',
    )
    score = nullpoint.rehearse("dual-element-error", trials=12, seed=1, bench=bench).quantities["error"]
    assert score.rms_error < 1e-5
