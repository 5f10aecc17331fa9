"""What every dc source shares: its limits, its accuracy, and the ramp that a magnet needs."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Annotated, ClassVar

from pydantic import Field

from nullpoint.errors import InputError
from nullpoint.instruments.base import Options
from nullpoint.instruments.roles import DcSource
from nullpoint.instruments.source import Source
from nullpoint.models import Amperes, Fraction, Limit, Unit, Volts

STEP_SECONDS = 0.2
"""The longest time between two steps of a ramp."""


class DcSourceOptions(Options):
    max_voltage: Volts = Field(10.0, gt=0)
    """The highest voltage that is ever sent to the dc source. It also picks the range, and limits a current."""
    max_current: Amperes = Field(0.01, gt=0)
    """The highest current that is ever sent to the dc source. It also picks the range, and limits a voltage."""
    accuracy: Fraction = Limit(3e-4, ge=0, lt=0.1)
    """The dc source's limit of error, as a fraction of the setting. Take it from the data sheet."""
    max_ramp_rate: Annotated[float, Unit("A/s")] | None = Field(None, gt=0, examples=["0.1 A/s"])
    """For a magnet or a bias coil: the current never changes faster, and is ramped to zero before the output goes off."""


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
        if self.ramps and self.on:
            self._ramp_to(level)
        else:
            self.apply_level(level, unit)
        self.note_level(level, unit)

    @property
    def ramps(self) -> bool:
        return self.options.max_ramp_rate is not None

    def switch(self, on: bool) -> None:
        if not self.ramps:
            self.apply_output(on)
        elif not on:
            self.ramp_down()
            self.apply_output(False)
        elif self.level and self.level[1] == "A":
            self._ramp_to(self.level[0])
        else:
            raise InputError(f"{self.place.role}: with max_ramp_rate it gives a current, and never a voltage")

    def _ramp_to(self, amperes: float) -> None:
        """From where it really is: a power cut or an interrupted ramp may have left it anywhere."""
        if (present := self.present_current()) is None:
            self.turn_on_at_zero()
        self.travel(present or 0.0, amperes)

    def present_current(self) -> float | None:
        """The setting of its current, or None while its output is off."""
        raise InputError(f"{self.place.role}: this driver cannot ramp, so it takes no max_ramp_rate")

    def turn_on_at_zero(self) -> None:
        self.apply_level(0.0, "A")
        self.apply_output(True)

    def travel(self, start: float, stop: float) -> None:
        self.in_steps(start, stop, abs(stop - start), lambda amperes: self.apply_level(amperes, "A"))

    def ramp_down(self) -> None:
        if present := self.present_current():
            self.travel(present, 0.0)

    def in_steps(self, start: float, stop: float, amperes: float, send: Callable[[float], None]) -> None:
        """Take a level from start to stop, in the time that a change by so many amperes needs."""
        assert self.options.max_ramp_rate
        seconds = amperes / self.options.max_ramp_rate
        count = max(math.ceil(seconds / STEP_SECONDS), 1)
        for left in reversed(range(count)):
            send(stop + (start - stop) * left / count)
            self.place.clock.sleep(seconds / count)

    @abstractmethod
    def apply_level(self, level: float, unit: str) -> None: ...


def require_ramp(supply: DcSource) -> None:
    """For a procedure's `check_bench`, where a supply drives a magnet or a bias coil."""
    if isinstance(supply, LimitedDcSource) and not supply.ramps:
        raise InputError(
            f"{supply.place.role}: its current must be ramped. In the bench file, give the fastest change that is safe "
            'for your apparatus, as in max_ramp_rate = "0.1 A/s".'
        )


def require_current(supply: DcSource, amperes: float) -> None:
    """So that a run is refused before it starts, and not at the top of a ramp."""
    if isinstance(supply, LimitedDcSource):
        supply.check_limit("max_current", amperes, supply.options.max_current, "A")
