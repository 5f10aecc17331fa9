"""Kills simulated runs with SIGKILL at random moments, and checks what resume makes of them. POSIX only."""

import json
import os
import signal
import time
from pathlib import Path

import nullpoint
from nullpoint.records.journal import FILE_NAME
from nullpoint.records.run_record import RunRecord
from nullpoint.testing.checks import holds_truth, readings

SETTINGS = {"sets": 3, "readings": 7}


def _start(folder, **options):
    if Path(folder, FILE_NAME).exists():
        return nullpoint.resume(folder, **options)
    return nullpoint.run("insertion-loss", sim=True, settings=SETTINGS, seed=1, out=folder, **options)


def _killed_after(seconds, folder):
    """Gives the readings that the procedure had gone on from."""
    near, far = os.pipe()
    if (child := os.fork()) == 0:
        try:
            add = RunRecord.add

            def acknowledge(record, entry, traffic=None):
                add(record, entry, traffic)
                if entry.kind == "reading":
                    os.write(far, json.dumps(entry.data).encode() + b"\n")

            RunRecord.add = acknowledge
            _start(folder)
        finally:
            os._exit(0)
    os.close(far)
    time.sleep(seconds)
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)
    with os.fdopen(near) as pipe:
        return [json.loads(line) for line in pipe]


def kill_and_resume(folder, random, longest):
    """Kills the run, and then its resumption. Gives the number of interruptions that the result records."""
    acknowledged = [row for _ in range(2) for row in _killed_after(longest * random.random() ** 2, folder)]
    result = _start(folder)
    rows = readings(folder)
    stored = [(float(row["time"]), float(row["ratio"])) for row in rows]
    assert result.status == "complete"
    assert holds_truth(result)
    assert len(set(stored)) == len(stored), "a reading was doubled"
    assert {(row["time"], row["ratio"]) for row in acknowledged} <= set(stored), "a reading was lost"
    kept = [(row["set"], row["stretch"]) for row in rows if row["kept"] == "true"]
    assert len(kept) == 21
    assert len(set(kept)) == 3, "a set spans a gap"
    return len(result.interruptions)


def length_of_a_run(folder):
    _start(Path(folder, "warm-up"))
    began = time.perf_counter()
    _start(Path(folder, "timed"))
    return time.perf_counter() - began
