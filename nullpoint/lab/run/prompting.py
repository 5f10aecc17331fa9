"""A run's requests to its operator: joined where that is safe, counted, and put on the tape."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Protocol

from nullpoint.clock import awaited
from nullpoint.errors import OutOfTime, PersonNeeded
from nullpoint.instruments.base import Instrument
from nullpoint.instruments.by_hand import ByHand
from nullpoint.instruments.operator import Interjection, Request, put_off
from nullpoint.instruments.source import Source
from nullpoint.lab.run.access import Access
from nullpoint.lab.run.console import SHOWN_WAIT, ConsoleOperator, counting_down
from nullpoint.lab.run.doubts import Expectations, doubt_of
from nullpoint.lab.run.keyboard import at_a_terminal

if TYPE_CHECKING:
    from nullpoint.lab.run.session import Oversight

log = logging.getLogger("nullpoint")
MOMENT = 3.0
"""A wait this short, before a meter is zeroed, can be left to the person."""


class TapedClock:
    """Whoever sleeps or asks the time counts on all that was asked being done, so it is asked first."""

    def __init__(self, access: Access, deadline: float) -> None:
        self.speed = access.clock.speed
        self.deadline = deadline
        self.operator: TapedOperator | None = None
        self._access = access

    def sleep(self, seconds: float) -> None:
        if not (self.operator and self.operator.behind and self.operator.takes_over(seconds)):
            self.sleep_at_once(seconds)

    def now(self) -> float:
        if self.operator and self.operator.behind:
            self.operator.catch_up()
        return self.now_at_once()

    def sleep_at_once(self, seconds: float) -> None:
        clock = self._access.clock
        if self.deadline < float("inf") and clock.now() + seconds > self.deadline:
            raise OutOfTime("The stop-by time was reached.")
        if seconds / self.speed < SHOWN_WAIT:
            clock.sleep(seconds)
        else:
            with counting_down(awaited.get(), seconds / self.speed):
                clock.sleep(seconds)

    def now_at_once(self) -> float:
        return self._access.tape.exchange("clock", "now", None, self._access.clock.now)


class Step(NamedTuple):
    request: Request
    number: int
    live: frozenset[str]
    """The sources that were on when it came."""


class Listener(Protocol):
    def interjected(self, word: str, step: Step) -> None:
        """Act on back, pause or help. If this returns, the step is asked again."""

    def doubted(self, request: Request, doubt: str, confirmed: bool) -> None: ...

    def made_safe_for(self, request: Request) -> bool:
        """Turn RF off if the request takes a person to antennas. Gives whether it does."""


@dataclass
class Tally:
    steps: int = 0
    answers: int = 0
    values: int = 0
    """Typed, or saved as files, and not taken back."""


class TapedOperator:
    """A step that can be joined is held back until one comes that cannot, or the clock is consulted.

    Where an instrument on a bus might act meanwhile, that happens only within `asked_together`. On the tape each
    step is an exchange of its own, however they were shown.
    """

    listener: Listener

    def __init__(self, access: Access, clock: TapedClock, oversight: "Oversight") -> None:
        self._access = access
        self._clock = clock
        self._oversight = oversight
        clock.operator = self
        self.present = oversight.opening or not oversight.unattended
        self.vouched_for = oversight.confirmed
        """Whether what needs only confirming is taken as done. That ends with the set-up."""
        self.requests: list[tuple[float, str]] = []
        """The prompts since the last were written to the journal."""
        self.behind: list[Step] = []
        self.tally = Tally()
        self.steady: frozenset[str] = frozenset()
        """The sources that have been on at every step since this was last set."""
        self._shown: list[str] = []
        self._interruptible = True

    def works(self, instruments: Mapping[str, Instrument], all_by_hand: bool) -> None:
        """`all_by_hand` is whether the procedure can do nothing but through its operator."""
        self._instruments = instruments
        self.sources = {role: item for role, item in instruments.items() if isinstance(item, Source)}
        self._all_by_hand = all_by_hand
        self.expectations = Expectations(instruments)

    def live(self) -> frozenset[str]:
        return frozenset(role for role, source in self.sources.items() if source.on)

    def ask(self, request: Request) -> float:
        if self.listener.made_safe_for(request):
            request = replace(request, joins="never")  # held back, it might be asked once RF is on again
        live = self.live()
        if self.behind and not may_join([step.request for step in self.behind], request, self._is_dead(live)):
            self.catch_up()
        self.steady &= live
        self._hold(request, live)
        if request.joins != "never" and (self._all_by_hand or put_off(self.catch_up)):
            return 0.0
        return self.catch_up()

    def tell(self, request: Request) -> None:
        log.info("Told: %s", request.text)
        self._access.operator.tell(request)

    def takes_over(self, seconds: float) -> bool:
        """Whether a sleep joins the steps that are held back. If not, they are asked now."""
        if seconds <= 0:
            return False
        if self._all_by_hand and seconds <= MOMENT and self.behind[-1].request.action != "wait":
            self._hold(Request("bench", "wait", f"Wait {seconds:g} s.", seconds), self.live())
            return True
        self.catch_up()
        return False

    def catch_up(self) -> float:
        """Ask all that is held back. Gives the last one's answer."""
        answer = 0.0
        while self.behind:
            step, *rest = self.behind
            if step.request.action == "wait":
                del self.behind[0]
                self._clock.sleep_at_once(float(step.request.value or 0))
                continue
            if rest and rest[-1].request.action == "wait":
                rest.pop()
            outcome = self._put(step.request, [*(each.request for each in rest), *step.request.followed_by])
            if isinstance(outcome, str):
                self._shown = []
                self.listener.interjected(outcome, step)
            else:
                del self.behind[0]
                answer = outcome
        return answer

    def drop_after(self, number: int) -> None:
        """The person may or may not have done those steps, so their controls are in doubt."""
        for step in self.behind:
            if step.number > number and isinstance(item := self._instruments.get(step.request.role), ByHand):
                item.told.pop(step.request.action, None)
        self.behind = [step for step in self.behind if step.number <= number]

    def apart(self, action: Callable[[], object]) -> None:
        """For the steps of a pause or of going back: they come before those held back, and cannot be interrupted."""
        behind, steady, self.behind, self._interruptible = self.behind, self.steady, [], False
        try:
            action()
            self.catch_up()
        finally:
            self.behind, self.steady, self._interruptible = behind, steady, True

    def _is_dead(self, live: frozenset[str]) -> bool:
        """A bench with no source of ours has one that is always on."""
        return bool(self.sources) and not live

    def _hold(self, request: Request, live: frozenset[str]) -> None:
        self.tally.steps += 1
        self.behind.append(Step(request, self.tally.steps, live))

    def _put(self, request: Request, following: Sequence[Request]) -> float | str:
        """The answer, or the word that came instead."""
        self._clock.sleep_at_once(0)
        # Whoever resumes a run is there anyway.
        time = None if (request.role, request.action) == ("bench", "confirm") else self._clock.now_at_once()
        if self._shown[:1] == [request.text]:
            del self._shown[0]
        else:
            self._shown = [each.text for each in following if each.action != "wait"]
            if time is not None:
                self.requests.append((time, " ".join([request.text, *self._shown])))
        sent = [request.action, request.value]
        outcome = self._access.tape.exchange(request.role, "ask", sent, self._ask, request, following)
        if isinstance(outcome, str):
            return outcome
        if isinstance(outcome, tuple | list):
            outcome, doubt, confirmed = outcome
            self.listener.doubted(request, doubt, confirmed)
        self.tally.answers += 1
        self.tally.values += request.unit is not None or request.file is not None
        return outcome

    def _ask(self, request: Request, following: Sequence[Request]) -> float | str | tuple[float, str, bool]:
        if request.action == "confirm" and self.vouched_for:
            return 0.0
        if not self.present:
            raise PersonNeeded(f"A person is needed, and the run is unattended: {request.text}")
        log.info("Asked: %s", request.text)
        operator, tape = self._access.operator, self._access.tape
        at_the_keyboard = isinstance(operator, ConsoleOperator)
        if at_the_keyboard:
            request, *others = map(self.expectations.added_to, [request, *following])
            request = replace(request, followed_by=tuple(others))
        request = replace(request, interruptible=self._interruptible)
        # How long a person watches a live reading is no part of the measurement.
        was_recording, tape.recording = tape.recording, False
        try:
            notifier = self._oversight.notifier
            with nullcontext() if request.action == "pause" else notifier.if_unanswered(request.text):
                answer = operator.ask(request)
        except Interjection as interjection:
            return interjection.word
        finally:
            tape.recording = was_recording
        if at_the_keyboard:
            self.expectations.note(request, answer)
            if doubt := doubt_of(request, answer):
                return answer, doubt, at_a_terminal()
        return answer


def may_join(held: Sequence[Request], request: Request, outputs_are_off: bool) -> bool:
    """Only where no harm comes of doing them in another order. Nothing is ever joined to a reading."""
    if request.action == "output":
        return bool(request.value) and [(each.role, each.action) for each in held] == [
            (request.role, "frequency")
        ]
    if request.joins == "never" or any(
        (each.role, each.action) == (request.role, request.action) for each in held
    ):
        return False
    if held[-1].action == "wait" and request.action != "zero":
        return False
    return outputs_are_off or all(each.joins == "with other dials" for each in [*held, request])
