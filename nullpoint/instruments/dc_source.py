"""What every dc source shares: its limits and its accuracy."""

from abc import abstractmethod
from typing import ClassVar

from pydantic import Field

from nullpoint.instruments.base import Options
from nullpoint.instruments.roles import DcSource
from nullpoint.instruments.source import Source
from nullpoint.models import Amperes, Fraction, Limit, Volts


class DcSourceOptions(Options):
    max_voltage: Volts = Field(10.0, gt=0)
    """The highest voltage that is ever sent to the dc source. It also picks the range, and limits a current."""
    max_current: Amperes = Field(0.01, gt=0)
    """The highest current that is ever sent to the dc source. It also picks the range, and limits a voltage."""
    accuracy: Fraction = Limit(3e-4, ge=0, lt=0.1)
    """The dc source's limit of error, as a fraction of the setting. Take it from the data sheet."""


class LimitedDcSource(Source):
    roles: ClassVar[tuple[type, ...]] = (DcSource,)
    options: DcSourceOptions

    def set_voltage(self, volts: float) -> None:
        self.check_limit("max_voltage", volts, self.options.max_voltage, "V")
        self._set(volts, "V")

    def set_current(self, amperes: float) -> None:
        self.check_limit("max_current", amperes, self.options.max_current, "A")
        self._set(amperes, "A")

    def level_limit(self, level: float) -> float:
        return self.options.accuracy * abs(level)

    def _set(self, level: float, unit: str) -> None:
        if self.level and self.level[1] != unit:
            self.set_output(False)  # never from volts to amperes under load
        self.apply_level(level, unit)
        self.note_level(level, unit)

    @abstractmethod
    def apply_level(self, level: float, unit: str) -> None: ...
