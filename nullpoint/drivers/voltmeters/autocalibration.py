"""Meters whose accuracy holds only near the temperature of their last autocalibration."""

import math
from collections.abc import Mapping
from typing import ClassVar

from nullpoint.drivers.transport.dialect import number
from nullpoint.drivers.voltmeters.accuracy import Table
from nullpoint.drivers.voltmeters.voltmeter import Function, Voltmeter

INTERVAL = 600.0
"""Seconds between looks at its temperature."""


class Autocalibrated(Voltmeter):
    temperature_query: ClassVar[str]
    autocalibration_query: ClassVar[str]
    """Gives its temperature at the last one."""
    window: ClassVar[float]
    """In kelvins, to either side."""
    per_kelvin: ClassVar[Mapping[Function, Table]]
    """What each kelvin outside the window adds."""
    how_to_autocalibrate: ClassVar[str]

    _outside = 0.0
    _next_look = -math.inf

    def read(self, seconds: float) -> float:
        if (now := self.place.clock.now()) >= self._next_look:
            self._look_at_temperature()
            self._next_look = now + INTERVAL
        return super().read(seconds)

    def _look_at_temperature(self) -> None:
        then = self.link.query_twice(self.autocalibration_query, number)
        # The lesser of two, since one changed digit would pass for a hot room.
        away = abs(self.link.query(self.temperature_query, number) - then)
        if away > self.window:
            away = min(away, abs(self.link.query(self.temperature_query, number) - then))
        self._outside = max(away - self.window, 0.0)
        if self._outside:
            self.warn_once(
                f"it was more than {self.window:g} K from the temperature of its last autocalibration, so its specified "
                "limits were widened by its temperature coefficient; any in the bench file were not. "
                + self.how_to_autocalibrate
            )

    def as_set(self, function: Function, table: Table) -> tuple[Table, float]:
        if not self._outside or function not in self.per_kelvin:
            return table, 0.0
        more = self.per_kelvin[function]
        return {
            top: (gain + self._outside * more[top][0], zero + self._outside * more[top][1])
            for top, (gain, zero) in table.items()
        }, 0.0
