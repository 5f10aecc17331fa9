"""Every error that nullpoint raises on purpose."""

import difflib
from collections.abc import Iterable
from typing import Any


class NullpointError(Exception):
    """The base of them all. The message is written for the user."""

    result: Any = None
    """What the run had found when this stopped it, if it got as far as a run."""


class InputError(NullpointError):
    """A file, setting or argument is wrong. Exit status 2."""


class MeasurementError(NullpointError):
    """The measurement failed, or its result cannot be stood behind. Exit status 1."""


class ReadingsError(MeasurementError):
    """The readings cannot be analysed. `index` points at the one to blame, where there is one."""

    def __init__(self, message: str, index: int | None = None) -> None:
        super().__init__(message)
        self.index = index


class InstrumentError(MeasurementError):
    """An instrument refused, or gave something that is not a reading."""


class Disturbed(InstrumentError):
    """An instrument overloaded or lost its settings. It is ready again; what it just read is void."""


class Refused(InstrumentError):
    """An instrument has an entry in its error queue."""


class BusError(InstrumentError):
    """An exchange went wrong. The kinds follow."""


class Silent(BusError):
    """No reply came in time."""


class Garbled(BusError):
    """The reply is not of the form that this command gets."""


class OtherLayout(Garbled):
    """The reply would do, were its layout not checked."""


class Unplugged(BusError):
    """The connection cannot be made, or broke."""


class Halted(MeasurementError):
    """The run cannot go on now, and trying again would not help. It can be resumed. The kinds follow."""


class PersonNeeded(Halted):
    """The run needs a person, and none is there."""


class OutOfTime(Halted):
    """The sequence has reached its stop-by time."""


class RecordError(Halted):
    """The run cannot be written to disk."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the nearest right word, or else all of them."""
    known = sorted(choices)
    near = difflib.get_close_matches(word.lower(), known, n=1)
    if near:
        return f"Did you mean {near[0]!r}?"
    return f"Choose from: {', '.join(known)}." if known else "There is none to choose from."


def excerpt(text: object, limit: int = 60) -> str:
    """Quote foreign text in a message, short and with its control characters spelt out."""
    quoted = repr(text)
    return quoted if len(quoted) <= limit else quoted[: limit - 3] + "..."
