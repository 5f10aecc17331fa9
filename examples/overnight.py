"""A sequence with a loop and a condition. If it is interrupted, run it again: it goes on where it was."""

from pathlib import Path

import nullpoint

BENCH = Path(__file__).with_name("automatic-bench.toml")

with nullpoint.sequence("runs/scripted-night", bench=BENCH, sim=True, unattended=True) as night:
    for frequency in ("1.8 GHz", "2.6 GHz"):
        quick = night.run("insertion-loss", settings={"frequency": frequency, "sets": 1}, retries=2)
        if quick["insertion_loss"].U95 > 0.00012:
            night.wait("10 min")
            night.run("insertion-loss", settings={"frequency": frequency, "sets": 8}, name="closer look")

for step in night.result.steps:
    print(step.result)
