"""The operator: one more instrument, which takes requests in words."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol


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


class Operator(Protocol):
    def ask(self, request: Request) -> float:
        """Wait until it is done. Gives the number asked for, or else 0."""

    def tell(self, request: Request) -> None:
        """Say it without waiting: a bench is made safe whether or not anyone is there."""
