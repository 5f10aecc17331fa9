"""Finds a divider's null in few settings, since a person may be turning the dials."""

import math
import statistics
from collections.abc import Hashable
from dataclasses import dataclass

from nullpoint.errors import MeasurementError
from nullpoint.instruments.roles import Divider, NullVoltmeter
from nullpoint.uncertainty.distributions import RECTANGULAR
from nullpoint.units import format_quantity

MAX_SETTINGS = 6
_SLOPE_POINTS = (0.9, 0.95, 1.0)


@dataclass(frozen=True)
class Slope:
    volts: float
    """The change of the open-circuit residual for a unit change of ratio: the divider's input."""
    u: float
    """Relative."""


@dataclass(frozen=True)
class Null:
    ratio: float
    """Where the residual would be zero."""
    dial: float
    slope: Slope
    u_bias: float | None
    """Of the volts that the voltmeter's bias current drops in the divider. None if the voltmeter states none."""


class NullFinder:
    """Interpolates on the residual, and moves the divider only when that would cost more than `budget`.

    `budget` is a standard uncertainty, relative to the ratio. `u_input` is how far the divider's input may
    wander from what it was when the slope was measured, and `min_input` the least signal that an arm may have.
    """

    def __init__(
        self,
        divider: Divider,
        voltmeter: NullVoltmeter,
        *,
        samples: int,
        budget: float,
        u_input: float,
        min_input: float,
    ) -> None:
        self._divider = divider
        self._voltmeter = voltmeter
        self._samples = samples
        self._budget = budget
        self._u_input = u_input
        self._min_input = min_input
        self._dial = math.nan
        self._last_nulls: dict[Hashable, float] = {}
        self.slope: Slope | None = None

    def measure_slope(self) -> Slope:
        """Three points, so that a setting that did not take shows as a bend."""
        points = [(self._set(ratio), self._residual()) for ratio in _SLOPE_POINTS]
        (low, v_low), (middle, v_middle), (high, v_high) = points
        rise = v_high - v_low
        volts = rise / (high - low)
        if abs(volts) < self._min_input:
            raise MeasurementError(
                f"The divider has only {format_quantity(abs(volts), 'V', 2)} across it. Check that RF reaches "
                "the reference arm, and the wiring of the divider, the selector and the null voltmeter."
            )
        u_ends = math.hypot(self._u_residual(low, v_low), self._u_residual(high, v_high))
        bend = v_middle - v_low - volts * (middle - low)
        if abs(bend) > 4 * u_ends + 0.01 * abs(rise):
            raise MeasurementError(
                "The null voltmeter does not follow the divider in a straight line. Check that the divider "
                "took each setting, and that the source is steady."
            )
        # The voltmeter's errors at the two ends are like those of the residual that is interpolated later.
        return Slope(volts, math.hypot(math.sqrt(2) * u_ends / abs(rise), self._u_input))

    def find(self, state: Hashable) -> Null:
        """The null now. The last one found in the same `state` is the first guess."""
        slope = self.slope = self.slope or self.measure_slope()
        guess = self._last_nulls.pop(state, self._dial)
        if not self._near_enough(guess, slope):
            self._set(guess)
        for _ in range(MAX_SETTINGS):
            ratio = self._dial - self._residual() / slope.volts
            if max(ratio, self._dial) * abs(slope.volts) < self._min_input:
                raise MeasurementError(
                    f"The null lies at a ratio below {self._min_input / abs(slope.volts):.2g}, where the other "
                    "arm's signal is lost. Check that RF reaches that arm, and that its loss is within range."
                )
            if 0 < ratio <= 1 + self._budget / slope.u and self._near_enough(ratio, slope):
                self._last_nulls[state] = ratio
                return Null(ratio, self._dial, slope, self._u_bias(self._dial))
            if ratio > 1 and self._dial == self._divider.nearest_ratio(1):
                break
            # From far away, the slope's error can throw the estimate past zero.
            self._set(min(ratio, 1) if ratio > 0 else self._dial / 10)
        self.slope = None
        if ratio > 1:
            raise MeasurementError(
                f"The null lies at a ratio of {ratio:.5f}, beyond the divider. The arm that it divides must be "
                "the stronger one: pad the other arm, or swap the two."
            )
        raise MeasurementError(
            f"No null in {MAX_SETTINGS} settings; the last estimate was {ratio:.6f}. Check that RF reaches "
            "both arms, that the source is steady, and that the divider takes its settings."
        )

    def _near_enough(self, ratio: float, slope: Slope) -> bool:
        within_budget = abs(ratio - self._dial) * slope.u <= self._budget * ratio
        return within_budget or self._divider.nearest_ratio(ratio) == self._dial

    def _set(self, ratio: float) -> float:
        self._dial = self._divider.set_ratio(ratio)
        return self._dial

    def _residual(self) -> float:
        """Open-circuit volts. The median is deaf to one spike, or one digit changed on the bus."""
        volts = statistics.median(self._voltmeter.read_voltage() for _ in range(self._samples))
        return volts * (1 + statistics.fmean(self._loading(self._dial)))

    def _loading(self, dial: float) -> list[float]:
        return [ohms / self._voltmeter.input_resistance for ohms in self._divider.output_resistance(dial)]

    def _u_bias(self, dial: float) -> float | None:
        amperes: float | None = getattr(
            self._voltmeter, "bias_current", None
        )  # a user's own class may have none
        if amperes is None:
            return None
        return amperes * max(self._divider.output_resistance(dial)) / RECTANGULAR.divisor

    def _u_residual(self, dial: float, volts: float) -> float:
        least, most = self._loading(dial)
        limit = math.hypot(self._voltmeter.voltage_limit(volts), volts * (most - least) / 2)
        return math.hypot(limit / RECTANGULAR.divisor, self._u_bias(dial) or 0.0)
