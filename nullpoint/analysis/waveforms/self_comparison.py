"""A pulse's width and edges, from the mean square of its difference from a delayed copy of itself."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import product
from statistics import NormalDist

import numpy as np

from nullpoint.errors import ReadingsError
from nullpoint.uncertainty import Floats, Numbers
from nullpoint.units import GAUSSIAN_RISE

STRAIGHT = 0.8
"""A straight edge's 10-90 % time, over its whole duration."""
REACH, HARMONICS = 3.0, 128
"""Times are in rough widths. Pulses that are REACH apart do not overlap, so the model repeats after twice that."""
OMEGA = math.pi / REACH * np.arange(1, HARMONICS + 1)
MAX_STEPS, STEP = 40, 1e-8
NORMAL = NormalDist()
FEWEST_POINTS = 21
NO_DIP = "the readings show no dip at coincidence, with a plateau on each side of it"


@dataclass(frozen=True)
class Shape:
    """`values` has the width at half height, the mean of the two 10-90 % times, and the square of half their difference.

    That square, unlike the difference, is still found by a linear fit where the two edges are alike.
    """

    values: Floats
    covariance: Floats
    dof: float
    by_law: Floats
    """The derivative of `values` with respect to the detector's fourth-order term."""
    coincidence: float
    rounding: float
    """The 10-90 % time of the Gaussian response that would round the corners as they are."""
    by_rounding: float
    """What that adds to the mean of the 10-90 % times."""
    delays: Floats
    """From coincidence."""
    shares: Floats
    """The readings, as shares of the plateau."""
    residuals: Floats
    """In the same shares."""
    converged: bool


def dip(places: Floats, volts: Floats) -> tuple[float, float]:
    """The centre of a dip of either sign, and its area over its depth."""
    order = np.argsort(places)
    places, volts = places[order], volts[order]
    depth = volts - (volts[0] + volts[-1]) / 2
    deepest = depth[np.argmax(abs(depth))]
    if not abs(deepest) > max(abs(volts[-1] - volts[0]), 0.2 * abs(volts).max()):
        raise ReadingsError(NO_DIP)
    depth, cells = np.maximum(depth / deepest, 0), np.gradient(places)
    weights = depth**2 * cells
    return float(weights @ places / weights.sum()), float(depth @ cells)


def _edges(mean: float, half: complex, variance: float) -> Numbers:
    """The spectra of the slopes of two straight edges, with their corners rounded by a Gaussian of this variance.

    Noise may make the variance negative, so the law is continued through zero.
    """
    rounded = 1 + math.copysign(1, variance) * np.expm1(-abs(variance) * OMEGA**2 / 2)
    return np.asarray(rounded * np.sinc(np.outer([mean - half, mean + half], OMEGA) / (math.tau * STRAIGHT)))


def _rounded(straight: float, variance: float) -> float:
    """The 10-90 % time of an edge that would take `straight` with sharp corners."""
    if variance <= 0:
        return straight
    sigma = math.sqrt(variance)
    half = max(straight / STRAIGHT / 2 / sigma, 1e-3)
    at = math.hypot(STRAIGHT * half, 1)
    for _ in range(12):  # Newton's method, for where the edge passes 90 %
        early, late = at - half, at + half
        level = late * NORMAL.cdf(late) + NORMAL.pdf(late) - early * NORMAL.cdf(early) - NORMAL.pdf(early)
        at -= (level - 1.8 * half) / (NORMAL.cdf(late) - NORMAL.cdf(early))
    return 2 * at * sigma


def _as_measured(shape: Floats) -> Floats:
    """`Shape.values`, from those of the pulse before its corners were rounded."""
    width, mean, squared, variance = shape.tolist()
    half = math.sqrt(abs(squared))
    faster, like, slower = (_rounded(mean + side * half, variance) for side in (-1, 0, 1))
    sign = math.copysign(1, squared)
    return np.array([width, like + sign * ((faster + slower) / 2 - like), sign * (slower - faster) ** 2 / 4])


def _bend(shape: Floats, errors: Floats) -> Floats:
    """The error that a linear propagation misses: slight rounding leaves an edge's time alone, and more does not.

    It is found at two standard uncertainties of the rounding, and halved.
    """
    along = 2 * errors @ errors[3] / max(float(np.linalg.norm(errors[3])), 1e-300)
    along /= max(2 * abs(along[1]) / shape[1], 1)  # no edge is shorter than nothing
    return (_as_measured(shape + along) + _as_measured(shape - along) - 2 * _as_measured(shape)) / 4


def _power(shape: Floats) -> Floats:
    """Scaled so that its sum with 1 - cos ωτ is the integral of the squared difference."""
    width, mean, squared, variance = shape
    first, second = _edges(mean, complex(squared) ** 0.5, variance)
    spectrum = first**2 + second**2 - 2 * first * second * np.cos(OMEGA * width)
    return np.asarray(2 / REACH * spectrum.real / OMEGA**2)


def _higher_orders(shape: Floats, turned: Numbers) -> tuple[Floats, Floats]:
    """The integrals of the difference's third and fourth powers."""
    width, mean, squared, variance = shape
    # The third vanishes for like edges, but its form does not, and its size is fitted.
    first, second = _edges(mean, math.sqrt(max(squared, 0.003 * mean**2)), variance)
    ahead = np.exp(0.5j * OMEGA * width)
    spectra = np.zeros((len(turned), HARMONICS + 1), complex)
    spectra[:, 1:] = (first * ahead - second / ahead) / (1j * OMEGA) * (1 - turned)
    tick = REACH / HARMONICS
    difference = np.fft.irfft(spectra) / tick
    cubed = difference * difference * difference
    return tick * cubed.sum(axis=1), tick * (cubed * difference).sum(axis=1)


