"""A conversation with one instrument that survives a real bus."""

import dataclasses
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import lru_cache, partial
from typing import TypeVar

from nullpoint.clock import Clock
from nullpoint.drivers.transport.dialect import Condition, Dialect, Readback, Setting
from nullpoint.drivers.transport.wire import Wire
from nullpoint.errors import (
    BusError,
    Disturbed,
    Garbled,
    InstrumentError,
    OtherLayout,
    Refused,
    Silent,
    Unplugged,
    excerpt,
)

T = TypeVar("T")

PAUSES = (0, 0, 0.2, 0.5, 1, 2, 4, 8)
"""Seconds before each new attempt: at once for a glitch, and then long enough for a restart."""
FIRST_CONTACT_ATTEMPTS = 6
CLOSING_ATTEMPTS = 4
MAX_REFUSALS = 3
MAX_QUEUED_ERRORS = 32
MAX_ROUNDS = 60
# What an interrupted or lost query leaves in the queue: our own doing, and no news.
_LEFT_BY_A_FAULT = (-410, -420, -430, -440)


class Link:
    """Every call gives a checked reply, or an error that names the instrument, the command and the reply.

    After a fault the link gets back in step, reconnects if it must, puts back what the instrument has lost,
    and only then repeats the call, if that is safe.
    """

    def __init__(self, wire: Wire, dialect: Dialect, clock: Clock, incident: Callable[[str], None]) -> None:
        self.wire = wire
        self.identity = ""
        self.attempts = FIRST_CONTACT_ATTEMPTS
        self.old_errors: list[str] = []
        """What the error queue held at first contact."""
        self._dialect = dialect
        self._parse_error = partial(_queued_error, dialect.error_reply)
        self._clock = clock
        self._incident = incident
        self._settings: dict[str, Setting | None] = {}
        self._unconfirmed: dict[str, Setting] = {}
        """What is being set, or failed to be. An output must not come back on without it."""
        self._to_restore: list[str] = []
        self._conditions: dict[str, Condition] = {}
        self._met = self._in_step = self._lost_settings = False
        self._fences_unanswered = 0

    @property
    def recognised(self) -> bool:
        return bool(re.search(self._dialect.identity, self.identity, re.IGNORECASE))

    def connect(self) -> None:
        """Make contact, learn the identity, and empty the error queue."""
        if not self._met:
            self.attempt(self._dialect.identity_query or "(connect)", self._meet)
            self._met, self.attempts = True, len(PAUSES) + 1

    def query(
        self, command: str, parse: Callable[[str], T], seconds: float = 0, repeatable: bool = True
    ) -> T:
        """`seconds` is how long the instrument needs. `parse` raises ValueError for a garbled reply."""
        return self.attempt(command, partial(self.wire.ask, command, parse, seconds), repeatable)

    def query_twice(self, command: str, parse: Callable[[str], T]) -> T:
        """For a reply that steers the driver, and whose layout would not show a changed byte."""

        def action() -> T:
            first = self.wire.ask(command, parse)
            if self.wire.ask(command, parse) != first:
                raise Garbled("two replies differ")
            return first

        return self.attempt(command, action)

    def query_block(self, command: str, seconds: float = 0) -> bytes:
        return self.attempt(command, partial(self.wire.ask_block, command, seconds))

    def send(
        self, command: str, seconds: float = 0, repeatable: bool = True, *, overlapped: bool = False
    ) -> None:
        """For an action. A setting goes through `set`. An `overlapped` one runs on while later commands are obeyed."""

        def action() -> None:
            self.wire.write(command)
            if overlapped:
                self._wait_until_done("*OPC?", seconds)
            self._raise_queued_errors(seconds)

        self.attempt(command, action, repeatable)

    def set(self, key: str, setting: Setting) -> None:
        """Apply it, read it back, and remember it in place of the last setting with this key."""
        self._settings[key], self._unconfirmed[key] = None, setting
        self.attempt(setting.commands[-1], partial(self._apply, setting))
        self._settings[key] = self._unconfirmed.pop(key)

    def set_each(self, values: Mapping[str, bool | float | str], watch: Collection[str] = ()) -> None:
        """SCPI headers with their values, as `Setting.of` takes them. One by one, so that a noisy bus gets through."""
        for header, value in values.items():
            self.set(header, Setting.of(header, value, header in watch))

    def forget(self, key: str) -> None:
        """This setting is neither checked nor put back any more."""
        self._unconfirmed.pop(key, None)
        if key in self._settings:
            self._settings[key] = None

    def require(self, key: str, condition: Condition | None) -> None:
        """Have it checked before each reading is kept, in place of the last with this key. None ends that."""
        self._conditions.pop(key, None)
        if condition:
            self._conditions[key] = condition

    def check_conditions(self) -> None:
        for holds, otherwise in self._conditions.values():
            # Twice, since a flipped bit can make one digit another.
            ask = partial(self.attempt, holds.query, partial(self._mismatch, holds))
            if ask() is not None and (reply := ask()) is not None:
                raise InstrumentError(f"{self.wire}: {holds.query!r} gave {excerpt(reply)}: {otherwise}")

    def let_go(self) -> None:
        """For closing: no setting is put back any more."""
        self._settings, self._to_restore = dict.fromkeys(self._settings), []

    def blurt(self, command: str) -> None:
        """For closing: send at once and wait for nothing, whatever the state. No setting is put back any more."""
        self.let_go()
        self.attempts = min(self.attempts, CLOSING_ATTEMPTS)
        if self.wire.is_open:
            with suppress(BusError):
                self.wire.write(command)

    def verify(self) -> None:
        """Raise if an error is queued, or if a setting was lost at any time since the last call."""
        if self._dialect.identity_query is None and not self._lost_settings:
            return
        errors: list[str] = []

        def action() -> None:
            self._drain(errors)
            if not self._settings_hold():
                self._restore(lost=True)

        self.attempt(self._dialect.error_query or "(check)", action)
        lost, self._lost_settings = self._lost_settings, False
        if lost:
            raise Disturbed(
                f"{self.wire}: it had lost its settings, as after a power cut; they were put back."
            )
        if errors:
            query = self._dialect.error_query
            raise Disturbed(f"{self.wire}: after {self.wire.before_check!r}, {query!r} gave {errors[0]!r}.")
        self.check_conditions()

    def attempt(self, command: str, action: Callable[[], T], repeatable: bool = True) -> T:
        """Run an exchange of one or more messages on `wire`, with recovery. `command` names it in errors."""
        failures = refusals = rounds = 0
        first_fault = None
        while True:
            sent, owed = False, len(self._to_restore)
            try:
                if not self._in_step:
                    self._recover()
                # Whatever interrupts the action, Ctrl-C included, leaves this False.
                self._in_step, sent = False, True
                outcome = action()
            except (BusError, Refused) as error:
                rounds += 1
                refusals += isinstance(error, Refused)
                failures = 1 if len(self._to_restore) < owed else failures + 1
                first_fault = error if first_fault is None or isinstance(error, Refused) else first_fault
                given_up = failures >= self.attempts or refusals >= MAX_REFUSALS or rounds >= MAX_ROUNDS
                if given_up or (sent and not repeatable):
                    raise self._final_error(command, first_fault, error, repeatable) from None
                if isinstance(error, Unplugged) or (failures % 3 == 0 and isinstance(error, Silent)):
                    self.wire.close()
                self._clock.sleep(PAUSES[failures - 1])
            else:
                self._in_step, self._fences_unanswered = True, 0
                if first_fault:
                    self._incident(f"{self.wire}: {command!r}: {first_fault}. It was recovered.")
                return outcome

    def _final_error(
        self, command: str, first: InstrumentError, last: InstrumentError, repeatable: bool
    ) -> InstrumentError:
        since = f"; then {last}" if str(last) != str(first) else ""
        note = " It is not safe to send twice, so it was not." if not repeatable else ""
        if isinstance(first, OtherLayout) and isinstance(last, OtherLayout):
            note += ' If its firmware does write it so, set reply_layout = "relaxed" in the bench file.'
        return type(first)(f"{self.wire}: {command!r}: {first}{since}.{note}")

    def _meet(self) -> None:
        query = self._dialect.identity_query
        if query is None:
            return
        # An earlier program's reply may be waiting, or this one garbled: two in a row must agree.
        self._fences_unanswered += 1
        replies = [self.wire.ask(query, _printable)]
        self.attempts = len(PAUSES) + 1  # something is there, so it is worth more patience
        while len(replies) < 2 or replies[-1] != replies[-2]:
            if len(replies) > 4:
                raise Garbled(f"it gave {excerpt(replies[-2])}, and then {excerpt(replies[-1])}")
            replies.append(self.wire.ask(query, _printable))
        self.identity = replies[-1]
        self._fences_unanswered += len(replies) - 3
        if self._fences_unanswered:
            self._fence()
        if self.recognised:
            self._drain(self.old_errors)

    def _recover(self) -> None:
        reconnecting = not self.wire.is_open
        if reconnecting:
            self.wire.open()
        self.wire.clear()
        for command in self._dialect.on_connecting + self._dialect.on_serial * self.wire.serial:
            self.wire.write(command)
        if not self._met:
            return
        if self._dialect.identity_query is None:
            self._restore(lost=reconnecting and any(self._settings.values()))
            return
        self._fence()
        errors: list[str] = []
        self._drain(errors, after_fault=True)
        if self._to_restore or not self._settings_hold():
            self._restore(lost=not self._to_restore)
        elif errors:
            raise Refused(f"{self._dialect.error_query!r} gave {errors[0]!r}")

    def _fence(self) -> None:
        """Ask for the identity and read up to it. Replies come in order, so no late one can follow."""
        assert self._dialect.identity_query
        self._fences_unanswered += 1
        self.wire.write(self._dialect.identity_query)
        seen = False
        for _ in range(MAX_QUEUED_ERRORS):
            try:
                # Half a reply may have been left in front of it.
                is_identity = self.wire.read().strip().endswith(self.identity)
            except Silent:
                if seen:  # the rest were lost; if only late, no command takes an identity for its reply
                    return
                raise
            seen |= is_identity
            self._fences_unanswered -= is_identity
            if self._fences_unanswered <= 0:
                return
        raise Garbled("it keeps talking without being asked")

    def _apply(self, setting: Setting) -> None:
        if setting.energises and not self._settings_hold():
            self._restore(lost=True)
        for command in setting.commands:
            self.wire.write(command)
        if setting.done:
            self._wait_until_done(setting.done)
        self._confirm(setting.readback)

    def _confirm(self, readback: Readback | None) -> None:
        reply = self._mismatch(readback)
        self._raise_queued_errors()  # the better message
        if readback and reply is not None:
            raise Garbled(f"it did not take: {readback.query!r} gave {excerpt(reply)}")

    def _wait_until_done(self, query: str, seconds: float = 0) -> None:
        for _ in range(100):
            if self.wire.ask(query, lambda reply: ("0", "1").index(reply.strip().lstrip("+")), seconds):
                return
            self._clock.sleep(0.02)
        raise Silent(f"{query!r} never gave 1")

    def _mismatch(self, readback: Readback | None) -> str | None:
        if readback is None:
            return None
        return self.wire.ask(readback.query, lambda reply: None if readback.matches(reply) else reply)

    def _settings_hold(self) -> bool:
        return all(
            self._mismatch(setting.readback) is None
            for key, setting in self._settings.items()
            if setting and setting.watched and key not in self._to_restore
        )

    def _restore(self, lost: bool) -> None:
        """Progress outlives a fault, so that a noisy bus gets there in the end."""
        if lost:
            self._lost_settings = True
            wanted = {key: setting for key, setting in self._settings.items() if setting}
            self._to_restore = sorted(wanted, key=lambda key: wanted[key].energises)
            for command in self._dialect.on_connecting + self._dialect.on_serial * self.wire.serial:
                self.wire.write(command)
        while self._to_restore:
            if setting := self._settings[self._to_restore[0]]:
                for pending in self._unconfirmed.values() if setting.energises else ():
                    if not pending.energises:
                        self._apply(pending)
                if setting.energises and not self._settings_hold():
                    self._to_restore = []
                    raise Garbled("it lost its settings again")
                self._apply(dataclasses.replace(setting, energises=False))
            del self._to_restore[0]

    def _raise_queued_errors(self, seconds: float = 0) -> None:
        errors: list[str] = []
        self._drain(errors, seconds=seconds)
        if errors:
            raise Refused(f"{self._dialect.error_query!r} gave {errors[0]!r}")

    def _drain(self, errors: list[str], after_fault: bool = False, seconds: float = 0) -> None:
        if self._dialect.error_query is None:
            return
        self.wire.before_check = self.wire.last_command
        for _ in range(MAX_QUEUED_ERRORS):
            code, reply = self.wire.ask(self._dialect.error_query, self._parse_error, seconds)
            if code == 0:
                return
            if not (after_fault and code in _LEFT_BY_A_FAULT):
                errors.append(reply)
        raise Refused(f"its error queue never empties: {reply!r}")


@lru_cache(maxsize=64)
def _queued_error(pattern: str, reply: str) -> tuple[int, str]:
    match = re.fullmatch(pattern, reply)
    code = match and (ord(match[1]) - ord("@") if "@" <= match[1] <= "Z" else int(match[1]))
    if code is None or (code and "no error" in reply.lower()):
        raise ValueError(reply)
    return code, reply


def _printable(reply: str) -> str:
    if not (reply.strip() and reply.isascii() and reply.isprintable()):
        raise ValueError(reply)
    return reply.strip()
