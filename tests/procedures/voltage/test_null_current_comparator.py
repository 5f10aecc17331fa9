import pytest

import nullpoint
from nullpoint.procedures.voltage.null_current_comparator import inserted_by_a_null, unbalance_of
from nullpoint.units import LIGHT
from tests.procedures.voltage.benches import by_hand, holds
from tests.support import reduced, run

NAME = "null-current-comparator"
FACTS = {"bridge_resistance": 50, "drive": 1, "circuit_impedance": 100, "phase_limit": 0.1} | dict.fromkeys(
    ("short_impedance_limit", "detector_floor", "attenuator_limit", "rate_limit"), 0
)


def test_the_printed_insertion_impedances():
    assert unbalance_of(1e-6, 1, 10) == pytest.approx(80e-6)
    assert inserted_by_a_null(1e-6, 1e-3) == pytest.approx(4e-3)


@pytest.mark.parametrize(("shifter", "sign"), [("advances", 1), ("delays", -1)])
def test_the_ratio_is_that_of_the_drives_also_across_the_end_of_the_dial(shifter, sign):
    rows = "3e7,10,20.1,30,350\n3e7,10,29.9,30,0"
    result = reduced(
        NAME, f"frequency,attenuation_a,phase_a,attenuation_b,phase_b\n{rows}", **FACTS, shifter=shifter
    )
    assert result["current_ratio"].value == pytest.approx([10])
    assert result["phase"].value == pytest.approx([30 * sign])


@pytest.mark.parametrize("ohms", [10, 50])
def test_the_bridge_inserts_nothing_into_a_matched_line_at_any_frequency(ohms):
    result = run(
        NAME, {"frequency": "10 MHz, 50 MHz", "bridge_resistance": ohms, "repeats": 2}, ideal=True, pad=20
    )
    assert result["current_ratio"].value == pytest.approx([10, 10], rel=1e-6)
    assert result["phase"].value == pytest.approx([720 * hertz / LIGHT for hertz in (1e7, 5e7)], abs=1e-4)


def test_a_shifter_that_turns_the_other_way_gives_no_result():
    with pytest.raises(nullpoint.MeasurementError, match="shifter"):
        run(NAME, actual={"shifter": "advances"})


def test_a_bridge_that_leaves_its_balance_is_told():
    assert any("left its balance" in text for text in run(NAME, {"repeats": 2}, bridge_drift=3).warnings)


def test_all_by_hand():
    result = by_hand(NAME, {"repeats": 2})
    assert holds(result, "current_ratio")
    assert holds(result, "phase")
