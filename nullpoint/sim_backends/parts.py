"""The points at which a simulated instrument, or a simulated person, touches the physics.

Each has harmless defaults, so that an instrument with no role on the bench still works.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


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
    """An RF source's output as it really is, with the source's hidden error."""

    changed: Callable[[], None] = _nothing
    on: bool = False
    hertz: float = 1e9
    watts: float = 0.0


@dataclass
class Selector:
    """A switch's position."""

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


@dataclass
class DcFeed:
    """A dc source's output as it really is, with the source's hidden error."""

    changed: Callable[[], None] = _nothing
    on: bool = False
    unit: str = "V"
    level: float = 0.0
    load: float | None = None
    """The resistance that it drives. Without one, the source never goes into compliance."""


@dataclass
class Pad:
    """An attenuator's setting."""

    changed: Callable[[], None] = _nothing
    decibels: float = 0.0


@dataclass
class Mount:
    """A power sensor as its meter sees it. Each function is of bench time."""

    substituted: Callable[[float], float] = lambda time: 0.0
    """The dc power that RF displaces."""
    bias: Callable[[float], float] = lambda time: 0.028
    """The power that holds the element at its resistance. It drifts as the mount warms."""
    zero_drift: Callable[[float], float] = lambda time: 0.0
    """What is left of that drift behind a compensating element."""
    changed: Callable[[], None] = _nothing
    held_bias: float | None = None
    """The dc power from a bridge that does not balance itself."""


def _no_signal(channel: int, start: float, interval: float, points: int, averages: int, time: float) -> Any:
    import numpy as np

    return np.zeros(points)


@dataclass
class Samplers:
    """A sampling scope's inputs."""

    scan: Callable[[int, float, float, int, int, float], Any] = _no_signal
    """Volts, as an array, from the channel, true start and interval, points, averages and bench time."""
    triggered: bool = True


@dataclass
class Ticks:
    """What a counter is connected to. A frequency of zero is no signal."""

    hertz: Callable[[float], float] = lambda time: 1e3


@dataclass
class Phasor:
    """What a lock-in is connected to."""

    volts: Callable[[float], complex] = lambda time: 1e-3 + 0j
    locked: bool = True

    def referred_to(self, *feeds: RfFeed) -> "Phasor":
        """Its reference comes from these, and is lost while any of them is off."""

        def relock() -> None:
            self.locked = all(feed.on for feed in feeds)

        for feed in feeds:
            feed.changed = relock
        relock()
        return self


@dataclass
class Knob:
    """What a dial moves. Coming from above, it stops short by its play."""

    play: float = 0.0
    scatter: float = 0.0
    """How closely a person sets it, rms."""
    error: Callable[[float], float] = lambda setting: 0.0
    """Of its scale."""
    reached: float = 0.0

    def turn(self, setting: float) -> None:
        self.reached = min(max(self.reached, setting), setting + self.play)

    @property
    def position(self) -> float:
        return self.reached + self.error(self.reached)
