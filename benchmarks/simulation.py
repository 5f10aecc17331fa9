"""How fast the simulated bench runs."""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nullpoint
from benchmarks._timing import medians, show
from nullpoint.lab.run.job import make_job
from nullpoint.lab.run.running import perform
from nullpoint.lab.run.session import Oversight
from nullpoint.records.journal import Entry
from nullpoint.records.run_record import RunRecord


def on_disk():
    job = make_job("insertion-loss", None, True, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        perform(job, RunRecord(Entry("run", 0.0, job.header())), Path(folder), 0.0, Oversight(), page=False)


def main():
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
