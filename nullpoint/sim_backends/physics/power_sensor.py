"""Power sensors that need no bias: a thermocouple or a diode."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from nullpoint.clock import Clock
from nullpoint.sim_backends.parts import Mount
from nullpoint.sim_backends.physics.noise import Lag, Wander


class Kind(NamedTuple):
    """Assumed, as orders of magnitude."""

    lag: float
    """As a share of a thermistor mount's."""
    drift: float
    """Of its zero, in watts for each kelvin. A compensated thermistor mount has 7.6e-6."""


KINDS = {"thermocouple": Kind(0.15, 0.5e-6), "diode": Kind(0.01, 10e-9)}


@dataclass
class SensorMount(Mount):
    """`substituted` is what its meter shows with no correction but the sensor's own, for the right frequency."""

    hertz: Callable[[], float] = lambda: 1e9


class PowerSensor:
    burnt = False

    def __init__(
        self,
        clock: Clock,
        random: Random,
        kind: Kind,
        *,
        ambient: float,
        lag: float,
        compression: float = 0.0,
    ) -> None:
        """`lag` is that of a thermistor mount."""
        self._clock, self._compression = clock, compression
        self._response = Lag(lag * kind.lag)
        drift = Wander(random, (2500, 9000), rms=ambient * kind.drift)
        self.part = SensorMount(self._sensed, zero_drift=drift)

    def absorb(self, watts: float) -> None:
        self._response.aim(self._clock.now(), watts)

    def _sensed(self, time: float) -> float:
        watts = self._response(time)
        return watts * (1 + self._compression * watts)
