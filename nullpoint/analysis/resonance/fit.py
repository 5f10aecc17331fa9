"""The resonances of a sweep, each with its figures, their scatter and its doubts."""

import cmath
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from nullpoint.analysis.resonance.choice import best_curve, first_curve, fuller_step
from nullpoint.analysis.resonance.curve import Curve, as_real
from nullpoint.analysis.resonance.search import Candidate, candidates
from nullpoint.errors import ReadingsError
from nullpoint.uncertainty import Floats, Numbers
from nullpoint.units import format_quantity

Kind = Literal["transmission", "reflection", "notch"]
FEWEST_POINTS = 9
REACH, POINTS_IN_REACH = 10.0, 21
"""The fit takes the points within so many half-widths of the resonance, or else so many of the nearest."""
MOST_FITTED = 2000
"""More points than this are averaged in groups."""
ROUGH_FIT = 0.05
MOST_TRIES, FAINT = 12, 0.01
"""How many candidates are fitted, and the share of the first resonance's strength below which none is."""
WEAK_MODE, NOISY = 0.01, 0.05
"""What is warned of: another mode's share of the diameter, and the relative scatter of the Q."""


class Figures(NamedTuple):
    frequency: float
    loaded_q: float
    diameter: float
    """Of the circle. For transmission it is in the sweep's own unit; otherwise it is over the detuned value."""
    tilt: float
    """In radians, between the diameter and the line from the detuned point to the origin. It is 0 for transmission."""


