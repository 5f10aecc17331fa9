"""One stretch of a run: from opening the bench to making it safe."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from nullpoint.errors import PersonNeeded
from nullpoint.instruments.operator import Request
from nullpoint.lab.access import Access
from nullpoint.lab.bench import Bench
from nullpoint.lab.job import Job
from nullpoint.records.journal import Entry
from nullpoint.records.run_record import RunRecord

log = logging.getLogger("nullpoint")


@dataclass(frozen=True)
class Progress:
    readings: int
    planned: int
    seconds_left: float | None
    """In bench time."""

    @classmethod
    def of(cls, record: RunRecord, planned: int) -> "Progress":
        done = record.kept_count + len(record.open_rows)
        stretch = len(record.interruptions)
        times = [row.values["time"] for row in record.rows[-50:] if row.values["stretch"] == stretch]
        left = None
        if len(times) > 1 and done <= planned:
            left = (planned - done) * (times[-1] - times[0]) / (len(times) - 1)
        return cls(done, planned, left)


class TapedClock:
    def __init__(self, access: Access) -> None:
        self.speed = access.clock.speed
        self._access = access

    def sleep(self, seconds: float) -> None:
        self._access.clock.sleep(seconds)

    def now(self) -> float:
        return self._access.tape.exchange("clock", "now", None, self._access.clock.now)


class TapedOperator:
    def __init__(self, access: Access) -> None:
        self._access = access
        self.present = True
        self.actions = 0
        self.on_request: Callable[[Request], None] = lambda request: None

    def ask(self, request: Request) -> float:
        sent = [request.action, request.value]
        answer = self._access.tape.exchange(request.role, "ask", sent, self._ask, request)
        self.actions += 1
        return answer

    def _ask(self, request: Request) -> float:
        self.on_request(request)
        if not self.present:
            raise PersonNeeded(f"A person is needed, and the run is unattended: {request.text}")
        log.info("Asked: %s", request.text)
        # How long a person watches a live reading is no part of the measurement.
        self._access.tape.recording = False
        try:
            answer = self._access.operator.ask(request)
        finally:
            self._access.tape.recording = True
        return answer

    def tell(self, request: Request) -> None:
        log.info("Told: %s", request.text)
        self._access.operator.tell(request)


class Session:
    def __init__(
        self, job: Job, record: RunRecord, access: Access, progress: Callable[[Progress], None] | None = None
    ) -> None:
        self.record = record
        self.clock = TapedClock(access)
        self.operator = TapedOperator(access)
        self._job = job
        self._access = access
        self._progress = progress
        self._closing = False
        roles = job.procedure.roles()
        positions = {name: role.positions for name, (_, role) in roles.items()}
        self.bench = Bench(
            job.entries, access, self.clock, self.operator, self.incident, positions, job.bench.folder
        )
        filled = job.procedure.bench_type(**{name: self.bench.instruments[name] for name in roles})
        self._procedure = job.procedure(job.settings, filled, self)
        self._procedure.check_bench()

    def conduct(self, today: date) -> None:
        self.bench.open()
        self.write("bench", self.bench.describe())
        for caution in self.bench.cautions(today, self._job.entries):
            self.write("warning", {"text": caution})
        for role in self._job.stand_ins:
            driver = self._job.entries[role].particulars.driver
            text = f"A dry run cannot use your own class for {role}; a {driver} stood in."
            self.write("warning", {"text": text})
        if truth := self._access.tape.exchange("simulator", "truth", None, self._access.truth):
            self.write("truth", truth)
        self._procedure.set_up()
        self._procedure.measure()

    def close(self) -> list[str]:
        """Make the bench safe, whatever state the journal is in. Gives what could not be confirmed."""
        self._closing = True
        self._access.tape.mark_closing()
        try:
            return self.bench.make_safe()
        finally:
            self.bench.close()

    def write(self, kind: str, data: dict[str, Any], time: float | None = None) -> None:
        if kind in ("block", "end"):
            data = data | {"operator_actions": self.operator.actions}
            self.operator.actions = 0
        if time is None:
            time = self._access.clock.now() if self._closing else self.clock.now()
        self.record.add(Entry(kind, time, data), self._access.tape.cut(kind))
        if kind == "reading" and self._progress:
            self._progress(Progress.of(self.record, self._job.procedure.planned_readings(self._job.settings)))
        elif kind in ("warning", "incident"):
            log.warning("%s", data["text"])
        elif kind == "block":
            log.info("Block %s is finished: %d readings so far.", data["name"], self.record.kept_count)

    def verify(self) -> None:
        self.bench.verify()

    def incident(self, text: str) -> None:
        if not self._closing and self._access.tape.recording:
            self.write("incident", {"text": text})
