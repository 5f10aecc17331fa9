"""From a sample's S-parameters to its permittivity and permeability. Time goes as exp(+jωt).

`k0` is the free-space wavenumber, and `kc` the line's cut-off wavenumber. Every function takes arrays.
"""

from typing import Any

import numpy as np

Array = Any


def propagation(k0: Array, kc: Array, index_squared: Array = 1.0) -> Array:
    """γ of a wave that travels forward."""
    return 1j * np.sqrt(k0**2 * index_squared - kc**2 + 0j)


def face_and_transit(s11: Array, s21: Array) -> tuple[Array, Array]:
    """Γ at one face, and z for one crossing (Nicolson and Ross), in a form that stands S11 = 0."""
    b = 1 + s11**2 - s21**2
    root = np.sqrt(b**2 - 4 * s11**2)
    gamma = 2 * s11 / (b + np.where((b.conjugate() * root).real < 0, -root, root))
    return gamma, (s11 + s21 - gamma) / (1 - (s11 + s21) * gamma)


def slab(eps: Array, mu: Array, k0: Array, kc: Array, length: Array) -> tuple[Array, Array]:
    """The forward problem: S11 and S21."""
    outside, inside = propagation(k0, kc), propagation(k0, kc, eps * mu)
    gamma, z = (mu * outside - inside) / (mu * outside + inside), np.exp(-inside * length)
    loop = 1 - (gamma * z) ** 2
    return gamma * (1 - z**2) / loop, z * (1 - gamma**2) / loop


def tracked_phase(z: Array, k0: Array, kc: float, length: float, guess: float | None) -> tuple[Array, bool]:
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


def logarithm_near(z: Array, lag: Array) -> Array:
    """ln z, on the branch whose phase lag is nearest `lag`."""
    return np.log(z * np.exp(1j * lag)) - 1j * lag


def invert(s11: Array, s21: Array, k0: Array, kc: Array, length: Array, lag: Array) -> tuple[Array, Array]:
    """ε and μ."""
    gamma, z = face_and_transit(s11, s21)
    inside = -logarithm_near(z, lag) / length
    mu = inside / propagation(k0, kc) * (1 + gamma) / (1 - gamma)
    return (kc**2 - inside**2) / (k0**2 * mu), mu


def misfit(eps: Array, s11: Array, s21: Array, k0: Array, kc: Array, length: Array, both_ways: bool) -> Array:
    """For μ = 1. Neither S21 nor S21² - S11² (Baker-Jarvis, 1990) depends on the sample's position."""
    model_11, model_21 = slab(eps, 1.0, k0, kc, length)
    return model_21**2 - model_11**2 - (s21**2 - s11**2) if both_ways else model_21 - s21


def solve_nonmagnetic(
    s11: Array, s21: Array, k0: Array, kc: float, length: float, lag: Array, both_ways: bool
) -> tuple[Array, Array]:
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


def displacement(s11: Array, s22: Array, beta: Array) -> float:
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


def root_near(square: Array, near: Array) -> Array:
    root = np.sqrt(square)
    return np.where((root * near.conjugate()).real < 0, -root, root)


def without_air_gap(eps: Array, mu: Array, air: Array) -> tuple[Array, Array]:
    """Layers in series, where the share `air` of the voltage would fall across the gaps of an empty line."""
    return eps * (1 - air) / (1 - eps * air), (mu - air) / (1 - air)
