"""What several test modules share."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import nullpoint
from nullpoint.cli.main import main

ROOT = Path(__file__).parent.parent
STANDARD = str(ROOT / "examples/standard-mount.csv")
PART_239 = [0.99665, 0.99637, 0.99665, 0.99640, 0.99672, 0.99646, 0.99678, 0.99655, 0.99683, 0.99661, 0.99695]
COMMAND = [sys.executable, "-m", "nullpoint"]
SHORT = {"sets": 2, "readings": 5}
SHORT_FLAGS = ["--set", "sets=2", "--set", "readings=5"]
posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals or pseudo-terminals")

BENCH = """
[instruments.null_voltmeter]
driver = "keysight-34420a"
address = "GPIB0::22::INSTR"
calibration_due = 2127-03-01
[instruments.source]
driver = "keysight-e8257d"
address = "GPIB0::19::INSTR"
max_power = "10 dBm"
[instruments.divider]
driver = "fluke-720a"   # no address: a person
"""


def write(name, text):
    path = Path(name)
    path.write_text(text, encoding="utf-8")
    return path


def command(*arguments, **options):
    """The real command, in a process of its own."""
    options.setdefault("input", "")
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=120, check=False, **options
    )


def shared(name):
    path = ROOT.parent / "shared/data" / name
    if not path.exists():
        pytest.skip("needs other people's reference files, which are not part of this project")
    return path


def bench_with(driver, *voltmeters):
    text = f'[instruments.power_meter]\ndriver = "{driver}"\n' + "".join(
        f'{key} = "{key}"\n' for key in voltmeters
    )
    for number, key in enumerate(voltmeters, 1):
        text += f'[instruments.{key}]\ndriver = "hp-3458a"\naddress = "GPIB0::{number}::INSTR"\n'
    text += '[instruments.source]\ndriver = "keysight-e8257d"\naddress = "GPIB0::19::INSTR"\n'
    return write("bench.toml", text)


def run(name, settings=None, seed=1, **effects):
    """A simulated run."""
    return nullpoint.run(name, sim=True, seed=seed, settings=settings, sim_settings=effects)


def moved_by(name, quantity, actual, settings=None, **effects):
    """How the result changes when an otherwise ideal apparatus is not as it was stated."""
    settings, effects = {"repeats": 2} | (settings or {}), {"ideal": True} | effects
    before, after = (run(name, settings, **effects, actual=each)[quantity].value for each in ({}, actual))
    return [now - then for then, now in zip(before, after, strict=True)]


def term_of(quantity, name):
    (term,) = [term for term in quantity.budget if term.name == name]
    return term


def reduced(procedure, table, **settings):
    return nullpoint.reduce(procedure, write("typed.csv", table + "\n"), settings=settings)


@pytest.fixture
def cli(monkeypatch, capsys):
    """The command in this process, which is quicker. Gives the exit status, and both streams."""

    monkeypatch.setenv("COLUMNS", "100")

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["nullpoint", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call
