"""RF networks."""

import cmath
import math
from dataclasses import dataclass
from random import Random


def within_disc(random: Random, radius: float) -> complex:
    return any_phase(random, radius * math.sqrt(random.random()))


def any_phase(random: Random, magnitude: float) -> complex:
    return cmath.rect(magnitude, random.uniform(-math.pi, math.pi))


def scatter(random: Random, sigma: float) -> complex:
    return complex(random.gauss(0, sigma), random.gauss(0, sigma))


def vswr_of(reflection: complex) -> float:
    return (1 + abs(reflection)) / (1 - abs(reflection))


@dataclass(frozen=True)
class TwoPort:
    """Reciprocal. The default is a perfect joint."""

    s11: complex = 0
    s21: complex = 1
    s22: complex = 0

    @classmethod
    def lossless(cls, s11: complex) -> "TwoPort":
        return cls(s11, math.sqrt(1 - abs(s11) ** 2), -s11.conjugate())

    def then(self, other: "TwoPort") -> "TwoPort":
        loop = 1 - self.s22 * other.s11
        return TwoPort(
            self.reflection(other.s11), self.s21 * other.s21 / loop, other.reversed().reflection(self.s22)
        )

    def reversed(self) -> "TwoPort":
        return TwoPort(self.s22, self.s21, self.s11)

    def reflection(self, load: complex) -> complex:
        return self.s11 + self.s21**2 * load / (1 - self.s22 * load)

    def delivered(self, generator: complex, load: complex) -> float:
        """The power that the load takes, as a share of what the generator gives a perfect load."""
        return abs(self.transmission(generator, load)) ** 2 * (1 - abs(load) ** 2)

    def transmission(self, generator: complex, load: complex) -> complex:
        """The wave that reaches the load, for a unit wave from the generator."""
        return self.s21 / (
            (1 - generator * self.s11) * (1 - load * self.s22) - generator * load * self.s21**2
        )


class Tuner:
    """What a tuner leaves undone. Each try by a person takes off most of it, but never all."""

    def __init__(self, random: Random, untuned: float, best: float) -> None:
        self._random, self._best = random, best
        self.residual = any_phase(random, untuned)

    def adjust(self) -> None:
        self.residual = self.residual * any_phase(self._random, self._random.uniform(0.1, 0.4))
        self.residual += scatter(self._random, self._best)


@dataclass(frozen=True)
class Reflectometer:
    """Two couplers as a four-port: for a wave b2 toward the load, b3 = (Γ + B) b2 and b4 = (C Γ + 1) b2."""

    directivity: complex
    source_match: complex

    def waves(self, load: complex) -> tuple[complex, complex]:
        """b3 and b2, for b4 = 1."""
        forward = 1 / (1 + self.source_match * load)
        return (load + self.directivity) * forward, forward
