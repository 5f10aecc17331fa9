import pytest

import nullpoint
from nullpoint import MeasurementError
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench
from nullpoint.testing.checks import holds_truth
from tests.support import STANDARD, bench_with, reduced, shared

pytestmark = pytest.mark.usefixtures("no_plots")
SUBSTITUTION = "bolometer-dc-substitution"


def test_the_432a_check_value():
    result = reduced("bolometer-dc-substitution", "vcomp,v0,v1\n4,0.0002,0.1")
    assert result.details["substituted_power"] == pytest.approx(0.98550005e-3, abs=1e-11)


def test_nists_bridge_voltages():
    log = shared("power/C24N118_50GHz_excerpt.csv")
    result = nullpoint.reduce("bolometer-dc-substitution", log, settings={"resistance": 943.4})
    assert result["power"].value == pytest.approx(0.964135e-3, abs=5e-10)


@pytest.mark.parametrize(
    "bridge",
    [
        ("hp-432a", "voltmeter", "comp_voltmeter"),
        ("nist-type-iv", "voltmeter"),
        ("manual-bridge", "voltmeter"),
    ],
)
def test_each_bridge(bridge):
    result = nullpoint.run(
        SUBSTITUTION, bench=bench_with(*bridge), sim=True, seed=1, settings={"standard": STANDARD}
    )
    assert holds_truth(result, "power")
    assert result["power"].U95 < 1e-5
    assert not result.warnings


def test_loss_of_balance_is_no_reading(monkeypatch):
    monkeypatch.setattr(
        PowerBench, "incident", lambda self, watts, *_: 30 * watts
    )  # an amplifier was left in
    with pytest.raises(MeasurementError, match="lost its balance"):
        nullpoint.run(SUBSTITUTION, sim=True, seed=1)


@pytest.mark.parametrize(
    ("name", "hertz"), [("700196_calibration_report.txt", 9.1e9), ("CTNP15_thermistor.txt", 5e8)]
)
def test_real_tables_serve_as_the_standard(name, hertz):
    settings = {"standard": str(shared(f"power/{name}")), "frequency": hertz}
    result = nullpoint.run(SUBSTITUTION, sim=True, seed=1, settings=settings)
    assert holds_truth(result, "power")
    assert name in result.details["origin"][0]
