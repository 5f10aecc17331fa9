"""The procedures that take a scope, on one that samples in real time."""

import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.testing.checks import holds_truth
from tests.benches import bench_with

pytestmark = [
    pytest.mark.parametrize("driver", ["keysight-infiniivision", "tektronix-mso"]),
]


def run(procedure, driver, settings=None, **effects):
    bench = bench_with(procedure, "scope", driver)
    return nullpoint.run(procedure, bench=bench, sim=True, seed=1, settings=settings, sim_settings=effects)


def test_a_slow_edge(driver):
    result = run("step-response-rise-time", driver, {"window": "50 ns", "repeats": 3}, rise_time="2 ns")
    assert holds_truth(result, "rise_time")
    assert result["rise_time"].U95 < 0.05e-9


def test_a_microsecond_pulse(driver):
    assert holds_truth(run("peak-power-from-average", driver), "peak_power")


def test_a_fast_edge_is_refused(driver):
    with pytest.raises(
        InputError, match="window of 1 ns. Lengthen the window .* or use a sampling oscilloscope"
    ):
        run("step-response-rise-time", driver)
