"""What the receivers that compare noise sources share: a gain that wanders, and a noise standard."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from nullpoint.formats.noise_result import read_noise_result
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.world import Fitting, Stage


class ReceiverEffects(NullEffects):
    gain_drift: float = Field(0.02, ge=0, le=0.4)
    """How the receiver's gain wanders, rms."""


class NoiseBench(NullBench):
    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        assert isinstance(stage.effects, ReceiverEffects)
        self._gain = Wander(stage.dice.hidden("gain"), (4000, 15000), rms=stage.effects.gain_drift)

    def gain(self, time: float) -> float:
        return 1 + self._gain(time)

    def standard(self, kelvin: float, limit: float) -> float:
        """True to the run that the settings name, or else to this."""
        if not self.settings["standard"]:
            return kelvin + self.error("standard", limit)
        known = read_noise_result(Path(self.settings["standard"]))
        return known.kelvin + self.common.calibration * self.stage.dice.hidden("standard").gauss(0, known.u)
