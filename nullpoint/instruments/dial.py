"""What every dial shares, whoever turns it: its travel."""

import math
from abc import abstractmethod
from typing import ClassVar

from pydantic import Field

from nullpoint.errors import InputError
from nullpoint.instruments.base import Instrument, Options
from nullpoint.instruments.roles import Dial


class DialOptions(Options):
    min_position: float | None = Field(None, examples=[0.0])
    """The dial's lowest setting, in its own unit (mm, deg, dB or pF)."""
    max_position: float | None = Field(None, examples=[500.0])
    """The dial's highest setting, in its own unit (mm, deg, dB or pF)."""


class LimitedDial(Instrument):
    roles: ClassVar[tuple[type, ...]] = (Dial,)
    options: DialOptions

    @property
    def travel(self) -> tuple[float, float]:
        low, high = self.options.min_position, self.options.max_position
        return -math.inf if low is None else low, math.inf if high is None else high

    def move_to(self, setting: float, unit: str) -> None:
        low, high = self.travel
        if not (low <= setting <= high and math.isfinite(setting)):
            raise InputError(
                f"{self.place.role}: {setting:g} {unit} is beyond its travel of {low:g} to {high:g}. It was not moved."
            )
        self.approach(setting, unit)

    @abstractmethod
    def approach(self, setting: float, unit: str) -> None:
        """From below, so that backlash is always taken up the same way."""
