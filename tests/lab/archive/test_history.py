import json
import shutil
from pathlib import Path

import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.lab.archive import index
from tests.support import ROOT, SHORT, STANDARD, command, write

PAD = {"item": "Pad <b>", "serial": "A7"}


def measured(out, seed=1, about=PAD, loss="0.02 dB"):
    return nullpoint.run(
        "insertion-loss",
        sim=True,
        seed=seed,
        settings=SHORT,
        sim_settings={"loss": loss},
        about=about,
        out=out,
    )


def test_a_simulated_year_gives_the_drift(cli):
    with nullpoint.sequence("runs/year", sim=True, seed=4, about=PAD) as night:
        for month in range(13):
            night.run("insertion-loss", settings=SHORT, sim_settings={"loss": 0.02 + 0.003 * month / 12})
            night.wait(365.25 * 86400 / 12)
    status, shown, told = cli("history", "runs", "--serial", "a7", "--out", "charts", "--json")
    found = json.loads(shown)
    (trend,) = found["trends"]
    assert (status, len(found["runs"]), found["runs"][0]["folder"]) == (0, 13, "year/001-insertion-loss")
    assert abs(trend["drift_per_year"] - 0.003) < trend["U95_drift"] < 0.0005
    assert "(SIMULATED): drifts by 0.00" in told
    page = Path("charts/history.html").read_text(encoding="utf-8")
    assert ("<svg" in page, "<b>" in page, "Pad &lt;b&gt;" in page) == (True, False, True)
    day = found["runs"][6]["started"][:10]
    assert [len(nullpoint.history("runs", **{end: day}).runs) for end in ("since", "until")] == [7, 7]


def test_the_standard_that_two_runs_share_does_not_hide_their_difference():
    settings = {"standard": STANDARD, "frequency": "1 GHz, 2 GHz"}
    first, second = (
        nullpoint.run(
            "power-meter-comparison", sim=True, seed=seed, settings=settings, about=PAD, out=f"runs/{seed}"
        )["calibration_factor"]
        for seed in (1, 2)
    )
    trends = nullpoint.history("runs").trends
    assert [trend.at for trend in trends] == ["1 GHz, 1 mW", "2 GHz, 1 mW"]
    for trend, a, b in zip(trends, first.ureal, second.ureal, strict=True):
        assert trend.normalised_errors[1] == pytest.approx((b - a).x / (b - a).u / 1.96, rel=0.02)
        assert (b - a).u < 0.9 * (a.u**2 + b.u**2) ** 0.5


def test_what_is_damaged_foreign_copied_or_simulated_is_told_and_kept_apart():
    measured("runs/a")
    shutil.copytree("runs/a", "runs/copy")
    shutil.copytree(ROOT / "tests/format-1/complete/insertion-loss", "runs/old")
    nullpoint.reduce("insertion-loss", ROOT / "examples/part-239.csv", about=PAD, out="runs/real")
    for name, text in {
        "cut": '{"format": 1, "pro',
        "foreign": "[1]",
        "newer": '{"format": 9}',
        "deep": "[" * 9999,
    }.items():
        Path("runs", name).mkdir()
        write(f"runs/{name}/result.json", text)
    shutil.copytree("runs/a", "runs/killed", ignore=shutil.ignore_patterns("result.json"))
    found = nullpoint.history("runs")
    assert (sorted(run.folder for run in found.runs), found.trends) == (["a", "copy", "old", "real"], [])
    assert [text.split(":")[0] for text in found.warnings if "skipped" in text] == [
        "cut",
        "deep",
        "foreign",
        "killed",
        "newer",
    ]
    assert all(
        any(text in warning for warning in found.warnings)
        for text in ("copy is a copy of a", "never compared with real")
    )
    assert (
        "Did you mean 'insertion-loss'" in nullpoint.history("runs", procedure="insertion-los").warnings[-1]
    )
    with pytest.raises(InputError, match="--since 3.4.2026: should be a date with the year first"):
        nullpoint.history("runs", since="3.4.2026")


def test_it_runs_no_plug_ins_code():
    plugin = write("mine.py", (ROOT / "examples/plugin.py").read_text() + "open('ran', 'w').close()\n")
    assert command("run", "cell-emf", "--sim", "--plugin", plugin, "--out", "runs/cell").returncode == 0
    Path("ran").unlink()
    stored = json.loads(Path("runs/cell/result.json").read_text())
    write("runs/cell/result.json", json.dumps(stored | {"started": None}))  # so that the journal is read too
    assert [run.procedure for run in nullpoint.history("runs").runs] == ["cell-emf"]
    assert not Path("ran").exists()


def test_the_index_follows_the_folders_and_can_be_thrown_away(monkeypatch):
    monkeypatch.setattr(index, "WORTH_AN_INDEX", 1)
    for seed in (1, 2):
        measured(f"runs/{seed}", seed)
    first = nullpoint.history("runs")
    assert Path("runs", index.INDEX).exists()
    assert nullpoint.history("runs") == first
    write(f"runs/{index.INDEX}", "{nonsense")
    assert nullpoint.history("runs") == first
    shutil.rmtree("runs/2")
    changed = measured("runs/2", 2, loss="0.03 dB")
    again = nullpoint.history("runs")
    assert again.trends[0].values[1] == changed["insertion_loss"].value
    assert "does not agree" in again.warnings[0]