class _Model:
    """At one value of the coincidence and the shape, with the best of all that enters linearly.

    Each scan has its own zero, gain and change of gain along the line. The line's loss also tilts the zero.
    """

    def __init__(self, x: Floats, delays: Floats, volts: Floats, scans: Floats, law: float) -> None:
        self.x = x
        self._turned = np.exp(-1j * np.outer(np.clip(delays - x[0], -REACH, REACH), OMEGA))
        self._apart, self._spectrum = 1 - self._turned.real, _power(x[1:])
        third, self.fourth = _higher_orders(x[1:], self._turned)
        self.curve = self._apart @ self._spectrum + law * self.fourth
        own = [scans * column[:, None] for column in (self.curve, self.curve * delays)]
        self.basis = np.column_stack([*own, scans, delays, third])
        self._linear = np.linalg.lstsq(self.basis, volts)[0]
        self.residuals = volts - self.basis @ self._linear
        self.cost = float(self.residuals @ self.residuals)
        self.gain = scans @ self._linear[: scans.shape[1]]

    def jacobian(self) -> Floats:
        steps = [(_power(self.x[1:] + step) - self._spectrum) / STEP for step in STEP * np.eye(4)]
        slopes = np.column_stack(
            [self._turned.imag @ (OMEGA * self._spectrum), self._apart @ np.transpose(steps)]
        )
        return np.column_stack([self.gain[:, None] * slopes, self.basis])


def _start(delays: Floats, volts: Floats) -> Floats:
    """The best of a few straight-edged pulses, each of which would give a dip of the same area."""
    apart = 1 - np.cos(np.outer(np.clip(delays, -REACH, REACH), OMEGA))
    shapes = []
    for edge, unlike in product((0.1, 0.2, 0.35, 0.55), (0.15, 0.5)):
        width = 1 - edge / STRAIGHT / 3
        shapes.append(np.array([width, edge * width, (unlike * edge * width) ** 2, (edge / 10) ** 2]))
    likeness = np.corrcoef(volts, np.array([apart @ _power(shape) for shape in shapes]))[0, 1:]
    return np.concatenate([[0.0], shapes[int(np.argmax(abs(likeness)))]])


def _is_a_pulse(x: Floats) -> bool:
    _, width, mean, squared, variance = x
    return bool(
        0.3 < width < 2 and 0.005 < mean < 1.5 * width and abs(squared) < mean**2 and abs(variance) < 1
    )


def fit_shape(seconds: Floats, volts: Floats, scans: Sequence[Hashable], law: float) -> Shape:
    """The detector gives the mean of d² + b d³ + law × d⁴, for a difference d in heights of the pulse. b is fitted."""
    names = list(dict.fromkeys(scans))
    member = np.array([[float(scan == name) for name in names] for scan in scans])
    if len(set(seconds.tolist())) < FEWEST_POINTS or member.sum(axis=0).min() < FEWEST_POINTS // 2:
        raise ReadingsError(
            f"the fit needs readings at {FEWEST_POINTS} delays or more, and {FEWEST_POINTS // 2} in each scan"
        )
    centre, unit = dip(seconds, volts)
    delays, volts = (seconds - centre) / unit, volts / np.ptp(volts)
    model, damping, converged = _Model(_start(delays, volts), delays, volts, member, law), 1e-6, False
    for _ in range(MAX_STEPS):
        jacobian = model.jacobian()
        normal, gradient = jacobian.T @ jacobian, jacobian.T @ model.residuals
        while damping < 1e3:
            damped = normal + np.diag(damping * normal.diagonal() + 1e-14)
            x = model.x + np.linalg.solve(damped, gradient)[:5]
            if _is_a_pulse(x) and (tried := _Model(x, delays, volts, member, law)).cost <= model.cost:
                break
            damping *= 30
        else:
            tried = model
        gained, model, damping = model.cost - tried.cost, tried, damping / 100
        if converged := gained <= 0.02 * model.cost / len(volts):
            break

    # The noise grows with the reading, so each residual stands for its own point's.
    jacobian = model.jacobian()
    inverse = np.linalg.pinv(jacobian)
    leverage = np.minimum(np.einsum("ij,ji->i", jacobian, inverse), 0.99)
    units = np.array([unit, unit, unit**2])
    shape = model.x[1:]
    values = _as_measured(shape)
    slopes = np.transpose([(_as_measured(shape + step) - values) / STEP for step in STEP * np.eye(4)])
    influence = units[:, None] * slopes @ inverse[1:5]
    noise = model.residuals / np.sqrt(1 - leverage)
    errors = np.column_stack([influence * noise, units * _bend(shape, inverse[1:5] * noise)])
    plateau = model.gain * model.curve.max()
    return Shape(
        values=values * units,
        covariance=errors @ errors.T,
        dof=float(np.sum(influence[1] ** 2) ** 2 / np.sum(influence[1] ** 4)),
        by_law=-influence @ (model.gain * model.fourth),
        coincidence=centre + float(model.x[0]) * unit,
        rounding=GAUSSIAN_RISE * math.sqrt(max(shape[3], 0)) * unit,
        by_rounding=float(values[1] - shape[1]) * unit,
        delays=(delays - model.x[0]) * unit,
        shares=model.curve / model.curve.max() + model.residuals / plateau,
        residuals=model.residuals / plateau,
        converged=converged,
    )
