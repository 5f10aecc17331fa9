"""The analogue-to-digital converter inside a simulated voltmeter."""

import math
from collections.abc import Mapping

from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.twin import Twin


class Converter:
    """`accuracy` maps each range to ppm of reading and of range. `noise` is in volts rms for one second."""

    def __init__(
        self, twin: Twin, accuracy: Mapping[float, tuple[float, float]], noise: float, offset: float = 0.0
    ) -> None:
        self._twin = twin
        self._noise = noise * twin.stage.effects.instrument_noise
        common = twin.hidden_error(offset)
        self._errors = {
            top: (1 + twin.hidden_error(gain * 1e-6), common + twin.hidden_error(zero * 1e-6 * top))
            for top, (gain, zero) in accuracy.items()
        }
        self.ranges = tuple(accuracy)
        self.range = self.ranges[-1]
        self.autorange = True

    def choose_range(self, volts: float) -> None:
        self.range = next((top for top in self.ranges if abs(volts) <= 1.2 * top), self.ranges[-1])

    def fix_range(self, volts: float) -> None:
        self.choose_range(volts * 1.19)
        self.autorange = False

    def convert(self, terminals: Terminals, seconds: float, input_resistance: float) -> float:
        """Integrate for `seconds`. An overload gives an infinity of its sign."""
        twin = self._twin
        volts = terminals.volts(twin.time + seconds / 2) / (1 + terminals.resistance() / input_resistance)
        twin.time += seconds
        if self.autorange:
            self.choose_range(volts)
        if abs(volts) > 1.2 * self.range or twin.overloaded():
            return math.copysign(math.inf, volts)
        gain, offset = self._errors[self.range]
        return volts * gain + offset + twin.noise.gauss(0, self._noise * (1 + 10 * self.range) / seconds**0.5)
