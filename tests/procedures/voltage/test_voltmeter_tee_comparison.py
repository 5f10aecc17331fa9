import pytest

import nullpoint
from nullpoint import InputError
from tests.procedures.voltage.benches import EXACT_METER, by_hand, holds
from tests.support import reduced, run

NAME = "voltmeter-tee-comparison"
EXACT = EXACT_METER | {
    "standard_difference": 0,
    "standard_expanded_uncertainty": 0.002,
    "standard_resistance": 1e9,
    "standard_capacitance": 0,
    "arm_length": 0,
    "dc_limit": 0,
}
HEADER = "frequency (GHz),side,standard,indicated\n"
BOTH_WAYS = "1,normal,1,0.8\n1,exchanged,1,1.25"


def test_exchanging_sides_removes_the_asymmetry_and_a_large_one_is_told():
    result = reduced(NAME, HEADER + BOTH_WAYS, **EXACT)
    assert result["correction_factor"].value == pytest.approx([1])
    assert any("sides of the tee differ" in text for text in result.warnings)


def test_exchanging_sides_leaves_the_line_term_of_1_3_percent():
    result = reduced(NAME, HEADER + BOTH_WAYS, **EXACT | {"arm_length": 1e-3})
    assert result["correction_factor"].value == pytest.approx([1.0133], abs=1e-4)


def test_each_certified_difference_goes_with_its_frequency_in_any_order():
    settings = {"frequency": "500 MHz, 10 MHz", "standard_difference": "-3%, 1%"}
    stated = run(NAME, settings, ideal=True)["correction_factor"]
    assert stated.value == pytest.approx(stated.truth, rel=2e-5)
    wrong = run(NAME, settings, ideal=True, actual={"standard_difference": [0.0]})["correction_factor"]
    assert [a / b for a, b in zip(wrong.value, wrong.truth, strict=True)] == pytest.approx(
        [1.01, 0.97], rel=2e-5
    )


def test_a_converter_that_is_far_from_ideal_gives_the_truth():
    result = run(NAME, {"voltage": 0.6}, ideal=True, droop=0.2, reversal=0.01, asymmetry=0.03)
    assert result["correction_factor"].value == pytest.approx(result["correction_factor"].truth, rel=1e-4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"voltage": 1.2}, "100 % of rated_voltage"), ({"standard_difference": [0, 0, 0]}, "has 3 values")],
)
def test_what_cannot_be_done_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        run(NAME, settings)


def test_one_way_round_is_not_enough():
    with pytest.raises(nullpoint.NullpointError, match="at 1 GHz there is no reading of: exchanged"):
        reduced(NAME, HEADER + BOTH_WAYS.splitlines()[0], **EXACT)


def test_all_by_hand():
    assert holds(by_hand(NAME, {"frequency": 1e8}), "correction_factor")
