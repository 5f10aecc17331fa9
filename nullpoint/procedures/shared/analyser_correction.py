"""What an analysis says of the state of a network analyser's correction."""

from collections.abc import Collection, Iterable
from typing import Protocol

from nullpoint.instruments.network_analyser import CORRECTION_WARNINGS


class Swept(Protocol):
    @property
    def analyser_correction(self) -> str | None: ...


def correction_warnings(readings: Iterable[Swept], harmless: Collection[str] = ()) -> list[str]:
    """For an analysis to give, since readings from a table come without the analyser's own."""
    states = dict.fromkeys(row.analyser_correction or "" for row in readings)
    return [
        CORRECTION_WARNINGS[state]
        for state in states
        if state in CORRECTION_WARNINGS and state not in harmless
    ]
