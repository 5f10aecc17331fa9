"""The role of a laser's shutter, and its operator-worked form. It is an output, and its safe state is closed."""

from typing import ClassVar, Protocol

from nullpoint.errors import InstrumentError
from nullpoint.instruments.by_hand import ByHand
from nullpoint.instruments.operator import Request
from nullpoint.instruments.source import Source

_WHY = {
    True: "The reading that follows needs the beam. Nothing on the bench is to be touched until it is closed again.",
    False: "With the shutter closed the bench can be touched, and the detectors show their zero.",
}


class Shutter(Protocol):
    """Lets a laser's beam onto the bench."""

    def set_output(self, on: bool) -> None:
        """On is open. It returns once the shutter has got there."""


class ShutterOutput(Source):
    """It is closed wherever other sources are turned off, and has no level."""

    roles: ClassVar[tuple[type, ...]] = (Shutter,)

    def start(self) -> None:
        self.set_output(False)

    def set_output(self, on: bool) -> None:
        self.on = on
        self.apply_output(on)


class ShutterByHand(ByHand, ShutterOutput):
    """A shutter that a person opens and closes."""

    _is_open: bool | None = None
    """As the person last confirmed it. None before that, and while a request is unanswered."""

    def apply_output(self, on: bool) -> None:
        if on != self._is_open:
            self._is_open = None
            self.place.operator.ask(self._moving(on))
            self._is_open = on

    def make_safe(self, confirm: bool) -> None:
        """The person is told before any instrument is waited for. Nobody answers, so it never counts as done."""
        if self._is_open is False:
            return
        if not confirm:
            self.place.operator.tell(self._moving(False))
            return
        state = "was OPEN when the run ended" if self._is_open else "may be OPEN"
        raise InstrumentError(
            f"the laser's shutter {state}, and nobody has confirmed closing it. Close it before you touch the bench."
        )

    def _moving(self, on: bool) -> Request:
        text = (
            f"See that everyone is clear of the beam's path. Then OPEN the laser's {self.label}."
            if on
            else f"CLOSE the laser's {self.label}."
        )
        return Request(self.place.role, "output", text, on, why=_WHY[on])
