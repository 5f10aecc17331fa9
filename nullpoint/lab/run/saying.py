"""Messages for the person at the terminal. It imports nothing of ours, so that `--help` stays quick."""

import sys
from contextlib import suppress


def say(text: str, end: str = "\n") -> None:
    """A closed terminal must not stop a run from closing."""
    with suppress(OSError, ValueError):
        print(text, end=end, file=sys.stderr, flush=True)
