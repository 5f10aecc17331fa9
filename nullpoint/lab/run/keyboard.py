"""The terminal's input: whether there is one, and forgetting what was typed before a prompt."""

import sys
from contextlib import suppress


def at_a_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty())


def discard_type_ahead() -> bool:
    """Gives whether an answer was waiting. What comes through a pipe is all meant, and is left."""
    waiting = False
    if not at_a_terminal():
        return waiting
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
            waiting = True
    else:
        import select
        import termios

        # An editor's console may call itself a terminal, and have none behind it.
        with suppress(OSError, ValueError, termios.error):
            waiting = bool(select.select([sys.stdin], [], [], 0)[0])
            termios.tcflush(sys.stdin, termios.TCIFLUSH)
    return waiting
