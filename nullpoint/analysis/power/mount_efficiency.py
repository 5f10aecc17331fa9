"""A mount's efficiency without a like standard: Engen's impedance method, and his adaptor method."""

import math

from nullpoint.uncertainty import Uncertain


def resistance_factor(r1: Uncertain, r2: Uncertain, r3: Uncertain) -> Uncertain:
    return abs(2 * r2 * (r3 - r1) / ((r2 - r1) * (r3 - r2)))


def by_three_readings(k: float, p1: float, p3: float, p31: float, short: float) -> float:
    return k * math.sqrt(p1 * p3 / (p31 * short))


def by_two_readings(k: float, p31: float, short: float) -> float:
    """For R1 R3 = R2²."""
    return k / 4 * math.sqrt(p31 / short)


def through_adaptor(standard: float, m1: float, m2: float) -> float:
    return standard * math.sqrt(m1 * m2)


def adaptor_error_limits(case: int, epsilon: float, s: float) -> tuple[float, float]:
    """Of the adaptor method's own relative error, for ε = m2/m1 - 1."""
    least = -epsilon * s / 2 - epsilon**2 / 8
    if case == 1:
        return least, -least
    return least, s**2 / 2 if s <= epsilon / 2 else epsilon * s / 2 - epsilon**2 / 8
