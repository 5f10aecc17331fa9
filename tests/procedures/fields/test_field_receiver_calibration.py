import math

import pytest

import nullpoint
from nullpoint.sim_backends.physics.thermoelement import HeatedCouple
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run, term_of, write

NAME = "field-receiver-calibration"
RESULTS = ("voltage_correction", "attenuator_correction", "linearity_correction")
STATED = {
    "resistance": 0.2, "resistance_limit": 0, "rf_dc_limit": 0.02, "dc_limit": 0, "attenuator_limit": 0.03,
    "attenuator_reflection": 0, "receiver_reflection": 0, "repeatability_limit": 0,
}  # fmt: skip
TYPED = """test,frequency (MHz),range (dB),attenuation (dB),current (mA),dbuv
voltage,100,,,5,59.5
reference,100,,20.02,,60
attenuator,100,20,0,,79.8
linearity,100,,30.02,,50.3"""


def test_typed_readings_by_hand():
    """5 mA in 0.2 ohm is 60 dBuV, which 50 ohm load by 0.035 dB."""
    table = write("antenna.csv", "f (MHz),AF (dB/m),U95 (dB)\n100,8,1\n")
    result = reduced(NAME, TYPED, **STATED, antenna=str(table))
    voltage = 0.5 + 20 * math.log10(50 / 50.2)
    assert [result[name].value[0] for name in RESULTS] == pytest.approx([voltage, 0.22, -0.3])
    assert (result["range"].value, result["indication"].value) == ([20], [-10])
    assert result["field_factor"].value == pytest.approx([8 + voltage])
    assert result["field_factor"].u == pytest.approx([math.hypot(0.5, 8.686 * 0.02 / math.sqrt(3))], rel=1e-3)
    assert term_of(result["linearity_correction"], "standard attenuator").u == pytest.approx(
        [0.03 * math.sqrt(2 / 3)]
    )


def test_a_measured_reflection_is_corrected_for():
    """A stiff source holds the sum of the two waves, so the incident one is less by 1 + Γ."""
    match = str(write("receiver.s1p", "# MHz S RI R 50\n50 0.1 0\n150 0.1 0\n"))
    plain, corrected = (
        reduced(NAME, TYPED, **STATED | each) for each in ({}, {"receiver_reflection": match})
    )
    moved = corrected["voltage_correction"].value[0] - plain["voltage_correction"].value[0]
    assert moved == pytest.approx(-20 * math.log10(1 + 0.1 * 49.8 / 50.2))


def test_a_reading_without_its_range_added_is_queried():
    warnings = reduced(NAME, TYPED.replace("79.8", "59.8"), **STATED).warnings
    assert any("setting added" in text for text in warnings)


def test_it_takes_a_dipoles_table_with_its_marks_and_its_errors():
    dipole = nullpoint.run("dipole-standard-antenna", sim=True, seed=1, out="dipole")
    result = run(NAME, {"frequency": [3e8], "antenna": "dipole/antenna.csv"})
    antenna = result["field_factor"].points()[0].ureal - result["voltage_correction"].points()[0].ureal
    difference = antenna - dipole["antenna_factor"].points()[0].ureal
    assert (difference.x, difference.u) == pytest.approx((0, 0), abs=1e-5)
    assert "The antenna's table comes from a SIMULATED run." in result.warnings


def test_a_provisional_table_makes_the_result_provisional():
    table = write("antenna.csv", "f (MHz),AF (dB/m),u (dB),provisional\n100,8,1,reflection_u\n")
    assert reduced(NAME, TYPED, **STATED, antenna=str(table)).provisional


def test_a_receiver_on_a_bus_is_calibrated_with_an_attenuator_before_it():
    roles = {
        "source": "keysight-n5173b",
        "receiver": "rs-fsw",
        "supply": "keithley-2400",
        "millivoltmeter": "hp-34401a",
    }
    tables = (
        f'[instruments.{role}]\ndriver = "{name}"\naddress = "GPIB0::{n}::INSTR"\n'
        for n, (role, name) in enumerate(roles.items(), 1)
    )
    result = nullpoint.run(
        NAME, bench=write("bench.toml", "".join(tables)), sim=True, seed=1, settings={"frequency": [3e7, 3e8]}
    )
    assert all(holds_truth(result, name) for name in RESULTS)
    assert result["range_frequency"].value == [3e7, 3e7, 3e8, 3e8]


def test_people_can_work_all_of_it_and_the_thermoelement_is_never_overloaded(monkeypatch):
    heating, carry = [], HeatedCouple.carry
    monkeypatch.setattr(
        HeatedCouple, "carry", lambda self, *currents: (carry(self, *currents), heating.append(self.hottest))
    )
    roles = ("source", "receiver", "supply", "millivoltmeter")
    bench = write("bench.toml", "".join(f'[instruments.{role}]\ndriver = "person"\n' for role in roles))
    result = nullpoint.run(
        NAME, bench=bench, sim=True, seed=1, settings={"ranges": [], "indications": [-10, 20]}
    )
    assert holds_truth(result, "voltage_correction")
    assert "attenuator_correction" not in result.quantities
    assert 0.7 < max(heating) < 0.9


def test_leakage_is_warned_of():
    assert any("Leakage is" in text for text in run(NAME, leakage=1e-3).warnings)
