"""The person at the keyboard. Prompts go to standard error, so that standard output holds only results."""

import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from nullpoint.errors import InstrumentError, PersonNeeded
from nullpoint.instruments.operator import Request
from nullpoint.units import parse_quantity

_NO = ("n", "no", "q", "quit", "stop")


def say(text: str, end: str = "\n") -> None:
    """A closed terminal must not stop a run from closing."""
    with suppress(OSError, ValueError):
        print(text, end=end, file=sys.stderr, flush=True)


class ConsoleOperator:
    def ask(self, request: Request) -> float:
        say(f"\n>>> {request.text}" + (f"\n    The file is {request.file}" if request.file else ""))
        if request.unit is None:
            if request.watch and sys.stdin and sys.stdin.isatty():
                self._watch_until_enter(request, request.watch)
            elif self._line(request, "Press Enter when done, or type no to stop. ").strip().lower() in _NO:
                raise PersonNeeded(f"Stopped by the operator at: {request.text}")
            return 0.0
        while True:
            try:
                # Nobody reads thousands off a dial.
                return parse_quantity(self._line(request, "Value: ").replace(",", "."), request.unit)
            except ValueError as error:
                say(f"    {error}.")

    def tell(self, request: Request) -> None:
        say(f"\n>>> {request.text}")

    def _line(self, request: Request, prompt: str) -> str:
        say("    " + prompt, end="")
        try:
            return input()
        except (EOFError, OSError, RuntimeError):
            say("")
            raise PersonNeeded(f"A person is needed, and there is no keyboard: {request.text}") from None

    def _watch_until_enter(self, request: Request, watch: Callable[[], str]) -> None:
        """A meter under remote control shows nothing new by itself, so its reading is shown here."""
        failures: list[PersonNeeded] = []

        def wait() -> None:
            try:
                self._line(request, "")
            except PersonNeeded as error:
                failures.append(error)

        waiter = threading.Thread(target=wait, daemon=True)
        waiter.start()
        while waiter.is_alive():
            with suppress(InstrumentError):  # an overload while a knob is far off is no fault
                reading = watch()
                if waiter.is_alive():
                    say(f"\r    Now {reading:>12}. Press Enter when done. ", end="")
            waiter.join(0.2)
        if failures:
            raise failures[0]
