"""Set up and run the project with nothing but Python: python dev.py demo | test | lint | bench | tables."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENV = ROOT / ".venv"
SCRIPTS = ENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / "python"
# From JPL Technical Report 32-887. docs/procedures/insertion-loss.md says where each stands there.
JPL_BENCH = [
    "vswr=1.005",
    "device_vswr=1.005",
    "linearity=0.1%",
    "mount_power=1.5mW",
    "divider_linearity=5e-6",
    "voltmeter_offset=16uV",
]


def call(*command):
    # The install compiles nothing, so bytecode must be kept from each module's first use.
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    status = subprocess.run(
        [str(part) for part in command], cwd=ROOT, env=environment, check=False
    ).returncode
    if status:
        sys.exit(status)


def prepare(with_tools):
    """Make .venv, unless it already matches pyproject.toml."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = ENV / "installed.txt"
    installed = stamp.read_text() if stamp.exists() else ""
    if installed == wanted + "+tools" or (installed == wanted and not with_tools):
        return
    print(f"Installing into {ENV}; this takes a minute or two, once.", flush=True)
    if not installed:
        import venv  # only here: an embedded Python has none

        venv.create(ENV, with_pip=True, clear=True)
    target = ".[dev]" if with_tools else "."
    call(
        PYTHON,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-compile",
        "--disable-pip-version-check",
        "--editable",
        target,
    )
    stamp.write_text(wanted + "+tools" * with_tools)


def demo(arguments):
    prepare(with_tools=False)
    print("\nThe eleven real readings of JPL's part 239 (1966):", flush=True)
    stated = [word for setting in JPL_BENCH for word in ("--set", setting)]
    call(PYTHON, "-m", "nullpoint", "reduce", "insertion-loss", "examples/part-239.csv", "--strict", *stated)
    print("\nThe whole measurement, on a simulated bench:", flush=True)
    call(PYTHON, "-m", "nullpoint", "run", "insertion-loss", "--sim", *arguments)
    print(f"\nBoth reports are under {ROOT / 'runs'}. The command itself is {SCRIPTS / 'nullpoint'}.")


def test(arguments):
    prepare(with_tools=True)
    workers = min((os.cpu_count() or 1) + 1, 6)  # one more than the cores, since many tests wait on time-outs
    call(PYTHON, "-m", "pytest", *(arguments or ["-q", "-n", str(workers), "--dist", "worksteal"]))


def lint(arguments):
    prepare(with_tools=True)
    call(PYTHON, "-m", "ruff", "check", ".", *arguments)
    call(PYTHON, "-m", "ruff", "format", "--check", ".")
    call(PYTHON, "-m", "mypy")
    call(SCRIPTS / "lint-imports")


def bench(arguments):
    prepare(with_tools=True)
    call(PYTHON, "-m", "benchmarks", *arguments)


def tables(arguments):
    prepare(with_tools=True)
    call(PYTHON, "-m", "tests.manual_tables", *arguments)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what an older Python meets first
        sys.exit("nullpoint needs Python 3.11 or later.")
    tasks = {task.__name__: task for task in (demo, test, lint, bench, tables)}
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit(__doc__)
    tasks[sys.argv[1]](sys.argv[2:])
