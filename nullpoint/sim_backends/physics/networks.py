"""RF networks."""

import cmath
import math
from dataclasses import dataclass
from random import Random


def reflection_within(random: Random, vswr: float) -> complex:
    """Anywhere in the disc that this VSWR bounds."""
    radius = (vswr - 1) / (vswr + 1) * math.sqrt(random.random())
    return cmath.rect(radius, random.uniform(-math.pi, math.pi))


def vswr_of(reflection: complex) -> float:
    return (1 + abs(reflection)) / (1 - abs(reflection))


@dataclass(frozen=True)
class TwoPort:
    """Reciprocal. The default is a perfect joint."""

    s11: complex = 0
    s21: complex = 1
    s22: complex = 0

    def delivered(self, generator: complex, load: complex) -> float:
        """The power that the load takes, as a share of what the generator gives a perfect load."""
        loop = (1 - generator * self.s11) * (1 - load * self.s22) - generator * load * self.s21**2
        return abs(self.s21 / loop) ** 2 * (1 - abs(load) ** 2)
