"""The tutorial of docs/extending.md, from a local file and from an installed package."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import nullpoint
from nullpoint import plugins
from nullpoint.drivers.users_class import adopt
from nullpoint.errors import InputError
from nullpoint.instruments.shutter import Shutter
from nullpoint.testing.checks import result_in
from tests.support import ROOT, command, write

TUTORIAL = ROOT / "examples/plugin.py"
STOPPED = """
import nullpoint
nullpoint.load_plugin("lab.py")
def stop(progress):
    if progress.readings == 3:
        raise KeyboardInterrupt
nullpoint.run("cell-emf", sim=True, seed=1, out="run", progress=stop)
"""
SHUTTER = """
with open("executed", "a") as tally:
    tally.write("x")
class Shutter:
    def set_output(self, on): pass
"""


@pytest.fixture
def no_files_yet(monkeypatch):
    monkeypatch.setattr(plugins, "_files", {})


def users_shutter():
    return adopt("lab.py:Shutter", Shutter).load(Path())


def test_the_tutorial_is_short_and_is_what_the_manual_shows():
    text = TUTORIAL.read_text(encoding="utf-8")
    assert len(text.splitlines()) < 80
    assert text in (ROOT / "docs/extending.md").read_text(encoding="utf-8")


def test_a_local_file_resumes_with_no_more_said_unless_it_has_changed():
    shutil.copy(TUTORIAL, "lab.py")
    subprocess.run([sys.executable, "-c", STOPPED], capture_output=True, check=False)
    shutil.copytree("run", "later")
    assert command("resume", "run").returncode == 0
    assert result_in("run")["quantities"]["emf"]["value"] == pytest.approx(1.0186, abs=1e-4)
    assert "Cell emf" in Path("run/report.html").read_text(encoding="utf-8")

    write("lab.py", TUTORIAL.read_text(encoding="utf-8") + "open('ran', 'w')")
    refused = command("resume", "later")
    assert (refused.returncode, "give --plugin" in refused.stderr, Path("ran").exists()) == (2, True, False)


def test_an_installed_package_and_a_broken_one_beside_it():
    Path("site/lab-1.dist-info").mkdir(parents=True)
    shutil.copy(TUTORIAL, "site/lab.py")
    write("site/lab-1.dist-info/METADATA", "Name: lab\nVersion: 1\n")
    write("site/lab-1.dist-info/entry_points.txt", "[nullpoint.plugins]\nlab = lab\nbad = bad\nhalf = half\n")
    write("site/bad.py", "raise SystemExit('no licence')")
    write(
        "site/half.py",
        "from nullpoint import extend as x\nclass A(x.Procedure):\n name = 'half'\n"
        "class B(x.BusDriver):\n name = 'hp-437b'\nclass C(x.BusDriver):\n name = 'bare'",
    )
    environment = os.environ | {"PYTHONPATH": str(Path("site").absolute())}
    listing = command("list", "--json", env=environment)
    names = {item["name"] for items in json.loads(listing.stdout).values() for item in items}
    assert {"cell-emf", "acme-pad", "insertion-loss", "hp-437b"} <= names - {"half", "bare"}
    assert not names & {"half", "bare"}
    for cause in ("no licence", "'half' was left out: it lacks analyse", "name is taken", "'bare'"):
        assert cause in listing.stderr
    assert "Traceback" not in listing.stderr

    suites = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "--pyargs",
        "nullpoint.testing",
        "-k",
        "cell-emf or acme-pad",
    ]
    done = subprocess.run(suites, env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, "10 passed" in done.stdout) == (0, True), done.stdout


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("self.blocks(range(self.settings.repeats))", "range(3)", "within `self.blocks`"),
        ("voltage_limit(", "limit(", "lab.py, line 38"),
    ],
)
def test_a_mistake_in_a_plug_in_is_no_success(right, wrong, message):
    write("lab.py", TUTORIAL.read_text(encoding="utf-8").replace(right, wrong))
    done = command("run", "cell-emf", "--sim", "--plugin", "lab.py")
    assert (done.returncode, message in done.stderr) == (1, True), done.stderr


def test_the_sweep_of_the_manual_runs_on_a_bench_that_it_cannot_simulate():
    text = (ROOT / "examples/sweep.py").read_text(encoding="utf-8")
    assert len(text.splitlines()) < 60
    assert text in (ROOT / "docs/extending.md").read_text(encoding="utf-8")
    sweep = write("sweep.py", text.partition("class Cable")[0])
    with nullpoint.serve("power-meter-comparison", "served.toml", seed=1) as served:
        bench = write("bench.toml", served.read_text().replace("instruments.monitor", "instruments.meter"))
        done = command(
            "run",
            "path-power",
            "--plugin",
            sweep,
            "--bench",
            bench,
            "--set",
            "frequency=1GHz:3GHz:1GHz",
            "--json",
        )
    result = json.loads(done.stdout)
    assert (result["status"], result["assumed"]) == ("complete", ["sensor_limit"])
    assert result["quantities"]["frequency"]["value"] == [1e9, 2e9, 3e9]
    assert result["quantities"]["power"]["value"] == pytest.approx(
        [0.25e-3] * 3, rel=0.3
    )  # a 6 dB coupler's side arm
    assert "Not checked" in done.stderr
    assert "never been rehearsed" in result["warnings"][-1]


@pytest.mark.usefixtures("no_files_yet")
@pytest.mark.parametrize("plug_in_first", [True, False])
def test_a_file_that_is_a_plug_in_and_has_a_users_class_is_executed_once(plug_in_first):
    write("lab.py", SHUTTER)
    if not plug_in_first:
        users_shutter()
        assert plugins.files_in_use() == {}
    nullpoint.load_plugin("lab.py")
    assert users_shutter() is plugins.modules()[-1].Shutter
    assert Path("executed").read_text() == "x"


@pytest.mark.usefixtures("no_files_yet")
def test_a_file_that_changed_between_its_two_uses_is_recorded_as_the_plug_in_ran():
    write("lab.py", SHUTTER)
    first = users_shutter()
    write("lab.py", SHUTTER + "changed = True")
    nullpoint.load_plugin("lab.py")
    assert plugins.modules()[-1].changed
    assert [*plugins.files_in_use().values()] == [hashlib.sha256(Path("lab.py").read_bytes()).hexdigest()]
    assert users_shutter() is first


@pytest.mark.usefixtures("no_files_yet")
def test_a_file_that_fails_is_left_out_as_a_plug_in_and_is_tried_again_for_its_class():
    with pytest.raises(InputError, match=r"'lab\.py:Shutter' cannot be loaded: FileNotFoundError"):
        users_shutter()
    write("lab.py", SHUTTER + "open('licence').close()")
    with pytest.warns(plugins.PluginWarning, match=r"lab\.py was left out: FileNotFoundError"):
        nullpoint.load_plugin("lab.py")
    with pytest.raises(InputError, match="cannot be loaded: FileNotFoundError"):
        users_shutter()
    write("licence", "")
    assert users_shutter().__name__ == "Shutter"
    assert plugins.files_in_use() == {}
