"""What every oscilloscope shares: its accuracy."""

from typing import ClassVar

from pydantic import Field

from nullpoint.instruments.base import Instrument, Options
from nullpoint.instruments.roles import SamplingScope
from nullpoint.models import Fraction, Limit


class ScopeOptions(Options):
    time_base_accuracy: Fraction = Limit(1e-3, ge=0, lt=0.1)
    """The scope's limit of error for a time interval, as a fraction. Take it from the data sheet."""
    gain_accuracy: Fraction = Field(0.02, ge=0, lt=0.5)
    """The scope's limit of error for a voltage difference, as a fraction. Take it from the data sheet."""


class SpecifiedScope(Instrument):
    roles: ClassVar[tuple[type, ...]] = (SamplingScope,)
    options: ScopeOptions

    @property
    def time_base_limit(self) -> float:
        return self.options.time_base_accuracy

    @property
    def gain_limit(self) -> float:
        return self.options.gain_accuracy
