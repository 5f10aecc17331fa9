"""The two ends of a radio link: a generator and a receiver, or the ports of a network analyser."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from pydantic import Field

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.formats.reflection import Match
from nullpoint.models import Decibels, Watts
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.reflections import LIMIT, Reflections
from nullpoint.sim_backends.network_analyser import AnalyserPorts, Band
from nullpoint.sim_backends.parts import RfFeed
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.physics.scales import ScaleError
from nullpoint.sim_backends.spectrum import Spectrum
from nullpoint.sim_backends.world import Effects, Stage

THERMAL_NOISE = 4e-21
"""In W/Hz."""
Link = Callable[[float, float], TwoPort]
"""From the transmitting antenna's connector to the receiving one's, at a frequency and a bench time."""


class LevelEffects(Effects):
    mismatch: float = Field(1.0, ge=0, le=3)
    """A factor on the reflections whose phase is unknown."""
    source_wander: Decibels = Field(0.005, ge=0, le=3)
    """The slow wander of the source's level, rms."""
    ambient: Watts = Field(1e-14, ge=0)
    """What the receiver picks up from other transmitters, in 1 kHz."""


class LevelApparatus(Apparatus):
    instrument: str
    receiver_reflection: Match
    reflection_u: float
    scale_limit: float


class LinkEnds:
    """Its `parts` fill the roles source, receiver and network_analyser. `link` may be asked many times over."""

    def __init__(
        self,
        stage: Stage,
        apparatus: LevelApparatus,
        effects: LevelEffects,
        link: Link,
        frequencies: Sequence[float],
        source_reflection: Callable[[float], complex] = lambda hertz: 0j,
    ) -> None:
        self._stage, self._apparatus, self._effects, self._link = stage, apparatus, effects, link
        self.by_network_analyser = apparatus.instrument == "network-analyser"
        self._source_reflection = source_reflection
        self._wander = Wander(stage.dice.noise("source wander"), (300, 1100, 4000), rms=effects.source_wander)
        limit = effects.instrument_error * apparatus.scale_limit
        self._scale = ScaleError(stage.dice, "network analyser scale", limit, 10)
        self.reflection = cache(self._reflection)
        self.feed = RfFeed()
        self.ports = AnalyserPorts(self._matrices, _calibrated_for(frequencies))
        self.spectrum = Spectrum(self._tones, lambda hertz, time: THERMAL_NOISE + effects.ambient / 1e3)
        self.parts: Mapping[str, object] = {
            "source": self.feed,
            "receiver": self.spectrum,
            "network_analyser": self.ports,
        }

    @property
    def on(self) -> bool:
        return self.feed.on or self.ports.on

    def watts(self, time: float) -> float:
        """What the source gives a perfect load now."""
        source = self.ports if self.by_network_analyser else self.feed
        return source.on * source.watts * math.pow(10, self._wander(time) / 10)

    def _reflection(self, name: str, setting_name: str, hertz: float) -> complex:
        """Of a port, true to a `Match` setting of the apparatus in which a bare number is a limit."""
        drawn = Reflections(
            hertz, self._effects.mismatch, self._effects.mismatch * self._apparatus.reflection_u
        )
        random = self._stage.dice.hidden(f"{name} reflection {hertz:.5g}")
        return drawn.port(random, getattr(self._apparatus, setting_name), LIMIT, name)

    def receiver_reflection(self, hertz: float) -> complex:
        """A network analyser's own part adds what its calibration leaves."""
        return 0j if self.by_network_analyser else self.reflection("receiver", "receiver_reflection", hertz)

    def _tones(self, time: float) -> list[tuple[float, float]]:
        if not self.feed.on:
            return []
        hertz = self.feed.hertz
        passed = self._link(hertz, time).transmission(
            self._source_reflection(hertz), self.receiver_reflection(hertz)
        )
        return [(hertz, self.watts(time) * abs(passed) ** 2)]

    def _matrices(self, frequencies: Floats, time: float) -> Complexes:
        links = [self._compressed(self._link(hertz, time)) for hertz in frequencies.tolist()]
        return np.array([[[link.s11, link.s21], [link.s21, link.s22]] for link in links], complex)

    def _compressed(self, link: TwoPort) -> TwoPort:
        return replace(link, s21=link.s21 * 10 ** (self._scale(20 * math.log10(abs(link.s21) + 1e-20)) / 20))


def _calibrated_for(frequencies: Sequence[float]) -> Band:
    """On the very sweep, where the frequencies make one."""
    low, high, count = min(frequencies), max(frequencies), len(frequencies)
    if low < high and np.allclose(sorted(frequencies), np.linspace(low, high, count), rtol=1e-9, atol=0):
        return low, high, count
    return (low, low + 1e3, 2) if low == high else (low, 1.01 * high, 801)
