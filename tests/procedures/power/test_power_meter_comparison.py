import math
from pathlib import Path

import numpy as np
import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.sim_backends.hands import SimulatedOperator
from nullpoint.testing.checks import holds_truth
from tests.support import STANDARD, reduced, run, write

COMPARISON = "power-meter-comparison"


@pytest.fixture
def requests(monkeypatch):
    asked, perform = [], SimulatedOperator.perform
    monkeypatch.setattr(SimulatedOperator, "perform", lambda self, r: (asked.append(r), perform(self, r))[1])
    return asked


def test_comparison_with_known_phases():
    header = "frequency,connected,power,monitor,standard_factor,u_standard,source_reflection,source_phase,"
    known = f"{0.99 * (1 - 0.05**2)},0,0.025,30,0.05,-60,0.2,120"
    result = reduced(
        "power-meter-comparison",
        f"{header}standard_reflection,standard_phase,sensor_reflection,sensor_phase\n"
        f"1e9,standard,1e-3,1e-3,{known}\n1e9,sensor,0.913588e-3,1e-3,{known}",
    )
    assert result["calibration_factor"].value == pytest.approx([0.912], abs=1e-6)
    assert result.details["efficiency"] == pytest.approx([0.95], abs=1e-6)


def test_comparison_with_magnitudes_agrees_with_monte_carlo():
    result = reduced(
        "power-meter-comparison",
        "frequency,connected,power,monitor\n1e9,standard,1e-3,1e-3\n1e9,sensor,1e-3,1e-3",
        sensor_reflection="0.2",
    )
    a, b = np.exp(1j * np.random.default_rng(1).uniform(0, math.tau, (2, 100_000)))
    spread = np.std(abs(1 - 0.025 * 0.2 * a) ** 2 / abs(1 - 0.025 * 0.05 * b) ** 2)
    (term,) = [t for t in result["calibration_factor"].points()[0].budget if "uncorrected" in t.name]
    assert term.u == pytest.approx(spread, rel=0.01)


def test_a_result_is_the_next_standard():
    first = nullpoint.run(
        COMPARISON, sim=True, seed=1, out="a", settings={"standard": STANDARD, "sensor_name": "8481A 17"}
    )
    second = nullpoint.run(COMPARISON, sim=True, seed=2, out="b", settings={"standard": "a/calibration.csv"})
    assert [link.split()[0] for link in second.details["origin"]] == [
        "calibration.csv",
        "8481A",
        "standard-mount.csv",
    ]
    assert "standard-mount.csv" in Path("b/report.html").read_text(encoding="utf-8")
    assert any("SIMULATED" in warning for warning in second.warnings)
    for earlier, later in zip(
        first["calibration_factor"].points(), second["calibration_factor"].points(), strict=True
    ):
        assert later.budget[[term.name for term in later.budget].index("standard")].u == pytest.approx(
            earlier.u, rel=0.03
        )


def test_a_frequency_beyond_the_table_is_refused_before_anyone_is_asked(requests):
    with pytest.raises(InputError, match="never extrapolated"):
        nullpoint.run(COMPARISON, sim=True, settings={"standard": STANDARD, "frequency": [1e9, 13e9]})
    assert not requests


def test_each_sensor_is_connected_once_for_a_repeat(requests):
    nullpoint.run(COMPARISON, sim=True, seed=1, settings={"repeats": 2})
    assert [r.value for r in requests if r.role == "test_port"] == ["standard", "sensor"] * 2


def test_touchstone_files_correct_the_mismatch():
    files = {
        f"{key}_reflection": str(write(f"{key}.s1p", f"# GHz S MA R 50\n1 0.2 {phase}\n"))
        for key, phase in (("source", 10), ("standard", -10), ("sensor", 170))
    }
    settings = files | {"frequency": [1e9], "standard": str(write("k.csv", "f (GHz),K,u\n1,0.95,0.001"))}
    result = nullpoint.run(COMPARISON, sim=True, seed=1, settings=settings)
    assert holds_truth(result, "calibration_factor")
    assert result["calibration_factor"].U95[0] < 0.02  # left alone, the mismatch would be 17 %


def test_an_assumed_reflection_is_named_and_is_not_passed_on_as_data():
    rows = "1e9,standard,0.9801e-3,3e-4\n1e9,sensor,0.9302e-3,3e-4\n"
    readings = write("sensor.csv", f"frequency,connected,power,monitor\n{rows}{rows}")
    first = nullpoint.reduce(COMPARISON, readings, settings={"standard": STANDARD}, out="a")
    assert first["calibration_factor"].value == pytest.approx([0.987 * 0.9302 / 0.9801])
    assert {"source_reflection", "sensor_reflection"} <= set(first.assumed)
    assert "standard_reflection" not in first.assumed
    assert ",reflection" not in Path("a/calibration.csv").read_text(encoding="utf-8")

    stated = {"source_reflection": 0.02, "sensor_reflection": 0.06, "standard_reflection": 0.05}
    stated |= {"drift_limit": 0.001, "linearity": 0.001, "meter_limit": 0.001}
    second = nullpoint.reduce(
        COMPARISON, readings, settings=stated | {"standard": "a/calibration.csv"}, out="b"
    )
    assert second.assumed == ["standard"]
    assert any("PROVISIONAL" in warning and "sensor_reflection" in warning for warning in second.warnings)
    assert ",reflection" in Path("b/calibration.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("fact", "moved"),
    [
        ("source", (0.98 / 0.99) ** 2 * (1.01 / 1.02) ** 2),
        ("standard", (0.98 / 0.99) ** 2),
        ("sensor", (1.01 / 1.02) ** 2),
    ],
)
def test_through_a_real_coupler_each_reflection_acts_as_the_equation_says(fact, moved):
    """Neither the generator's own reflection nor the coupler's directivity is left in the ratio."""

    def file(name, size):
        return str(
            write(f"{name}{size}.s1p", f"# GHz S MA R 50\n1 {size} {180 if name == 'sensor' else 0}\n")
        )

    settings = {f"{name}_reflection": file(name, 0.1) for name in ("source", "standard", "sensor")}
    actual = {f"actual.{fact}_reflection": file(fact, 0.2), "actual.calibration_factor": 0.9}
    result = run(COMPARISON, settings | {"frequency": [1e9], "repeats": 2}, ideal=True, mismatch=1, **actual)
    (factor,) = result["calibration_factor"].points()
    assert factor.value / factor.truth == pytest.approx(moved / 0.9, rel=2e-4)


def test_a_reading_that_is_left_out_is_told():
    table = "frequency,connected,power,monitor\n1e9,standard,1e-3,1e-3" + "\n1e9,sensor,1e-3,1e-3" * 2
    assert any("left out: 1 of them" in warning for warning in reduced(COMPARISON, table).warnings)
