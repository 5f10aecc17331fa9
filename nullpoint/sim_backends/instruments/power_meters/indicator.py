"""What a direct-reading power meter makes of its sensor."""

import math

from nullpoint.sim_backends.parts import Mount
from nullpoint.sim_backends.physics.power_sensor import SensorMount
from nullpoint.sim_backends.world import Fitting, Stage

MOST_TO_ZERO = 20e-6
FULL_SCALE = 0.12
USUAL_AVERAGES = 16
"""At which its noise is a third of its error of zero."""


def tabulated(hertz: float) -> float:
    """The calibration factor in a sensor's own table."""
    return 1 - 0.015 * math.sqrt(hertz / 1e9)


class Indicator:
    def __init__(self, stage: Stage, role: str, mount: Mount, fitting: Fitting) -> None:
        self._mount = mount
        self._gain = 1 + stage.hidden_error(f"{role} gain", fitting.options["accuracy"])
        self._noise = stage.dice.noise(f"{role} indicator")
        self._sigma = stage.effects.instrument_noise * fitting.options["zero_error"] / 3
        self._zero = stage.hidden_error(f"{role} unzeroed", 100 * fitting.options["zero_error"])

    def read(self, time: float, averages: float = USUAL_AVERAGES) -> float:
        sensed = self._mount.substituted(time) + self._mount.zero_drift(time)
        noise = self._noise.gauss(0, self._sigma * math.sqrt(USUAL_AVERAGES / averages))
        return self._gain * sensed - self._zero + noise

    def mistuning(self, hertz: float) -> float:
        """The factor on the readings of a sensor that looks this frequency up in its own table."""
        return tabulated(self._mount.hertz() if isinstance(self._mount, SensorMount) else 1e9) / tabulated(
            hertz
        )

    def sees_rf(self, time: float) -> bool:
        return self._mount.substituted(time) > MOST_TO_ZERO

    def zero(self, time: float) -> float:
        """Gives what it took out, RF and all if that was left on."""
        removed = self.read(time)
        self._zero += removed
        return removed
