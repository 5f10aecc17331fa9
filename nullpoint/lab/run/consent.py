"""Before a run starts: refuses, asks about or tells of what it would assume."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from nullpoint.errors import InputError
from nullpoint.lab.run.assumed import Assumptions
from nullpoint.lab.run.keyboard import discard_type_ahead
from nullpoint.lab.run.saying import say

_may_ask = ContextVar("may_ask", default=False)


@contextmanager
def asking_at_a_terminal() -> Iterator[None]:
    """For the command alone: a script that makes run after run must not wait for an answer in the night."""
    token = _may_ask.set(bool(sys.stdin and sys.stdin.isatty()))
    try:
        yield
    finally:
        _may_ask.reset(token)


def before_starting(
    runs: Iterable[tuple[str, Assumptions]], *, strict: bool, real: bool, unattended: bool
) -> None:
    """`runs` has each one's procedure, and what a dry run of it assumed."""
    lines = {}
    for procedure, assumptions in runs:
        if real:
            assumptions.require_facts(procedure)
        if strict:
            assumptions.require_none(procedure)
        if assumptions.names:
            lines[f"{procedure} will rest on settings that nobody stated: {assumptions.listed()}."] = (
                assumptions.remedy(procedure)
            )
    if not (lines and real):
        return
    say("\n".join([*lines, *dict.fromkeys(lines.values())]))
    if _may_ask.get() and not unattended:
        discard_type_ahead()
        say("Go on, for a PROVISIONAL result? Type yes or no. ", end="")
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise InputError("The run was not started, and no instrument was touched.")
