"""Reflections that are true to what a user knows of them: within a limit, of a magnitude, or as a file gives them."""

import cmath
from dataclasses import dataclass
from random import Random

from nullpoint.formats.reflection import Known, Match, Measured, Ports
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.physics.networks import TwoPort, any_phase, scatter, within_disc

# What a bare number means in a setting.
MAGNITUDE, LIMIT = Ports(()), Ports((), is_limit=True)
VSWR, VSWR_LIMIT = Ports((), vswr=True), Ports((), vswr=True, is_limit=True)


class MatchedApparatus(Apparatus):
    frequency: float
    reflection_u: float


@dataclass(frozen=True)
class Reflections:
    hertz: float
    scale: float
    """Of those whose phase is unknown."""
    u: float
    """Of each part of those that were measured."""

    def true_to(self, random: Random, known: Known) -> complex:
        if known.value is not None:
            return known.value + scatter(random, self.u)
        return self.scale * (within_disc if known.is_limit else any_phase)(random, known.magnitude)

    def port(self, random: Random, setting: Match, bare: Ports, name: str) -> complex:
        return self.true_to(random, bare.known(setting, name, self.hertz))

    def faces(self, random: Random, setting: Match, bare: Ports, state: str) -> tuple[complex, complex]:
        """S11 and S22."""
        if isinstance(setting, Measured) and f"{state} s11" not in setting.rows:
            return 0j, 0j  # a fixed device is taken out
        s11, s22 = (
            self.true_to(random, bare.known(setting, state, self.hertz, name)) for name in ("s11", "s22")
        )
        return s11, s22

    def two_port(self, faces: tuple[complex, complex], s21: complex, setting: Match, state: str) -> TwoPort:
        """Where a file gives the phase of its transmission, it has that phase."""
        if isinstance(setting, Measured) and isinstance(
            listed := setting.at(state, "s21", self.hertz), complex
        ):
            s21 = cmath.rect(abs(s21), cmath.phase(listed))
        return TwoPort(faces[0], s21, faces[1])
