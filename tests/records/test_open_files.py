"""Windows lets nobody replace, delete or write to a file that a spreadsheet has open."""

import errno
import json
import logging
import os
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import nullpoint
from nullpoint import MeasurementError
from nullpoint.errors import RecordError
from nullpoint.lab.archive import corrections
from nullpoint.records import files
from tests.support import SHORT


@contextmanager
def really_held(path):
    """As Excel does: others may read it, and no more."""
    import _winapi

    share_read = 1
    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, share_read, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@contextmanager
def held_in_effect(path):
    def refusing(owner, name, target):
        usual = getattr(owner, name)

        def call(*arguments, **options):
            if Path(target(*arguments)).resolve() == path.resolve():
                raise PermissionError(errno.EACCES, "Access is denied")
            return usual(*arguments, **options)

        patch.setattr(owner, name, call)

    with pytest.MonkeyPatch.context() as patch:
        refusing(os, "replace", lambda _, target: target)
        refusing(os, "unlink", lambda target: target)
        refusing(logging.FileHandler, "_open", lambda handler: handler.baseFilename)
        yield


@contextmanager
def held(*names):
    with ExitStack() as stack:
        for name in names:
            stack.enter_context((really_held if os.name == "nt" else held_in_effect)(Path(name)))
        yield


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(files, "PAUSES", ())


def interrupt_after(readings):
    def progress(progress):
        if progress.readings == readings:
            raise MeasurementError("a cable fell off")

    return progress


def substitutes():
    return sorted(path.as_posix() for path in Path().rglob("*.newer-*"))


def test_a_run_resumes_to_its_result_with_every_output_open(cli):
    with pytest.raises(MeasurementError):
        nullpoint.run(
            "insertion-loss", sim=True, settings=SHORT, seed=1, out="run", progress=interrupt_after(7)
        )
    names = ["readings.csv", "budget.csv", "report.html", "result.json", "run.log"]
    with held(*(f"run/{name}" for name in names)):
        status, out, err = cli("resume", "run")
    assert status == 0
    for name in names:
        assert name.replace(".", ".newer-1.") in out + err
    assert f"report: {Path('run/report.newer-1.html')}" in out
    assert "readings.newer-1.csv" in Path("run/report.newer-1.html").read_text(encoding="utf-8")
    assert json.loads(Path("run/result.json").read_bytes())["status"] == "failed"
    assert nullpoint.load("run").status == "complete"
    readings = Path("run/readings.newer-1.csv").read_bytes()

    assert not any("OUT OF DATE" in warning for warning in nullpoint.report("run").warnings)
    assert Path("run/readings.csv").read_bytes() == readings
    assert substitutes() == ["run/run.newer-1.log"]


def test_a_sequence_goes_on_and_says_where_its_files_are():
    def night(**options):
        with nullpoint.sequence("night", sim=True, seed=1, **options) as steps:
            for _ in range(2):
                steps.run("insertion-loss", settings=SHORT)

    with pytest.raises(MeasurementError):
        night(progress=interrupt_after(7))
    with held("night/summary.csv", "night/001-insertion-loss/readings.csv"):
        night()
        for number, result in enumerate([nullpoint.load("night"), nullpoint.report("night")], 1):
            assert (result.status, len(result.steps)) == ("complete", 2)
            step, summary = (warning for warning in result.warnings if "OUT OF DATE" in warning)
            assert step.startswith("001-insertion-loss: ")
            assert f"readings.newer-{number}.csv" in step
            assert f"summary.newer-{number}.csv" in summary
    assert substitutes() == ["night/001-insertion-loss/readings.newer-2.csv", "night/summary.newer-2.csv"]


def test_the_substitute_may_be_open_too():
    path = Path("a.csv")
    files.write_output(path, "first")
    with held(path):
        files.write_output(path, "second")
        with held("a.newer-1.csv"):
            assert "a.newer-2.csv" in files.write_output(path, "third")[0]
    assert files.newest(path).read_text() == "third"
    with held("a.newer-2.csv"):
        os.utime("a.newer-1.csv", (0, 0))
        assert files.write_output(path, "fourth") == []
    os.utime("a.newer-2.csv", (0, 0))  # a file's clock is too coarse for a test
    assert files.newest(path).read_text() == "fourth"
    assert sorted(other.name for other in Path().iterdir()) == ["a.csv", "a.newer-2.csv"]


def test_a_file_that_is_held_for_a_moment_keeps_its_name(monkeypatch):
    path = Path("a.csv")
    path.touch()
    monkeypatch.setattr(files, "PAUSES", (1,))
    with ExitStack() as scanner:
        scanner.enter_context(held(path))
        monkeypatch.setattr(files.time, "sleep", lambda seconds: seconds and scanner.close())
        assert files.write_output(path, "new") == []
    assert path.read_text() == "new"


def test_any_other_failure_is_still_an_error():
    Path("a.csv").mkdir()
    with pytest.raises(RecordError, match="a.csv: cannot be written"):
        files.write_output(Path("a.csv"), "new")
    assert substitutes() == []


def test_a_correction_keeps_the_newest_outputs_and_is_not_stopped_by_one_that_cannot_be_read():
    for name in ("budget.csv", "result.json"):
        files.write_output(Path(name), "out of date")
        with held(name):
            files.write_output(Path(name), "reported")
    Path("unreadable.csv").mkdir()
    corrections.keep(Path())
    kept = {path.name: path.read_text() for path in Path().glob("*.earlier-*")}
    assert kept == {"budget.earlier-1.csv": "reported", "result.earlier-1.json": "reported"}
