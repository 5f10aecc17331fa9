"""The input and the analogue-to-digital converter of a simulated meter."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.twin import Twin

Table = Mapping[float, tuple[float, float]]
"""For each range, lowest first: ppm of reading and ppm of range."""


def range_for(value: float, ranges: Collection[float], overrange: float = 1.0) -> float:
    return next((top for top in ranges if abs(value) <= overrange * top * (1 + 1e-9)), max(ranges))


def autorange(value: float, present: float, ranges: Collection[float]) -> float:
    """It goes up above 120 % of the range, and down only below 10 %."""
    if abs(value) > 1.2 * present:
        return range_for(value, ranges, 1.2)
    if abs(value) >= 0.1 * present and present in ranges:
        return present
    return max([top for top in ranges if top <= present and abs(value) >= 0.1 * top] or [min(ranges)])


def drift_factor(twin: Twin, away: float, window: float, per_kelvin: float) -> float:
    """Its gain, `away` kelvins from its last autocalibration. Its specification covers the `window`."""
    return 1 + twin.stage.effects.instrument_error * per_kelvin * math.copysign(
        max(abs(away) - window, 0), away
    )


class Converter:
    """Each range errs by a fixed share of its limits. The bench file's figures, if any, are the limits."""

    def __init__(
        self, twin: Twin, ranges: Collection[float], noise: float, options: Mapping[str, Any]
    ) -> None:
        """`noise` is rms, for one second on a small range."""
        self._twin = twin
        self._own_figures = [options.get(key) for key in ("accuracy", "range_accuracy", "zero_error")]
        self._noise = noise * twin.stage.effects.instrument_noise
        self._common = twin.hidden_error(1)
        self._shares = {top: (twin.hidden_error(1), twin.hidden_error(1)) for top in ranges}

    def convert(self, value: float, top: float, seconds: float, table: Table, offset: float = 0.0) -> float:
        """`offset` is a limit on every range. An overload gives an infinity of its sign."""
        if abs(value) > 1.2 * top or self._twin.overloaded():
            return math.copysign(math.inf, value)
        of_reading, of_range = table[top][0] * 1e-6, table[top][1] * 1e-6
        own_gain, own_range, own_zero = self._own_figures
        if own_gain is not None:
            of_reading = own_gain
        if own_range is not None or own_zero is not None:
            of_range, offset = own_range or 0.0, own_zero or 0.0
        gain, zero = self._shares[top]
        noise = self._twin.noise.gauss(0, self._noise * (1 + 10 * top) / seconds**0.5)
        return value * (1 + gain * of_reading) + zero * of_range * top + self._common * offset + noise


@dataclass(frozen=True)
class DcFigures:
    accuracy: Table
    noise: float
    bias: float
    """The most, in amperes."""
    offset: float = 0.0


class DcInput:
    def __init__(
        self, twin: Twin, figures: DcFigures, terminals: Terminals, options: Mapping[str, Any]
    ) -> None:
        self._twin, self._figures, self._terminals = twin, figures, terminals
        self._converter = Converter(twin, figures.accuracy, figures.noise, options)
        bias = options.get("bias_current")
        self._bias = twin.stage.hidden_error(f"{twin.role} bias", figures.bias if bias is None else bias)
        self._high = 1e10 if twin.stage.effects.instrument_error else math.inf

    def measure(self, top: float, auto: bool, seconds: float, high_impedance: bool) -> tuple[float, float]:
        """Integrate for `seconds`. Gives the reading, and the range that it ended on."""
        twin, figures, ohms = self._twin, self._figures, self._terminals.resistance()
        volts = self._terminals.volts(twin.time + seconds / 2) + self._bias * ohms
        twin.time += seconds
        if auto:
            top = autorange(volts, top, figures.accuracy)
        volts /= 1 + ohms / (self._high if high_impedance and top <= 10 else 1e7)
        return self._converter.convert(volts, top, seconds, figures.accuracy, figures.offset), top
