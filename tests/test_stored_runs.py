"""Runs that release bfff8c4 stored, one of each of its procedures. Never change a fixture."""

import shutil

import pytest

import nullpoint
from nullpoint.testing.checks import holds_truth, readings, result_in
from tests.support import ROOT

STORED = ROOT / "tests/format-1"
pytestmark = pytest.mark.usefixtures("no_plots")


def each_in(kind):
    return pytest.mark.parametrize("source", sorted((STORED / kind).iterdir()), ids=lambda path: path.name)


def assert_agrees(result, then):
    assert list(then["quantities"]) == [name for name in result.quantities if name in then["quantities"]]
    for name, stored in then["quantities"].items():
        assert result[name].value == pytest.approx(stored["value"], rel=1e-7, abs=0), name
        assert result[name].u == pytest.approx(stored["u"], rel=5e-3, abs=0), name


def test_every_released_procedure_and_field_is_there():
    assert len(list((STORED / "complete").iterdir())) == 30
    assert len(list((STORED / "stopped").iterdir())) == 6


@each_in("complete")
def test_it_reports_what_it_did(source):
    shutil.copytree(source, "run")
    result = nullpoint.report("run")
    assert result.status == "complete"
    assert set(result_in(source)) <= set(result_in("run"))
    assert_agrees(result, result_in(source))
    for then, now in zip(readings(source), readings("run"), strict=True):
        assert then.items() <= now.items()


@each_in("complete")
def test_its_readings_reduce(source):
    then = result_in(source)
    assert_agrees(nullpoint.reduce(source.name, source / "readings.csv", settings=then["settings"]), then)


@each_in("stopped")
def test_it_resumes(source):
    shutil.copytree(source, "run")
    result = nullpoint.resume("run")
    assert (result.status, len(result.interruptions)) == ("complete", 1)
    for then, now in zip(readings(source), readings("run"), strict=False):
        assert then.items() <= now.items()
    assert all(holds_truth(result, name) for name, q in result.quantities.items() if q.truth is not None)
