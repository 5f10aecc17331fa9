import pytest

import nullpoint
from nullpoint import MeasurementError
from nullpoint.sim_backends.benches.power.dual_load_flow_calorimeter import CalorimeterBench
from nullpoint.sim_backends.world import WORLDS
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run

CALORIMETER = "dual-load-flow-calorimeter"


def test_calorimeter_line_factor():
    result = reduced(CALORIMETER, "reference,test\n4,4\n4,\n4,4", load_reflection=0)
    assert result["power"].value / 4 == pytest.approx(1.002, abs=1e-4)


def test_no_flow_means_no_power(monkeypatch):
    world, seen = WORLDS[CALORIMETER], []

    def no_flow(self, request):
        seen.append(self)
        return 0, 1

    monkeypatch.setattr(world, "perform", no_flow)
    with pytest.raises(MeasurementError, match="No power was applied"):
        nullpoint.run(world.name, sim=True, seed=1)
    assert not any(seen[0].parts[role].on for role in ("source", "reference_supply", "test_supply"))


def test_a_null_that_was_not_typed_is_an_assumed_limit():
    result = reduced(CALORIMETER, "reference,test\n4,4\n4,\n4,4")
    (term,) = [t for t in result["power"].budget if t.name == "null"]
    assert (term.u / result["power"].value, term.origin) == (pytest.approx(2e-4 / 3**0.5), "assumed")


@pytest.mark.parametrize(
    ("fact", "value", "moved"),
    [("line_efficiency", 0.9, 0.9 / 0.998), ("shunt", 1.05, 1.05), ("amplifier_gain", 29, 1)],
)
def test_each_fact_moves_the_result_as_the_equation_says(fact, value, moved):
    power = run(CALORIMETER, {"repeats": 2}, ideal=True, **{f"actual.{fact}": value})["power"]
    assert power.value / power.truth == pytest.approx(moved, rel=1e-4)


@pytest.mark.parametrize("seconds", [40, 1500])
def test_the_time_constant_is_measured_and_not_taken_from_its_setting(seconds):
    result = run(CALORIMETER, time_constant=seconds)
    assert holds_truth(result, "power")
    assert 0.004 * result["power"].value > result["power"].U95


@pytest.fixture
def benches(monkeypatch):
    made, perform = [], CalorimeterBench.perform
    monkeypatch.setattr(CalorimeterBench, "perform", lambda self, r: (made.append(self), perform(self, r))[1])
    return made


@pytest.mark.parametrize(("watch", "damaged"), [("meter", False), ("person", True)])
def test_a_pump_that_stops_ends_the_run_and_only_a_meter_is_quick_enough(benches, watch, damaged):
    with pytest.raises(MeasurementError, match=r"too little for 4 W\. All power was turned off"):
        run(CALORIMETER, {"watch_flow": watch, "time_constant": 1500}, pump_failure=2500, time_constant=1500)
    assert benches[-1].damaged == damaged


def test_a_flow_that_sags_is_told():
    result = run(CALORIMETER, {"repeats": 3}, pump_failure=3000, flow_lost=0.2)
    assert any("flow changed by 20 %" in warning for warning in result.warnings)


def test_a_flow_meter_that_disagrees_with_the_operator_is_not_trusted():
    with pytest.raises(MeasurementError, match="flow_meter shows 160 cm³/min, where 60 was entered"):
        run(CALORIMETER, **{"actual.flow_zero": "2 V"})
