"""The record of all that a run learns from outside: replies, answers and times."""

from collections.abc import Callable
from typing import Any, TypeVar

from nullpoint import errors

T = TypeVar("T")
CLOSING = ["bench", "closing", None, None]


class Tape:
    """Everything that reaches the bench passes through `exchange`, so a run can be played again.

    An exchange is kept as `[who, what, sent, received]`, with the kind of error last if it failed.
    """

    def __init__(self) -> None:
        self.exchanges: list[Any] = []
        self.recording = True

    def exchange(self, who: str, what: str, sent: Any, action: Callable[..., T], *arguments: Any) -> T:
        try:
            received = action(*arguments)
        except errors.NullpointError as error:
            if self.recording:
                self.exchanges.append((who, what, sent, str(error), type(error).__name__))
            raise
        if self.recording:
            self.exchanges.append((who, what, sent, received))
        return received

    def mark_closing(self) -> None:
        """What follows makes the bench safe, and is no part of the measurement."""
        self.recording = True
        self.exchanges.append(CLOSING)

    def cut(self, kind: str) -> list[Any]:
        """Hand over the exchanges that lead up to a journal entry of this kind."""
        exchanges, self.exchanges = self.exchanges, []
        return exchanges
