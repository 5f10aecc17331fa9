"""How soon each reader refuses a file past its limit, as a whole command under a 1 GB memory cap. POSIX only."""

import resource
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks._timing import show
from tests import oversize
from tests.support import COMMAND


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name in oversize.CASES:
            command = [*COMMAND, *oversize.arguments(name, Path(folder))]
            began = time.perf_counter()
            done = subprocess.run(
                command,
                cwd=folder,
                capture_output=True,
                check=False,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9)),
            )
            refused = done.returncode == 2 and b"limit" in done.stderr
            show(
                name,
                f"{time.perf_counter() - began:.2f} s",
                "target: under 2 s" if refused else "NOT REFUSED",
            )
