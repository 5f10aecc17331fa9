import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from tests.support import write

STEPS = """
[[step]]
procedure = "insertion-loss"
set = { sets = 2, readings = 5 }
limits = { insertion_loss = { max = "1 dB" } }
[[step]]
wait = "10 min"
procedure = "insertion-loss"
set = { sets = 2, readings = 5, frequency = "3 GHz" }
"""
ANOTHER_PROCEDURE = '[[step]]\nprocedure = "power-meter-comparison"\n'


def night(text=STEPS, **options):
    return nullpoint.run(write("night.toml", text), sim=True, seed=1, out="night", **options)


def contents():
    return {path: path.read_bytes() for path in Path("night").rglob("*") if path.is_file()}


def test_a_sequence_replays_without_the_simulator_and_writes_nothing(cli, monkeypatch):
    result, before = night(), contents()
    monkeypatch.setattr("nullpoint.sim_backends.twin.Twin.receive", None)
    assert nullpoint.replay("night") == result
    status, out, err = cli("replay", "night", "--json")
    assert (status, json.loads(out)["verdict"]) == (0, "pass")
    assert "Every exchange is as recorded" in err
    assert contents() == before


def test_a_sequence_that_failed_and_was_resumed_replays():
    def fail(progress):
        if progress.step.startswith("run 2") and progress.readings == 7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        night(progress=fail)
    assert nullpoint.replay("night") == nullpoint.report("night")
    result = nullpoint.resume("night")
    assert nullpoint.replay("night") == result


def test_the_run_that_differs_is_named():
    night()
    with closing(sqlite3.connect("night/002-insertion-loss/journal.sqlite")) as db, db:
        db.execute("UPDATE log SET traffic = replace(traffic, 'OUTP ON', 'OUTP 1')")
    with pytest.raises(MeasurementError, match=r"^002-insertion-loss: Exchange \d+ differs"):
        nullpoint.replay("night")
    shutil.rmtree("night/002-insertion-loss")
    with pytest.raises(InputError, match="002-insertion-loss: not a run folder"):
        nullpoint.replay("night")


def test_a_setting_is_laid_over_the_runs_that_have_it():
    was = night(STEPS + ANOTHER_PROCEDURE).steps
    now = nullpoint.replay("night", settings={"device_vswr": 1.5}).steps
    assert now[1].result["insertion_loss"].u > 2 * was[1].result["insertion_loss"].u
    assert now[2] == was[2]
    with pytest.raises(
        InputError, match="no run of this sequence has this setting. Did you mean 'device_vswr'"
    ):
        nullpoint.replay("night", settings={"devise_vswr": 1.5})
