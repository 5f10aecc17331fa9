"""What mixers and diodes make of the envelope of a signal."""

import math
from collections.abc import Callable

THERMAL_VOLTS = 0.026
_CYCLE = [math.cos(math.pi * (n + 0.5) / 4) for n in range(4)]
"""Half a cycle of the modulation, in steps that leave out its harmonics up to the sixth."""


def beat(signal: float, oscillator: float) -> float:
    """The amplitude of the difference frequency in the envelope of two waves: the output of an ideal mixer."""
    from scipy.special import hyp2f1

    weak, strong = sorted((signal, oscillator))
    return weak * float(hyp2f1(-0.5, 0.5, 2, (weak / strong) ** 2))


def mean_envelope(signal: float, noise: float) -> float:
    """Of a wave of this amplitude in Gaussian noise of this mean square (Rice)."""
    from scipy.special import i0e, i1e

    if not noise:
        return signal
    half = signal**2 / noise / 2
    return math.sqrt(math.pi * noise) / 2 * float((1 + 2 * half) * i0e(half) + 2 * half * i1e(half))


def rectified(peak: float) -> float:
    """The volts from an exponential diode into an open circuit: square-law for a weak signal, linear for a strong."""
    from scipy.special import i0e

    return peak + THERMAL_VOLTS * math.log(i0e(peak / THERMAL_VOLTS))


def audio(carrier: complex, subcarrier: complex, depth: float, diode: Callable[[float], float]) -> float:
    """The amplitude at the modulation's frequency, where only the sub-carrier is modulated."""
    return 2 / len(_CYCLE) * sum(c * diode(abs(carrier + subcarrier * (1 + depth * c))) for c in _CYCLE)
