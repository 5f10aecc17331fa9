"""The operator: one more instrument, which takes requests in words."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol


class Expected(NamedTuple):
    """The span outside which a typed value is more likely a slip than a reading."""

    low: float
    high: float
    because: str
    """A clause that can follow "but": "RF is off"."""


Joins = Literal["never", "with outputs off", "with other dials"]


@dataclass(frozen=True)
class Request:
    role: str
    action: str
    text: str
    """What a person reads. A simulated one goes by `role`, `action` and `value`."""
    value: float | str | bool | None = None
    unit: str | None = None
    """The unit of the number to be typed in, or None where Enter is the answer."""
    file: str | None = None
    """Where the person is to save something."""
    watch: Callable[[], str] | None = None
    """Gives a live reading to show while the person adjusts something."""
    why: str = ""
    """What `help` says. Without it, that goes by the action."""
    expected: Expected | None = None
    joins: Joins = "never"
    """When it may be asked in one prompt with its neighbours."""
    followed_by: tuple["Request", ...] = ()
    """Those that will be asked next, and may be answered at the same prompt."""
    interruptible: bool = False
    """Whether whoever asks can act on an `Interjection`."""


class Interjection(Exception):
    """In place of an answer, the person typed back, pause or help."""

    def __init__(self, word: str) -> None:
        super().__init__(word)
        self.word = word


class Operator(Protocol):
    def ask(self, request: Request) -> float:
        """Wait until it is done. Gives the number asked for, or else 0."""

    def tell(self, request: Request) -> None:
        """Say it without waiting: a bench is made safe whether or not anyone is there."""


_at_the_end: ContextVar[list[Callable[[], object]] | None] = ContextVar("at_the_end", default=None)


@contextmanager
def asked_together() -> Iterator[None]:
    """Around settings that need not wait for one another: a person is asked for theirs at its end."""
    waiting: list[Callable[[], object]] = []
    token = _at_the_end.set(waiting)
    try:
        yield
    finally:
        _at_the_end.reset(token)
    for ask in waiting:
        ask()


def put_off(ask: Callable[[], object]) -> bool:
    """Within `asked_together`, have this called at its end. Gives whether it will be."""
    if (waiting := _at_the_end.get()) is not None:
        waiting.append(ask)
    return waiting is not None
