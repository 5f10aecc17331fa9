"""What the sampling oscilloscopes share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.transport.dialect import number
from nullpoint.errors import Disturbed, Garbled, InstrumentError
from nullpoint.instruments.roles import Trace, Window
from nullpoint.instruments.scope import SpecifiedScope

Raw = tuple[tuple[float, ...], bytes]
"""Start, interval, volts for each code, volts at code zero; and the codes."""


class SamplingScopeDriver(BusDriver, SpecifiedScope, ABC):
    """The whole set-up is sent for each scan, so nothing is lost in a power cut between two."""

    def acquire(self, window: Window) -> Trace:
        # One message with a query at its end: if that is answered, none of it was lost.
        self.link.query(";".join([*self.set_up(window), "*OPC?"]), number, 2)
        self.link.verify()
        self.average(window, deadline=10 + 2 * window.averages)
        taken = self.place.clock.now()
        try:
            (start, interval, volts_per_code, zero), data = self.link.attempt(
                "(transfer)", lambda: self._twice(window)
            )
        except Garbled as error:  # after a restart it sends another format, until it is set up again
            raise Disturbed(str(error)) from None
        codes = self.codes(data, window)
        misplaced = abs(start - window.start) > 0.01 * window.span
        if misplaced or not math.isclose(interval * len(codes), window.span, rel_tol=0.06):
            raise Disturbed(
                f"{self.link.wire}: it gave {interval * len(codes):g} s from {start:g} s, not {window.span:g} s "
                f"from {window.start:g} s. It may not reach that window, or was reset."
            )
        return Trace(start, interval, (codes * volts_per_code + zero).tolist(), taken)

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

    def require_valid(self, window: Window, holes: Any, clipped: Any) -> None:
        if clipped.any():
            raise InstrumentError(
                f"{self.link.wire}: channel {window.channel} is clipped at {clipped.sum()} points. Raise the "
                "setting full_scale, or lower the signal or the channel's offset."
            )
        if holes.any():
            raise Disturbed(
                f"{self.link.wire}: channel {window.channel} has {holes.sum()} points with no data."
            )

    @abstractmethod
    def set_up(self, window: Window) -> Sequence[str]: ...

    @abstractmethod
    def average(self, window: Window, deadline: float) -> None:
        """Acquire, and stop. `deadline` is in seconds."""

    @abstractmethod
    def transfer(self, window: Window) -> Raw: ...

    @abstractmethod
    def codes(self, data: bytes, window: Window) -> Any:
        """As an array of floats, once they are known all to stand for voltages."""
