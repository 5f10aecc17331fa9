"""How a model is spoken to, and what its replies look like."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

from nullpoint.drivers.transport.port import Framing

T = TypeVar("T")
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


class Condition(NamedTuple):
    """Something that must be so for a reading to count, and that no command can put right."""

    holds: Readback
    otherwise: str
    """What it means if it does not hold, and what to do."""


@dataclass(frozen=True)
class Setting:
    """A part of an instrument's configuration, which the link puts back whenever it is lost."""

    commands: tuple[str, ...]
    readback: Readback | None = None
    done: str | None = None
    """A query that gives 1 once the change is complete."""
    energises: bool = False
    """It turns an output on, so it comes last, and only once all else has been read back."""
    watched: bool = True
    """Whether its read-back is asked again before each reading is kept. One that a restart would change is enough."""

    @classmethod
    def of(cls, header: str, value: bool | float | str, watched: bool = True) -> "Setting":
        """A SCPI setting that its own query reads back. Other spellings of a word follow a bar: "CW|FIX"."""
        if isinstance(value, bool):
            text, readback = str(int(value)), state(f"{header}?", value)
        elif isinstance(value, str):
            text, readback = value.split("|")[0], word(f"{header}?", *value.split("|"))
        else:
            text, readback = f"{value:.12g}", near(f"{header}?", value, 1e-6 * abs(value))
        return cls((f"{header} {text}",), readback, watched=watched)


class Layout(Generic[T]):
    """A parser that holds a model to its own layout, with another for a bench file that relaxes it."""

    def __init__(self, strict: Callable[[str], T], relaxed: Callable[[str], T]) -> None:
        self._strict, self.relaxed = strict, relaxed

    def __call__(self, reply: str) -> T:
        return self._strict(reply)


def _matching(pattern: str) -> Callable[[str], float]:
    fullmatch = re.compile(pattern).fullmatch

    def parse(reply: str) -> float:
        if not fullmatch(reply):
            raise ValueError(reply)
        return float(reply)

    return parse


def number_like(pattern: str) -> Layout[float]:
    """A parser that takes nothing but the model's own layout: a dropped byte still leaves a number."""
    return Layout(_matching(pattern), number)


number = _matching(r" *[+-]?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d{1,3})? *")
hp_number = number_like(r"[+-]\d\.\d{8}E[+-]\d\d")
_read_back = lru_cache(maxsize=256)(number)
"""A setting gives the same reply before every reading."""


def near(query: str, value: float, tolerance: float = 0.0) -> Readback:
    """For a Setting: it holds if this query gives this value."""
    allowed = tolerance + 1e-9 * abs(value)
    return Readback(query, lambda reply: abs(_read_back(reply) - value) <= allowed)


def state(query: str, on: bool) -> Readback:
    def matches(reply: str) -> bool:
        return ("0", "1", "OFF", "ON").index(reply.strip().lstrip("+")) % 2 == on

    return Readback(query, matches)


def word(query: str, *spellings: str) -> Readback:
    expected = {spelling.strip("\"'").upper() for spelling in spellings}
    return Readback(query, lambda reply: reply.strip("\"' ").upper() in expected)


def bits_clear(query: str, mask: int) -> Readback:
    return Readback(query, lambda reply: not int(_read_back(reply)) & mask)
