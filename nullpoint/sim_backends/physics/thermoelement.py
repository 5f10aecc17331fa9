"""A thermoelement: a heater wire, and a thermocouple on it. It lags, drifts, is not quite square-law, and burns out."""

import math
from dataclasses import dataclass
from random import Random

from nullpoint.clock import Clock
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.physics.noise import Lag, Wander

BURN_OUT = 1.5
"""Of the rated current, however briefly."""
COUPLE_RESISTANCE = 8.0
MU_0 = 4e-7 * math.pi


@dataclass(frozen=True)
class Build:
    rated_current: float
    rated_emf: float = 10e-3
    time_constant: float = 1.0
    droop: float = 0.0
    """By how much radiation holds the rated emf below the square law. With 0.1, the exponent there is 1.82."""
    reversal: float = 0.0
    """The relative difference between the two directions of dc for one emf, from the Peltier and Thomson effects."""
    drift: float = 0.0
    """Of the cold junction, in volts rms."""


class HeatedCouple:
    """`part` is what its millivoltmeter is connected to."""

    def __init__(self, clock: Clock, random: Random, build: Build) -> None:
        self.build, self._clock = build, clock
        self.hottest = 0.0
        """The most heating that it has had, as a share of its rated heating."""
        self._emf = Lag(build.time_constant)
        self._cold_junction = Wander(random, (2500, 9000), rms=build.drift)
        self.part = Terminals(
            lambda time: self._emf(time) + self._cold_junction(time), lambda: COUPLE_RESISTANCE
        )

    @property
    def burnt(self) -> bool:
        return self.hottest > BURN_OUT**2

    def carry(self, dc: float = 0.0, rf: float = 0.0, resistance_ratio: float = 1.0) -> None:
        """The currents in its heater from now on. `resistance_ratio` is the heater's R_rf/R_dc."""
        build = self.build
        of_dc = dc**2 * (1 + math.copysign(1, dc) * build.reversal)
        heating = (of_dc + rf**2 * resistance_ratio) / build.rated_current**2
        self.hottest = max(self.hottest, heating)
        emf = build.rated_emf * heating * (1 + build.droop) / (1 + build.droop * heating)
        self._emf.aim(self._clock.now(), 0.0 if self.burnt else emf)


def skin_ratio(hertz: float, diameter: float, resistivity: float) -> float:
    """R_rf/R_dc of a round wire that is not magnetic: the field at its surface over the mean field within it.

    The field is summed as a series in the radius, which holds until the wire is some 60 skin depths thick.
    """
    step = 2j * math.pi * hertz * MU_0 / resistivity * (diameter / 4) ** 2
    term = surface = mean = 1 + 0j
    for order in range(1, 200):
        term *= step / order**2
        surface, mean = surface + term, mean + term / (order + 1)
        if abs(term) < 1e-16 * abs(mean):
            break
    return (surface / mean).real
