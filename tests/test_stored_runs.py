"""Runs that release bfff8c4 stored, one of each of its procedures. Never change a fixture."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.drivers.transport.link import Link
from nullpoint.testing.checks import holds_truth, readings, result_in
from tests.support import ROOT, write

STORED = ROOT / "tests/format-1"
# Procedures whose stored uncertainty a later correction changed. docs/files.md names each correction.
CORRECTED = {
    "adaptor-efficiency-transfer",
    "coax-line-pulse-loss",
    "correlation-noise-comparator",
    "divider-reversal-bridge",
    "modulated-subcarrier",
    "peak-power-from-average",
    "peak-power-sampling-comparison",
    "permittivity",
    "step-response-rise-time",
    "switching-radiometer",
    "tdr-impedance",
    "thermal-noise-standard",
    "two-channel-phase-bridge",
    "y-factor-noise-figure",
}


def each_in(kind):
    return pytest.mark.parametrize("source", sorted((STORED / kind).iterdir()), ids=lambda path: path.name)


def assert_agrees(result, then):
    assert list(then["quantities"]) == [name for name in result.quantities if name in then["quantities"]]
    for name, stored in then["quantities"].items():
        if result.procedure in CORRECTED:
            assert np.all(
                abs(np.subtract(result[name].value, stored["value"])) <= np.divide(stored["u"], 2)
            ), name
            assert np.all(np.greater_equal(result[name].u, np.multiply(stored["u"], 0.8))), name
        else:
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
    assert Path("run/result.earlier-1.json").exists() == (source.name in CORRECTED)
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


def contents(folder):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in Path(folder).iterdir()}


@each_in("complete")
def test_it_loads_as_it_was_written(source):
    before, then = contents(source), result_in(source)
    result = nullpoint.load(source)
    now = result.to_dict()
    for name, quantity in then.pop("quantities").items():
        for term, stored in zip(now["quantities"][name].pop("budget"), quantity.pop("budget"), strict=True):
            assert stored.items() <= term.items()
        assert now["quantities"][name] == quantity
        point = result[name].points()[-1]
        assert (
            point.ureal.u,
            (point.ureal - nullpoint.load(source)[name].points()[-1].ureal).u,
        ) == pytest.approx((point.u, 0))
    assert then.items() <= now.items()
    assert contents(source) == before


def test_in_a_stored_sweep_the_standard_does_not_average_away():
    factor = nullpoint.load(STORED / "complete/power-meter-comparison")["calibration_factor"]
    (standard,) = [term.u for term in factor.budget if term.name == "standard"]
    assert (sum(factor.ureal) / 2).u > sum(standard) / 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": 1,\n"procedure', "line 2 is not JSON"),
        ('{"format": 1}', "it lacks 'quantities'"),
        ("[1]", "not laid out as a result is"),
        ('{"format": 2}', "format 2 is newer"),
    ],
)
def test_load_names_what_is_wrong(text, message):
    with pytest.raises(InputError, match=f"result.json: .*{message}"):
        nullpoint.load(write("result.json", text).parent)


def test_a_sequence_loads():
    result = nullpoint.run(
        STORED / "sequence.toml", bench=STORED / "bench.toml", sim=True, seed=1, out="night"
    )
    assert nullpoint.load("night").to_dict() == result.to_dict()


def with_less_uncertainty(file):
    """As a release with a fault might have stored it."""
    stored = json.loads(Path(file).read_text(encoding="utf-8"))
    for result in stored.get("steps", [stored]):
        loss = result["quantities"]["insertion_loss"]
        loss |= {"u": loss["u"] / 2, "U95": loss["U95"] / 2, "budget": loss["budget"][1:]}
    return write(file, json.dumps(stored)).read_bytes()


def test_a_correction_is_told_and_the_earlier_result_is_kept(cli):
    shutil.copytree(STORED / "complete/insertion-loss", "run")
    earlier = with_less_uncertainty("run/result.json")
    for _ in range(2):
        status, shown, _ = cli("report", "run")
        assert (status, shown.count("corrected since")) == (0, 1)
        assert "insertion_loss was 0.002" in shown
        assert "terms of its budget: repeatability. The earlier one is kept as result.earlier-1.json" in shown
        assert [path.read_bytes() for path in Path("run").glob("result.earlier-*")] == [earlier]
    assert "corrected since" in Path("run/report.html").read_text(encoding="utf-8")
    assert nullpoint.load("run/result.earlier-1.json")["insertion_loss"].u == pytest.approx(
        nullpoint.load("run")["insertion_loss"].u / 2
    )


def test_a_sequences_earlier_result_is_kept_too(monkeypatch):
    night = nullpoint.run(
        STORED / "sequence.toml", bench=STORED / "bench.toml", sim=True, seed=1, out="night"
    )
    earlier = with_less_uncertainty("night/result.json")
    with_less_uncertainty(f"night/{night.steps[0].folder}/result.json")
    monkeypatch.setattr(nullpoint, "__version__", "9.0.0")
    assert sum("corrected since" in warning for warning in nullpoint.report("night").warnings) == 1
    assert Path("night/result.earlier-1.json").read_bytes() == earlier


@each_in("complete")
def test_it_replays_or_says_that_the_version_is_why_not(source):
    try:
        assert_agrees(nullpoint.replay(source), result_in(source))
    except MeasurementError as error:
        assert "recorded by nullpoint 0.1.0" in str(error)


def test_replay_blames_a_changed_driver_on_the_version(monkeypatch):
    query = Link.query
    monkeypatch.setattr(
        Link, "query", lambda link, command, *rest, **more: query(link, command + " ", *rest, **more)
    )
    with pytest.raises(
        MeasurementError, match=r"by nullpoint 0.1.0, and the drivers .* no longer match .* Exchange \d+"
    ):
        nullpoint.replay(STORED / "complete/insertion-loss")


def test_a_stopped_sequence_resumes_and_keeps_its_finished_run():
    shutil.copytree(STORED / "night", "night")
    (then, _) = result_in("night")["steps"]
    result = nullpoint.resume("night")
    assert (result.status, result.verdict, len(result.steps)) == ("complete", "pass", 2)
    assert result.steps[0].result["insertion_loss"].value == pytest.approx(
        then["quantities"]["insertion_loss"]["value"], rel=1e-7
    )
    assert holds_truth(result.steps[1].result)
