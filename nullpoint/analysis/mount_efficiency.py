"""A mount's efficiency without a like standard: Engen's impedance method, and his adaptor method."""

from typing import Any

Array = Any


def resistance_factor(r1: Array, r2: Array, r3: Array) -> Array:
    return abs(2 * r2 * (r3 - r1) / ((r2 - r1) * (r3 - r2)))


def by_three_readings(k: Array, p1: Array, p3: Array, p31: Array, short: Array) -> Array:
    return k * (p1 * p3 / (p31 * short)) ** 0.5


def by_two_readings(k: Array, p31: Array, short: Array) -> Array:
    """For R1 R3 = R2²."""
    return k / 4 * (p31 / short) ** 0.5


def through_adaptor(standard: Array, m1: Array, m2: Array) -> Array:
    return standard * (m1 * m2) ** 0.5


def adaptor_error_limits(case: int, epsilon: float, s: float) -> tuple[float, float]:
    """Of the adaptor method's own relative error, for ε = m2/m1 - 1."""
    least = -epsilon * s / 2 - epsilon**2 / 8
    if case == 1:
        return least, -least
    return least, s**2 / 2 if s <= epsilon / 2 else epsilon * s / 2 - epsilon**2 / 8
