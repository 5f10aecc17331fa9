"""Installs into clean environments outside the checkout, from a wheel and from git, and runs the first command."""

import os
import subprocess
import sys
import tempfile
import venv
from functools import partial
from pathlib import Path

from benchmarks._timing import show
from tests.support import ROOT


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, run = Path(name), partial(subprocess.run, cwd=name, check=True, stdout=subprocess.DEVNULL)
        run([sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT])
        for label, source in (("wheel", next(folder.glob("*.whl"))), ("git", f"git+{ROOT.as_uri()}")):
            venv.create(folder / label, with_pip=True)
            scripts = folder / label / ("Scripts" if os.name == "nt" else "bin")
            run([scripts / "pip", "install", "--quiet", "--no-compile", source])
            run([scripts / "nullpoint", "run", "insertion-loss", "--sim", "--out", f"{label}-run"])
            typed = any((folder / label).rglob("nullpoint/py.typed"))
            show(
                f"from {label}: the report is written, and it is typed",
                str(typed and (folder / f"{label}-run/report.html").exists()),
            )
