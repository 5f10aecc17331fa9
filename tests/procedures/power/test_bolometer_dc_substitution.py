import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench
from nullpoint.testing.checks import holds_truth
from tests.support import STANDARD, bench_with, reduced, run, shared, write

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


def test_a_slow_element_is_waited_for_at_a_low_level():
    result = run(SUBSTITUTION, {"power": "20uW", "standard": STANDARD}, seed=2, thermal_lag="15s")
    assert result["power"].truth == pytest.approx(19.752e-6, abs=1e-9)
    assert holds_truth(result, "power", times=1)
    assert any("Lag the mount" in warning for warning in result.warnings)


@pytest.mark.parametrize("driver", ["nist-type-iv", "manual-bridge"])
@pytest.mark.parametrize("power", ["20uW", "5mW"])
def test_the_wait_follows_the_element_and_not_the_level(driver, power):
    seconds = []
    for lag in ("0.1s", "1s", "60s"):
        effects = {"ideal": True, "thermal_lag": lag}
        bench, settings = bench_with(driver, "voltmeter"), {"power": power, "repeats": 2}
        result = nullpoint.run(
            SUBSTITUTION, bench=bench, sim=True, seed=1, settings=settings, sim_settings=effects
        )
        assert result["power"].value == pytest.approx(result["power"].truth, rel=3e-4)
        seconds.append(result.bench_seconds)
    assert seconds == sorted(seconds)
    assert seconds[1] < 400


def test_each_fact_moves_the_result_as_the_equation_says():
    def over_truth(settings, actual):
        power = run(SUBSTITUTION, settings, ideal=True, **actual)["power"]
        return power.value / power.truth

    assert over_truth({}, {"actual.calibration_factor": 0.9}) == pytest.approx(0.9, rel=1e-5)
    flat, deep = (str(write(f"{size}.s1p", f"# GHz S MA R 50\n1 {size} 0\n")) for size in (0.1, 0.3))
    stated = {"source_reflection": flat, "standard_reflection": flat}
    for name in stated:
        assert over_truth(stated, {f"actual.{name}": deep}) == pytest.approx((0.99 / 0.97) ** 2, rel=1e-5)


def test_the_standards_drift_is_a_term_that_runs_on_it_share():
    settings = {"standard": STANDARD, "frequency": "1GHz", "drift_limit": "3%"}
    first, second = (reduced(SUBSTITUTION, f"power\n{watts}", **settings)["power"] for watts in (1e-3, 2e-3))
    (term,) = [t for t in first.budget if t.name == "standard's drift"]
    assert (term.u / first.value, term.distribution) == (pytest.approx(0.03 / 3**0.5), "rectangular")
    ratio = second.ureal / first.ureal
    assert ratio.u / ratio.x < 0.003


def test_what_the_readings_say_is_not_assumed():
    table = "power,standard_factor,source_reflection,standard_reflection\n1e-3,0.95,0.02,0.03"
    result = reduced(SUBSTITUTION, table)
    assert set(result.assumed) == {
        "calibration_limit",
        "drift_limit",
        "meter_limit",
        "connection_u",
        "linearity",
    }
    (term,) = [t for t in result["power"].budget if t.name == "standard"]
    assert term.u / result["power"].value == pytest.approx(0.02 / 3**0.5)


def test_nothing_is_looked_up_at_a_frequency_that_nobody_gave():
    match = str(write("match.s1p", "# GHz S MA R 50\n1 0.1 0\n"))
    for settings in ({"standard": STANDARD}, {"source_reflection": match}):
        with pytest.raises(InputError, match="give the frequency"):
            reduced(SUBSTITUTION, "power\n1e-3", **settings)
    with pytest.raises(InputError, match="more than one frequency: 1 GHz and 2 GHz"):
        reduced(SUBSTITUTION, "frequency,power\n2e9,1e-3", frequency="1GHz")
