"""A slideback voltmeter: a diode with its bias, and a scope across the resistor between them."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from pydantic import Field

from nullpoint.models import Volts
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.parts import DcFeed, Terminals
from nullpoint.sim_backends.world import Effects, Fitting, Stage

SENSE_OHMS = 50.0
SATURATION = 0.8e-6
SLOPE = 1.235 * 0.02585


def diode_volts(amperes: float) -> float:
    """A 1N270."""
    return SLOPE * math.log1p(amperes / SATURATION)


class DiodeEffects(Effects):
    scope_noise: Volts = Field(20e-6, ge=0)
    """The error in judging the current pulse's height on the scope, rms."""
    diode_wander: float = Field(1.0, ge=0, le=10)
    """A factor on the change of the diode's offset with temperature, which is within offset_limit."""


class SlidebackApparatus(Apparatus):
    offset_limit: float
    offset: float
    threshold: float


A = TypeVar("A", bound=SlidebackApparatus)
E = TypeVar("E", bound=DiodeEffects)


class SlidebackBench(Bench[A, E]):
    usual: ClassVar[Mapping[str, Mapping[str, Any]]] = {"bias": {"max_voltage": "100 V"}}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._noise, self._random = self.effects.scope_noise, stage.dice.noise("scope")
        limit = self.apparatus.offset_limit * self.effects.diode_wander
        # The settings say which diode it is.
        self._shift = (
            self.apparatus.offset
            - diode_volts(self.apparatus.threshold / SENSE_OHMS)
            - self.apparatus.threshold
        )
        self._shift += stage.dice.hidden("diode").uniform(-limit, limit)
        self.highest_bias, self._bias = 0.0, DcFeed(self._note_bias)
        self.parts = {
            "bias": self._bias,
            "voltmeter": Terminals(lambda time: self._bias.level * self._bias.on),
            "current_pulse_height": Terminals(self._height),
        }

    def _note_bias(self) -> None:
        self.highest_bias = max(self.highest_bias, self._bias.level * self._bias.on)

    @abstractmethod
    def peak(self) -> float:
        """The true height of the pulses at the diode."""

    def _height(self, time: float) -> float:
        excess = self.peak() - self._bias.level * self._bias.on - self._shift
        low, high = 0.0, max(excess, 0.0)
        for _ in range(50):
            height = (low + high) / 2
            low, high = (
                (low, height) if height + diode_volts(height / SENSE_OHMS) > excess else (height, high)
            )
        return low + self._random.gauss(0, self._noise)
