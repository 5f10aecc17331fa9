"""The person at the keyboard. Prompts go to standard error, so that standard output holds only results."""

import math
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from nullpoint.errors import InstrumentError, PersonNeeded, excerpt
from nullpoint.instruments.operator import Interjection, Request
from nullpoint.lab.run.doubts import doubt_of
from nullpoint.lab.run.keyboard import at_a_terminal, discard_type_ahead
from nullpoint.lab.run.saying import say
from nullpoint.units import format_duration, parse_quantity

_NO = ("n", "no", "q", "quit", "stop")
_YES = ("y", "yes", "ok", "done")
_WORDS = {"back": "back", "pause": "pause", "help": "help", "?": "help"}
# After a unit, and before the next number.
_BETWEEN_VALUES = re.compile(r"\s*;\s*|(?<=[^\W\d])(?:\s*,\s*|\s+)(?=[-+−.\d])|(?<=^0),?\s+(?=[-+−.\d])")
SHOWN_WAIT, LOGGED_WAIT = 2.0, 60.0
"""Real seconds: the shortest wait that is counted down on a terminal, and that is mentioned elsewhere."""


@contextmanager
def counting_down(what: str, seconds: float) -> Iterator[None]:
    """Around a sleep of so many real seconds. The count has its own thread, so that the sleep stays as it is."""
    if seconds < SHOWN_WAIT or not (sys.stderr and sys.stderr.isatty()):
        if seconds >= LOGGED_WAIT:
            say(f"Waiting {format_duration(seconds)} for {what}.")
        yield
        return
    end, over = time.monotonic() + seconds, threading.Event()
    width = shutil.get_terminal_size().columns - 1

    def count() -> None:
        while True:
            left = max(end - time.monotonic(), 0)
            minutes, rest = divmod(math.ceil(left), 60)
            clock = (
                f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}" if minutes >= 60 else f"{minutes}:{rest:02d}"
            )
            say("\r" + f"    {clock} Waiting for {what}."[:width].ljust(width), end="")
            if over.wait(left % 1 or 1):
                return

    counter = threading.Thread(target=count, daemon=True)
    counter.start()
    try:
        yield
    finally:
        over.set()
        counter.join()
        say("\r" + " " * width + "\r", end="")


class ConsoleOperator:
    """From a pipe each step takes one line, and no line is taken by a question that the script cannot foresee."""

    def __init__(self) -> None:
        self._answered: list[tuple[str, float]] = []
        """Steps that were answered at an earlier one's prompt."""

    def ask(self, request: Request) -> float:
        if self._answered and self._answered[0][0] == request.text:
            return self._answered.pop(0)[1]
        self._answered = []
        steps = [request, *request.followed_by] if at_a_terminal() else [request]
        if discard_type_ahead():
            say("\n    What was typed before this prompt does not count.", end="")
        if len(steps) == 1:
            say(f"\n>>> {request.text}" + (f"\n    The file is {request.file}" if request.file else ""))
        else:
            say("\n>>> " + "\n    ".join(f"{number}. {step.text}" for number, step in enumerate(steps, 1)))
        if request.unit is None:
            self._confirm(request)
            answers = [0.0] * len(steps)
        else:
            answers = self._values(steps)
        _, *self._answered = (
            (step.text, answer) for step, answer in zip(steps, answers, strict=False) if step.action != "wait"
        )
        return answers[0]

    def tell(self, request: Request) -> None:
        say(f"\n>>> {request.text}")

    def _confirm(self, request: Request) -> None:
        while True:
            if request.watch and at_a_terminal():
                typed = self._watch_until_enter(request, request.watch)
            else:
                typed = self._line(request, "Press Enter when done, or type no to stop. ")
            if not self._is_a_word(request, typed):
                if typed.lower() in ("", *_YES) or not at_a_terminal():
                    return
                others = "back, pause, help or stop" if request.interruptible else "stop"
                self._object(f"{excerpt(typed)} confirms nothing. Press Enter alone, or type {others}.")

    def _values(self, steps: Sequence[Request]) -> list[float]:
        """Those that are left out are asked for afterwards."""
        first = steps[0]
        while True:
            typed = self._line(first, "Value: " if len(steps) == 1 else "Values, in this order (one line): ")
            if self._is_a_word(first, typed):
                continue
            texts = _BETWEEN_VALUES.split(typed.rstrip(";")) if len(steps) > 1 else [typed]
            if len(texts) > len(steps):
                self._object(f"That is {len(texts)} values, and only {len(steps)} are asked for.")
                continue
            try:
                # Nobody reads thousands off a dial.
                values = [
                    parse_quantity(text.replace(",", "."), step.unit or "")
                    for text, step in zip(texts, steps, strict=False)
                ]
            except ValueError as error:
                self._object(f"{error}.")
                continue
            if not at_a_terminal() or all(map(self._is_meant, steps, values)):
                return values

    def _is_meant(self, request: Request, value: float) -> bool:
        if not (doubt := doubt_of(request, value)):
            return True
        self._object(doubt)
        typed = self._line(request, "Type yes to keep it, or press Enter to type it again. ").lower()
        if typed in ("n", "no", "back"):  # here they are about the value, not the run
            return False
        return not self._is_a_word(request, typed) and typed in ("y", "yes")

    def _is_a_word(self, request: Request, typed: str) -> bool:
        """Raises for a word that can be acted on. One that cannot is no answer either."""
        if typed.lower() in _NO:
            raise PersonNeeded(f"Stopped by the operator at: {request.text}")
        if not (word := _WORDS.get(typed.lower())):
            return False
        if request.interruptible:
            raise Interjection(word)
        self._object(request.why if word == "help" and request.why else f"At this step {word} does nothing.")
        return True

    def _object(self, text: str) -> None:
        discard_type_ahead()
        say(f"    {text}")

    def _line(self, request: Request, prompt: str) -> str:
        say("    " + prompt, end="")
        try:
            return input().strip()
        except UnicodeDecodeError:
            return "\N{REPLACEMENT CHARACTER}"
        except (EOFError, OSError, RuntimeError):
            say("")
            raise PersonNeeded(f"A person is needed, and there is no keyboard: {request.text}") from None

    def _watch_until_enter(self, request: Request, watch: Callable[[], str]) -> str:
        """A meter under remote control shows nothing new by itself, so its reading is shown here."""
        outcome: list[str | PersonNeeded] = []

        def wait() -> None:
            try:
                outcome.append(self._line(request, ""))
            except PersonNeeded as error:
                outcome.append(error)

        waiter = threading.Thread(target=wait, daemon=True)
        waiter.start()
        while waiter.is_alive():
            with suppress(InstrumentError):  # an overload while a knob is far off is no fault
                reading = watch()
                if waiter.is_alive():
                    say(f"\r    Now {reading:>12}. Press Enter when done. ", end="")
            waiter.join(0.2)
        if isinstance(outcome[0], PersonNeeded):
            raise outcome[0]
        return outcome[0]
