"""Mismatch terms."""

import math

DB_PER_NEPER = 20 / math.log(10)


def reflection_of(vswr: float) -> float:
    return (vswr - 1) / (vswr + 1)


def insertion_mismatch(generator: float, load: float, device: float, loss: float) -> float:
    """The standard uncertainty in dB of a loss of `loss` dB, from limits on the three reflections.

    To first order the error is 8.686 Re(Γg Γl (1 - S21²) - Γg S11 - Γl S22). Each reflection lies anywhere
    in the disc of its limit, so a product of two has a real part of variance (limit × limit)² / 8.
    """
    transmitted = 10 ** (-max(loss, 0) / 10)
    squares = (
        (generator * load) ** 2 * (1 + transmitted**2) + (generator * device) ** 2 + (load * device) ** 2
    )
    return DB_PER_NEPER * math.sqrt(squares / 8)


def power_ratio_limits(generator: float, load: float, meter: float) -> tuple[float, float]:
    """Of the net power into a load over that into a meter, on one source, with the phases unknown."""
    absorbed = (1 - load**2) / (1 - meter**2)
    low, high = ((1 + sign * generator * meter) / (1 - sign * generator * load) for sign in (-1, 1))
    return absorbed * low**2, absorbed * high**2


def step_mismatch(ends: float, device: float, loss: float) -> float:
    """As `insertion_mismatch`, for a device that is in place, and reflects, in both of its states."""
    return math.hypot(insertion_mismatch(ends, ends, device, loss), DB_PER_NEPER * ends * device / 2)


def mismatch_limits(ends: float, device: float, loss: float) -> tuple[float, float]:
    """The worst cases, in dB, for a fixed pad."""
    x, z, t = ends * device, ends**2, 10 ** (-loss / 10)
    low, high = (DB_PER_NEPER * math.log(((1 + s * x) ** 2 + s * t * z) / (1 - s * z)) for s in (-1, 1))
    return low, high
