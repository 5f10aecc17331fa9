"""From a rough place and width to the simplest model that the points bear out."""

from dataclasses import replace

import numpy as np

from nullpoint.analysis.resonance.curve import Curve, as_real, both_parts, solver
from nullpoint.analysis.resonance.search import delay_of
from nullpoint.uncertainty import Floats, Numbers

PRICE = 5.0
"""What a parameter must take off the weighted squares, in variances of a point. Chance takes off about a third of one."""
IMMATERIAL = 1e-4
"""As a share of the circle's diameter: a misfit that no term is added for."""
EXPLAINS, MOVES = 0.25, 3.5
HIGHEST_DEGREE, MOST_MODES = 3, 3
WIDE = 6.0
"""A span, in half-widths."""
ROUGHLY = 3e-3
GLITCH = 8.0
"""A lone point that is so many times further off than its neighbours is left out."""
NEARLY_ALL = 0.97
_POLES = (np.linspace(-1, 1, 5)[:, None] + 1j * np.outer([1, -1], [0.4, 0.65, 1.0, 1.6, 2.6]).ravel()).ravel()


def first_curve(u: Floats, y: Numbers, is_peak: bool) -> Curve:
    """One mode on a constant, from a grid of poles about u = ±j and of delays."""
    if not np.iscomplexobj(y):
        return Curve.through(u, y, [1j], None, 0).settled(ROUGHLY)
    root = (1 + (u / 2) ** 2) ** -0.5
    weighted = y * root
    as_read = _explained(u, root, weighted[:, None], 0)
    plain = _POLES[as_read.argmax()]
    if is_peak and as_read.max() > NEARLY_ALL * np.sum(abs(weighted) ** 2):
        return Curve.through(u, y, [plain], None, 0).settled(ROUGHLY)
    turn = 2 * np.pi * delay_of(u, y)
    turns = turn + np.linspace(-8, 8, 33) / np.ptp(u)
    gains = _explained(u, root, weighted[:, None] * np.exp(1j * u[:, None] * turns), 0)
    pole, at = np.unravel_index(gains.argmax(), gains.shape)
    if is_peak and as_read.max() > NEARLY_ALL * gains.max():
        return Curve.through(u, y, [plain], None, 0).settled(ROUGHLY)
    # A weak resonance is lost between the grid's delays. Its background gives the delay, by the slope of its phase.
    unwound = y * np.exp(1j * turn * u)
    weak = _POLES[_explained(u, root, (unwound * root)[:, None], 1).argmax()]
    level, slope = Curve.through(u, unwound, [weak], None, 1).parameters[5:].view(complex)
    starts = [(_POLES[pole], turns[at]), (weak, turn - (slope / level).imag), (plain, 0.0)]
    first, second, _ = sorted((Curve.through(u, y, [z], each, 0) for z, each in starts), key=_squares)
    first = first.settled(ROUGHLY)
    return min(first, second.settled(ROUGHLY), key=_squares) if first.shows_a_pattern else first


def _explained(u: Floats, root: Floats, weighted: Numbers, degree: int) -> Floats:
    """The squares that a polynomial and each pole of the grid explain of each column. `root` weights the points."""
    smooth = np.linalg.qr(np.vander(u, degree + 1) * root[:, None])[0]
    shapes = root / (u - _POLES[:, None])
    shapes -= shapes @ smooth @ smooth.T
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    return np.asarray(abs(shapes.conj() @ weighted) ** 2 + np.sum(abs(smooth.T @ weighted) ** 2, axis=0))


def _squares(curve: Curve) -> float:
    return curve.cost(np.repeat(1 / (4 + curve.u**2), 2))


def _worth(curve: Curve, before: float, after: float, parameters: int) -> float:
    """Above 1, so many more parameters earn their place. The costs have the weights of `curve`."""
    points = float(curve.weights.sum())
    spare = 1 - (np.count_nonzero(curve.parameters) + parameters) / len(curve.weights)
    floor = points * (IMMATERIAL * abs(curve.diameters[0])) ** 2
    return max(spare, 0.0) * points * (before - after) / (after + floor) / (PRICE * parameters)


