"""Seeded randomness, and the slow changes made from it."""

import math
from dataclasses import dataclass
from random import Random


@dataclass(frozen=True)
class Dice:
    """Each effect has a stream of its own, so that turning one off leaves the others as they were."""

    seed: int
    take: str = ""
    """Tells apart the stretches and steps that share one bench."""

    def hidden(self, name: str) -> Random:
        """For what the bench is: the same after a resume, and in every step of a sequence."""
        return Random(f"{self.seed}/hidden/{name}")

    def within(self, name: str, limit: float) -> float:
        """A hidden error: anywhere within its limit, and the same each time that it is asked for."""
        return self.hidden(name).uniform(-limit, limit)

    def noise(self, name: str) -> Random:
        """For what happens on it: never the same twice."""
        return Random(f"{self.seed}/noise/{self.take}/{name}")


class Wander:
    """A smooth, bounded function of time: sinusoids of random phase, with periods near those given."""

    def __init__(
        self, random: Random, periods: tuple[float, ...], *, rms: float = 0, rms_rate: float = 0
    ) -> None:
        share = math.sqrt(2 / len(periods))
        rates = [2 * math.pi / (period * random.uniform(0.8, 1.25)) for period in periods]
        self._waves = [
            (share * (rms + rms_rate / rate), rate, random.uniform(0, 2 * math.pi)) for rate in rates
        ]

    def __call__(self, time: float) -> float:
        total = 0.0
        for amplitude, rate, phase in self._waves:
            total += amplitude * math.sin(rate * time + phase)
        return total


class Jitter:
    """Gaussian noise that forgets itself in `memory` seconds. Time must not go back."""

    def __init__(self, random: Random, sigma: float, memory: float) -> None:
        self._gauss = random.gauss
        self._sigma = sigma
        self._memory = memory
        self._time = -math.inf
        self._value = 0.0

    def __call__(self, time: float) -> float:
        kept = math.exp(min(self._time - time, 0) / self._memory)
        self._value = kept * self._value + self._gauss(0, self._sigma * math.sqrt(1 - kept * kept))
        self._time = time
        return self._value


class Lag:
    """A first-order approach to the last target."""

    def __init__(self, time_constant: float, value: float = 0.0) -> None:
        self._time_constant = time_constant
        self._from = self._target = value
        self._since = -math.inf

    def aim(self, time: float, target: float) -> None:
        self._from, self._target, self._since = self(time), target, time

    def __call__(self, time: float) -> float:
        if not self._time_constant:
            return self._target
        left = math.exp(min(self._since - time, 0) / self._time_constant)
        return self._target + (self._from - self._target) * left
