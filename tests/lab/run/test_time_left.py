import logging
from concurrent.futures import ThreadPoolExecutor

import pytest

import nullpoint
from nullpoint.lab.run.progress import Progress
from nullpoint.records.journal import Entry
from nullpoint.records.run_record import RunRecord
from nullpoint.testing.checks import readings
from tests.support import ROOT

# Ten minutes of connecting, and then ten readings of 10 s each.
TIMELINE = [[0, 1, 10, 11], [0, 610, 700, 700]]


def left_after(times, timeline=TIMELINE, planned=10):
    record = RunRecord(Entry("run", 0.0, {"timeline": timeline}))
    for time in times:
        record.add(Entry("reading", time, {"time": time, "stretch": 0}))
    return Progress.of(record, planned).seconds_left


def test_a_long_set_up_is_not_taken_for_the_pace():
    assert [left_after([610]), left_after([5000]), left_after([5000, 5010, 5020])] == pytest.approx(
        [90, 90, 70]
    )


def test_a_slower_bench_stretches_the_estimate():
    steady = [[0, 100, 101], [0, 1000, 1000]]
    assert left_after(range(20, 1620, 20), steady, 100) == pytest.approx(400, rel=0.06)


@pytest.mark.parametrize("timeline", [None, [[0, 2, 3], [0, 5, 5]]])
def test_where_the_dry_run_does_not_reach_the_readings_give_the_pace(timeline):
    assert left_after([10, 20, 30, 40], timeline) == pytest.approx(60)


def test_the_first_estimate_on_a_bench_whose_set_up_is_long():
    told, bench = [], ROOT / "examples/modern-bench.toml"
    result = nullpoint.run(
        "power-meter-comparison", bench=bench, sim=True, seed=3, out="run", progress=told.append
    )
    left = result.bench_seconds - float(readings("run")[0]["time"])
    assert (told[0].readings, told[0].seconds_left) == (1, pytest.approx(left, rel=0.2))


def test_dry_runs_in_several_threads_log_nothing(caplog):
    options = {"trials": 16, "seed": 1, "faults": {"garble": 0.01}}
    with caplog.at_level(logging.INFO), ThreadPoolExecutor(4) as executor:
        nullpoint.rehearse("y-factor-noise-figure", executor=executor, **options)
    assert caplog.records == []
