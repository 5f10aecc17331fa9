"""What the simulated laser benches share: the shutter, and the pulses."""

from collections.abc import Callable, Mapping

from nullpoint.sim_backends.parts import DcFeed
from nullpoint.sim_backends.world import Fitting, Stage

PULL_IN = 0.8
"""The share of its rated voltage at which a solenoid opens its shutter."""
DRIVEN = {"instruments": {"shutter": {"driver": "keithley-2400"}}}


class Blade:
    """A shutter that a hand or a solenoid opens."""

    def __init__(
        self, bench: Mapping[str, Fitting], rated: float, moved: Callable[[], None] = lambda: None
    ) -> None:
        self.drive = DcFeed(moved)
        self._needs = PULL_IN * rated if is_on_a_bus(bench, "shutter") else 0.0

    @property
    def is_open(self) -> bool:
        return self.drive.on and self.drive.level >= self._needs


def is_on_a_bus(bench: Mapping[str, Fitting], role: str) -> bool:
    return role in bench and bench[role].address is not None


def shot_energy(stage: Stage, number: int, usual: float) -> float:
    """No two pulses are alike. Each is known by its number, so that it is the same after a resume."""
    return usual * stage.dice.hidden(f"shot {number}").uniform(0.9, 1.1)
