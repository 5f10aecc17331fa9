"""200 stress trials of each procedure, as the rows of the table in docs/uncertainty.md."""

import os
import re
from concurrent.futures import ProcessPoolExecutor

import nullpoint
from nullpoint.procedures.base import PROCEDURES

TRIALS = 200


def main():
    """Set the variable PROCEDURES to a pattern to run only some, and SEED to draw other cases."""
    with ProcessPoolExecutor() as executor:
        for name in PROCEDURES.all():
            if not re.search(os.environ.get("PROCEDURES", ""), name):
                continue
            found = nullpoint.rehearse(
                name, trials=TRIALS, seed=int(os.environ.get("SEED", 1)), stress=True, executor=executor
            )
            clean = TRIALS - found.failed - found.warned
            misses = f"{len(found.silent_misses)} | {len(found.repeated_misses)}"
            print(f"| {name} | {clean} | {found.warned} | {found.failed} | {misses} |", flush=True)
            for command in found.repeated_misses:
                print(f"  {command}", flush=True)
