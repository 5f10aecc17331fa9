"""What a direct-reading power meter makes of its sensor."""

from nullpoint.sim_backends.parts import Mount
from nullpoint.sim_backends.world import Fitting, Stage


class Indicator:
    def __init__(self, stage: Stage, role: str, mount: Mount, fitting: Fitting) -> None:
        self._mount = mount
        self._gain = 1 + stage.hidden_error(f"{role} gain", fitting.options["accuracy"])
        self._noise = stage.dice.noise(f"{role} indicator")
        self._sigma = stage.effects.instrument_noise * fitting.options["zero_error"] / 3
        self._zero = stage.hidden_error(f"{role} unzeroed", 100 * fitting.options["zero_error"])

    def read(self, time: float) -> float:
        sensed = self._mount.substituted(time) + self._mount.zero_drift(time)
        return self._gain * sensed - self._zero + self._noise.gauss(0, self._sigma)

    def zero(self, time: float) -> float:
        """Gives what it took out, RF and all if that was left on."""
        removed = self.read(time)
        self._zero += removed
        return removed
