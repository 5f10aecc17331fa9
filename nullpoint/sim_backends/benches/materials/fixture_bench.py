"""What the benches share whose fixture a person changes, and an LCR meter or a network analyser reads."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from pydantic import Field

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.meter_parts import Component
from nullpoint.sim_backends.network_analyser import AnalyserPorts, two_port
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics.networks import within_disc
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.world import Effects, Fitting, Stage

PERMEABILITY, PERMITTIVITY = 1.256_637_061e-6, 8.854_187_819e-12
"""Of a vacuum."""


class FixtureEffects(Effects):
    calibration: float = Field(1.0, ge=0, le=100)
    """A factor on the errors of everything that the settings give a limit for."""
    hands: float = Field(1.0, ge=0, le=100)
    """A factor on how differently the fixture closes each time."""
    drift: float = Field(1e-5, ge=0, le=0.1)
    """The slow wander of the fixture with its temperature, as an rms share."""


class FixtureApparatus(Apparatus):
    frequency: list[float]
    gauge_limit: float
    linearity_limit: float


A = TypeVar("A", bound=FixtureApparatus)
E = TypeVar("E", bound=FixtureEffects)


def rounded(value: float) -> float:
    return float(f"{value:.4g}")


class FixtureBench(Bench[A, E]):
    fixture_role: str

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self.random = stage.dice.noise("bench")
        self.fixture = Selector(self.reclose, seconds_by_hand=25)
        self._wander = Wander(stage.dice.hidden("drift"), (3000, 10000), rms=self.effects.drift)
        self._nonlinearity: dict[str | None, complex] = {}
        hertz = sorted(self.apparatus.frequency)
        band = (hertz[0], hertz[-1], len(hertz)) if len(hertz) > 1 else (hertz[0], 1.01 * hertz[0], 2)
        self.ports = AnalyserPorts(self._ports, band)
        self.parts = {
            self.fixture_role: self.fixture,
            "lcr_meter": Component(self._shown),
            "network_analyser": self.ports,
        }

    @abstractmethod
    def reclose(self) -> None:
        """The fixture has been opened and closed."""

    @abstractmethod
    def impedance(self, hertz: float) -> complex: ...

    def error(self, name: str, limit: float) -> float:
        return self.effects.calibration * self.stage.dice.within(name, limit)

    def in_a_disc(self, name: str, limit: float) -> complex:
        return within_disc(self.stage.dice.hidden(name), self.effects.calibration * limit)

    def sizes(self, *names: str) -> list[float]:
        """As they really are."""
        return [
            getattr(self.apparatus, name) + self.error(name, self.apparatus.gauge_limit) for name in names
        ]

    def warmth(self) -> float:
        """A factor near 1."""
        return 1 + self._wander(self.stage.clock.now())

    def contact(self) -> float:
        """The ohms of a joint that the fault bad-joint has struck."""
        joint = self.fault_in_a_joint()
        return (100 * joint.s11 / joint.s21).real

    def _shown(self, hertz: float) -> complex:
        state = self.fixture.position
        if state not in self._nonlinearity:
            self._nonlinearity[state] = self.in_a_disc(f"linearity {state}", self.apparatus.linearity_limit)
        return self.impedance(hertz) * (1 + self._nonlinearity[state])

    def _ports(self, hertz: Floats, time: float) -> Complexes:
        ohms = np.array([self._shown(each) for each in hertz.tolist()])
        return two_port((ohms - 50) / (ohms + 50), 0, 0, 0)


def at_each(axis: str, points: list[float], values: Mapping[str, list[float]]) -> dict[str, Any]:
    """A single point is a number, and no list."""
    return {axis: points, **values} if len(points) > 1 else {name: each[0] for name, each in values.items()}
