"""What every source shares: no output before a level, and a note of the highest that it gave."""

from abc import ABC, abstractmethod

from nullpoint.errors import InputError
from nullpoint.instruments.base import Instrument


class Source(Instrument, ABC):
    is_source = True
    level: tuple[float, str] | None = None
    """With its unit."""
    on = False

    def set_output(self, on: bool) -> None:
        if on and self.level is None:
            raise InputError(f"{self.place.role}: set a level before the output goes on")
        self.on = on
        if self.level:
            self.note_level(*self.level)
        self.switch(on)

    def switch(self, on: bool) -> None:
        """Without a change to `on`, which is what the procedure wants. A pause uses it too."""
        self.apply_output(on)

    def note_level(self, level: float, unit: str) -> None:
        self.level = level, unit
        if self.on:
            self.highest[unit] = max(self.highest.get(unit, 0.0), abs(level))

    @abstractmethod
    def apply_output(self, on: bool) -> None: ...
