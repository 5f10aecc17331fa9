"""The link of `check --exercise`: one command at a time, so that the one at fault can be named."""

import re
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from nullpoint.clock import Clock
from nullpoint.drivers.transport.dialect import Dialect, Setting
from nullpoint.drivers.transport.link import Link
from nullpoint.drivers.transport.wire import Wire
from nullpoint.errors import InstrumentError, Unplugged

T = TypeVar("T")
ATTEMPTS = 2


class TrialLink(Link):
    """It goes on past a command that fails, and it turns no output on."""

    def __init__(self, wire: Wire, dialect: Dialect, clock: Clock, incident: Callable[[str], None]) -> None:
        super().__init__(wire, dialect, clock, incident)
        self.attempts = ATTEMPTS
        self.failures: list[InstrumentError] = []

    def connect(self) -> None:
        super().connect()
        self.attempts = ATTEMPTS

    def query(
        self, command: str, parse: Callable[[str], T], seconds: float = 0, repeatable: bool = True
    ) -> T:
        *before, last = _parts(command)
        if any("?" in part for part in before):
            return super().query(command, parse, seconds, repeatable)
        for part in before:
            self._try(partial(self.send, part))
        return super().query(last, parse, seconds, repeatable)

    def set(self, key: str, setting: Setting) -> None:
        if setting.energises:
            raise InstrumentError(
                f"{self.wire}: {setting.commands[-1]!r} would turn an output on, so it was not sent."
            )
        self._settings[key], failures = None, len(self.failures)
        for command in setting.commands:
            for part in _parts(command):
                self._try(partial(self.send, part))
        if done := setting.done:
            self._try(partial(self.attempt, done, partial(self._wait_until_done, done)))
        if (readback := setting.readback) and len(self.failures) == failures:
            self._try(partial(self.attempt, readback.query, partial(self._confirm, readback)))
        if len(self.failures) == failures:
            self._settings[key] = setting

    def _try(self, action: Callable[[], None]) -> None:
        try:
            action()
        except Unplugged:
            raise
        except InstrumentError as error:
            self.failures.append(error)


def _parts(message: str) -> list[str]:
    """Those that can stand alone: a SCPI header without a colon in front depends on the one before."""
    return re.split(r";(?=[:*])", message)
