import sqlite3
from contextlib import closing

import pytest

import nullpoint
from nullpoint import MeasurementError
from nullpoint.sim_backends.faults import BUS_FAULTS
from tests.support import SHORT


def run(**options):
    return nullpoint.run("insertion-loss", sim=True, settings=SHORT, seed=1, out="run", **options)


def edit_traffic(old, new):
    with closing(sqlite3.connect("run/journal.sqlite")) as db, db:
        db.execute("UPDATE log SET traffic = replace(traffic, ?, ?)", (old, new))


@pytest.mark.parametrize("faults", [{}, dict.fromkeys(BUS_FAULTS, 0.01)])
def test_a_replay_gives_the_same_result_without_the_simulator(faults, monkeypatch):
    result = run(faults=faults)
    monkeypatch.setattr("nullpoint.sim_backends.twin.Twin.receive", None)
    assert nullpoint.replay("run") == result


def test_a_failed_run_replays_to_its_failure():
    with pytest.raises(MeasurementError) as failure:
        run(sim_settings={"loss": 60})
    assert nullpoint.replay("run") == failure.value.result


def test_the_first_exchange_that_differs_is_named():
    run()
    with pytest.raises(
        MeasurementError, match=r"Exchange \d+ differs. Recorded: source write 'FREQ 2295.*FREQ 2200"
    ):
        nullpoint.replay("run", settings={"frequency": 2.2e9})
    edit_traffic('"OUTP ON"', '"OUTP 1"')
    with pytest.raises(
        MeasurementError, match="Recorded: source write 'OUTP 1'. Now: source write 'OUTP ON'"
    ):
        nullpoint.replay("run")


def test_the_result_comes_from_the_traffic():
    run()
    edit_traffic('"READ?","+4.5', '"READ?","+4.6')
    with pytest.raises(MeasurementError, match="differs"):
        nullpoint.replay("run")
