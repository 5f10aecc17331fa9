"""Each procedure's bench time, beside the operator's, the instruments' and the settling time that it cannot avoid.

What settling needs is found by trial: the procedure's own waits are halved again and again, for as long as the results
stay as good. The shortest such run is the least that the simulated bench allows.
"""

import math
import os
import re
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from unittest.mock import patch

import nullpoint
from benchmarks._timing import show
from nullpoint.clock import SimulatedClock, awaited
from nullpoint.procedures.base import PROCEDURES

TRIALS, TARGET = 20, 1.5
AS_GOOD = 1.1


def who_waits():
    frame = sys._getframe(2)
    while frame:
        module = frame.f_globals["__name__"]
        if module == "nullpoint.sim_backends.hands":
            return "operator"
        if module.startswith("nullpoint.drivers"):
            return "instruments"
        if module.startswith("nullpoint.procedures"):
            return "instruments" if "average" in awaited.get() else "waits"  # averaging is integration
        frame = frame.f_back
    return "instruments"


def rehearsed(name, share, trials):
    """With the procedure's own waits cut to this share. Also gives the seconds of a trial, by who waits."""
    seconds, sleep = Counter(), SimulatedClock.sleep

    def cut(clock, asked):
        who = who_waits()
        asked = max(asked, 0) * (share if who == "waits" else 1)
        seconds[who] += asked / trials
        sleep(clock, asked)

    with patch.object(SimulatedClock, "sleep", cut):
        return nullpoint.rehearse(name, trials=trials, seed=1), seconds


def is_as_good(hurried, usual):
    return hurried.failed + hurried.warned <= usual.failed + usual.warned and all(
        hurried.quantities[name].rms_error <= AS_GOOD * score.rms_error
        and hurried.quantities[name].rms_u <= AS_GOOD * score.rms_u
        for name, score in usual.quantities.items()
    )


def row(name):
    seconds = rehearsed(name, 1, 2)[1]
    settling = 0.0
    if seconds.total() > TARGET * (
        seconds.total() - seconds["waits"]
    ):  # else it is within the target with no settling
        usual, seconds = rehearsed(name, 1, TRIALS)
        least = seconds.total()
        for share in (1 / 2, 1 / 4, 1 / 8, 1 / 16):
            hurried, quicker = rehearsed(name, share, TRIALS)
            if not is_as_good(hurried, usual):
                break
            least = min(least, quicker.total())
        settling = max(least - seconds["operator"] - seconds["instruments"], 0)
    parts = [seconds["operator"], seconds["instruments"], settling]
    return name, seconds.total(), parts, seconds.total() / math.fsum(parts)


def main():
    """Set the variable PROCEDURES to a pattern to run only some."""
    names = [name for name in PROCEDURES.all() if re.search(os.environ.get("PROCEDURES", ""), name)]
    print("  minutes of bench time = operator + instruments + settling + what could be avoided")
    with ProcessPoolExecutor() as executor:
        for name, total, parts, ratio in executor.map(row, names):
            minutes = " + ".join(f"{seconds / 60:.1f}" for seconds in parts)
            show(f"{name}: {total / 60:.1f} beside {minutes}", f"{ratio:.2f}", f"target: at most {TARGET}")
    modern = nullpoint.run("power-meter-comparison", bench="examples/modern-bench.toml", sim=True, seed=1)
    show("examples/modern-bench.toml", f"{modern.bench_seconds / 60:.1f} min", "target: under 20 min")
