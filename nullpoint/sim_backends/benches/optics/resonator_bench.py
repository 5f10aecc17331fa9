"""An open resonator on a coupler, with a detector or an analyser on what it reflects."""

import cmath
import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from pydantic import Field

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.sim_backends.benches.optics.millimetre_bench import MillimetreApparatus, MillimetreBench
from nullpoint.sim_backends.benches.shared.null_bench import NullEffects
from nullpoint.sim_backends.network_analyser import Band, two_port
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.physics.open_resonator import OpenResonator
from nullpoint.sim_backends.world import Fitting, Stage

VOLTS_PER_WATT = -20.0
"""Of the generator's level, through the multiplier and the coupler."""
DETECTOR_NOISE, DETECTOR_OFFSET = 3e-7, 5e-6
FEED_DELAY, LEAKAGE_DELAY = 1.5e-9, 2e-9


class ResonatorEffects(NullEffects):
    mirror_loss: float = Field(1.9e-3, gt=0, le=0.1)
    """The share of the power that a mirror absorbs at each reflection."""
    hole_loss: float = Field(4e-4, gt=0, le=0.1)
    """The share of the power that leaves by the coupling hole, for each pass."""
    higher_modes: float = Field(0.03, ge=0, le=1)
    """How strongly the hole feeds the higher transverse modes, as a share of the fundamental."""


class ResonatorApparatus(MillimetreApparatus):
    frequency: float
    mirrors: str
    curvature: float
    mirror_diameter: float
    spacing_limit: float
    air_index: float


A = TypeVar("A", bound=ResonatorApparatus)
E = TypeVar("E", bound=ResonatorEffects)


class ResonatorBench(MillimetreBench[A, E]):
    has_joints = False
    law = 1.0
    """The detector's volts go as this power of the power."""
    leakage = 0j
    """What reaches the detector without going to the resonator."""
    source_match = 0j

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects = self.apparatus, self.effects
        self.resonator = OpenResonator(
            made.curvature,
            made.mirror_diameter / 2,
            made.mirrors != "equal",
            effects.mirror_loss,
            effects.hole_loss,
            effects.higher_modes,
            made.air_index,
        )
        self.spacing_error = self.error("spacing", made.spacing_limit)
        self.parts["detector"] = Terminals(self._volts)

    def on_analyser(self, calibrated: Band) -> None:
        def swept(hertz: Floats, time: float) -> Complexes:
            turn = np.exp(-2j * np.pi * FEED_DELAY * hertz) * self.drift(time)
            return two_port(self.reflection(hertz, time) * turn, 0, 0, 0)

        self.analyser(swept, calibrated)

    @abstractmethod
    def reflection(self, hertz: Floats, time: float) -> Complexes:
        """At the coupling hole."""

    def _volts(self, time: float) -> float:
        floor = self.effects.noise * DETECTOR_OFFSET + self.noise(DETECTOR_NOISE).real
        if not self.feed.on:
            return floor
        hertz = self.feed.hertz * self.apparatus.multiplier
        back = complex(self.reflection(np.array([hertz]), time)[0])
        turn = cmath.exp(-1j * math.tau * hertz * LEAKAGE_DELAY)
        wave = (self.leakage * turn + back / (1 - self.source_match * turn * back)) * self.drift(time)
        return float(floor + VOLTS_PER_WATT * self.feed.watts * abs(wave) ** (2 * self.law))
