"""What every RF source shares: its limits, and the order that keeps them."""

from abc import ABC, abstractmethod
from typing import ClassVar

from pydantic import Field

from nullpoint.errors import InputError
from nullpoint.instruments.base import Instrument, Options, Place
from nullpoint.instruments.roles import RfSource
from nullpoint.models import Hertz, Watts


class RfSourceOptions(Options):
    max_power: Watts | None = Field(None, gt=0, examples=["10 dBm"])
    """No higher level is ever sent."""
    min_frequency: Hertz | None = Field(None, gt=0, examples=["1.7 GHz"])
    """No lower frequency is ever sent."""
    max_frequency: Hertz | None = Field(None, gt=0, examples=["2.6 GHz"])
    """No higher frequency is ever sent."""


class LimitedRfSource(Instrument, ABC):
    roles: ClassVar[tuple[type, ...]] = (RfSource,)
    is_source = True
    options: RfSourceOptions

    def __init__(self, options: Options, place: Place) -> None:
        super().__init__(options, place)
        self._watts: float | None = None
        self._on = False

    def set_frequency(self, hertz: float) -> None:
        self.check_limit("min_frequency", hertz, self.options.min_frequency, "Hz")
        self.check_limit("max_frequency", hertz, self.options.max_frequency, "Hz")
        self.apply_frequency(hertz)

    def set_power(self, watts: float) -> None:
        if not watts > 0:
            raise InputError(f"{self.place.role}: a level of {watts} W cannot be set; turn the output off")
        self.check_limit("max_power", watts, self.options.max_power, "W")
        self.apply_power(watts)
        self._watts = watts
        self._note_level()

    def set_output(self, on: bool) -> None:
        if on and self._watts is None:
            raise InputError(f"{self.place.role}: set a level before the output goes on")
        self._on = on
        self._note_level()
        self.apply_output(on)

    def _note_level(self) -> None:
        if self._on and self._watts:
            self.highest["W"] = max(self.highest.get("W", 0.0), self._watts)

    @abstractmethod
    def apply_frequency(self, hertz: float) -> None: ...

    @abstractmethod
    def apply_power(self, watts: float) -> None: ...

    @abstractmethod
    def apply_output(self, on: bool) -> None: ...
