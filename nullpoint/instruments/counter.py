"""What every frequency counter shares: its accuracy."""

from typing import ClassVar

from pydantic import Field

from nullpoint.instruments.base import Instrument, Options
from nullpoint.instruments.roles import Counter
from nullpoint.models import Fraction, Limit, Seconds


class CounterOptions(Options):
    time_base_accuracy: Fraction = Limit(1e-5, ge=0, lt=0.1)
    """The limit of error of the counter's time base, as a fraction. Take it from the data sheet."""
    gate: Seconds = Field(1.0, ge=1e-3, le=100)
    """The counter's gate time: how long one count takes."""


class SpecifiedCounter(Instrument):
    roles: ClassVar[tuple[type, ...]] = (Counter,)
    options: CounterOptions

    @property
    def time_base_limit(self) -> float:
        return self.options.time_base_accuracy
