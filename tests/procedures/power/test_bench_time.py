"""Waits and zeros follow from the sensors, and from the uncertainty that is wanted."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.sim_backends.hands import SimulatedOperator
from nullpoint.testing.checks import holds_truth
from tests.support import ROOT, term_of, write

COMPARISON = "power-meter-comparison"
MODERN = ROOT / "examples/modern-bench.toml"
SHORT = {"frequency": [1e9, 18e9], "repeats": 2}


def compared(bench, settings=None, seed=1, out=None, **effects):
    return nullpoint.run(
        COMPARISON, bench=bench, sim=True, seed=seed, settings=settings, sim_settings=effects, out=out
    )


def by_hand(keys=""):
    meters = "".join(
        f'[instruments.{role}]\ndriver = "person"\n{keys}\n'
        for role in ("standard_meter", "sensor_meter", "monitor")
    )
    return write("hand.toml", f'[instruments.source]\ndriver = "person"\n{meters}')


def worst_error(result):
    factor = result["calibration_factor"]
    return max(abs(np.divide(factor.value, factor.truth) - 1))


@pytest.fixture
def actions(monkeypatch):
    asked, perform = Counter(), SimulatedOperator.perform
    monkeypatch.setattr(
        SimulatedOperator, "perform", lambda self, r: (asked.update([r.action]), perform(self, r))[1]
    )
    return asked


def test_eighteen_frequencies_take_under_twenty_minutes():
    result = compared(MODERN)
    assert len(result["frequency"].value) == 18
    assert result.bench_seconds < 20 * 60
    assert holds_truth(result, "calibration_factor")


@pytest.mark.parametrize("lag", ["1s", "10s", "100s"])
def test_a_sensor_that_is_slower_than_its_kind_is_waited_for(lag):
    result = compared(MODERN, SHORT, ideal=True, thermal_lag=lag)
    assert worst_error(result) < 3e-4


@pytest.mark.parametrize("keys", ["", 'sensor = "diode"'])
def test_so_is_one_that_a_person_reads(keys):
    assert worst_error(compared(by_hand(keys), SHORT, ideal=True, thermal_lag="60s")) < 4e-4


@pytest.mark.parametrize("seed", range(4))
def test_eight_readings_by_hand_take_at_most_45_actions(actions, seed):
    result = compared(by_hand(), SHORT, seed)
    assert actions.total() <= 45
    assert (actions["zero"], actions["frequency"]) == (3, 5)
    assert holds_truth(result, "calibration_factor")


def test_a_smaller_uncertainty_takes_more_zeros_and_gets_them_right(actions):
    errors, counts = [], []
    for wanted in (0.03, 2e-4):
        actions.clear()
        result = compared(by_hand(), SHORT | {"wanted_uncertainty": wanted}, ideal=True, ambient=0.05)
        (point, _) = result["calibration_factor"].points()
        assert term_of(point, "settling and drift").u == pytest.approx(point.value * wanted / 10 / 3**0.5)
        errors.append(worst_error(result))
        counts.append(actions["output"])
    assert counts == [9, 17]
    assert errors[1] < errors[0] / 5 < 0.003 / 5


def test_a_weak_signal_is_averaged_as_far_as_the_uncertainty_needs():
    settings = {"power": "100 uW", "frequency": "1GHz,2GHz,3GHz,4GHz,5GHz,6GHz,7GHz,8GHz", "repeats": 3}
    rough, fine = (
        compared(MODERN, settings | {"wanted_uncertainty": wanted}, ideal=True, instrument_noise=1)
        for wanted in (0.03, 0.003)
    )
    scatter = [np.std(result.details["ratios"], axis=1).mean() for result in (rough, fine)]
    assert scatter[1] < 0.65 * scatter[0]
    assert rough.bench_seconds < fine.bench_seconds


def test_a_zero_that_ran_away_is_told():
    result = compared(by_hand(), SHORT, ideal=True, ambient=1.0)
    assert any("drifted faster" in warning for warning in result.warnings)


def test_the_result_says_what_its_factor_refers_to():
    plain = compared(MODERN, SHORT)
    assert plain.details["refers_to"] == "readings with no calibration factor applied"
    text = MODERN.read_text(encoding="utf-8").replace('channel = "A"', 'channel = "A"\nsensor = "diode"')
    write("standard-sensor.csv", MODERN.with_name("standard-sensor.csv").read_text(encoding="utf-8"))
    result = compared(write("diode.toml", text), SHORT, out="run", ideal=True)
    assert worst_error(result) < 1e-4
    for each in (result, nullpoint.reduce(COMPARISON, "run/readings.csv")):
        assert "own table" in each.details["refers_to"]
        assert any("not a table to load into the sensor" in warning for warning in each.warnings)
    assert "own table" in Path("run/calibration.csv").read_text(encoding="utf-8").splitlines()[0]


def test_a_standards_factor_never_counts_twice():
    with pytest.raises(InputError, match="would count twice"):
        compared(MODERN, SHORT | {"standard_is_corrected": False})
    source = '[instruments.source]\ndriver = "person"\n'
    for driver, asks in (("rs-nrp", True), ("hp-437b", False)):
        meter = f'[instruments.power_meter]\ndriver = "{driver}"\naddress = "GPIB0::1::INSTR"\n'
        result = nullpoint.run(
            "bolometer-dc-substitution", bench=write("b.toml", source + meter), sim=True, seed=1
        )
        assert ("standard_is_corrected" in result.assumed) == asks
