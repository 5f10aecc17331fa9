"""The points at which a simulated instrument, or a simulated person, touches the physics.

Each has harmless defaults, so that an instrument with no role on the bench still works.
"""

from collections.abc import Callable
from dataclasses import dataclass


def _nothing() -> None:
    return None


@dataclass
class Terminals:
    """What a voltmeter is connected to."""

    volts: Callable[[float], float] = lambda time: 1e-3
    """Open-circuit, at a bench time."""
    resistance: Callable[[], float] = lambda: 0.0


@dataclass
class RfFeed:
    changed: Callable[[], None] = _nothing
    on: bool = False
    hertz: float = 1e9
    watts: float = 0.0


@dataclass
class Selector:
    changed: Callable[[], None] = _nothing
    position: str | None = None
    """None while open, or between positions."""
    seconds_by_hand: float = 4.0

    def move(self, position: str | None) -> None:
        if position != self.position:
            self.position = position
            self.changed()


@dataclass
class Tap:
    """A divider as the circuit sees it, errors and all."""

    ratio: float = 0.0
    output_resistance: float = 0.0
