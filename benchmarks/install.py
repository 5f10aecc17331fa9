"""Installs into clean environments outside the checkout, from a wheel and from git, and goes as far as a certificate."""

import os
import subprocess
import sys
import tempfile
import venv
from functools import partial
from pathlib import Path

from benchmarks._timing import show
from tests.support import ROOT

LAB = ROOT / "examples/lab.toml"


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, run = Path(name), partial(subprocess.run, cwd=name, check=True, stdout=subprocess.DEVNULL)
        run([sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT])
        for label, source in (("wheel", next(folder.glob("*.whl"))), ("git", f"git+{ROOT.as_uri()}")):
            venv.create(folder / label, with_pip=True)
            scripts = folder / label / ("Scripts" if os.name == "nt" else "bin")
            run([scripts / "pip", "install", "--quiet", "--no-compile", source])
            about = [f"--about={key}=example" for key in ("item", "serial", "customer")]
            run([scripts / "nullpoint", "list", "attenuation"])
            run([scripts / "nullpoint", "run", "insertion-loss", "--sim", "--out", f"{label}-run", *about])
            run(
                [
                    scripts / "nullpoint",
                    "certificate",
                    f"{label}-run",
                    "--lab",
                    LAB,
                    "--out",
                    f"{label}-paper",
                ]
            )
            written = [
                f"{label}-run/report.html",
                f"{label}-paper/certificate.pdf",
                f"{label}-paper/certificate.xml",
            ]
            typed = any((folder / label).rglob("nullpoint/py.typed"))
            show(
                f"from {label}: typed, and writes a report and a certificate",
                str(typed and all((folder / name).exists() for name in written)),
            )
