"""A pool of processes for rehearsals."""

import os
import signal
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

TRIALS_WORTH_A_PROCESS = 20


@contextmanager
def all_cores(trials: int) -> Iterator[Executor | None]:
    """None where starting processes would take longer than the trials."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = min(cores, trials // TRIALS_WORTH_A_PROCESS, 60)  # Windows allows no more than 61
    if workers < 2:
        yield None
        return
    # Ctrl-C is for the parent to handle.
    pool = ProcessPoolExecutor(workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
