"""The permittivity of a plug that does not quite fill its line, from what it seems to have."""

from collections.abc import Callable

import numpy as np

from nullpoint.formats.arrays import Complexes, Floats

TE11 = 1.8411837813406593
"""The first zero of the derivative of J1."""


def first_order(seeming: float, gap: float, radius: float) -> float:
    """Bussey and Gray's correction for the TE11 mode. It is not to be iterated."""
    return seeming + seeming * (seeming - 1) * 2 / (TE11**2 - 1) * gap / radius


def _secant(mismatch: Callable[[Complexes], Complexes], start: Complexes, near: Complexes) -> Complexes:
    """NaN where it does not settle."""
    before = mismatch(start)
    for _ in range(40):
        now = mismatch(near)
        step = np.where(abs(near - start) > 1e-12 * abs(near), now * (near - start) / (now - before), 0)
        start, before, near = near, now, near - step
        if not np.any(abs(step) > 1e-11 * abs(near)):
            break
    return np.where(abs(near - start) <= 1e-8 * abs(near), near, np.nan)


def in_circular_guide(seeming: Complexes, k0: Floats, gap: float, radius: float) -> Complexes:
    """The plug and the air round it carry a hybrid mode, with the phase constant that TE11 would have in `seeming`."""
    from scipy.special import ive, jv, kve

    plug, beta2 = radius - gap, seeming * k0**2 - (TE11 / radius) ** 2 + 0j
    decay = np.sqrt(beta2 - k0**2)
    w, wall = (np.asarray(decay * each, complex) for each in (plug, radius))

    def bessels(x: Complexes) -> tuple[Complexes, Complexes, Complexes, Complexes]:
        i, k = ive(1, x), kve(1, x)
        return i, ive(0, x) - i / x, k, -kve(0, x) - k / x

    (i, di, k, dk), (i_wall, di_wall, k_wall, dk_wall) = bessels(w), bessels(wall)
    scale = np.exp((w - wall) + (w - wall).real)  # what is left of the functions' own scaling
    electric = (scale * di * k_wall - dk * i_wall) / (w * (scale * i * k_wall - k * i_wall))
    magnetic = (scale * di * dk_wall - dk * di_wall) / (w * (scale * i * dk_wall - k * di_wall))

    def permittivity(u: Complexes) -> Complexes:
        return np.asarray(((u / plug) ** 2 + beta2) / k0**2)

    def mismatch(u: Complexes) -> Complexes:
        inside = (jv(0, u) / jv(1, u) - 1 / u) / u
        coupling = beta2 / k0**2 * (1 / u**2 + 1 / w**2) ** 2
        return np.asarray(inside + magnetic - coupling / (permittivity(u) * inside + electric))

    return permittivity(_secant(mismatch, np.full_like(w, TE11), np.full_like(w, 1.05 * TE11)))


def in_rectangular_guide(seeming: Complexes, k0: Floats, gap: float, height: float) -> Complexes:
    """By transverse resonance, with the whole gap at one broad wall."""
    decay, plug = k0 * np.sqrt(seeming - 1 + 0j), height - gap
    across = plug * decay * np.tanh(decay * gap)

    def mismatch(square: Complexes) -> Complexes:
        angle = np.sqrt(square)
        return np.asarray(
            angle * np.sin(angle) - (seeming + square / (k0 * plug) ** 2) * across * np.cos(angle)
        )

    start = seeming * across / (1 + abs(seeming * across) / 2.4)
    return np.asarray(seeming + _secant(mismatch, start, 1.05 * start) / (k0 * plug) ** 2)


def in_coax(seeming: Complexes, inner_gap: float, outer_gap: float, inner: float, outer: float) -> Complexes:
    """Capacitors in series. `inner` and `outer` are the line's radii."""
    filled = np.log((outer - outer_gap) / (inner + inner_gap)) / np.log(outer / inner)
    return np.asarray(filled * seeming / (1 - (1 - filled) * seeming))
