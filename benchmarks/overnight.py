"""The example night's dry run, and one ten times as long. Each is a whole command in a process of its own."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks._timing import show

EXAMPLES = Path(__file__).parent.parent / "examples"
MEASURED = """
import atexit, resource, sys
atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr))
from nullpoint.cli.main import main
main()
"""


def dry_run(text):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.toml").write_text(text)
        arguments = ["run", "s.toml", "--bench", EXAMPLES / "automatic-bench.toml", "--sim", "--json"]
        began = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", MEASURED, *arguments], cwd=folder, capture_output=True, check=True
        )
        return (
            time.perf_counter() - began,
            int(done.stderr.split()[-1]),
            json.loads(done.stdout)["bench_seconds"],
        )


def main():
    if sys.platform == "win32":
        print("  needs the resource module, which Windows lacks")
        return
    text = (EXAMPLES / "overnight.toml").read_text()
    steps = text[text.index("[[step]]") :]
    dry_run(text)
    short, long = dry_run(text), dry_run(text + steps * 9)
    show(
        f"examples/overnight.toml, {short[2] / 3600:.1f} h of bench time",
        f"{short[0]:.1f} s",
        "target: under 10 s",
    )
    show(
        f"{long[2] / short[2]:.0f} times the length: time", f"{long[0] / short[0]:.1f}", "target: at most 11"
    )
    show(
        f"{long[2] / short[2]:.0f} times the length: peak memory",
        f"{long[1] / short[1]:.2f}",
        "target: at most 1.5",
    )
