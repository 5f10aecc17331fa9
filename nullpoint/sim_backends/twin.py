"""The base of simulated instruments: messages in, timed replies out, and the faults of a bus."""

from abc import ABC, abstractmethod
from collections import deque
from random import Random
from typing import Any, ClassVar

from nullpoint.catalogue import Catalogue
from nullpoint.sim_backends.world import Fitting, Stage


class Disconnected(Exception):
    """The connection to the twin has dropped."""


class Twin(ABC):
    """A model's command set, on the bench's physics. It has its driver's name."""

    name: ClassVar[str]
    loose_part: ClassVar[Any]
    """Makes what it is wired to if the bench has no use for it."""
    terminator: ClassVar[str] = "\n"
    serial_terminator: ClassVar[str] = "\r\n"

    def __init__(self, stage: Stage, role: str, serial: bool) -> None:
        self.stage = stage
        self.role = role
        self.serial = serial
        self.ending: str | None = None
        """The terminator that its panel is set to, if not the usual one."""
        self.hidden = stage.dice.hidden(role)
        self.noise = stage.dice.noise(role)
        self.replies: deque[tuple[float, bytes]] = deque()
        """Each with the bench time at which it is ready."""
        self.time = 0.0
        """When it will have finished all that it was told."""
        self._late: list[tuple[float, bytes]] = []

    @abstractmethod
    def attach(self, part: Any, fitting: Fitting) -> None:
        """Wire it to the physics. Called once for each role that it fills, before `power_on`."""

    @abstractmethod
    def power_on(self) -> None:
        """Take the state that it wakes up in."""

    @abstractmethod
    def execute(self, message: str) -> str | None:
        """Obey one message, add the time that it takes to `time`, and give the reply, if any."""

    def leave_over(self, random: Random) -> None:  # noqa: B027 - a twin may have nothing to leave
        """Take a state that its last user might have left, and that a sound driver can undo."""

    def use_serial(self, serial: bool) -> None:
        self.serial = serial
        self.power_on()

    def hidden_error(self, limit: float) -> float:
        return self.stage.effects.instrument_error * self.hidden.uniform(-limit, limit)

    def overloaded(self) -> bool:
        """Whether a spike hits the reading being taken."""
        return self.stage.faults.strikes("overload")

    def receive(self, message: str) -> None:
        if (now := self.stage.clock.now()) > self.time:
            self.time = now
        if self.stage.faults.on_bus:
            self._receive_with_faults(message)
        elif (reply := self.execute(message)) is not None:
            self.replies.append((self.time, self._frame(reply.encode("latin-1"))))

    def device_clear(self) -> None:
        self.replies.clear()
        self._late.clear()

    def _frame(self, reply: bytes) -> bytes:
        return reply + (self.ending or (self.serial_terminator if self.serial else self.terminator)).encode()

    def _receive_with_faults(self, message: str) -> None:
        faults = self.stage.faults
        # A late reply comes at the worst moment: just in time to pass for the answer to this message.
        self.replies.extend(self._late)
        self._late.clear()
        if faults.strikes("disconnect"):
            self.device_clear()
            raise Disconnected
        if faults.strikes("power-cycle"):
            self.device_clear()
            self.power_on()
        if faults.strikes("timeout"):
            return
        garbled = faults.strikes("garble")
        if garbled and "?" not in message:
            message, garbled = "\x7f" + message[1:], False
        reply = self.execute(message)
        if reply is not None:
            data = reply.encode("latin-1")
            framed = (self.time, self._frame(faults.garble(data) if garbled else data))
            (self._late if faults.strikes("late-reply") else self.replies).append(framed)


TWINS: Catalogue[Twin] = Catalogue("simulated instrument", "nullpoint.sim_backends.instruments", Twin)
