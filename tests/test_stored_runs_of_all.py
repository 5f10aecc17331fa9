"""Runs that version 0.2 stored: one of every procedure, and a stopped one of every field. Never change a fixture."""

import shutil

import numpy as np
import pytest

import nullpoint
from nullpoint.procedures.base import PROCEDURES
from nullpoint.testing.checks import holds_truth, readings, result_in
from tests.stored_runs import ARCHIVES


def assert_same(result, then):
    for name, stored in then["quantities"].items():
        value, u = (np.array(stored[key], dtype=float) for key in ("value", "u"))
        # A fit stops at another digit on another computer, but never by a share of the uncertainty that matters.
        apart = abs(np.array(result[name].value, dtype=float) - value)
        assert np.all((apart <= 1e-3 * u + 1e-12 * abs(value)) | np.isnan(value)), name
        assert np.array(result[name].u, dtype=float) == pytest.approx(u, rel=5e-3, abs=0, nan_ok=True), name


@pytest.mark.parametrize("name", PROCEDURES.all())
def test_it_loads_reports_and_reduces(name):
    archive = ARCHIVES / f"complete/{name}.zip"
    assert archive.exists(), "Run python -m tests.stored_runs"
    shutil.unpack_archive(archive, "run")
    then, rows = result_in("run"), readings("run")
    assert then["status"] == "complete"
    assert_same(nullpoint.load("run"), then)
    assert_same(nullpoint.reduce(name, "run/readings.csv"), then)
    assert_same(nullpoint.report("run"), then)
    for stored, now in zip(rows, readings("run"), strict=True):
        assert stored.items() <= now.items()


@pytest.mark.parametrize("archive", sorted(ARCHIVES.glob("stopped/*.zip")), ids=lambda path: path.stem)
def test_it_resumes(archive):
    shutil.unpack_archive(archive, "run")
    assert result_in("run")["status"] == "interrupted"
    result = nullpoint.resume("run")
    assert (result.status, len(result.interruptions)) == ("complete", 1)
    assert all(holds_truth(result, name) for name, q in result.quantities.items() if q.truth is not None)
