"""A diode detector and a screen, on which a pulse stands beside a switched CW reference."""

import math
from collections.abc import Callable
from typing import ClassVar

import numpy as np
from pydantic import Field

from nullpoint.models import Fraction, Volts
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.power_bench import PowerEffects
from nullpoint.sim_backends.parts import Samplers
from nullpoint.sim_backends.physics.arrays import Reals
from nullpoint.sim_backends.physics.diodes import detected
from nullpoint.sim_backends.physics.sampling import Sampler
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Stage

WIDTHS = 5
"""Of the pulse, in the window."""
REFERENCE_OFF = 1.75
"""To each side of the pulse's middle, in widths."""
BY_EYE = {"eye": Probe({"matching": "eye"}, value=0.03)}


class DisplayEffects(PowerEffects):
    unknown: ClassVar[tuple[str, ...]] = ("level", "edges")

    level: float = Field(0.93, ge=0)
    """The true peak power, as a fraction of the expected one."""
    edges: float = Field(0.1, gt=0, le=1)
    """The duration of each edge of a pulse, as a fraction of its width."""
    detector_noise: Volts = Field(1e-3, ge=0)
    """The noise of one sample of the detected envelope, rms."""
    compression: float = Field(0.3, ge=0, le=5)
    """How far the detector is from square law at the expected height: its output falls short by about half of this."""
    eye: Fraction = Field(0.01, ge=0, le=0.2)
    """How closely a person matches two heights on the screen, rms."""


class DisplayApparatus(Apparatus):
    frequency: float
    reflection_u: float
    power: float
    flatness_limit: float
    start: float
    window: float
    full_scale: float


class Screen:
    """Its gain is set so that a power of 1 takes about a quarter of the scale, downward as from most diodes."""

    def __init__(
        self, stage: Stage, made: DisplayApparatus, effects: DisplayEffects, power: Callable[[Reals], Reals]
    ) -> None:
        """`power` is at the detector, at so many widths from the pulse's middle."""
        self._made, self._effects, self._power = made, effects, power
        self._bow = effects.calibration * stage.dice.within("flatness", 1) * made.flatness_limit
        self._sampler = Sampler(stage.dice, noise=effects.detector_noise, jitter=0)
        self._eye = stage.dice.noise("eye")
        self.samplers = Samplers(self._scan)

    def pulse(self, off_centre: Reals) -> Reals:
        """A trapezoid in power, whose top is bowed about a mean of 1."""
        trapezoid = np.clip(0.5 + (0.5 - abs(off_centre)) / self._effects.edges, 0, 1)
        return trapezoid * (1 + self._bow * np.cos(math.tau * off_centre))

    def height(self, power: Reals) -> Reals:
        return detected(power, 8 * self._effects.compression)

    def misjudged(self, power: float) -> float:
        """The power that a person takes to give the same height as this one."""
        low, high = self.height(np.array([power, 1.001 * power]))
        exponent = math.log(high / low) / math.log(1.001)
        return power * math.exp(self._eye.gauss(0, self._effects.eye) / exponent)

    def _scan(
        self, channel: int, start: float, interval: float, points: int, averages: int, now: float
    ) -> Reals:
        made = self._made

        def shown(begin: float) -> Reals:
            off_centre = WIDTHS * ((begin - made.start + interval * np.arange(points)) / made.window - 0.5)
            return made.full_scale * (0.02 - 0.25 * self.height(self._power(off_centre)))

        return self._sampler.scan(shown, 1, start, interval, averages, now)


def display_case(pick: Picker) -> Case:
    return Case(
        {
            "frequency": pick.decades(0.1e9, 12e9),
            "calibration_factor": pick.between(0.85, 1.0),
            "calibration_limit": pick.between(0.005, 0.03),
            "flatness_limit": pick.decades(1e-3, 0.02),
            "window": pick.decades(1e-6, 50e-6),
            "matching": pick.one_of("scope", "eye"),
            "repeats": pick.whole(3, 5),
        },
        {
            "level": pick.between(0.5, 1.4),
            "edges": pick.decades(0.01, 0.4),
            "detector_noise": pick.decades(3e-4, 5e-3),
            "compression": pick.decades(0.02, 1),
            "eye": pick.between(0.003, 0.01),
            "ambient": pick.decades(0.005, 0.06),
            "thermal_lag": pick.decades(0.1, 3),
            "source_noise": pick.decades(0.001, 0.01),
            "connector": pick.between(0.5, 3),
        },
    )
