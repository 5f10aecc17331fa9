"""What was released keeps working: programs, and what they stored. Never change a fixture."""

import re
import shutil
import sqlite3
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import pytest

import nullpoint
from nullpoint import InputError, extend
from nullpoint.testing.checks import holds_truth, readings, result_in
from tests import surface
from tests.support import ROOT, write


@pytest.fixture(autouse=True)
def stored(scratch_folder):
    shutil.copytree(ROOT / "tests/format-1", ".", dirs_exist_ok=True)


def test_nothing_that_was_released_is_lost():
    now, then = surface.surface(), surface.pinned(ROOT / "tests/format-1/surface.txt")
    lost = {group: set(names) - set(now.get(group, ())) for group, names in then.items()}
    assert not {group: names for group, names in lost.items() if names or group not in now}
    assert now == surface.pinned(), "if these additions are meant for good: python -m tests.surface"


def test_the_reference_names_it_all():
    page, pinned = (ROOT / "docs/reference.md").read_text(encoding="utf-8"), surface.pinned()
    words = set(re.findall(r"[\w-]+", page))
    listed = [
        name for group, names in pinned.items() if group.startswith(("command", "json")) for name in names
    ]
    flags_and_keys = {name for name in listed if name.startswith("--")} | {
        *pinned["json result"],
        *pinned["json sequence"],
    }
    assert {*nullpoint.__all__, *extend.__all__, *flags_and_keys} - words == set()


def test_a_name_means_one_thing_in_every_procedure():
    meanings = defaultdict(set)
    for procedure in nullpoint.list()["procedures"]:
        full = nullpoint.list(procedure["name"])
        for kind, key in (("settings", "unit"), ("quantities", "unit"), ("roles", "kind")):
            for field in full[kind]:
                meanings[kind, field["name"]].add(field[key])
    in_the_measurands_unit = {"guess", "step", "steps", "offset", "offset_limit"}
    assert {name for (_, name), kinds in meanings.items() if len(kinds) > 1} <= in_the_measurands_unit


def test_a_stored_run_opens_whole():
    then, rows = result_in("run"), readings("run")
    now = nullpoint.report("run").to_dict()
    assert set(then) <= set(now)
    assert now["quantities"]["insertion_loss"]["value"] == pytest.approx(
        then["quantities"]["insertion_loss"]["value"]
    )
    assert [(row["time"], row["ratio"]) for row in readings("run")] == [
        (row["time"], row["ratio"]) for row in rows
    ]


def test_a_stored_table_of_readings_reduces():
    then = result_in("run")["quantities"]["insertion_loss"]
    assert nullpoint.reduce("insertion-loss", "run/readings.csv")["insertion_loss"].value == pytest.approx(
        then["value"]
    )


def test_a_stored_interrupted_run_resumes():
    result = nullpoint.resume("interrupted")
    assert (result.status, len(result.interruptions), len(readings("interrupted"))) == ("complete", 1, 12)
    assert holds_truth(result)


def test_a_stored_bench_and_sequence_run():
    summary = nullpoint.run("sequence.toml", bench="bench.toml", sim=True, seed=1)
    assert (summary.status, summary.verdict, len(summary.steps)) == ("complete", "pass", 2)


@pytest.mark.parametrize("name", ["bench.toml", "sequence.toml", "run/journal.sqlite"])
def test_a_newer_format_is_refused(name):
    if name.endswith(".toml"):
        write(name, Path(name).read_text().replace("format = 1", "format = 2\nnew_key = 1"))
    else:
        with closing(sqlite3.connect(name)) as journal:
            journal.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match=r"format 2.*(?i:newer|upgrade)"):
        nullpoint.run("sequence.toml", bench="bench.toml", sim=True) if name.endswith(
            ".toml"
        ) else nullpoint.report("run")
