"""Runs that are killed, and runs on a bad bus."""

import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path
from random import Random

import nullpoint
from benchmarks._timing import show
from nullpoint.sim_backends.faults import BUS_FAULTS, KINDS
from tests import killing

AUTOMATIC = Path(__file__).parent.parent / "examples/automatic-bench.toml"


def one_run(kind, rate, seed):
    try:
        with redirect_stderr(StringIO()):
            result = nullpoint.run(
                "insertion-loss", bench=AUTOMATIC, sim=True, faults={kind: rate}, seed=seed
            )
    except nullpoint.MeasurementError:
        return "failed"
    loss = result["insertion_loss"]
    if abs(loss.value - loss.truth) < 2 * loss.U95:
        return "right"
    return "wrong, with a warning" if result.warnings else f"WRONG WITHOUT A WARNING ({kind}={rate})"


def main():
    if hasattr(os, "fork"):
        with tempfile.TemporaryDirectory() as folder:
            random, longest = Random(1), killing.length_of_a_run(folder)
            counts = [killing.kill_and_resume(Path(folder, str(n)), random, longest / 3) for n in range(200)]
        show("runs killed twice, and completed with no reading lost or doubled", f"{len(counts)} of 200")
        show("  kills that fell within a measurement", str(sum(counts)))
    with ProcessPoolExecutor() as executor:
        for label, bench in (("manual", None), ("automatic", AUTOMATIC)):
            faults = dict.fromkeys(BUS_FAULTS, 0.01)
            rehearsal = nullpoint.rehearse(
                "insertion-loss", trials=300, bench=bench, faults=faults, seed=1, executor=executor
            )
            score = rehearsal.quantities["insertion_loss"]
            show(f"all six bus faults at 1 %, {label} bench: complete", f"{300 - rehearsal.failed} of 300")
            show(
                "  coverage, and rms_error / rms_u",
                f"{100 * score.coverage:.1f} %, {score.rms_error / score.rms_u:.2f}",
            )
        cases = [
            (kind, rate, seed)
            for kind in KINDS
            for rate in (0.03, 0.1, 0.3, 0.6, 0.9, 1)
            for seed in range(10)
        ]
        outcomes = list(executor.map(one_run, *zip(*cases, strict=True), chunksize=10))
    for outcome in sorted(set(outcomes)):
        show(f"each fault at 3 % to 100 %: {outcome}", str(outcomes.count(outcome)))
