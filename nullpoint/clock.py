"""One clock: whatever waits or stamps a time asks the bench's."""

import math
import time
from contextvars import ContextVar
from typing import Protocol


class Clock(Protocol):
    @property
    def speed(self) -> float:
        """Bench seconds for each real second."""

    def now(self) -> float:
        """Bench seconds since the run, or its sequence, began."""

    def sleep(self, seconds: float) -> None: ...


awaited = ContextVar("awaited", default="the instruments to settle")
"""What the sleep that is under way is for."""


def sleep_for(what: str, clock: Clock, seconds: float) -> None:
    """Sleep, and let a person see why. `what` follows "Waiting for"."""
    token = awaited.set(what)
    try:
        clock.sleep(seconds)
    finally:
        awaited.reset(token)


def real_sleep(seconds: float) -> None:
    """Sleep in slices: on Windows, only Ctrl-C cuts one short."""
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0:
        time.sleep(min(left, 0.25))


class RealClock:
    """The computer's steady clock, which summer time and time servers do not move."""

    def __init__(self, start: float = 0.0, speed: float = 1.0) -> None:
        self.speed = speed
        self._start = start
        self._origin = time.monotonic()

    def now(self) -> float:
        return self._start + (time.monotonic() - self._origin) * self.speed

    def sleep(self, seconds: float) -> None:
        real_sleep(seconds / self.speed)


class JumpingClock(RealClock):
    """Runs in real time, for programs that wait by themselves, and jumps when slept on."""

    def sleep(self, seconds: float) -> None:
        self._start += max(seconds, 0)


class SimulatedClock:
    """Moves only when slept on, so a run is the same at any speed."""

    def __init__(self, start: float = 0.0, speed: float = math.inf) -> None:
        self.speed = speed
        self._now = start
        self._owed = 0.0

    def now(self) -> float:
        return self._now

    def sleep(self, seconds: float) -> None:
        if seconds <= 0:
            return
        self._owed += seconds / self.speed
        # The system cannot sleep for microseconds; pay in lumps.
        if self._owed > 0.005:
            began = time.monotonic()
            try:
                real_sleep(self._owed)
            except BaseException:  # only the part of the wait that has passed counts
                self._now += min((time.monotonic() - began) * self.speed, seconds)
                self._owed = 0.0
                raise
            self._owed -= time.monotonic() - began
        self._now += seconds
