"""What the benches of the null methods share: dials, drift, mismatch and leakage."""

import cmath
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from pydantic import Field

from nullpoint.models import Decibels
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.benches.shared.reflections import MatchedApparatus, Reflections
from nullpoint.sim_backends.parts import Knob, RfFeed
from nullpoint.sim_backends.physics.attenuators import piston_constant
from nullpoint.sim_backends.physics.networks import TwoPort, any_phase, scatter
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.physics.scales import ScaleError
from nullpoint.sim_backends.world import Effects, Fitting, Stage


def stage_for(role: str, low: float, high: float) -> dict[str, dict[str, Any]]:
    """The keys of a usual bench for an SMC100."""
    return {role: {"min_position": low, "max_position": high, "zero": low, "home": True}}


class NullEffects(Effects):
    calibration: float = Field(1.0, ge=0, le=100)
    """A factor on the errors of everything that the settings give a limit for."""
    mismatch: float = Field(1.0, ge=0, le=10)
    """A factor on the bench's reflections."""
    noise: float = Field(1.0, ge=0, le=1e4)
    """A factor on the receiver's noise."""
    hands: float = Field(1.0, ge=0, le=100)
    """A factor on the dials' backlash, and on how far the operator misses a setting or a joint."""
    drift: Decibels = Field(0.002, ge=0, le=3)
    """The slow wander of the arms' balance, or of the level, rms."""


class PistonApparatus(Apparatus):
    bore: float
    conductivity: float
    piston_frequency: float
    rate_limit: float
    scale_limit: float


A = TypeVar("A", bound=Apparatus)
E = TypeVar("E", bound=NullEffects)


class NullBench(Bench[A, E]):
    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.random = stage.dice.noise("bench")
        self.feed = RfFeed()
        self.parts = {"source": self.feed}
        self._drift = [
            Wander(stage.dice.hidden(f"drift {n}"), (3000, 10000), rms=self.effects.drift / 8.686)
            for n in (0, 1)
        ]

    def drift(self, time: float) -> complex:
        """A factor near 1."""
        return cmath.exp(complex(self._drift[0](time), self._drift[1](time)))

    def error(self, name: str, limit: float) -> float:
        return self.effects.calibration * self.stage.dice.within(name, limit)

    def somewhere(self, name: str, size: float) -> complex:
        return any_phase(self.stage.dice.hidden(name), size)

    def reflections(self, made: MatchedApparatus) -> Reflections:
        return Reflections(
            made.frequency, self.effects.mismatch, self.effects.calibration * made.reflection_u
        )

    def noise(self, sigma: float) -> complex:
        return self.effects.noise * scatter(self.random, sigma)

    def precision_joint(self) -> TwoPort:
        """As the operator makes it this time."""
        return TwoPort.lossless(scatter(self.random, 5e-5 * self.effects.hands)).then(self.fault_in_a_joint())

    def knob(self, role: str, miss: float) -> Knob:
        knob = self.parts[role] = Knob(20 * miss * self.effects.hands, miss * self.effects.hands)
        return knob

    def dial(self, role: str, miss: float, limit: float, span: float) -> Knob:
        """A knob whose scale's error stays within `limit`, and is unrelated at places twice `span` apart."""
        knob = self.knob(role, miss)
        knob.error = ScaleError(self.stage.dice, f"{role} scale", self.effects.calibration * limit, span)
        return knob

    def piston(self, made: PistonApparatus) -> Callable[[], complex]:
        """Gives its transmission."""
        gamma = piston_constant(made.bore / 2, made.piston_frequency, made.conductivity) / 1000
        per_mm = 8.686 * gamma.real
        knob = self.dial("piston", 0.0005 / per_mm, made.scale_limit / per_mm, 3 / per_mm)
        gamma *= 1 + self.error("rate", made.rate_limit)
        return lambda: cmath.exp(-gamma * knob.position)
