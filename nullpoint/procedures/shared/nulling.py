"""Finds a null with one control or with two, in few settings, since a person may be turning them.

A detector's output is A + B w, where w is the weight that the controls' law gives their settings. Two
settings give B, and from then on each reading says where the null is.
"""

import cmath
import math
import statistics
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Annotated, Protocol

from nullpoint.analysis.attenuation.calculable import vane_angle, vane_decibels
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.errors import MeasurementError
from nullpoint.instruments.operator import asked_together
from nullpoint.instruments.roles import Dial, NullVoltmeter, Role, SynchronousDetector

MAX_SETTINGS = 12
PLAY_TRIALS = 6
PROBE = -0.3
"""The share by which a weight is changed, to find the slope."""
Settings = tuple[float, ...]
LockIn = Annotated[SynchronousDetector, Role("The null detector.", "srs-sr830")]
Indicator = Annotated[NullVoltmeter, Role("Reads the level. Its law does not matter.", "hp-34401a")]


def turned(description: str, driver: str = "person") -> Role:
    return Role(description, driver, optional=driver == "person")


@dataclass(frozen=True)
class Control:
    name: str
    move: Callable[[float], object]
    travel: tuple[float, float]
    decimals: int

    @classmethod
    def of(
        cls,
        name: str,
        dial: Dial,
        unit: str,
        decimals: int = 3,
        least: float = -math.inf,
        most: float = math.inf,
    ) -> "Control":
        low, high = dial.travel
        return cls(
            name, lambda setting: dial.move_to(setting, unit), (max(low, least), min(high, most)), decimals
        )

    def nearest(self, setting: float) -> float:
        return min(max(round(setting, self.decimals), self.travel[0]), self.travel[1])

    def set(self, setting: float) -> float:
        self.move(setting := self.nearest(setting))
        return setting


def lost_motion(
    control: Control, setting: float, span: float, read: Callable[[], complex], limit: float
) -> float | None:
    """How far a dial stops short when it comes back from above, if that is clearly more than `limit`.

    The detector should be about linear from `setting` to `span` above it.
    """
    found: list[float] = []
    while len(found) < PLAY_TRIALS:
        control.set(setting - span)
        low, from_below = control.set(setting), read()
        high, above = control.set(setting + span), read()
        control.set(setting)
        if above == from_below:
            raise MeasurementError(f"The detector does not respond to the {control.name}.")
        found.append(((read() - from_below) / (above - from_below)).real * (high - low))
        if (mean := statistics.fmean(found)) <= max(limit, 10.0**-control.decimals):
            return None
    return mean if mean > 6 * statistics.stdev(found) / math.sqrt(len(found)) else None


class Law(Protocol):
    def weight(self, settings: Settings) -> complex: ...

    def settings(self, weight: complex, near: Settings) -> Settings: ...

    def probe(self, weight: complex) -> complex:
        """A change of weight large enough to show the slope. Tolerances are shares of it."""


@dataclass(frozen=True)
class Exponential:
    """A piston or a dial in dB; with `turn`, also a phase shifter in degrees."""

    rate: complex = 1 / DB_PER_NEPER
    turn: int = 0
    """1 if the shifter advances the arm that is attenuated, and -1 if it delays it."""

    def weight(self, settings: Settings) -> complex:
        return cmath.exp(-self.rate * settings[0] + 1j * self.turn * math.radians(settings[-1]))

    def settings(self, weight: complex, near: Settings) -> Settings:
        ratio = weight / self.weight(near)
        size = abs(ratio) if self.turn else ratio.real
        move = -math.log(size if size > 1e-6 else 0.1) / self.rate.real
        degrees = math.degrees(cmath.phase(ratio) + self.rate.imag * move) * self.turn
        return (near[0] + move, (near[1] + degrees) % 360) if self.turn else (near[0] + move,)

    def probe(self, weight: complex) -> complex:
        return PROBE * weight


class Vane:
    """A rotary vane ahead of a detector that is about square-law."""

    def weight(self, settings: Settings) -> complex:
        return complex(10 ** (-vane_decibels(settings[0]) / 10))

    def settings(self, weight: complex, near: Settings) -> Settings:
        wanted = weight.real if weight.real > 0 else self.weight(near).real / 10
        return (vane_angle(-10 * math.log10(wanted)) if wanted <= 1 else -1.0,)

    def probe(self, weight: complex) -> complex:
        return PROBE * weight


@dataclass(frozen=True)
class Linear:
    """Each control adds its own weight. With two, those are at right angles."""

    weights: tuple[complex, ...] = (1,)
    step: float = 0.0
    """The probe. Without one it is a share of the setting."""

    def weight(self, settings: Settings) -> complex:
        return sum(weight * setting for weight, setting in zip(self.weights, settings, strict=True))

    def settings(self, weight: complex, near: Settings) -> Settings:
        return tuple((weight / each).real for each in self.weights)

    def probe(self, weight: complex) -> complex:
        return self.step * self.weights[0] or PROBE * weight


