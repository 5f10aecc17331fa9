"""How long nullpoint takes to start, against numpy's import."""

import subprocess
import sys
from functools import partial

from benchmarks._timing import medians, show

COMMANDS = {
    "import numpy": ["-c", "import numpy"],
    "import nullpoint": ["-c", "import nullpoint"],
    "nullpoint --help": ["-m", "nullpoint", "--help"],
}


def main():
    run = partial(subprocess.run, capture_output=True, check=True)
    times = medians({name: partial(run, [sys.executable, *words]) for name, words in COMMANDS.items()}, 21)
    base = times.pop("import numpy")
    for name, seconds in times.items():
        show(f"{name}, over import numpy ({base:.3f} s)", f"{seconds / base:.2f}", "target: at most 2")
