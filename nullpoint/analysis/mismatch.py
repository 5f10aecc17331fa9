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
