"""How near the first estimate of the time left comes, on simulated benches other than the one that it rests on."""

import statistics
from pathlib import Path

import nullpoint
from benchmarks._timing import show
from nullpoint.lab.run.forecast import readings_of
from nullpoint.lab.run.job import make_job
from nullpoint.procedures.base import PROCEDURES

SEEDS = range(1, 11)
MODERN_BENCH = Path(__file__).parents[1] / "examples/modern-bench.toml"


def error_of(name, seed, **more):
    """As a share of the time that was really left after the first reading."""
    told = []
    result = nullpoint.run(name, sim=True, seed=seed, progress=told.append, **more)
    job = make_job(name, more.get("bench"), True, seed=seed)
    left = result.bench_seconds - readings_of(job, only_the_first=True)[0]["time"]
    return abs(told[0].seconds_left - left) / max(left, 1.0)


def main():
    errors = {name: [error_of(name, seed) for seed in SEEDS] for name in PROCEDURES.all()}
    every = [error for each in errors.values() for error in each]
    show(
        "runs whose first estimate is within 20 %",
        f"{sum(e <= 0.2 for e in every)} of {len(every)}",
        "target: all",
    )
    show("  the median error", f"{100 * statistics.median(every):.1f} %")
    for name, each in errors.items():
        if max(each) > 0.2:
            show(f"  {name}: the median, and the worst", f"{statistics.median(each):.0%}, {max(each):.0%}")
    worst = max(error_of("power-meter-comparison", seed, bench=MODERN_BENCH) for seed in SEEDS)
    show("examples/modern-bench.toml, at worst", f"{100 * worst:.1f} %")
