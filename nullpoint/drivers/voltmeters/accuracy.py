"""The limit of error of an autoranging meter, from its specification or from the bench file."""

from collections.abc import Mapping

from pydantic import Field

from nullpoint.instruments.own_figures import OwnFigures
from nullpoint.models import Amperes, Fraction, Volts

Table = Mapping[float, tuple[float, float]]
"""For each range, lowest first: ppm of reading and ppm of range."""

UP_ABOVE = 1.2
DOWN_BELOW = 0.099
"""Autorange goes down only below a tenth of the range. The reading that decides it has an error too."""


class MeterFigures(OwnFigures):
    accuracy: Fraction | None = Field(None, ge=0, lt=0.5, examples=["20 ppm"])
    """The limit of error as a fraction of the reading, from your calibration, in place of the specified one."""
    range_accuracy: Fraction | None = Field(None, ge=0, lt=0.5, examples=["4 ppm"])
    """The limit of error as a fraction of the range. With zero_error, it replaces the specified offsets."""
    zero_error: Volts | None = Field(None, ge=0, examples=["50 nV"])
    """The limit of error at zero, on every range. With range_accuracy, it replaces the specified offsets."""
    bias_current: Amperes | None = Field(None, ge=0, le=1e-3, examples=["30 pA"])
    """The most current that flows from the input on dc volts, in place of the specified one."""

    @property
    def states_offset(self) -> bool:
        return self.range_accuracy is not None or self.zero_error is not None

    @property
    def states_all(self) -> bool:
        return self.accuracy is not None and self.states_offset

    def limit(self, value: float, table: Table, offset: float = 0.0) -> float:
        """On the worst of the ranges that may have given this reading. `offset` is specified on every range."""
        limits = []
        for top in possible_ranges(value, table):
            of_reading, of_range = (ppm * 1e-6 for ppm in table[top])
            if self.accuracy is not None:
                of_reading = self.accuracy
            if self.states_offset:
                of_range, offset = self.range_accuracy or 0.0, self.zero_error or 0.0
            limits.append(of_reading * abs(value) + of_range * top + offset)
        return max(limits)


def possible_ranges(value: float, table: Table) -> list[float]:
    size = abs(value)
    lowest = next((top for top in table if size <= UP_ABOVE * top), max(table))
    return [lowest, *(top for top in table if lowest < top <= size / DOWN_BELOW)]
