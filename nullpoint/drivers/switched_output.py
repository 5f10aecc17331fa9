"""An output that one SCPI command turns on and off: the safe state of every source on a bus."""

from collections.abc import Iterator
from typing import ClassVar

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.exercise import Exercise
from nullpoint.drivers.transport.dialect import Condition, Setting, state
from nullpoint.instruments.source import Source


class SwitchedOutput(BusDriver, Source):
    output_header: str
    output_words: ClassVar[tuple[str, str]] = ("0", "1")
    """Off and on."""

    def start(self) -> None:
        # No reset: it would drop the lab's choices of reference, levelling and sensing.
        self.set_output(False)

    def apply_output(self, on: bool) -> None:
        readback = state(f"{self.output_header}?", on)
        self.link.require("output", None)
        self.link.set("output", Setting((self._output(on),), readback, energises=on))
        if on:
            self.link.require("output", self.output_condition())

    def output_condition(self) -> Condition | None:
        """What shows that the output is at its setting: levelled, or not in compliance."""
        return None

    def exercises(self) -> Iterator[Exercise]:
        yield from super().exercises()
        if condition := self.output_condition():
            query, matches = condition.holds
            yield Exercise(
                "ask whether the output is at its setting", lambda: self.link.query(query, matches)
            )

    def make_safe(self, confirm: bool) -> None:
        if confirm:
            self.set_output(False)
        elif self.ramps:  # its output must stay on until the ramp is done
            self.link.let_go()
        else:
            self.link.blurt(self._output(False))

    def _output(self, on: bool) -> str:
        return f"{self.output_header} {self.output_words[on]}"
