"""What the benches share that step a phase shifter, on their own instruments or on a network analyser."""

import cmath
import math
from collections.abc import Callable, Sequence

from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.sim_backends.network_analyser import AnalyserPorts, two_port
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.stress import Picker

STAGE = {"driver": "newport-smc100", "address": "ASRL5::INSTR", "home": True}
MOTOR = STAGE | {"min_position": -1, "max_position": 721, "zero": -1, "backlash": 0.5}
"""For the phase shifter of an automatic bench."""


def passing(decibels: float, lag: float) -> complex:
    return cmath.rect(10 ** (-decibels / 20), -math.radians(lag))


def state_of(setting: float, steps: Sequence[float]) -> float:
    """A hand misses a setting by too little to change the device's reflections."""
    return min((0.0, *steps), key=lambda step: abs(step - setting))


def analyser_at(hertz: float, between: Callable[[float], TwoPort]) -> AnalyserPorts:
    """It was calibrated on a few points, one of which is `hertz`. `between` is of bench time."""

    def s(frequencies: Floats, time: float) -> Complexes:
        device = between(time)
        return two_port(device.s11 + 0j * frequencies, device.s21, device.s21, device.s22)

    band = (0.99 * hertz, 1.01 * hertz, 3)
    return AnalyserPorts(s, band, band)


def phase_steps(pick: Picker) -> list[float]:
    largest = pick.between(1, 720)
    return sorted(
        {largest, *(float(f"{largest * pick.between(0.05, 0.9):.3g}") for _ in range(pick.whole(0, 2)))}
    )


def true_lags(steps: Sequence[float], error: float) -> dict[str, list[float]]:
    distinct = list(dict.fromkeys(steps))
    return {"step": distinct, "lag": [step * (1 + error) for step in distinct]}