class Nuller:
    """The last step is interpolated, once it is below `tolerance` of the law's probe. That widens where noise persists."""

    def __init__(
        self,
        controls: Sequence[Control],
        law: Law,
        read: Callable[[], complex],
        advice: str,
        tolerance: float = 0.02,
    ) -> None:
        self._controls, self._law, self._read, self._advice, self._tolerance = (
            controls,
            law,
            read,
            advice,
            tolerance,
        )
        self._known: dict[Hashable, tuple[Settings, complex]] = {}
        self.settings_made = 0
        self.slope = 0j

    def find(self, state: Hashable, guess: Settings, slope: complex = 0j) -> Settings:
        """The null now. A `state` that was nulled before starts from there, with its slope.

        Give a `slope` that is known to hold for a new state too, and no setting is spent on finding it.
        """
        law = self._law
        wanted, slope = self._known.pop(state, (guess, slope))
        last: tuple[complex, complex] | None = None
        # One false reading gives a steep slope, by which any place would pass for a null. So a new slope counts
        # only once it has led to a smaller output, or has been found twice.
        trusted, doubted, least = bool(slope), 0j, math.inf
        for count in range(1, MAX_SETTINGS + 1):
            now = self.set(wanted)
            weight, volts = law.weight(now), self._read()
            size = abs(law.probe(weight))
            if last and abs(weight - last[0]) > size / 3:
                before, slope = slope or doubted, (volts - last[1]) / (weight - last[0])
                trusted = (trusted or bool(doubted)) and abs(slope - before) < 0.7 * max(
                    abs(slope), abs(before)
                )
                if abs(volts - last[1]) <= 1e-4 * abs(volts):
                    raise MeasurementError(
                        f"The detector does not respond to the {self._controls[0].name}. {self._advice}"
                    )
            trusted |= bool(slope) and count > 2 and abs(volts) < least / 3
            last, least = (weight, volts), min(least, abs(volts))
            near = bool(slope) and abs(volts / slope) <= size * min(
                self._tolerance * 2 ** max(count - 4, 0), 0.3
            )
            if near and not trusted:
                doubted, slope = slope, 0j
            if not slope:
                wanted = law.settings(weight + law.probe(weight), now)
                if self._beyond(wanted):
                    wanted = law.settings(weight - law.probe(weight), now)
                continue
            wanted = law.settings(weight - volts / slope, now)
            if near:
                self._known[state], self.slope = (wanted, slope), slope
                return wanted
            if (stuck := self._beyond(wanted)) and now[self._controls.index(stuck)] in stuck.travel:
                low, high = stuck.travel
                raise MeasurementError(
                    f"The null lies beyond the {stuck.name}'s travel of {low:g} to {high:g}. {self._advice}"
                )
        raise MeasurementError(
            f"There is no null after {MAX_SETTINGS} settings. Check that the signal is steady. {self._advice}"
        )

    def set(self, wanted: Settings) -> Settings:
        self.settings_made += 1
        with asked_together():
            return tuple(
                control.set(setting) for control, setting in zip(self._controls, wanted, strict=True)
            )

    def start_afresh(self) -> None:
        """The slopes are found again. The places stay, as guesses."""
        self._known = {state: (settings, 0j) for state, (settings, _) in self._known.items()}
        self.slope = 0j

    def _beyond(self, wanted: Settings) -> Control | None:
        pairs = zip(self._controls, wanted, strict=True)
        return next(
            (control for control, setting in pairs if not control.travel[0] <= setting <= control.travel[1]),
            None,
        )


class Restorer:
    """Brings a level back to what it was, so that the detector's law drops out."""

    def __init__(self, control: Control, law: Law, read: Callable[[], float], advice: str) -> None:
        self._read, self._level = read, 0.0
        self._nuller = Nuller(
            [control],
            law,
            lambda: statistics.median(read() for _ in range(3)) / self._level - 1,
            advice,
            tolerance=0.01,
        )

    def note(self, setting: float) -> float:
        """Takes the level at this setting as the one to restore."""
        (made,) = self._nuller.set((setting,))
        self._level = statistics.median(self._read() for _ in range(3))
        if abs(self._level) < 1e-5:
            raise MeasurementError("The detector sees no signal. Check the source and the connections.")
        return made

    def start_afresh(self) -> None:
        self._nuller.start_afresh()

    def restore(self, state: Hashable, guess: float) -> float:
        return self._nuller.find(state, (guess,))[0]


def backlash_warning(name: str, play: float, unit: str) -> str:
    return (
        f"Backlash: the {name} stops {play:.2g} {unit} short when it comes from above, and the budget does not hold "
        "that. Approach each setting from further below: for a stage, raise its `backlash`."
    )
