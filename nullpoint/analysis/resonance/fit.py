"""Finds the resonances of a sweep, and fits each."""

from dataclasses import replace

import numpy as np

from nullpoint.analysis.resonance.choice import best_curve, first_curve
from nullpoint.analysis.resonance.curve import Curve
from nullpoint.analysis.resonance.figures import FAINT, Kind, Resonance, in_words
from nullpoint.analysis.resonance.search import Candidate, candidates
from nullpoint.errors import ReadingsError
from nullpoint.uncertainty import Floats, Numbers

FEWEST_POINTS = 9
REACH, POINTS_IN_REACH = 10.0, 21
"""The fit takes the points within so many half-widths of the resonance, or else so many of the nearest."""
MOST_FITTED = 2000
"""More points than this are averaged in groups."""
MOST_TRIES = 12
ROUGH_FIT = 0.05
"""The scatter, over the diameter, within which one mode on a constant serves a search."""


def _near(hertz: Floats, values: Numbers, centre: float, half_width: float) -> tuple[Floats, Numbers]:
    u = (hertz - centre) / half_width
    nearest = min(POINTS_IN_REACH, len(u)) - 1
    kept = abs(u) <= max(REACH, np.partition(abs(u), nearest)[nearest])
    u, y = u[kept], values[kept]
    if (group := -(-len(u) // MOST_FITTED)) > 1:
        u, y = (each[: len(each) // group * group].reshape(-1, group).mean(axis=1) for each in (u, y))
    return u, y


def _fitted(hertz: Floats, values: Numbers, kind: Kind, near: Candidate, roughly: bool) -> Resonance | None:
    """None, if what is there is no resonance."""
    centre, half_width, is_peak = near.centre, near.half_width, kind == "transmission"
    for _ in range(4):
        curve = first_curve(*_near(hertz, values, centre, half_width), is_peak)
        pole = curve.poles[0]
        if not (np.isfinite(curve.parameters).all() and curve.u[0] < pole.real < curve.u[-1]):
            return None
        origin, scale = centre, half_width
        centre, half_width = centre + half_width * pole.real, half_width * min(max(abs(pole.imag), 0.2), 5)
        if 0.5 < abs(pole.imag) < 2 and abs(pole.real) < 2:
            centre, half_width = origin, scale
            break
    else:
        return None
    points = len(curve.u)
    if not (roughly and curve.scatter < ROUGH_FIT):
        curve = _strongest_first(best_curve(curve, is_peak, keeps_delay=kind == "reflection"))
    found = Resonance(kind, curve, centre, half_width, (hertz[0], hertz[-1]), left_out=points - len(curve.u))
    is_sound = (
        np.isfinite(curve.parameters).all()
        and curve.u[0] < curve.poles[0].real < curve.u[-1]
        and found.loaded_q > 2
        and found.points_in_width > 0.5
        and found.width < 5 * (hertz[-1] - hertz[0])
        and found.q_scatter < 0.3
        and curve.misfit < 0.1
    )
    return found if is_sound else None


def _strongest_first(curve: Curve) -> Curve:
    """Two modes that overlap may change places as they are fitted."""
    sizes = [
        abs(across) * (curve.u[0] < pole.real < curve.u[-1] and abs(pole.imag) < 3)
        for pole, across in zip(curve.poles, curve.diameters, strict=True)
    ]
    if not (first := int(np.argmax(sizes))):
        return curve
    poles = list(curve.poles)
    poles.insert(0, poles.pop(first))
    return Curve.through(
        curve.u, curve.y, poles, curve.turn if curve.has_delay else None, curve.degree
    ).settled()


def fit_resonance(
    hertz: Floats, values: Numbers, kind: Kind, overcoupled: bool = False, *, roughly: bool = False
) -> Resonance:
    """The strongest resonance of a sweep, with the rest as its `others`. ReadingsError, if there is none.

    `hertz` rises, in any steps. `values` are complex S-parameters, or real numbers that are proportional to POWER.
    `roughly` is for a search, which needs only the place and the width.

    >>> hertz = np.linspace(0.999e9, 1.001e9, 101)
    >>> found = fit_resonance(hertz, 0.1 / (1 + 2j * 5000 * (hertz / 1e9 - 1)), "transmission")
    >>> round(found.frequency), round(found.loaded_q), round(found.figures.diameter, 6)
    (1000000000, 5000, 0.1)
    """
    if len(hertz) < FEWEST_POINTS:
        raise ReadingsError(f"a resonance needs {FEWEST_POINTS} points or more, and there are {len(hertz)}")
    found: list[Resonance] = []
    failed: list[Candidate] = []
    least = 0.0
    whole = Candidate(0.0, (hertz[0] + hertz[-1]) / 2, (hertz[-1] - hertz[0]) / 4)
    with np.errstate(all="ignore"):
        for near in [*candidates(hertz, values), whole]:
            if near.strength < least or (len(found) + len(failed) >= MOST_TRIES and near is not whole):
                continue
            if any(_covers(each, near) for each in found) or any(_alike(each, near) for each in failed):
                continue
            try:
                fitted = _fitted(hertz, values, kind, near, roughly)
            except (np.linalg.LinAlgError, ZeroDivisionError, OverflowError):
                fitted = None
            if fitted and not any(
                _covers(each, Candidate(0, fitted.frequency, fitted.width / 2)) for each in found
            ):
                found.append(replace(fitted, overcoupled=overcoupled))
                least = max(least, FAINT * near.strength)
            else:
                failed.append(near)
    if not found:
        raise ReadingsError(
            f"no resonance could be fitted between {in_words(hertz[0])} and {in_words(hertz[-1])}. It may lie outside "
            "the sweep, be lost in noise, or be too narrow for the points: sweep about four of its widths"
        )
    first, *others = sorted(found, key=lambda each: -abs(each.curve.diameters[0]))
    others = [each for each in others if each.rivals(first)]
    stronger = (each for each in failed if FAINT * each.strength > least and not _covers(first, each))
    return replace(first, others=tuple(others), unfitted=next((each.centre for each in stronger), None))


def _covers(found: Resonance, near: Candidate) -> bool:
    """Whether the candidate is one of its modes, seen again."""
    return any(
        abs(near.centre - found.origin - found.scale * pole.real) < 2 * (half + near.half_width)
        and near.half_width > half / 8
        for pole in found.curve.poles
        for half in [found.scale * abs(pole.imag)]
    )


def _alike(first: Candidate, second: Candidate) -> bool:
    is_near = abs(first.centre - second.centre) < 2 * (first.half_width + second.half_width)
    return is_near and second.half_width > first.half_width / 2.5
