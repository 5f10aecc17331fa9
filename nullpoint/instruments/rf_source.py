"""What every RF source shares: its limits."""

from abc import abstractmethod
from typing import ClassVar

from pydantic import Field

from nullpoint.errors import InputError
from nullpoint.instruments.base import Options
from nullpoint.instruments.roles import RfSource
from nullpoint.instruments.source import Source
from nullpoint.models import Hertz, Watts


class RfSourceOptions(Options):
    max_power: Watts | None = Field(None, gt=0, examples=["10 dBm"])
    """The highest level that is ever sent to the generator."""
    min_frequency: Hertz | None = Field(None, gt=0, examples=["1.7 GHz"])
    """The lowest frequency that is ever sent to the generator."""
    max_frequency: Hertz | None = Field(None, gt=0, examples=["2.6 GHz"])
    """The highest frequency that is ever sent to the generator."""


class LimitedRfSource(Source):
    roles: ClassVar[tuple[type, ...]] = (RfSource,)
    options: RfSourceOptions

    def set_frequency(self, hertz: float) -> None:
        self.check_limit("min_frequency", hertz, self.options.min_frequency, "Hz")
        self.check_limit("max_frequency", hertz, self.options.max_frequency, "Hz")
        self.apply_frequency(hertz)

    def set_power(self, watts: float) -> None:
        if not watts > 0:
            raise InputError(f"{self.place.role}: a level of {watts} W cannot be set; turn the output off")
        self.check_limit("max_power", watts, self.options.max_power, "W")
        self.apply_power(watts)
        self.note_level(watts, "W")

    @abstractmethod
    def apply_frequency(self, hertz: float) -> None: ...

    @abstractmethod
    def apply_power(self, watts: float) -> None: ...