def _is_called_for(plain: Curve, cost: float, pole: complex, parameters: int) -> bool:
    """Whether a fuller model, with this cost and pole, should replace a plain one.

    MAT 58's plain models are what other laboratories fit. So it is not enough that a term is there: it must explain
    most of the residuals, or move the resonance by far more than its scatter. If not, its effect goes in the budget.
    """
    if _worth(plain, plain.cost(), cost, parameters) < 1:
        return False
    explains = cost < (EXPLAINS**0.5 if plain.shows_a_pattern else EXPLAINS) * plain.cost()
    return explains or abs(pole - plain.poles[0]) > MOVES * float(plain.covariance[1, 1]) ** 0.5


def _fuller_step(curve: Curve, degrees: int) -> tuple[Floats, float]:
    """To first order: the step to a model with so many more powers of u, and the cost there."""
    columns = curve.columns(degrees)
    step = solver(columns, curve.weights) @ curve.residuals
    return step, float(curve.weights @ (curve.residuals - step @ columns) ** 2)


def neglected_step(curve: Curve) -> Floats:
    """The step to a model with one more power of u, less the share of it that noise alone would give."""
    influence = solver(curve.columns(1), curve.weights)
    step = influence @ curve.residuals
    by_noise = float(np.sum(influence[-2:] ** 2)) * curve.cost() / float(curve.weights.sum())
    size = float(step[-2:] @ step[-2:])
    return np.asarray(step * (np.sqrt(1 - by_noise / size) if size > by_noise else 0.0))


def _with_another_mode(curve: Curve) -> Curve:
    u, weights = curve.u, curve.weights
    span = float(np.ptp(u))
    side = np.sign(curve.poles[0].imag)
    places = np.linspace(u[0] - span / 8, u[-1] + span / 8, 31)
    poles = (places[:, None] + 1j * side * span * np.array([0.015, 0.05, 0.15])).ravel()
    shapes = as_real(both_parts(np.exp(-1j * curve.turn * u) / (u - poles[:, None])), curve.y)
    shapes = shapes - (shapes @ curve.influence.T) @ curve.columns()
    gains = (shapes @ (weights * curve.residuals)) ** 2 / (shapes**2 @ weights)
    best = poles[gains.reshape(-1, 2).sum(axis=1).argmax()]
    turn = curve.turn if curve.has_delay else None
    return Curve.through(u, curve.y, [*curve.poles, best], turn, curve.degree).settled(ROUGHLY)


def _is_a_mode(curve: Curve) -> bool:
    """Its newest pole may only stand in for a bend of the background, or for one bad point."""
    pole, span = curve.poles[-1], float(np.ptp(curve.u))
    near = curve.u[0] - span / 2 < pole.real < curve.u[-1] + span / 2
    return bool(near and span / len(curve.u) / 4 < abs(pole.imag) < span / 2)


def _peak_with_delay(curve: Curve) -> Curve:
    """A short delay only makes a peak's circle larger and moves it, so it must do better than sloping leakage does."""
    sloping = _fuller_step(curve, 1)[1]
    if _worth(curve, sloping, _fuller_step(curve, 2)[1], 2) < 1:
        return curve
    turn = 0.1 / abs(curve.poles[0].imag)
    tried = [Curve.through(curve.u, curve.y, curve.poles, each, 0).settled(ROUGHLY) for each in (turn, -turn)]
    best = min(tried, key=lambda each: each.cost(curve.weights))
    cost = best.cost(curve.weights)
    return best if cost < sloping / 2 and _worth(curve, sloping, cost, 1) > 1 else curve


