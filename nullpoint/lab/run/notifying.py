"""Messages to whoever has gone home, and a computer that stays awake. Neither can fail a run."""

import logging
import os
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from nullpoint.lab.run.saying import say

log = logging.getLogger("nullpoint")
VARIABLE = "NULLPOINT_NOTIFY"
MAX_SECONDS = 20.0
UNANSWERED_SECONDS = 300.0


class Notifier:
    """The URLs hold passwords, so they are never written to a journal, a log or a message."""

    def __init__(self, urls: Sequence[str] = (), simulated: bool = False) -> None:
        self._prefix = "nullpoint (SIMULATED): " if simulated else "nullpoint: "
        self._services: Any = None
        if urls:
            import apprise

            self._services = apprise.Apprise()
            for number, url in enumerate(urls, 1):
                if not self._services.add(url):
                    say(
                        f"warning: notification address {number} is not one that Apprise knows; it is left out."
                    )

    @classmethod
    def of(cls, urls: Sequence[str] | str, simulated: bool) -> "Notifier":
        """A simulated run wakes nobody unless it is told to."""
        given = urls.split() if isinstance(urls, str) else list(urls)
        return cls(given or ([] if simulated else os.environ.get(VARIABLE, "").split()), simulated)

    def send(self, title: str, body: str) -> None:
        if not self._services:
            return
        sent: list[bool] = []

        def deliver() -> None:
            try:
                sent.append(
                    bool(self._services.notify(title=self._prefix + title, body=body, body_format="text"))
                )
            except Exception:
                sent.append(False)

        thread = threading.Thread(target=deliver, daemon=True)
        thread.start()
        thread.join(MAX_SECONDS)
        if sent != [True]:
            log.warning("The notification %r could not be sent.", title)
            say(f"warning: the notification {title!r} could not be sent.")

    @contextmanager
    def if_unanswered(self, text: str) -> Iterator[None]:
        with ExitStack() as stack:
            if self._services:
                timer = threading.Timer(UNANSWERED_SECONDS, self.send, ["a person is needed", text])
                timer.daemon = True
                timer.start()
                stack.callback(timer.cancel)
            yield


@contextmanager
def staying_awake(wanted: bool) -> Iterator[None]:
    """The screen may still lock, and a closed lid may still suspend."""
    with ExitStack() as stack:
        if wanted:
            try:
                from wakepy import keep

                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    active = stack.enter_context(keep.running(on_fail="pass")).active
            except Exception:
                active = False
            if not active:
                say("note: this computer's sleep could not be held off. See that it is set never to sleep.")
        yield
