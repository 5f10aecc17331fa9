"""Guides with a plug that leaves a gap. Each function gives the square of the phase constant in the plug."""

import math
from collections.abc import Callable

import numpy as np

from nullpoint.formats.arrays import Complexes, Floats

TE11 = 1.8411837813406593


def _zero(function: Callable[[Complexes], Complexes], old: Complexes, new: Complexes) -> Complexes:
    was = function(old)
    for _ in range(50):
        if np.all(abs(new - old) < 1e-9 * abs(new)):
            break
        now = function(new)
        change = np.where(now == was, np.inf, now - was)
        old, was, new = new, now, new - now * (new - old) / change
    return new


def round_plug(k0: Floats, eps: Complexes, radius: float, gap: float) -> Complexes:
    """Maxwell's equations are integrated across the gap, and the electric field must vanish at the wall."""
    from scipy.special import jv

    if gap <= 0:
        return np.asarray(eps * k0**2 - (TE11 / radius) ** 2)
    plug, jk = radius - gap, 1j * k0
    steps = 1 + math.floor(gap * (10 * float(abs(k0 * np.sqrt(eps)).max()) + 30 / radius))

    def at_the_wall(across: Complexes) -> Complexes:
        jb = 1j * np.sqrt(eps * k0**2 - across**2)

        def slopes(r: float, fields: Complexes) -> Complexes:
            ez, hz, e_round, h_round = fields
            er, hr = (hz / r + jb * h_round) / jk, (ez / r - jb * e_round) / jk
            return np.array(
                [
                    jk * h_round - jb * er,
                    -jk * e_round - jb * hr,
                    -jk * hz - (e_round + er) / r,
                    jk * ez - (h_round - hr) / r,
                ]
            )

        j = jv(1, across * plug)
        turning, rising = (
            jb * j / (plug * across**2),
            jk * (jv(0, across * plug) - j / (across * plug)) / across,
        )
        # The plug's TM wave and its TE wave, side by side.
        fields = np.array([[j, 0 * j], [0 * j, j], [turning, rising], [-eps * rising, -turning]])
        h = gap / steps
        for r in (plug + h * n for n in range(steps)):
            first = slopes(r, fields)
            second = slopes(r + h / 2, fields + h / 2 * first)
            third = slopes(r + h / 2, fields + h / 2 * second)
            fields = fields + h / 6 * (first + 2 * second + 2 * third + slopes(r + h, fields + h * third))
        return np.asarray((fields[0, 0] * fields[2, 1] - fields[0, 1] * fields[2, 0]) * across**2)

    start, near = (np.full(len(k0), each * TE11 / radius, complex) for each in (1, 1.03))
    return np.asarray(eps * k0**2 - np.square(_zero(at_the_wall, start, near)))


def rectangular_plug(k0: Floats, eps: Complexes, width: float, height: float, gap: float) -> Complexes:
    """The gap is at one broad wall. The impedances that look up and down from the plug's top must cancel."""
    filled = eps * k0**2 - (math.pi / width) ** 2
    if gap <= 0:
        return np.asarray(filled)

    def impedances(square: Complexes) -> Complexes:
        inside, air = np.sqrt(square), np.sqrt(square - (eps - 1) * k0**2)
        angle = inside * (height - gap)
        return np.asarray(inside / eps * np.sin(angle) + air * np.tan(air * gap) * np.cos(angle))

    layered = (eps - 1 / ((1 - gap / height) / eps + gap / height)) * k0**2
    start = layered / (1 + abs(layered) * height**2 / 2.4) + 1e-3
    return np.asarray(filled - _zero(impedances, start, 0.9 * start))
