"""From a sample's S-parameters to its permittivity and permeability. Time goes as exp(+jωt).

`k0` is the free-space wavenumber, and `kc` the line's cut-off wavenumber. Functions take arrays, or uncertain numbers.
"""

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.uncertainty import Either, Floats, Numbers


def propagation(k0: Either, kc: float, index_squared: Either | complex = 1.0) -> Either:
    """γ of a wave that travels forward."""
    gamma: Either = 1j * gum.sqrt(k0**2 * index_squared - (kc**2 + 0j))
    return gamma


def root_near(square: Either, near: Either | Numbers) -> Either:
    root = gum.sqrt(square)
    return root * gum.sign((root * near.conjugate()).real)


def face_and_transit(s11: Either, s21: Either) -> tuple[Either, Either]:
    """Γ at one face, and z for one crossing (Nicolson and Ross), in a form that stands S11 = 0."""
    square, both = s11**2, s11 + s21
    b = 1 + square - s21**2
    gamma = 2 * s11 / (b + root_near(b**2 - 4 * square, b))
    return gamma, (both - gamma) / (1 - both * gamma)


def slab(eps: Either, mu: complex, k0: Either, kc: float, length: Either | float) -> tuple[Either, Either]:
    """The forward problem: S11 and S21."""
    outside, inside = propagation(k0, kc), propagation(k0, kc, eps * mu)
    gamma, z = (mu * outside - inside) / (mu * outside + inside), gum.exp(-inside * length)
    loop = 1 - (gamma * z) ** 2
    return gamma * (1 - z**2) / loop, z * (1 - gamma**2) / loop


def tracked_phase(
    z: Numbers, k0: Floats, kc: float, length: float, guess: float | None
) -> tuple[Floats, bool]:
    """The phase lag of z through all its turns, and whether the number of turns is in doubt.

    Without a guess of εμ, the turns at the first point are those for which one εμ best explains the lower half
    of the band: the group delay decides.
    """
    expected = propagation(k0, kc, guess or 1.0).imag * length
    lag = expected + np.unwrap(np.nan_to_num(-np.angle(z * np.exp(1j * expected))))
    if guess:
        return lag - 2 * np.pi * np.round((lag[0] - expected[0]) / (2 * np.pi)), False
    lag -= 2 * np.pi * np.round(lag[0] / (2 * np.pi))
    if len(z) < 3:
        return lag + 2 * np.pi * (lag[0] < -0.5), True
    some = np.unique(np.linspace(0, max(len(z) // 2, 2), 41).round().astype(int))
    k, lags, nepers = k0[some], lag[some], np.nan_to_num(-np.log(abs(z[some])))
    # The phase delay is at most the group delay, give or take dispersion.
    group = (lags[-1] - lags[0]) / (k[-1] - k[0])
    turns = np.arange(min(max(int(1.5 * group * k[0] / (2 * np.pi)), 0) + 3, 5000))[:, None]
    phases = lags + 2 * np.pi * turns
    index_squared = (kc**2 - ((nepers + 1j * phases) / length) ** 2) / k**2
    typical = np.median(index_squared.real, axis=1, keepdims=True) + 1j * np.median(
        index_squared.imag, axis=1, keepdims=True
    )
    misfit = np.mean(abs(phases - propagation(k, kc, typical).imag * length), axis=1)
    best, second = np.argsort(misfit)[:2]
    return lag + 2 * np.pi * best, bool(misfit[second] < 2 * misfit[best])


def logarithm_near(z: Either, lag: Floats) -> Either:
    """ln z, on the branch whose phase lag is nearest `lag`."""
    turned: Either = z * np.exp(1j * lag)
    logarithm: Either = gum.log(turned) - 1j * lag
    return logarithm


def invert(
    s11: Either, s21: Either, k0: Either, kc: float, length: Either | float, lag: Floats
) -> tuple[Either, Either]:
    """ε and μ."""
    gamma, z = face_and_transit(s11, s21)
    inside = -logarithm_near(z, lag) / length
    mu = inside / propagation(k0, kc) * (1 + gamma) / (1 - gamma)
    return (kc**2 - inside**2) / (k0**2 * mu), mu


def misfit(
    eps: Either, s11: Either, s21: Either, k0: Either, kc: float, length: Either | float, both_ways: bool
) -> Either:
    """For μ = 1. Neither S21 nor S21² - S11² (Baker-Jarvis, 1990) depends on the sample's position."""
    model_11, model_21 = slab(eps, 1.0, k0, kc, length)
    return model_21**2 - model_11**2 - (s21**2 - s11**2) if both_ways else model_21 - s21


def solve_nonmagnetic(
    s11: Numbers, s21: Numbers, k0: Floats, kc: float, length: float, lag: Floats, both_ways: bool
) -> tuple[Numbers, Numbers]:
    """ε by Newton's method from the product εμ, NaN where it does not converge; and the misfit's slope there."""
    inside = -logarithm_near(face_and_transit(s11, s21)[1], lag) / length
    eps = (kc**2 - inside**2) / k0**2
    for _ in range(40):
        here = misfit(eps, s11, s21, k0, kc, length, both_ways)
        slope = (misfit(eps * (1 + 1e-7), s11, s21, k0, kc, length, both_ways) - here) / (eps * 1e-7)
        step = here / slope
        # No step may move the phase by more than half a radian, or it could land on another turn.
        reach = abs(propagation(k0, kc, eps)) / (k0**2 * length)
        eps = eps - step * np.minimum(1, np.minimum(reach, 0.5 * abs(eps)) / np.maximum(abs(step), 1e-300))
        unsettled = abs(step) > 1e-9 * abs(eps)
        if not unsettled.any():
            break
    return np.where(unsettled, np.nan, eps), slope


def displacement(s11: Numbers, s22: Numbers, beta: Floats) -> float:
    """How much further from port 1 the sample lies than its planes assume: S11 and S22 turn opposite ways."""
    product = s11 * s22.conjugate()
    if len(beta) < 3:
        return 0.0
    steps, gaps = product[1:] * product[:-1].conjugate(), np.diff(beta)
    weights = abs(steps) * gaps
    coarse = -float(np.sum(weights * np.angle(steps)) / max(np.sum(weights * gaps), 1e-300)) / 4
    rest = product * np.exp(4j * beta * coarse)
    return (
        coarse
        - float(np.sum(abs(rest) * beta * np.angle(rest)) / max(np.sum(abs(rest) * beta**2), 1e-300)) / 4
    )


def without_air_gap(eps: Either, mu: Either, air: Either) -> tuple[Either, Either]:
    """Layers in series, where the share `air` of the voltage would fall across the gaps of an empty line."""
    return eps * (1 - air) / (1 - eps * air), (mu - air) / (1 - air)
