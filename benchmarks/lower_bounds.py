"""Installs exactly the lower bounds of pyproject.toml into a clean environment, and runs tests that use each library.

Run it with the oldest Python that the project allows: old releases have no wheels for a new one.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

from benchmarks._timing import show
from tests.support import ROOT

TEST_TOOLS = ("pytest", "hypothesis")
SAMPLE = (
    "tests/test_units.py",
    "tests/cli",
    "tests/drivers/test_transport.py",
    "tests/drivers/test_lan_buses.py",
    "tests/drivers/test_dialogues.py",
    "tests/formats/test_table.py",
    "tests/formats/test_network.py",
    "tests/lab/bench/test_bench_file.py",
    "tests/lab/sequence",
    "tests/uncertainty",
    "tests/reports/test_plots.py",
    "tests/procedures/materials/test_displayed_pairs.py",
    "tests/analysis",
    "nullpoint/testing/test_procedures.py::test_one_seed_gives_one_run_and_the_folder_tells_it_all",
)


def pins():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    tools = [line for line in project["optional-dependencies"]["dev"] if line.split(">=")[0] in TEST_TOOLS]
    return [line.split(",")[0].replace(">=", "==") for line in project["dependencies"] + tools]


def main():
    show("lower bounds", " ".join(pins()))
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = Path(folder, "Scripts" if os.name == "nt" else "bin", "python")
        install = [
            python,
            "-m",
            "pip",
            "install",
            "--quiet",
            "--no-compile",
            "--only-binary",
            "numpy,scipy,matplotlib",
        ]
        if subprocess.run([*install, *pins(), "--editable", ROOT], check=False).returncode:
            sys.exit("The lower bounds cannot be installed together.")
        tests = subprocess.run(
            [python, "-m", "pytest", "-q", "--tb=short", *SAMPLE],
            cwd=ROOT,
            capture_output=True,
            text=True,
            check=False,
        )
    if tests.returncode:
        sys.exit(tests.stdout + tests.stderr)
    show("a sample of the tests, on exactly those", tests.stdout.splitlines()[-1])
