"""One stretch of a run: from opening the bench to making it safe."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar

from nullpoint.clock import SimulatedClock
from nullpoint.errors import InputError
from nullpoint.instruments.by_hand import ByHand
from nullpoint.lab.bench.instruments import Bench
from nullpoint.lab.run.access import Access
from nullpoint.lab.run.briefing import confirmation as confirmation
from nullpoint.lab.run.briefing import opening
from nullpoint.lab.run.job import Job
from nullpoint.lab.run.notifying import Notifier
from nullpoint.lab.run.progress import Progress
from nullpoint.lab.run.prompting import TapedClock, TapedOperator
from nullpoint.lab.run.retracing import Retracing
from nullpoint.lab.run.saying import say
from nullpoint.models import watched
from nullpoint.plugins import is_built_in
from nullpoint.procedures.fields.radiating import Radiating
from nullpoint.records.journal import Entry
from nullpoint.records.run_record import RunRecord, widest

T = TypeVar("T")
log = logging.getLogger("nullpoint")


@dataclass(frozen=True)
class Oversight:
    """Who is watching a run, and what they allow."""

    progress: Callable[[Progress], None] | None = None
    unattended: bool = False
    opening: bool = True
    """Whether someone is still there for the set-up of an unattended run."""
    confirmed: bool = False
    """Whether the connections are known to be as they were before an interruption."""
    deadline: float = math.inf
    """In bench time."""
    notifier: Notifier = field(default_factory=Notifier)


class Session:
    def __init__(
        self, job: Job, record: RunRecord, access: Access, oversight: Oversight | None = None
    ) -> None:
        self._oversight = oversight or Oversight()
        self.record = record
        self.clock = TapedClock(access, self._oversight.deadline)
        self.operator = TapedOperator(access, self.clock, self._oversight)
        self.opening_requests: int | None = None
        """How many the set-up made, once it is done."""
        self._job = job
        self._access = access
        self._closing = False
        roles = job.procedure.roles()
        positions = {name: role.positions for name, (_, role) in roles.items()}
        self.bench = Bench(
            job.entries,
            access,
            self.clock,
            self.operator,
            self.incident,
            positions,
            job.bench.folder,
            self._warn,
        )
        # A plug-in may reach instruments of its own, so its steps are asked when it makes them.
        self.is_a_plug_in = not is_built_in(job.procedure)
        by_hand = all(
            isinstance(self.bench.instruments[name], ByHand) for name in roles if name in job.entries
        )
        self.operator.works(self.bench.instruments, by_hand and not self.is_a_plug_in)
        filled = job.procedure.bench_type(**{name: self.bench.instruments.get(name) for name in roles})
        settings, self._used = watched(job.settings)
        self._procedure = job.procedure(settings, filled, self)
        self._retracing = self.operator.listener = Retracing(self, self._procedure)
        if isinstance(self._procedure, Radiating):
            self._procedure.require_switchable_sources()
        self._procedure.check_bench()

    def conduct(self, today: date) -> None:
        if self.operator.present:
            self.show(opening(self._job.procedure, self._job.entries))
        self.bench.open()
        instruments = self.bench.describe()
        _require_same_identities(self.record.instruments, instruments)
        self.write("bench", instruments)
        for caution in self.bench.cautions(today, self._job.entries):
            self.write("warning", {"text": caution})
        for role in self._job.stand_ins:
            driver = self._job.entries[role].particulars.driver
            text = f"A dry run cannot use your own class for {role}; a {driver} stood in."
            self.write("warning", {"text": text})
        self._note_truth()
        if self.record.interruptions:
            self.operator.ask(confirmation(self._procedure.connection))
        self._retracing.conduct(self._after_set_up)
        self._note_truth()  # a power's truth is known only once the source has been set

    def _after_set_up(self) -> None:
        self.opening_requests = len(self.operator.requests)
        self.operator.present = not self._oversight.unattended
        self.operator.vouched_for = False

    def show(self, text: str) -> None:
        """To whoever is at the bench. A dry run and a replay have nobody."""
        if not isinstance(self._access.clock, SimulatedClock):
            say(text)

    def attempt(self, step: Callable[[], T]) -> T:
        return self._retracing.attempt(step)

    def standing_reading(self) -> dict[str, Any] | None:
        return self._retracing.standing_reading()

    def _note_truth(self) -> None:
        truth = self._access.tape.exchange("simulator", "truth", None, self._access.truth)
        if truth and truth != self.record.truth:
            self.write("truth", truth)

    def consult(self, what: str, look_up: Callable[[], T]) -> T:
        return self._access.tape.exchange("file", what, None, look_up)

    def close(self) -> list[str]:
        """Make the bench safe, whatever state the journal is in. Gives what could not be confirmed."""
        self._closing, self.clock.deadline = True, math.inf
        self.operator.behind = []
        self._access.tape.mark_closing()
        try:
            return self.bench.make_safe()
        finally:
            self.bench.close()

    def write(self, kind: str, data: dict[str, Any], time: float | None = None) -> None:
        if kind == "block":
            self.operator.catch_up()
        if kind in ("block", "end"):
            highest = {role: item.highest for role, item in self.bench.instruments.items() if item.highest}
            data = data | {
                "requests": self.operator.requests,
                "highest": highest,
                "used": sorted(self._used - self.record.used),
            }
            if climate := widest(item.observed for item in self.bench.instruments.values()):
                data["climate"] = climate
            self.operator.requests = []
        if time is None:
            time = self._access.clock.now() if self._closing else self.clock.now_at_once()
        self.record.add(Entry(kind, time, data), self._access.tape.cut(kind))
        self._retracing.written(kind)
        if kind == "reading" and self._oversight.progress:
            planned = self._job.procedure.planned_readings(self._job.settings)
            self._oversight.progress(Progress.of(self.record, planned))
        elif kind in ("warning", "incident"):
            log.warning("%s", data["text"])
        elif kind == "operator":
            log.info("The operator: %s, at: %s", data["word"], data["at"])
        elif kind == "block":
            log.info("Block %s is finished: %d readings so far.", data["name"], self.record.kept_count)

    def verify(self) -> None:
        self.operator.catch_up()
        self.bench.verify()

    def _warn(self, text: str) -> None:
        if text not in self.record.warnings:
            self.write("warning", {"text": text})

    def incident(self, text: str) -> None:
        if not self._closing and self._access.tape.recording:
            self.write("incident", {"text": text})


def _require_same_identities(before: dict[str, dict[str, Any]], now: dict[str, dict[str, Any]]) -> None:
    for role, was in before.items():
        if was["identity"] != now[role]["identity"]:
            raise InputError(
                f"{role} was {was['identity']!r}, and is now {now[role]['identity']!r}. A run cannot change its "
                "instruments: put that one back, or start a new run."
            )
