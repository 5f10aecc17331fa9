"""One fitted resonance: its figures, their errors and its doubts."""

import cmath
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from nullpoint.analysis.resonance.choice import neglected_step
from nullpoint.analysis.resonance.curve import Curve, as_real, solver
from nullpoint.uncertainty import Floats
from nullpoint.units import format_quantity

Kind = Literal["transmission", "reflection", "notch"]
SMALL = 1e-4
FAINT = 0.01
"""The share of a resonance's power below which another is not worth naming."""
WEAK_MODE, NOISY = 0.01, 0.05
"""What is warned of: a neighbouring mode's share of the diameter, and the relative scatter of the Q."""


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
        """What one more term in the background would change, beyond noise."""
        return self._change(neglected_step(self.curve) / 10) * 10

    @cached_property
    def _bent(self) -> Floats:
        """What a small error in the receiver's law adds to the points."""
        size = np.maximum(abs(self.curve.fitted), 1e-300)
        return as_real(SMALL * self.curve.fitted * np.log(size / size.max()), self.curve.y)

    @cached_property
    def law_shift(self) -> Floats:
        """The change for each unit of relative error in the decibels that the receiver shows below the sweep's top."""
        return self._change(self.curve.influence @ self._bent) / SMALL

    @property
    def law_in_background(self) -> Floats:
        """The part of `background_shift` that each unit of that error would cause."""
        return (
            self._change(solver(self.curve.columns(1), self.curve.weights) @ self._bent) / SMALL
            - self.law_shift
        )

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
            listed = ", ".join(in_words(each.frequency) for each in sorted(self.others, key=_frequency_of))
            found.append(
                f"The sweep has more than one resonance. The strongest, at {in_words(self.frequency)}, was taken; "
                f"there is another mode at {listed}. Choose with band."
            )
        if self.unfitted:
            found.append(
                f"Something stronger near {in_words(self.unfitted)} could not be fitted: it may be a resonance that has "
                "too few points. Choose with band, or sweep it more finely."
            )
        for pole, across in zip(curve.poles[1:], curve.diameters[1:], strict=True):
            if (share := abs(across / curve.diameters[0])) > WEAK_MODE:
                found.append(
                    f"There is a second mode at {in_words(self.origin + self.scale * pole.real)}, {share:.2g} times as "
                    "strong. It was fitted too, which holds only if the two are not coupled. Suppress it or move it."
                )
        room = min(self.frequency - self.swept[0], self.swept[1] - self.frequency) / self.width
        if room < (0.9 if curve.is_power else 0.45):
            found.append(
                f"The sweep is too narrow, or off centre: it ends {room:.2g} of a width from the resonance, so the Q "
                f"rests on the model. Sweep from {in_words(self.frequency - 2 * self.width)} to "
                f"{in_words(self.frequency + 2 * self.width)}."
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


def in_words(hertz: float) -> str:
    return format_quantity(hertz, "Hz", 8)


def _frequency_of(resonance: Resonance) -> float:
    return resonance.frequency
