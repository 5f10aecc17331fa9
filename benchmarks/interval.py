"""What `interval` adds to the time of a rehearsal, for each procedure."""

import time
from unittest.mock import patch

import nullpoint
from benchmarks._timing import show
from nullpoint.procedures.base import PROCEDURES
from nullpoint.uncertainty import conclusion

TRIALS = 10


def added_share(procedure):
    """The time spent on intervals, over that of all the rest of the same rehearsal."""
    spent, find = [], conclusion.find_intervals

    def timed(quantities):
        began = time.perf_counter()
        found = find(quantities)
        spent.append(time.perf_counter() - began)
        return found

    nullpoint.rehearse(procedure, trials=2, seed=2)  # warms up
    with patch.object(conclusion, "find_intervals", timed):
        began = time.perf_counter()
        nullpoint.rehearse(procedure, trials=TRIALS, seed=1)
        whole = time.perf_counter() - began
    return sum(spent) / (whole - sum(spent))


def main():
    shares = sorted((added_share(name), name) for name in PROCEDURES.all())
    show("time that interval adds to a rehearsal: the median procedure", f"{shares[len(shares) // 2][0]:.2f}")
    for share, name in shares[-3:]:
        show(f"  {name}", f"{share:.2f}", "target: at most 0.5")
