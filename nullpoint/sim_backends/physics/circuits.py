"""Parts as scattering matrices, joined port to port, and solved exactly for signals and for thermal noise."""

import cmath
import math
from collections.abc import Mapping

import numpy as np

from nullpoint.sim_backends.physics.arrays import Complexes
from nullpoint.sim_backends.physics.networks import TwoPort

Port = tuple[str, int]
"""A part's name, and a port's number from 1."""


def termination(reflection: complex = 0) -> Complexes:
    """A load, a detector, a short, or a generator."""
    return np.array([[reflection]], complex)


def two_port(part: TwoPort) -> Complexes:
    return np.array([[part.s11, part.s21], [part.s21, part.s22]], complex)


def line(degrees: float = 0.0, decibels: float = 0.0) -> Complexes:
    """Matched: a length of line, a pad or a phase shifter."""
    return two_port(TwoPort(s21=cmath.rect(10 ** (-decibels / 20), -math.radians(degrees))))


def amplifier(gain: complex, s11: complex = 0, s22: complex = 0) -> Complexes:
    """From port 1 to port 2 only. With a gain of 1 it is an isolator."""
    return np.array([[s11, 0], [gain, s22]], complex)


def coupler(decibels: float, leak: complex = 0, reflections: tuple[complex, ...] = (0, 0, 0, 0)) -> Complexes:
    """The main line is from 1 to 2. Port 3 samples the wave from 1, and port 4 that from 2.

    `leak` is the share of the wrong wave that each sees: its directivity, as an amplitude.
    """
    c = 1j * 10 ** (-decibels / 20)
    t, i = math.sqrt(1 - abs(c) ** 2), c * leak
    s = np.array([[0, t, c, i], [t, 0, i, c], [c, i, 0, t], [i, c, t, 0]], complex)
    np.fill_diagonal(s, reflections)
    return s


def splitter(unbalance: complex = 0, leak: complex = 0) -> Complexes:
    """From port 1 into 2 and 3, which `leak` joins. Used backward it is a combiner."""
    a, b = (1 + unbalance) / math.sqrt(2), (1 - unbalance) / math.sqrt(2)
    return np.array([[0, a, b], [a, 0, leak], [b, leak, 0]], complex)


class Circuit:
    """A port that is joined to nothing ends in a perfect load at absolute zero."""

    def __init__(self, parts: Mapping[str, Complexes], *joints: tuple[Port, Port]) -> None:
        self._spans: dict[str, slice] = {}
        size = 0
        for name, part in parts.items():
            self._spans[name], size = slice(size, size + len(part)), size + len(part)
        self._s, self._joined = np.zeros((size, size), complex), np.zeros((size, size))
        for one, other in joints:
            a, b = self._index(one), self._index(other)
            if self._joined[a].any() or self._joined[b].any():
                raise ValueError(f"{one} or {other} is joined twice")
            self._joined[a, b] = self._joined[b, a] = 1
        self._solved: Complexes | None = None
        for name, part in parts.items():
            self.replace(name, part)

    def replace(self, name: str, part: Complexes) -> None:
        """Turn a dial, or connect something else, in the same place."""
        self._s[self._spans[name], self._spans[name]], self._solved = part, None

    def _index(self, port: Port) -> int:
        span = self._spans[port[0]]
        return range(span.start, span.stop)[port[1] - 1]

    def _into(self, port: Port) -> Complexes:
        """The wave into this port, for a unit wave that is launched from each port in turn."""
        if self._solved is None:
            self._solved = np.asarray(
                self._joined @ np.linalg.inv(np.eye(len(self._s)) - self._s @ self._joined), complex
            )
        return np.asarray(self._solved[self._index(port)])

    def wave(self, source: Port, into: Port) -> complex:
        """For a source that would launch a unit wave into a perfect load."""
        return complex(self._into(into)[self._index(source)])

    def absorbed(self, source: Port, load: str) -> float:
        """The power that a one-port takes, as a share of what the source gives a perfect load."""
        index = self._index((load, 1))
        return abs(self.wave(source, (load, 1))) ** 2 * (1 - abs(complex(self._s[index, index])) ** 2)

    def noise(self, kelvin: Mapping[str, float], into: Port, other: Port | None = None) -> complex:
        """The noise wave into a port, in kelvin, from passive parts at these temperatures (Bosma's theorem).

        With `other`, it is the correlation of the waves into the two ports.
        """
        first, second, total = self._into(into), self._into(other or into), 0j
        for name, temperature in kelvin.items():
            span = self._spans[name]
            s = self._s[span, span]
            total += temperature * first[span] @ (np.eye(len(s)) - s @ s.conj().T) @ second[span].conj()
        return complex(total)