@dataclass(frozen=True)
class Resonance:
    """One fitted resonance. Its errors are arrays in the order of `Figures`."""

    kind: Kind
    curve: Curve
    origin: float
    scale: float
    """A frequency is origin + scale × the curve's u."""
    swept: tuple[float, float]
    overcoupled: bool = False
    """Which of the two circles that have the same magnitudes is meant. Complex data need no telling."""
    left_out: int = 0
    others: tuple["Resonance", ...] = field(default=(), repr=False)
    """The weaker resonances of the same sweep."""
    unfitted: float | None = None
    """The frequency of something stronger in the sweep that could not be fitted."""

    def _figures(self, curve: Curve) -> Floats:
        pole, across = curve.poles[0], curve.diameters[0]
        hertz, detuned = self.origin + self.scale * pole.real, complex(curve.detuned(pole.real))
        q = hertz / (2 * self.scale * abs(pole.imag))
        if curve.is_power:
            detuned, across = _amplitudes(detuned.real, across, self.kind, self.overcoupled)
        if self.kind == "transmission":
            return np.array([hertz, q, abs(across), 0.0])
        return np.array([hertz, q, abs(across / detuned), cmath.phase(-across / detuned)])

    @cached_property
    def figures(self) -> Figures:
        return Figures(*self._figures(self.curve).tolist())

    @property
    def frequency(self) -> float:
        return self.figures.frequency

    @property
    def loaded_q(self) -> float:
        return self.figures.loaded_q

    @property
    def width(self) -> float:
        """In hertz, between the half-power points."""
        return self.frequency / self.loaded_q

    @property
    def delay(self) -> float | None:
        """In seconds, if one was fitted."""
        return self.curve.turn / (math.tau * self.scale) if self.curve.has_delay else None

    @property
    def hertz(self) -> Floats:
        """Of the points that were fitted."""
        return self.origin + self.scale * self.curve.u

    def _change(self, step: Floats) -> Floats:
        return (self._figures(self.curve.moved(step)) - self._figures(self.curve.moved(-step))) / 2

    @cached_property
    def covariance(self) -> Floats:
        """From the scatter about the fit."""
        covariance = self.curve.covariance
        sizes = np.sqrt(covariance.diagonal())
        used = np.flatnonzero(sizes)
        # Steps of one standard deviation, since a power's diameter has a square root in it.
        slopes = np.zeros((len(sizes), len(Figures._fields)))
        for at in used:
            slopes[at] = self._change(np.where(np.arange(len(sizes)) == at, sizes, 0.0)) / sizes[at]
        return np.asarray(slopes.T @ covariance @ slopes)

    @cached_property
    def background_shift(self) -> Floats:
        """What one more term in the background would change."""
        return self._change(fuller_step(self.curve, 1)[0] / 10) * 10

    @cached_property
    def law_shift(self) -> Floats:
        """The change for each unit of relative error in the decibels that the receiver shows."""
        fitted = self.curve.fitted
        size = np.maximum(abs(fitted), 1e-300)
        bent = as_real(fitted * np.log(size / size.max()), fitted)
        return self._change(self.curve.influence @ bent * 1e-4) * 1e4

    @property
    def hidden_leakage(self) -> float:
        """How far the diameter of a peak may be out, relatively, because powers do not show the leakage's sign."""
        if not (self.curve.is_power and self.kind == "transmission"):
            return 0.0
        floor = complex(self.curve.detuned(self.curve.poles[0].real)).real
        return _in_line(floor, self.curve.diameters[0]) / self.figures.diameter**2

    @property
    def q_scatter(self) -> float:
        """The relative standard uncertainty of the loaded Q, from the residuals."""
        return math.sqrt(self.curve.covariance[1, 1]) / abs(self.curve.poles[0].imag)

    @property
    def points_in_width(self) -> float:
        u, pole = self.curve.u, self.curve.poles[0]
        return 2 * abs(pole.imag) / float(np.interp(pole.real, (u[1:] + u[:-1]) / 2, np.diff(u)))

    def rivals(self, other: "Resonance") -> bool:
        """Whether this is plainly another resonance, and strong enough to be taken for that one."""
        share = abs(self.curve.diameters[0] / other.curve.diameters[0])
        is_apart = abs(self.frequency - other.frequency) > min(self.width, other.width)
        return is_apart and share**2 > FAINT and self.q_scatter < 2 * NOISY

    def doubts(self) -> list[str]:
        """Whatever a person should know before trusting it, in whole sentences."""
        curve, found = self.curve, []
        if self.others:
            listed = ", ".join(_place(each.frequency) for each in sorted(self.others, key=_frequency_of))
            found.append(
                f"The sweep has more than one resonance. The strongest, at {_place(self.frequency)}, was taken; "
                f"there is another mode at {listed}. Choose with band."
            )
        if self.unfitted:
            found.append(
                f"Something stronger near {_place(self.unfitted)} could not be fitted: it may be a resonance that has "
                "too few points. Choose with band, or sweep it more finely."
            )
        for pole, across in zip(curve.poles[1:], curve.diameters[1:], strict=True):
            if (share := abs(across / curve.diameters[0])) > WEAK_MODE:
                found.append(
                    f"There is a second mode at {_place(self.origin + self.scale * pole.real)}, {share:.2g} times as "
                    "strong. It was fitted too, which holds only if the two are not coupled. Suppress it or move it."
                )
        room = min(self.frequency - self.swept[0], self.swept[1] - self.frequency) / self.width
        if room < (0.9 if curve.is_power else 0.45):
            found.append(
                f"The sweep is too narrow, or off centre: it ends {room:.2g} of a width from the resonance, so the Q "
                f"rests on the model. Sweep from {_place(self.frequency - 2 * self.width)} to "
                f"{_place(self.frequency + 2 * self.width)}."
            )
        if self.points_in_width < 2:
            found.append(
                "The sweep is too coarse: fewer than two points lie within the resonance's width. Narrow the span."
            )
        if curve.shows_a_pattern:
            found.append(
                f"The fit's residuals are not noise: they follow a pattern of {curve.misfit * 100:.1f} % of the resonance. "
                "Look for a second mode, drift, vibration, too fast a sweep, or a level that the resonator cannot take."
            )
        if self.q_scatter > NOISY:
            found.append(
                f"The resonance is weak against the noise, which leaves {self.q_scatter * 100:.0f} % in its Q. Narrow "
                "the IF bandwidth, average, or couple more strongly."
            )
        if self.left_out:
            found.append(f"Lone points far off the curve were left out: {self.left_out} of them.")
        if not curve.is_power and curve.poles[0].imag < 0:
            found.append(
                "The circle runs anticlockwise, as no passive resonator's does. The sweep's phase was taken to have "
                "the opposite sign; check that its real and imaginary parts are not exchanged."
            )
        return found + self._doubts_of_kind()

    def _doubts_of_kind(self) -> list[str]:
        pole = self.curve.poles[0]
        detuned = complex(self.curve.detuned(pole.real))
        tuned = detuned + self.curve.diameters[0]
        off, on = (each.real if self.curve.is_power else abs(each) ** 2 for each in (detuned, tuned))
        if self.kind == "transmission" and on < off:
            return [
                "The sweep dips at resonance. If that is not strong leakage, set kind to notch or reflection: the "
                "unloaded Q depends on it."
            ]
        if self.kind != "transmission" and on > 2 * off:
            return [
                f"The sweep peaks at resonance, which a {self.kind} does not. Should kind be transmission?"
            ]
        return []


def _in_line(floor: float, across: complex) -> float:
    """Of a power floor + Re(across / (1 + jx)): the part of the amplitudes' product whose sign it does not show."""
    return math.sqrt(max(floor * (floor + across.real) - across.imag**2 / 4, 0.0))


def _amplitudes(floor: float, across: complex, kind: Kind, overcoupled: bool) -> tuple[complex, complex]:
    """The detuned value and the diameter that give that power. For a peak, it is between the two that do."""
    detuned = math.sqrt(max(floor, 1e-30 * abs(across)))
    if kind == "transmission":
        return detuned, math.sqrt(abs(2 * floor + across.real))
    tuned = complex(_in_line(floor, across) * (-1 if overcoupled else 1), across.imag / 2) / detuned
    return detuned, tuned - detuned


def _place(hertz: float) -> str:
    return format_quantity(hertz, "Hz", 8)


def _frequency_of(resonance: Resonance) -> float:
    return resonance.frequency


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
    poles = curve.poles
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
            f"no resonance could be fitted between {_place(hertz[0])} and {_place(hertz[-1])}. It may lie outside "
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
