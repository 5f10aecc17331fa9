import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run

IMPEDANCE = "mount-efficiency-impedance"


@pytest.mark.parametrize(
    ("table", "resistances", "k", "efficiency"),
    [
        ("p_short,p1,p3,p31\n10e-3,277.778e-6,156.250e-6,850.694e-6", [140, 200, 260], 13.333, 0.95238),
        ("p_short,p31\n10e-3,447.941e-6", [160, 200, 250], 18, 0.95241),
    ],
)
def test_impedance_method(table, resistances, k, efficiency):
    result = reduced(IMPEDANCE, table, resistances=resistances, short_reflection=1)
    assert result.details["K"] == pytest.approx(k, abs=5e-4)
    assert result["efficiency"].value == pytest.approx(efficiency, abs=1e-5)


def test_a_thermistor_is_refused_by_name_and_by_behaviour():
    for how, error in (("settings", InputError), ("sim_settings", MeasurementError)):
        with pytest.raises(error, match="only for barretters"):
            nullpoint.run(IMPEDANCE, sim=True, seed=1, **{how: {"element": "thermistor"}})


@pytest.mark.parametrize(
    ("fact", "value", "moved"),
    [
        ("short_reflection", 0.98, 0.9995 / 0.98),
        ("resistances", [170, 200, 250], (30 / 370 + 1 / 9) / (2 / 9)),
    ],
)
def test_each_fact_moves_the_result_as_the_equation_says(fact, value, moved):
    efficiency = run(IMPEDANCE, {"repeats": 2}, ideal=True, **{f"actual.{fact}": value})["efficiency"]
    assert efficiency.value / efficiency.truth == pytest.approx(moved, rel=1e-5)


def test_with_unequal_steps_a_new_joint_does_not_spoil_the_null():
    result = run(IMPEDANCE, {"resistances": [140, 200, 260], "element": "barretter"})
    assert result["efficiency"].U95 < 0.003
    assert holds_truth(result, "efficiency")
    assert not result.warnings


def test_rf_that_the_bias_at_r2_cannot_balance_is_refused():
    with pytest.raises(MeasurementError, match="too little to hold it there"):
        run(IMPEDANCE, {"resistances": [140, 160, 200]})
