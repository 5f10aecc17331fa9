import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.records.journal import FORMAT, read_entries
from nullpoint.testing.checks import readings
from tests.support import write

NAME = "bolometer-dc-substitution"


def values(result):
    return {name: (quantity.value, quantity.u) for name, quantity in result.quantities.items()}


def test_the_result_is_that_of_the_other_readings_and_it_can_be_undone(cli):
    whole = nullpoint.run(NAME, sim=True, seed=1, out="run")
    lines, journal = Path("run/readings.csv").read_text("utf-8").splitlines(), read_entries(Path("run"))
    without = nullpoint.reduce(NAME, write("four.csv", "\n".join(lines[:2] + lines[3:])))

    assert cli("set-aside", "run", 2, "--reason", "door <b>open</b>")[0] == 0
    result = nullpoint.load("run")
    assert values(result) == values(without) == values(nullpoint.replay("run")) != values(whole)
    assert result.bench_seconds == whole.bench_seconds
    assert [row["kept"] for row in readings("run")] == ["true", "false", "true", "true", "true"]
    assert "Set aside after the run: reading 2. Reason: door <b>open</b>" in result.warnings
    assert "reading 2. Reason: door &lt;b&gt;open" in Path("run/report.html").read_text("utf-8")
    with closing(sqlite3.connect("run/journal.sqlite")) as db:  # a release that would count it must refuse
        assert db.execute("PRAGMA user_version").fetchone()[0] > FORMAT

    result = nullpoint.set_aside("run", 2, reason="it was shut", undo=True)
    assert values(result) == values(whole)
    assert not any("Set aside" in warning for warning in result.warnings)
    page = Path("run/report.html").read_text("utf-8")
    assert ("Set aside: reading 2" in page, "Reinstated: reading 2. Reason: it was shut" in page) == (
        True,
        True,
    )
    assert read_entries(Path("run"))[:-2] == journal


@pytest.mark.parametrize(
    ("name", "numbers", "options", "message"),
    [
        (NAME, [0], {}, "has no reading 0. They run from 1 to 5"),
        (NAME, [], {}, "say which"),
        (NAME, [1], {"reason": " "}, "Give a reason"),
        (NAME, [1], {"undo": True}, "was not set aside"),
        (NAME, [1, 2, 3, 4, 5], {}, "No reading would be left"),
        ("dual-load-flow-calorimeter", [2], {}, "would not be sound.*one block with readings 1, 2, 3"),
    ],
)
def test_a_refusal_changes_nothing(name, numbers, options, message):
    nullpoint.run(name, sim=True, seed=1, out="run")
    before = {path: path.read_bytes() for path in Path("run").iterdir()}
    with pytest.raises(InputError, match=message):
        nullpoint.set_aside("run", *numbers, **{"reason": "why not"} | options)
    assert {path: path.read_bytes() for path in Path("run").iterdir()} == before


def test_a_sweep_keeps_the_order_of_its_points():
    whole = nullpoint.run("if-substitution", sim=True, seed=1, out="run")
    assert nullpoint.set_aside("run", 2, reason="a knock")["step"].value == whole["step"].value


def test_a_sequence_takes_up_its_runs_new_result():
    night = nullpoint.run(
        write("night.toml", f'[[step]]\nprocedure = "{NAME}"'), sim=True, seed=1, out="night"
    )
    result = nullpoint.set_aside(Path("night", night.steps[0].folder), 1, reason="a knock")
    assert values(nullpoint.load("night").steps[0].result) == values(result) != values(night.steps[0].result)
