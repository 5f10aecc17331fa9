"""A bolometer in its mount: lag, drift with the room, and burn-out."""

from random import Random

from nullpoint.clock import Clock
from nullpoint.sim_backends.parts import Mount
from nullpoint.sim_backends.physics.noise import Lag, Wander
from nullpoint.sim_backends.physics.thermistor import ROOM, Barretter, Thermistor

THERMISTOR = Thermistor(1500, 3000, 0.38e-3, cold=298.15)
BARRETTER = Barretter()
COMPENSATION = 0.02
"""What a second, compensating element leaves of the drift."""
BURN_OUT = {Thermistor: 3.0, Barretter: 1.45}
"""Total heating that destroys it, in units of its bias at 200 Ω. An assumption."""


class Bolometer:
    def __init__(
        self,
        clock: Clock,
        random: Random,
        element: Thermistor | Barretter,
        *,
        ambient: float,
        lag: float,
        compression: float = 0.0,
    ) -> None:
        self.element, self.resistance, self.burnt = element, 200.0, False
        self.most = BURN_OUT[type(element)] * element.holding_power(200, ROOM)
        self._clock, self._compression = clock, compression
        self._ambient = Wander(random, (2500, 9000), rms=ambient)
        self._heating, self._watts = Lag(lag), 0.0
        self.part = Mount(self._substituted, self._bias, self._zero_drift, self._check)

    def absorb(self, watts: float) -> None:
        """The RF that its element takes from now on."""
        self._watts = watts
        self._heating.aim(self._clock.now(), watts)
        self._check()

    def _check(self) -> None:
        self.burnt |= self._watts + (self.part.held_bias or 0.0) > self.most

    def _bias(self, time: float) -> float:
        return 0.0 if self.burnt else self.element.holding_power(self.resistance, ROOM + self._ambient(time))

    def _substituted(self, time: float) -> float:
        watts = self._heating(time)
        return watts * (1 + self._compression * watts)

    def _zero_drift(self, time: float) -> float:
        return COMPENSATION * self.element.conductance * self._ambient(time)
