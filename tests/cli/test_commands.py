import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from nullpoint.testing.checks import result_in
from tests.support import ROOT, SHORT_FLAGS, command


def test_json_alone_is_on_standard_output():
    done = command("run", "insertion-loss", "--sim", "--sim-set", "loss=0.0282dB", "--out", "run", "--json")
    result = json.loads(done.stdout)
    assert done.returncode == 0
    assert result == result_in("run")
    assert (result["format"], result["status"], result["simulated"]) == (1, "complete", True)
    assert result["quantities"]["insertion_loss"]["truth"] == 0.0282
    assert "of bench time left" in done.stderr
    assert "SIMULATED" in done.stderr


def test_reduce_on_an_ascii_console():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = command("reduce", "insertion-loss", ROOT / "examples/part-239.csv", env=environment)
    assert "0.00242 +/- 0.00019 dB" in done.stdout
    assert "truth" not in result_in(next(Path("runs").iterdir()))["quantities"]["insertion_loss"]


def test_rehearse_in_processes():
    rehearsal = json.loads(
        command("rehearse", "insertion-loss", "--trials", 40, "--json", *SHORT_FLAGS).stdout
    )
    assert (rehearsal["trials"], rehearsal["failed"]) == (40, 0)
    assert rehearsal["bench_seconds"] > 1000
    assert rehearsal["operator_actions"] > 10
    assert {"coverage", "bias", "rms_error", "rms_u"} <= set(rehearsal["quantities"]["insertion_loss"])


def test_list(cli):
    listing = json.loads(cli("list", "--json")[1])
    assert "insertion-loss" in [item["name"] for item in listing["procedures"]]
    assert "keysight-34420a" in [item["name"] for item in listing["drivers"]]
    assert "keysight-34420a" in cli("list")[1]
    assert "2.295 GHz" in cli("list", "insertion-loss")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run insertion-loss", "--bench FILE"),
        ("run insertion-los --sim", "Did you mean 'insertion-loss'"),
        ("run insertion-loss --sim --set frequncy=1GHz", "Did you mean 'frequency'"),
        ("run insertion-loss --sim --set frequency=2295", "needs a unit"),
        ("run insertion-loss --sim --set readings=10", "should be odd"),
        ("run insertion-loss --sim --set sets", "KEY=VALUE"),
        ("run insertion-loss --sim --sim-set los=1dB", "Did you mean 'loss'"),
        ("run insertion-loss --sim --speed 0", "above 0"),
        ("run insertion-loss --sim --fault timeuot=0.1", "Did you mean 'timeout'"),
        ("run insertion-loss --sim --fault timeout=2", "from 0 to 1"),
        ("run insertion-loss --bench absent.toml", "absent.toml: cannot be read"),
        ("run insertion-loss --bench absent.toml --seed 1", "for simulated runs"),
        ("reduce insertion-loss absent.csv", "absent.csv: cannot be read"),
        ("rehearse insertion-loss --trials 0", "--trials 0"),
        ("report .", "not a run folder"),
    ],
)
def test_wrong_input_exits_with_2_and_leaves_nothing(cli, arguments, message):
    status, out, err = cli(*arguments.split())
    assert (status, out) == (2, "")
    assert message in err
    assert not Path("runs").exists()


def test_a_failed_measurement_exits_with_1_and_keeps_its_record(cli):
    status, out, _ = cli("run", "insertion-loss", "--sim", "--sim-set", "loss=60dB", "--out", "run", "--json")
    assert status == 1
    assert json.loads(out)["status"] == result_in("run")["status"] == "failed"


def test_a_run_is_never_overwritten(cli):
    arguments = ["run", "insertion-loss", "--sim", "--out", "run", *SHORT_FLAGS]
    assert cli(*arguments)[0] == 0
    before = result_in("run")
    status, _, err = cli(*arguments)
    assert status == 2
    assert "never overwritten" in err
    assert result_in("run") == before


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        ("run tuned", "tuned-reflectometer"),
        ("run insertion-loss --set freq", "frequency="),
        ("reh", "rehearse"),
    ],
)
def test_shell_completion(cli, monkeypatch, words, offered):
    monkeypatch.setenv("_NULLPOINT_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"nullpoint {words}")
    monkeypatch.setenv("COMP_CWORD", str(len(words.split())))
    assert cli()[1].split() == [offered]


def test_every_command_shows_an_example_and_fits_a_narrow_terminal(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    for name in (
        "list",
        "run",
        "resume",
        "watch",
        "reduce",
        "rehearse",
        "report",
        "replay",
        "init",
        "check",
        "serve",
    ):
        assert f"Example: nullpoint {name}" in cli(name, "--help")[1]
    for arguments in (["--help"], ["list"], ["list", "piston-null-attenuation"]):
        assert max(map(len, cli(*arguments)[1].splitlines())) <= 60


def test_greek_is_spelt_out_on_a_windows_code_page():
    shown = command(
        "list", "long-sample-loss", env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding="cp1252"
    ).stdout
    assert ("epsilon" in shown, "?" in shown) == (True, False)


def test_the_help_loads_no_heavy_library():
    code = "import sys, nullpoint.cli.main; sys.exit(bool({'pydantic', 'numpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
