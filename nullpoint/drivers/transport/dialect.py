"""How a model is spoken to, and what its replies look like."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from nullpoint.drivers.transport.port import Framing

OVERLOAD = 9e37
"""Overload and not-a-number codes are all at least this large."""


@dataclass(frozen=True)
class Dialect:
    identity: str = ""
    """A pattern that the identity reply must contain."""
    identity_query: str | None = "*IDN?"
    """None for an instrument that only listens."""
    error_query: str | None = "SYST:ERR?"
    error_reply: str = r'([+-]?\d+), ?"?[ -~]*'
    """The first group is the code: a number, with 0 for none; or a letter, with @ for none."""
    on_connecting: tuple[str, ...] = ()
    """Sent before anything is asked, also after each fault."""
    on_serial: tuple[str, ...] = ()
    """The same, on a serial port only."""
    framing: Framing = field(default_factory=Framing)
    serial_framing: Framing | None = None
    """If the terminators differ on a serial port."""


class Readback(NamedTuple):
    query: str
    matches: Callable[[str], bool]
    """Raises ValueError for a reply of the wrong form."""


@dataclass(frozen=True)
class Setting:
    """A part of an instrument's configuration, which the link puts back whenever it is lost."""

    commands: tuple[str, ...]
    readback: Readback | None = None
    done: str | None = None
    """A query that gives 1 once the change is complete."""
    energises: bool = False
    """It turns an output on, so it comes last, and only once all else has been read back."""


def number_like(pattern: str) -> Callable[[str], float]:
    """A parser that takes nothing but the model's own layout: a dropped byte still leaves a number."""
    fullmatch = re.compile(pattern).fullmatch

    def parse(reply: str) -> float:
        if not fullmatch(reply):
            raise ValueError(reply)
        return float(reply)

    return parse


number = number_like(r" *[+-]?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d{1,3})? *")
hp_number = number_like(r"[+-]\d\.\d{8}E[+-]\d\d")


def near(query: str, value: float, tolerance: float = 0.0) -> Readback:
    """For a Setting: it holds if this query gives this value."""
    return Readback(query, lambda reply: abs(number(reply) - value) <= tolerance + 1e-9 * abs(value))


def state(query: str, on: bool) -> Readback:
    def matches(reply: str) -> bool:
        return ("0", "1", "OFF", "ON").index(reply.strip().lstrip("+")) % 2 == on

    return Readback(query, matches)


def word(query: str, expected: str) -> Readback:
    return Readback(query, lambda reply: reply.strip('" ').upper() == expected)
