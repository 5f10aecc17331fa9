"""How fast the simulated bench runs."""

import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import nullpoint
from benchmarks._timing import medians, show
from nullpoint.lab.run.job import make_job
from nullpoint.lab.run.running import perform
from nullpoint.lab.run.session import Oversight
from nullpoint.procedures.base import PROCEDURES
from nullpoint.records.journal import Entry
from nullpoint.records.run_record import RunRecord


def on_disk():
    job = make_job("insertion-loss", None, True, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        perform(job, RunRecord(Entry("run", 0.0, job.header())), Path(folder), 0.0, Oversight(), page=False)


def every_procedure():
    """Against numpy's import, as a whole command."""
    runs = {name: partial(nullpoint.run, name, sim=True, seed=1) for name in PROCEDURES.all()}
    times = medians(
        runs | {"": partial(subprocess.run, [sys.executable, "-c", "import numpy"], check=True)}, 9
    )
    base = times.pop("")
    ratios = {name: seconds / base for name, seconds in times.items()}
    show(
        "default dry runs quicker than import numpy",
        f"{sum(r < 1 for r in ratios.values())} of {len(ratios)}",
        "target: all",
    )
    show("  the median, over it", f"{statistics.median(ratios.values()):.2f}")
    for name in sorted(ratios, key=ratios.get, reverse=True)[:5]:
        show(f"  {name}", f"{ratios[name]:.2f}")


def main():
    every_procedure()
    bench_seconds = nullpoint.run("insertion-loss", sim=True, seed=1).bench_seconds
    times = medians(
        {"memory": lambda: nullpoint.run("insertion-loss", sim=True, seed=1), "disk": on_disk}, 21
    )
    show("a default simulated run", f"{times['memory']:.3f} s", "target: under 0.1 s")
    show("  bench time over real time", f"{bench_seconds / times['memory']:,.0f}")
    show("  with a synced journal on disk, over that", f"{times['disk'] / times['memory']:.2f}")
    began = time.perf_counter()
    with ProcessPoolExecutor(2) as executor:
        nullpoint.rehearse("insertion-loss", trials=1000, seed=1, executor=executor)
    seconds = time.perf_counter() - began
    show("1,000 rehearsal trials on two cores", f"{seconds:.1f} s", "target: under 60 s")
    show("  1,000 single runs over that", f"{1000 * times['memory'] / seconds:.2f}")
