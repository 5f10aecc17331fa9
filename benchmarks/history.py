"""`history` of 10,000 runs, as a whole command: the first time, and with its index."""

import json
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random

import nullpoint
from benchmarks._timing import show

RUNS, ITEMS = 10_000, 100


def fill(root):
    """One simulated result, with another date, value and repeatability in each copy."""
    stored, random = nullpoint.run("insertion-loss", sim=True, seed=1).to_dict(), Random(1)
    loss = stored["quantities"]["insertion_loss"]
    centre = loss["value"]
    for number in range(RUNS):
        loss["value"] = random.gauss(centre, loss["u"] / 2)
        for part in loss["budget"][0]["components"]:
            part["identity"] = f"{number:016x}"
        stored["started"] = (datetime(2020, 1, 1, tzinfo=UTC) + timedelta(hours=6 * number)).isoformat()
        stored["about"] = {"item": "Pad", "serial": str(number % ITEMS)}
        (folder := root / str(number // 1000) / str(number)).mkdir(parents=True)
        (folder / "result.json").write_text(json.dumps(stored, indent=2))


def seconds(*words):
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "nullpoint", "history", *words], capture_output=True, check=True
    )
    return time.perf_counter() - began, done.stdout


def main():
    with tempfile.TemporaryDirectory() as folder:
        fill(Path(folder))
        show("history of 10,000 runs, the first time", f"{seconds(folder)[0]:.2f} s", "target: under 5 s")
        for label, flags in (
            ("again", []),
            ("again, with --json", ["--json"]),
            ("one serial number", ["--serial", "7"]),
        ):
            show(
                f"  {label}",
                f"{sorted(seconds(folder, *flags)[0] for _ in range(3))[1]:.2f} s",
                "target: under 1 s",
            )
        assert len(json.loads(seconds(folder, "--json")[1])["runs"]) == RUNS
