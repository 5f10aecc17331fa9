"""An open resonator on a coupler, with a detector or an analyser on what it reflects."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

import numpy as np
from pydantic import Field

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.sim_backends.benches.optics.millimetre_bench import MillimetreApparatus, MillimetreBench
from nullpoint.sim_backends.benches.shared.null_bench import NullEffects
from nullpoint.sim_backends.network_analyser import Band, turned, two_port
from nullpoint.sim_backends.physics.open_resonator import OpenResonator
from nullpoint.sim_backends.world import Fitting, Stage

FEED_DELAY = 1.5e-9


class OpenResonatorEffects(NullEffects):
    unknown: ClassVar[tuple[str, ...]] = ("mirror_loss", "hole_loss")

    mirror_loss: float = Field(1.9e-3, gt=0, le=0.1)
    """The share of the power that a mirror absorbs at each reflection."""
    hole_loss: float = Field(4e-4, gt=0, le=0.1)
    """The share of the power that leaves by the coupling hole, for each pass."""
    higher_modes: float = Field(0.03, ge=0, le=1)
    """How strongly the hole feeds the higher transverse modes, as a share of the fundamental."""


class OpenResonatorApparatus(MillimetreApparatus):
    frequency: float
    mirrors: str
    curvature: float
    mirror_diameter: float
    curvature_limit: float
    diameter_limit: float
    spacing_limit: float
    air_index: float


A = TypeVar("A", bound=OpenResonatorApparatus)
E = TypeVar("E", bound=OpenResonatorEffects)


class OpenResonatorBench(MillimetreBench[A, E]):
    has_joints = False
    law = 1.0
    """What the receiver shows goes as this power of what it gets."""
    leakage = 0j
    """What reaches the detector without going to the resonator."""
    source_match = 0j
    echo_delay = 1e-9
    """Over which both of those turn."""

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects = self.apparatus, self.effects
        self.resonator = OpenResonator(
            made.curvature * (1 + self.error("curvature", made.curvature_limit)),
            (made.mirror_diameter + self.error("diameter", made.diameter_limit)) / 2,
            made.mirrors != "equal",
            effects.mirror_loss,
            effects.hole_loss,
            effects.higher_modes,
            made.air_index,
        )
        self.spacing_error = self.error("spacing", made.spacing_limit)

    def on_analyser(self, calibrated: Band) -> None:
        """Its residual reflections are the coupler's, since they turn with the frequency after the multiplier."""

        def swept(hertz: Floats, time: float) -> Complexes:
            return two_port(self._returned(hertz, time) * turned(hertz, FEED_DELAY), 0, 0, 0)

        self.analyser(swept, calibrated).residuals = {"directivity": 0.0, "source_match": 0.0}

    @abstractmethod
    def reflection(self, hertz: Floats, time: float) -> Complexes:
        """At the coupling hole."""

    def _returned(self, hertz: Floats, time: float) -> Complexes:
        back, turn = self.reflection(hertz, time), turned(hertz, self.echo_delay)
        wave = (self.leakage * turn + back / (1 - self.source_match * turn * back)) * self.drift(time)
        return np.asarray(wave * abs(wave) ** (self.law - 1))

    def detected(self, hertz: float) -> float:
        """The power at the detector, as a share of what a short would give."""
        return float(abs(self._returned(np.array([hertz]), self.stage.clock.now())[0]) ** 2)
