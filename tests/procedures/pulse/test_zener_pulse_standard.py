import math

import pytest

from nullpoint import InputError
from tests.support import reduced, run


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


def test_another_voltmeter_has_a_resolution():
    indicated = run("zener-pulse-standard", {"voltmeter": "other"})["indicated"]
    assert indicated.u == pytest.approx(0.01 / math.sqrt(12), rel=1e-6)
    assert abs(indicated.value - indicated.truth) <= 0.005
    coarse = run("zener-pulse-standard", {"voltmeter": "other"}, actual={"voltmeter_resolution": 1})
    assert coarse["indicated"].value == 12


def test_pulses_of_another_height_move_the_level_by_the_slope():
    result = run("zener-pulse-standard", ideal=True, actual={"input_voltage": 133})
    assert result["peak_voltage"].truth - result["peak_voltage"].value == pytest.approx(0.08, abs=1e-3)
    assert "beyond both" in result.warnings[0]


@pytest.mark.parametrize("actual", [{"series_resistance": 380}, {"load": 55}], ids=str)
def test_the_dc_readings_take_in_the_limiters_real_resistors(actual):
    usual, peak = (
        run("zener-pulse-standard", ideal=True, actual=each)["peak_voltage"] for each in ({}, actual)
    )
    assert peak.value == pytest.approx(peak.truth, abs=1e-4)
    assert peak.value > usual.value + 0.05


def test_a_height_beyond_the_dc_inputs_is_told():
    result = reduced("zener-pulse-standard", "connected,input,output\ndc,140,12.1\ndc,150,12.2")
    assert "extrapolated" in result.warnings[0]
    assert result.assumed[0] == "input_voltage"
    assert "dc input" in [term.name for term in result["peak_voltage"].budget if term.u]
