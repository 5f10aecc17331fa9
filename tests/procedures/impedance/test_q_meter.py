import math

import pytest

import nullpoint
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run

NAME = "q-meter"
BARE = {"insertion_resistance": 0, "lead_inductance": 0, "loading_resistance": 1e15}
LIMITS = {"residual_limit": 0.2, "dial_limit": 1e-13, "rate_limit": 0.001, "ratio_limit": 0.02}


def test_the_sheets_coil():
    assert run(NAME, BARE, ideal=True).details["indicated_q"] == pytest.approx(104.725, abs=1e-3)
    result = reduced(
        NAME, "capacitance (pF),indicated_q\n1013.1195,104.7245", frequency=1e6, **BARE, **LIMITS
    )
    assert (result["q"].value, result["inductance"].value * 1e6, result["resistance"].value) == pytest.approx(
        (104.720, 25, 1.5), rel=1e-5
    )


def test_self_capacitance_lowers_q_and_raises_inductance():
    result, left = (
        run(NAME, {"self_capacitance": 5e-11}, ideal=True),
        1 - (math.tau * 1e6) ** 2 * 25e-6 * 5e-11,
    )
    found = [result[key].value for key in ("q", "inductance", "winding_q", "winding_inductance")]
    assert found == pytest.approx([104.72 * left, 25e-6 / left, 104.72, 25e-6], rel=1e-4)


def test_an_lcr_meter_serves():
    assert holds_truth(run(NAME, {"instrument": "lcr-meter"}), "q")


def test_a_resonance_beyond_the_capacitor_is_refused():
    with pytest.raises(nullpoint.MeasurementError, match="Raise frequency"):
        run(NAME, inductance=5e-6)
