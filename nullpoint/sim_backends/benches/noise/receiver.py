"""What the receivers that compare noise sources share: a gain that wanders, and a noise standard."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field

from nullpoint.formats.noise_result import read_noise_result
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.world import Fitting, Stage


class ReceiverEffects(NullEffects):
    gain_drift: float = Field(0.02, ge=0, le=0.4)
    """The wander of the receiver's gain, as a fraction, rms."""


A = TypeVar("A", bound=Apparatus)
E = TypeVar("E", bound=ReceiverEffects)


class NoiseBench(NullBench[A, E]):
    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._gain = Wander(stage.dice.hidden("gain"), (4000, 15000), rms=self.effects.gain_drift)

    def gain(self, time: float) -> float:
        return 1 + self._gain(time)

    def standard(self, result: str | None, kelvin: float, limit: float) -> float:
        """True to the run whose `result` is named, or else to `kelvin`."""
        if not result:
            return kelvin + self.error("standard", limit)
        known = read_noise_result(Path(result))
        return known.kelvin + self.effects.calibration * self.stage.dice.hidden("standard").gauss(0, known.u)
