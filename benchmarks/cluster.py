"""Whether a rehearsal on a local Dask cluster gives the same figures as one without it."""

import time
from importlib.util import find_spec
from pathlib import Path

import nullpoint
from benchmarks._timing import show

EXAMPLES = Path(__file__).parents[1] / "examples"
CASES = {
    "insertion-loss": {},
    "resonator-q": {"stress": True},
    "power-meter-comparison": {"settings": {"standard": str(EXAMPLES / "standard-mount.csv")}},
    "y-factor-noise-figure": {"faults": {"garble": 0.01}},
    "cell-emf": {},
}


def timed(name, **options):
    began = time.perf_counter()
    return nullpoint.rehearse(name, trials=100, seed=1, **options).to_dict(), time.perf_counter() - began


def main():
    if not find_spec("distributed"):
        show("not tried: pip install distributed", "")
        return
    from distributed import Client, LocalCluster

    nullpoint.load_plugin(EXAMPLES / "plugin.py")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    for layout in ({"n_workers": 2, "threads_per_worker": 1}, {"n_workers": 1, "threads_per_worker": 4}):
        with LocalCluster(**layout, **local) as cluster, Client(cluster) as client:
            for name, options in CASES.items():
                there, seconds = timed(name, executor=client.get_executor(), **options)
                here, alone = timed(name, **options)
                label = f"{name}, {layout['n_workers']} × {layout['threads_per_worker']} threads"
                show(
                    label,
                    "the same" if there == here else "DIFFERENT",
                    f"time over none: {seconds / alone:.2f}",
                )
