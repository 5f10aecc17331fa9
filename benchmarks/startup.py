"""How long the commands that people type take, against numpy's import."""

import itertools
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks._timing import medians, show

READINGS = Path(__file__).parents[1] / "examples/part-239.csv"
TARGETS = {
    "--help": 2,
    "list": 3,
    "list insertion-loss": 3,
    "list attenuation": 3,
    "reduce insertion-loss": 7,
}


def main():
    with tempfile.TemporaryDirectory() as folder:
        numbers = itertools.count()

        def python(*words):
            subprocess.run([sys.executable, *words], capture_output=True, check=True)

        def nullpoint(line):
            more = [READINGS, "--out", Path(folder, str(next(numbers)))] if line.startswith("reduce") else []
            python("-m", "nullpoint", *line.split(), *more)

        imports = {line: partial(python, "-c", line) for line in ("import numpy", "import nullpoint")}
        times = medians(imports | {line: partial(nullpoint, line) for line in TARGETS}, 21)
    base = times.pop("import numpy")
    show("import numpy", f"{base:.3f} s")
    for line, seconds in times.items():
        show(f"  over that: {line}", f"{seconds / base:.2f}", f"target: at most {TARGETS.get(line, 2)}")
