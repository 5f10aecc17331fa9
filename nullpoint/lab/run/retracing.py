"""Takes a procedure through its steps, and back over them when the operator types back or pause."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from nullpoint.clock import sleep_for
from nullpoint.instruments.operator import Request
from nullpoint.instruments.source import Source
from nullpoint.lab.run import briefing
from nullpoint.lab.run.prompting import Step
from nullpoint.procedures.base import Procedure
from nullpoint.procedures.fields.radiating import Radiating
from nullpoint.units import counted

if TYPE_CHECKING:
    from nullpoint.lab.run.session import Session

T = TypeVar("T")
WARM_UP = 30.0
"""Seconds for which an output that a pause turned off is on again before the run goes on."""


class _Back(BaseException):
    """Unwinds to the innermost step in which a value was typed. No retry catches it on the way."""


class _Spoilt(BaseException):
    """Unwinds to the outermost step, which a pause has broken."""


class _BlockSpoilt(BaseException):
    """The block's readings needed an output that a pause turned off."""

    def __init__(self, set_up_too: bool) -> None:
        self.set_up_too = set_up_too


class _Start(NamedTuple):
    """How things stood when a step began."""

    steps: int
    values: int
    live: frozenset[str]


class Retracing:
    """To reach an earlier reading, `measure` is entered again: finished blocks are skipped, as on resume, and
    the readings that stand are handed back without being taken.
    """

    def __init__(self, session: "Session", procedure: Procedure[Any, Any, Any]) -> None:
        self._session, self._procedure = session, procedure
        self._operator, self._record, self._tally = session.operator, session.record, session.operator.tally
        # A plug-in's `measure` may count on `set_up` having just run, so it gets that, and its whole block, again.
        self._is_a_plug_in = session.is_a_plug_in
        self._is_open = False
        self._depth = 0
        self._values_at: list[int] = []
        """How many had been typed at the end of the set-up, and at each reading since that stands."""
        self._live_at: list[frozenset[str]] = []
        """The sources that were on at the start of each block."""
        self._answers_at_block = 0
        self._standing: list[dict[str, Any]] = []

    def conduct(self, after_set_up: Callable[[], None]) -> None:
        self._is_open = True
        while True:
            try:
                if not self._values_at:
                    self._procedure.set_up()
                    self._operator.catch_up()
                    after_set_up()
                    self._values_at, self._live_at = [self._tally.values], [self._operator.live()]
                self._procedure.measure()
                self._operator.catch_up()
                return
            except _Back:
                self._go_back()
            except _BlockSpoilt as spoilt:
                self._withdraw(len(self._record.open_rows), "a pause broke its block")
                self._start_again(spoilt.set_up_too)

    def attempt(self, step: Callable[[], T]) -> T:
        operator = self._operator
        while True:
            start = _Start(self._tally.steps, self._tally.values, operator.live())
            if not self._depth:
                operator.steady = start.live
            self._depth += 1
            try:
                return step()
            except _Back:
                if self._tally.values == start.values:
                    raise
            except _Spoilt:
                if self._depth > 1:
                    raise
            finally:
                self._depth -= 1
            self._session.show("The reading that was under way starts again.")
            self._return_to(start)

    def standing_reading(self) -> dict[str, Any] | None:
        return self._standing.pop(0) if self._standing else None

    def written(self, kind: str) -> None:
        if kind == "reading" and self._values_at:
            self._values_at.append(self._tally.values)
        elif kind == "block":
            self._live_at.append(self._operator.live())
            self._answers_at_block = self._tally.answers

    def interjected(self, word: str, step: Step) -> None:
        self._session.write("operator", {"word": word, "at": step.request.text})
        if word == "help":
            self._session.show(briefing.help_at(step.request, type(self._procedure)))
        elif word == "pause":
            self._pause(step)
        elif self._tally.values or len(self._values_at) > 1:
            raise _Back
        else:
            self._session.show("There is no reading to go back to, since this run began or was resumed.")

    def made_safe_for(self, request: Request) -> bool:
        procedure = self._procedure
        if not (self._is_open and isinstance(procedure, Radiating) and procedure.needs_rf_off(request)):
            return False
        if self._depth:  # a disturbance must reach the step that is under way
            procedure.rf_off()
        else:
            procedure.undisturbed(procedure.rf_off)
        return True

    def doubted(self, request: Request, doubt: str, confirmed: bool) -> None:
        if confirmed:
            self._session.write("operator", {"word": "yes", "at": f"{request.text} {doubt}"})
        else:
            text = f"A value from a script was kept, with nobody to query. {request.text} {doubt}"
            self._session.write("warning", {"text": text})

    def _go_back(self) -> None:
        record, procedure = self._record, self._procedure
        if self._values_at and self._tally.values > self._values_at[-1]:
            count = 0  # the value was typed between two readings
        elif len(self._values_at) <= 1:
            self._start_again(set_up_too=True)
            return
        elif record.open_rows:
            count = 1
        else:
            disturbed = procedure._block_shares_a_reference or self._tally.answers > self._answers_at_block
            while not record.open_rows:
                self._session.write("reopened", {})
                self._live_at.pop()
            count = len(record.open_rows) if disturbed else 1
        self._withdraw(len(record.open_rows) if self._is_a_plug_in else count, "the operator went back")
        self._start_again(set_up_too=self._is_a_plug_in)

    def _withdraw(self, count: int, reason: str) -> None:
        if count:
            self._session.write("withdrawn", {"count": count, "reason": reason})
            del self._values_at[-count:]
            self._session.show(
                f"Back by {counted(count, 'reading')}. The journal keeps what was read, as not used."
            )

    def _start_again(self, set_up_too: bool) -> None:
        self._standing = [row.values for row in self._record.open_rows]
        if set_up_too:
            self._session.show("The set-up starts again.")
            self._values_at = []
            self._return_to(_Start(0, 0, frozenset()))
        else:
            self._return_to(_Start(0, self._values_at[-1], self._live_at[-1]))
        self._answers_at_block = self._tally.answers

    def _return_to(self, start: _Start) -> None:
        """Nothing is turned on here: the connections may not be those of then."""
        operator = self._operator
        operator.drop_after(start.steps)
        operator.expectations.forget()
        self._tally.values = start.values
        for role, source in operator.sources.items():
            if role not in start.live:
                operator.apart(partial(source.set_output, False))
        self._procedure._start_afresh()

    def _pause(self, step: Step) -> None:
        operator, request = self._operator, step.request
        # What a step turned on itself, it will turn on again with its own precautions.
        restored = operator.steady if self._depth else step.live
        restored -= {each.request.role for each in operator.behind if each.request.action == "output"}
        # A plug-in's source may not say whether it is on. Only the set-up can then restore it.
        unknown = self._is_open and any(
            item.is_source and not isinstance(item, Source)
            for item in self._session.bench.instruments.values()
        )
        operator.apart(partial(self._rest, request, frozenset() if unknown else restored))
        block_is_spoilt = unknown or bool(restored and self._record.open_rows)
        if block_is_spoilt or self._depth:
            for role, source in operator.sources.items():
                source.on = role in restored and not unknown
        if block_is_spoilt:
            raise _BlockSpoilt(set_up_too=unknown or self._is_a_plug_in)
        if self._depth:
            raise _Spoilt
        self._procedure._start_afresh()

    def _rest(self, at: Request, restored: frozenset[str]) -> None:
        """A source's `on` is left as the procedure wants it, since it may be in the middle of changing that."""
        session = self._session
        # Nothing is sent to an instrument before it has been identified.
        reached = [item for item in session.bench.instruments.values() if self._is_open or item.by_hand]
        for item in sorted(reached, key=lambda item: (item.by_hand, not item.is_source, item.ramps)):
            if isinstance(item, Source):
                item.switch(False)
            elif not item.by_hand:
                item.make_safe(confirm=False)
                item.make_safe(confirm=True)
        self._operator.ask(
            briefing.pause(type(self._procedure), sorted(restored), any(item.is_source for item in reached))
        )
        session.write("operator", {"word": "go on", "at": at.text})
        # Bias before RF.
        for role in sorted(
            sorted(restored), key=lambda role: (self._operator.sources[role].level or (0, ""))[1] == "W"
        ):
            self._operator.sources[role].switch(True)
        if restored:
            sleep_for("the outputs to settle after the pause", session.clock, WARM_UP)
