"""The parts of a noise receiver. Noise powers are in kelvin."""

import math
from dataclasses import dataclass

import numpy as np

from nullpoint.sim_backends.physics import circuits
from nullpoint.sim_backends.physics.arrays import Complexes


@dataclass(frozen=True)
class NoisyAmplifier:
    """Its noise leaves by both ports, so that its noise temperature depends on the source's reflection."""

    gain: float
    """In power, between perfect ends."""
    s11: complex
    s22: complex
    kelvin: float
    """Its noise temperature with a source that does not reflect."""
    correlated: complex
    """The share of that noise wave which also leaves its input."""
    emitted: float
    """What else leaves its input."""

    @property
    def part(self) -> Complexes:
        return circuits.amplifier(math.sqrt(self.gain), self.s11, self.s22)

    def noise(self, circuit: circuits.Circuit, name: str, into: circuits.Port) -> float:
        """What it sends into a port of a circuit in which it has this name."""
        backward, forward = (circuit.wave((name, port), into) for port in (1, 2))
        own = math.sqrt(self.gain) * forward + self.correlated * backward
        return self.kelvin * abs(own) ** 2 + self.emitted * abs(backward) ** 2


def hybrid(unbalance: float = 0.0) -> Complexes:
    """Lossless. Port 3 has the sum of the waves into 1 and 2, and port 4 their difference."""
    a, b = math.cos(math.pi / 4 + unbalance), math.sin(math.pi / 4 + unbalance)
    return np.array([[0, 0, a, b], [0, 0, b, -a], [a, b, 0, 0], [b, -a, 0, 0]], complex)


def detected(power: float, bend: float) -> float:
    """A diode's mean current for Gaussian noise. At a power of 1 it is high by about `bend`; a negative one compresses."""
    return math.expm1(2 * bend * power) / (2 * bend) if bend else power
