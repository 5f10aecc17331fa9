"""How far a run has come, and how long it still has to go."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nullpoint.records.run_record import RunRecord

Timeline = Sequence[Sequence[float]]
"""Of a dry run: numbers of readings, and the times by which it had them. The last time is that of its end."""
MOST_MOMENTS = 200
TRUST = 0.1
"""The dry run's pace counts for as much as this share of the run, seen on the bench."""


def timeline_of(record: RunRecord) -> Timeline:
    times = [0.0, *np.maximum.accumulate([row.values["time"] for row in record.rows]).tolist()]
    counts = sorted({round(count) for count in np.linspace(0, len(record.rows), MOST_MOMENTS)})
    return [
        [*counts, len(times)],
        [round(time, 3) for time in (*(times[n] for n in counts), record.last_time)],
    ]


@dataclass(frozen=True)
class Progress:
    readings: int
    planned: int
    seconds_left: float | None
    """In bench time."""
    step: str = ""
    """In a sequence, which run this is."""

    @classmethod
    def of(cls, record: RunRecord, planned: int) -> "Progress":
        done = record.kept_count + len(record.open_rows)
        timeline = record.header.get("timeline")
        if timeline and done < timeline[0][-1]:
            return cls(done, planned, _by_the_dry_run(record, timeline, done))
        return cls(done, planned, _by_the_readings(record, planned - done))


def _by_the_dry_run(record: RunRecord, timeline: Timeline, done: int) -> float:
    """At the pace since the first reading after the last interruption. Before that, a person may have been elsewhere."""
    (counts, times), rows = timeline, record.rows
    first = bisect_left(rows, len(record.interruptions), key=lambda row: row.values["stretch"])
    since = max(len(rows) - 1 - first, 0)
    then, now = np.interp([done - since, done], counts, times).tolist()
    taken = rows[-1].values["time"] - rows[first].values["time"] if since else 0.0
    weight = TRUST * times[-1] + 1e-9
    return float(max(times[-1] - now, 0.0) * (taken + weight) / (now - then + weight))


def _by_the_readings(record: RunRecord, to_come: int) -> float | None:
    stretch = len(record.interruptions)
    times = [row.values["time"] for row in record.rows[-50:] if row.values["stretch"] == stretch]
    if len(times) < 50:  # what a person does before a reading counts too
        times.insert(0, record.interruptions[-1]["resumed"] if stretch else 0.0)
    if len(times) <= 2 or to_come < 0:
        return None
    return float(to_come * (times[-1] - times[0]) / (len(times) - 1))
