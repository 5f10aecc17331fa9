"""Every test of every role's suite, from 50 left-over states each."""

import os
import subprocess
import sys

from benchmarks._timing import show


def main():
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-n", "auto", "--tb=line", "nullpoint/testing/drivers"],
        env=os.environ | {"NULLPOINT_LEFT_OVER_STATES": "50"},
        capture_output=True,
        text=True,
        check=False,
    )
    lines = done.stdout.splitlines()
    show("the roles' suites, from 50 left-over states", lines[-1], "target: none fails")
    for line in lines:
        if line.startswith("FAILED"):
            print(f"    {line}")