def _without_glitches(curve: Curve) -> Curve:
    off = abs(curve.y - curve.fitted)
    if len(off) < 30 or off.max() < GLITCH * np.partition(off, len(off) // 2)[len(off) // 2]:
        return curve
    around = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(off, 7, "reflect"), 15), axis=1)
    kept = off <= np.maximum(GLITCH * np.maximum(around, np.median(off)), 0.01 * abs(curve.diameters[0]))
    beside = np.pad(off, 1)
    kept |= off < GLITCH / 2 * np.maximum(beside[2:], beside[:-2])
    return curve if kept.all() else replace(curve, u=curve.u[kept], y=curve.y[kept]).settled(ROUGHLY)


def best_curve(curve: Curve, is_peak: bool, keeps_delay: bool) -> Curve:
    """Adds a delay, a slope or bend of the background, and other modes, each only where the points call for it."""
    curve = _without_glitches(curve)
    if is_peak and curve.has_delay:
        plain = Curve.through(curve.u, curve.y, curve.poles, None, 0).settled(ROUGHLY)
        sloping = _fuller_step(plain, 1)[1]
        if not _strayed(plain, curve) and _worth(plain, sloping, curve.cost(plain.weights), 1) < 1:
            curve = plain
    if is_peak and not (curve.is_power or curve.has_delay):
        curve = _peak_with_delay(curve)
    for _ in range(HIGHEST_DEGREE + MOST_MODES):
        if (fuller := _fuller(curve)) is None:
            break
        curve = fuller
    if curve.has_delay and not (is_peak or keeps_delay or curve.degree):
        curve = _notch_without_delay(curve) or curve
    return _without_glitches(curve).settled()


def _strayed(tried: Curve, curve: Curve) -> bool:
    """A model that lacks what is needed may lose the resonance altogether."""
    return not abs(tried.poles[0] - curve.poles[0]) < 0.3 * abs(curve.poles[0].imag)


def _notch_without_delay(curve: Curve) -> Curve | None:
    """In a narrow sweep a delay trades against the Q, and must be called for. In a wide one it need only show."""
    if abs(curve.turn) * np.ptp(curve.u) > 1:
        return None
    plain = Curve.through(curve.u, curve.y, curve.poles, None, 0).settled(ROUGHLY)
    cost, is_wide = curve.cost(plain.weights), np.ptp(curve.u) > WIDE * abs(curve.poles[0].imag)
    shows = is_wide and _worth(plain, plain.cost(), cost, 1) > 0.5
    return (
        None if shows or _strayed(plain, curve) or _is_called_for(plain, cost, curve.poles[0], 1) else plain
    )


def _fuller(curve: Curve) -> Curve | None:
    cost, each = curve.cost(), 1 if curve.is_power else 2
    (step, once), (_, twice) = (_fuller_step(curve, degrees) for degrees in (1, 2))
    if curve.modes < MOST_MODES and _has_room_for_a_mode(curve, twice):
        tried = _with_another_mode(curve)
        left = tried.cost(curve.weights)
        explains = left < 0.7 * twice and (left < EXPLAINS * cost or not tried.structure[1])
        if explains and _is_a_mode(tried) and _worth(curve, min(twice, cost), left, 4) > 1:
            return tried
    pole = curve.poles[0]
    if curve.degree < HIGHEST_DEGREE and (
        _is_called_for(curve, once, pole + complex(*step[:2]), each)
        or _is_called_for(curve, twice, pole, 2 * each)
    ):
        return curve.moved(0 * step).settled(ROUGHLY)
    return None


def _has_room_for_a_mode(curve: Curve, smooth: float) -> bool:
    """Whether more than noise, and more than could matter, is left after the background has taken its share."""
    left = (curve.y - curve.fitted) / np.hypot(1, (curve.u - curve.poles[0].real) / curve.poles[0].imag)
    white = float(np.sum(abs(np.diff(left)) ** 2)) / 2
    matters = smooth > curve.weights.sum() * (3 * IMMATERIAL * abs(curve.diameters[0])) ** 2
    return bool(matters and smooth > 1.3 * white)
