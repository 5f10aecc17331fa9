"""Turns every polite way of stopping a program into one exception, raised once."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_WINDOWS_GRACE = 4.5
"""Windows kills a program five seconds after its console is closed."""


class Stopped(BaseException):
    """A signal stopped the run. By the time that this is caught, the bench has been made safe."""

    signal_number: int
    result: Any = None

    def __str__(self) -> str:
        return f"stopped by {signal.Signals(self.signal_number).name}"


class _Interrupted(Stopped, KeyboardInterrupt):
    pass


class _Terminated(Stopped, SystemExit):
    pass


def _stopped(number: int) -> Stopped:
    stopped = _Interrupted() if number == signal.SIGINT else _Terminated(128 + number)
    stopped.signal_number = number
    return stopped


class Guard:
    def __init__(self) -> None:
        self.held = False
        self.waiting: int | None = None
        self.bench_is_safe = threading.Event()

    def hold(self) -> None:
        """From here on a signal waits, so that nothing cuts the closing short."""
        self.held = True

    def handle(self, number: int, frame: object) -> None:
        if self.held:
            self.waiting = self.waiting or number
        else:
            self.held = True
            raise _stopped(number)


@contextmanager
def stopping_on_signals() -> Iterator[Guard]:
    """Python delivers signals to the main thread only; in any other, this does nothing."""
    guard = Guard()
    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in _NAMES if hasattr(signal, name)):
                before = signal.getsignal(number)
                if before is signal.SIG_IGN and number.name == "SIGHUP":
                    continue  # under nohup, the user wants the run to outlive the terminal
                undo.callback(signal.signal, number, signal.SIG_DFL if before is None else before)
                signal.signal(number, guard.handle)
            undo.enter_context(_closed_console_stops(guard))
        undo.callback(guard.bench_is_safe.set)
        yield guard
    if guard.waiting:
        raise _stopped(guard.waiting)


def on_console_event(guard: Guard, event: int) -> bool:
    """Runs in a thread that Windows makes, and that must not return before the bench is safe."""
    if event < 2:  # Ctrl-C and Ctrl-Break arrive as signals
        return False
    signal.raise_signal(signal.SIGTERM)
    guard.bench_is_safe.wait(_WINDOWS_GRACE)
    return True


@contextmanager
def _closed_console_stops(guard: Guard) -> Iterator[None]:
    if sys.platform == "win32":
        import ctypes

        callback = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(
            lambda event: on_console_event(guard, event)
        )
        ctypes.windll.kernel32.SetConsoleCtrlHandler(callback, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(callback, False)
    else:
        yield
