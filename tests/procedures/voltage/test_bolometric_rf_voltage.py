import math

import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.sim_backends.benches.voltage.bolometric_rf_voltage import HeadBench
from tests.procedures.voltage.benches import EXACT_METER, by_hand, holds, worlds_of
from tests.support import reduced, run, write

NAME = "bolometric-rf-voltage"
EXACT = EXACT_METER | dict.fromkeys(
    ("split_limit", "substitution_limit", "lead_inductance", "inductance_limit", "plane_offset"), 0
)
TABLE = "frequency (GHz),v_off,v_on,indicated (mV)\n1,2.366432,2.144761,500"


def factor(**settings):
    facts = EXACT | {"resistance": 200, "meter_limit": 1e-4}
    return reduced(NAME, TABLE, **facts | settings)["correction_factor"]


def test_the_sheets_voltages_give_half_a_volt():
    assert factor().value == pytest.approx([1], abs=2e-6)


def test_halves_of_105_and_95_ohms_read_an_eighth_of_a_percent_high():
    found = factor(split_limit=0.05)
    (term,) = [term for term in found.budget if term.name == "unequal halves"]
    assert found.value[0] - math.sqrt(3) * term.u[0] == pytest.approx(1 - 0.00125, abs=5e-6)


def test_a_millimetre_into_two_picofarads_is_1_3_percent_at_a_gigahertz():
    assert factor(plane_offset=1e-3).value == pytest.approx([1.0136], abs=1e-4)


@pytest.mark.parametrize("ohms", [50, 1e5])
def test_the_meters_loading_is_no_error_and_the_level_makes_up_for_it(ohms):
    result = run(
        NAME, {"meter_resistance": ohms, "frequency": 1e9, "split_limit": 0, "repeats": 2}, ideal=True
    )
    assert result["correction_factor"].value == pytest.approx(result["correction_factor"].truth, rel=2e-4)
    assert result["voltage"].value[0] == pytest.approx(0.5, abs=0.015)


def test_more_than_the_bridge_can_balance_is_refused_before_rf_goes_on(monkeypatch):
    worlds = worlds_of(HeadBench, monkeypatch)
    with pytest.raises(InputError, match="could burn the element"):
        run(NAME, {"voltage": 2.5, "max_power": 0.15})
    assert not worlds[-1].damaged


def test_a_meter_on_a_bus_and_a_bridge_of_another_resistance():
    bench = write(
        "bench.toml",
        """instruments.source = {driver = "keysight-n5173b", address = "GPIB0::19::INSTR"}
        instruments.power_meter = {driver = "nist-type-iv", voltmeter = "dc", resistance = "180 ohm"}
        instruments.dc = {driver = "hp-3458a", address = "GPIB0::22::INSTR"}
        instruments.rf_voltmeter = {driver = "hp-3458a", address = "GPIB0::23::INSTR"}""",
    )
    settings = {"frequency": "20 kHz, 100 kHz", "repeats": 2}
    result = nullpoint.run(NAME, bench=bench, sim=True, seed=1, settings=settings)
    assert holds(result, "correction_factor")
    assert result.operator_actions == 2


def test_all_by_hand():
    assert holds(by_hand(NAME, {"frequency": 1e8, "repeats": 2}), "correction_factor")


def test_on_and_off_swapped_are_refused():
    with pytest.raises(nullpoint.NullpointError, match="swapped"):
        reduced(NAME, TABLE.replace("v_off,v_on", "v_on,v_off"))
