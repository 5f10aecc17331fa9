"""What the drivers of oscilloscopes share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import number
from nullpoint.errors import Disturbed, Garbled, InstrumentError, Silent
from nullpoint.formats.arrays import Floats
from nullpoint.instruments.roles import Trace, Window
from nullpoint.instruments.scope import SpecifiedScope


class Raw(NamedTuple):
    """A waveform as the scope sent it."""

    start: float
    interval: float
    volts_per_code: float
    zero: float
    """The volts at code zero."""
    data: bytes
    in_volts: bool = True
    clipped: bool = False
    """From a scope that says so itself, and not by its codes."""
    sample_rate: float = math.inf
    """Of a real-time scope's converter. Points that are any closer are interpolated."""


class SamplingScopeDriver(BusDriver, SpecifiedScope, ABC):
    """The whole set-up is sent for each scan, so nothing is lost in a power cut between two."""

    last_query: ClassVar[str] = "*OPC?"
    """Ends the set-up."""

    def acquire(self, window: Window) -> Trace:
        # One message with a query at its end: if that is answered, none of it was lost.
        self.link.query(";".join([*self.set_up(window), self.last_query]), number, 2)
        self.link.verify()
        self.average(window, deadline=10 + 2 * window.averages)
        taken = self.place.clock.now()
        try:
            raw = self.link.attempt("(transfer)", lambda: self._twice(window))
        except Garbled as error:  # after a restart it sends another format, until it is set up again
            raise Disturbed(str(error)) from None
        if not raw.in_volts:
            raise InstrumentError(
                f"{self.link.wire}: channel {window.channel} is not in volts. Turn off its transducer or its TDR "
                "units, and take off any current probe."
            )
        volts = self.codes(raw, window) * raw.volts_per_code + raw.zero
        return self.in_window(raw, volts, window)._replace(time=taken)

    def in_window(self, raw: Raw, volts: Floats, window: Window) -> Trace:
        misplaced = abs(raw.start - window.start) > 0.01 * window.span
        if misplaced or not math.isclose(raw.interval * len(volts), window.span, rel_tol=0.06):
            raise self.other_window(raw, len(volts), window)
        return Trace(raw.start, raw.interval, volts.tolist())

    def other_window(self, raw: Raw, points: int, window: Window) -> Disturbed:
        return Disturbed(
            f"{self.link.wire}: it gave {raw.interval * points:g} s from {raw.start:g} s, not {window.span:g} s "
            f"from {window.start:g} s. It may not reach that window, or was reset."
        )

    def run_to_the_end(self, command: str, deadline: float) -> None:
        """For a scope whose *OPC? waits for the last sweep."""
        try:
            self.link.query(f"{command};*OPC?", number, deadline, repeatable=False)
        except Silent:
            raise self.no_trigger(deadline) from None

    def _twice(self, window: Window) -> Raw:
        """Nothing in a block shows a flipped bit, but two transfers do not have the same one."""
        first = self.transfer(window)
        if self.transfer(window) != first:
            raise Garbled("two transfers of one waveform differ")
        return first

    def no_trigger(self, deadline: float) -> InstrumentError:
        return InstrumentError(
            f"{self.link.wire}: averaging had not finished after {deadline:g} s. Check the trigger."
        )

    def require_valid(self, window: Window, holes: int, clipped: int) -> None:
        """Each is a number of points."""
        if clipped:
            raise InstrumentError(
                f"{self.link.wire}: channel {window.channel} is clipped. Raise the setting full_scale, or lower "
                "the signal."
            )
        if holes:
            raise Disturbed(f"{self.link.wire}: channel {window.channel} has {holes} points with no data.")

    @abstractmethod
    def set_up(self, window: Window) -> Sequence[str]: ...

    @abstractmethod
    def average(self, window: Window, deadline: float) -> None:
        """Acquire, and stop. `deadline` is in seconds."""

    @abstractmethod
    def transfer(self, window: Window) -> Raw: ...

    @abstractmethod
    def codes(self, raw: Raw, window: Window) -> Floats:
        """Once they are known all to stand for voltages."""
