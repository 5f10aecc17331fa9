"""What the receivers that compare noise sources share: a gain that wanders, a noise standard, and the joint to it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field

from nullpoint.formats.noise_result import read_noise_result
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.benches.shared.ranges import usual_effects
from nullpoint.sim_backends.physics.arrays import Complexes
from nullpoint.sim_backends.physics.circuits import two_port
from nullpoint.sim_backends.physics.networks import TwoPort, scatter
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.stress import Picker
from nullpoint.sim_backends.world import Fitting, Stage

ROOM = 296.0
T0 = 290.0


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

    def standard(self, result: str | None, kelvin: float, limit: float, drift_limit: float) -> float:
        """It was true to the run whose `result` is named, or else to `kelvin`, and has drifted since."""
        if result:
            known = read_noise_result(Path(result))
            then = known.kelvin + self.effects.calibration * self.stage.dice.hidden("standard").gauss(
                0, known.u
            )
        else:
            then = kelvin + self.error("standard", limit)
        return then + (then - T0) * self.error("standard's drift", drift_limit)

    def new_joint(self, repeatability: float = 1e-3) -> Complexes:
        """`repeatability` is that of its reflection, in the usual hands."""
        step = TwoPort.lossless(scatter(self.random, repeatability * self.effects.hands))
        return two_port(step.then(self.fault_in_a_joint()))


def usual_receiver(pick: Picker) -> dict[str, object]:
    """The effects that every receiver has, for a stress trial."""
    return usual_effects(pick) | {"gain_drift": pick.between(0, 0.05)}
