"""A synchronous detector's least detectable signal, and how nearly its two channels are at right angles."""

import math
from collections.abc import Sequence
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.attenuation.calculable import Piston
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.unassumed import without_defaults
from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Floats
from nullpoint.formats.table import Reading
from nullpoint.models import Decibels, Degrees, Fact, Limit, Metres, Ohms, Seconds, Volts
from nullpoint.uncertainty.distributions import DISC
from nullpoint.units import T0

BOLTZMANN = 1.380649e-23
POLES = {"integrator": 1, "rc": 2, "critically-damped": 4}
"""By how much each filter divides the variance that an integrator of the same time leaves."""


@without_defaults
class Conditions(Piston):
    level: Volts = Fact(example="1 uV", gt=0)
    """The rms open-circuit voltage at the detector's input, with the source at `power` and the piston at level_place."""
    level_place: Metres = Fact(example="150 mm", gt=0)
    """The separation of the piston's coils at which `level` is known."""
    input_level_limit: Decibels = Limit(example=0.5, ge=0, le=6)
    """The limit of error of `level`."""
    source_resistance: Ohms = Fact(example=16.5, gt=0)
    """The resistance that the detector's input sees."""
    filter: Literal["integrator", "rc", "critically-damped"] = Fact(example="integrator")
    """What smooths the detector's output: integrator, rc or critically-damped."""
    time_constant: Seconds = Fact(example=30.0, gt=0, le=1000)
    """The time of integration, or the filter's time constant."""
    stretcher_ripple: Decibels = Limit(example=0.005, ge=0, le=1)
    """The most that the level departs from its mean as the line stretcher moves."""


class DetectorReading(Reading):
    other_names: ClassVar[dict[str, str]] = {"x": "output", "y": "quadrature", "m": "output"}

    piston: Decibels | None = None
    """How far the signal is below `level`. It is empty where the signal's path is blocked."""
    phase: Degrees | None = None
    """The line stretcher's setting, in the sweep of phase only."""
    output: float
    """The detector's in-phase output, in any one unit."""
    quadrature: float | None = None
    """The detector's quadrature output, in the same unit as its in-phase output."""


def least_signal(noise_factor: float, kelvins: float, ohms: float, seconds: float, filter: str) -> float:
    """The rms open-circuit voltage whose output equals the rms fluctuation, from a two-sided density of 2 F k T R."""
    return math.sqrt(2 * noise_factor * BOLTZMANN * kelvins * ohms / (POLES[filter] * seconds))


def thermal_limit(conditions: Conditions) -> float:
    return least_signal(1, T0, conditions.source_resistance, conditions.time_constant, conditions.filter)


def _fitted(columns: Sequence[Floats], values: Floats) -> tuple[Floats, Floats, Floats]:
    """The coefficients; how each depends on each value; and the residuals."""
    design = np.column_stack(columns)
    inverse: Floats = np.asarray(np.linalg.pinv(design), float)
    return inverse @ values, inverse, values - design @ (inverse @ values)


class Response:
    """The in-phase output as an offset, a steady drift, and a gain times the signal. What is left is noise."""

    def __init__(self, readings: Sequence[DetectorReading], conditions: Conditions) -> None:
        self._conditions = conditions
        rows = [row for row in readings if row.phase is None]
        self.decibels = np.array([math.inf if row.piston is None else row.piston for row in rows])
        self.volts = conditions.level * 10 ** (-self.decibels / 20)
        self.outputs = np.array([row.output for row in rows])
        if not self.volts.any():
            raise ReadingsError("there is no reading of a steady signal: give piston, and leave phase empty")
        strongest, stretch = self.volts.max(), np.array([row.stretch for row in rows])
        hours = np.array([(row.time or 0.0) / 3600 for row in rows])
        columns = [self.volts / strongest]
        # Without readings of no signal, the offset is taken to have been balanced out, as in the paper.
        self.has_zero = not self.volts.all()
        for part in (stretch == each for each in np.unique(stretch) if self.has_zero):
            columns += [1.0 * part, part * (hours - hours[part].mean())]
        found, inverse, self.residuals = _fitted(columns, self.outputs)
        design = np.column_stack(columns)
        self.dof = len(rows) - int(np.linalg.matrix_rank(design))
        if self.dof < 3:
            raise ReadingsError("there are too few readings to show the output's fluctuation")
        if abs(inverse[0] @ columns[0] - 1) > 1e-6:
            raise ReadingsError("the signal cannot be told from the offset: each stretch has only one level")
        self.scatter = math.sqrt(float(self.residuals @ self.residuals) / self.dof)
        self.gain = float(found[0] / strongest)
        self._gain_u = self.scatter * float(np.linalg.norm(inverse[0]) / strongest)
        if abs(self.gain) <= 5 * self._gain_u:
            raise ReadingsError(
                "the output hardly follows the signal. Take stronger signals, or more readings"
            )
        self.offset = float(found[1]) / self.gain if self.has_zero else None
        """As an input voltage."""
        self.drift = float(found[2]) / self.gain if self.has_zero else None
        """The same, for each hour."""
        self._mean_loss = float(inverse[0] @ (columns[0] * np.where(self.volts > 0, self.decibels, 0)))

    def sensitivity(self) -> gum.Uncertain:
        conditions, dof = self._conditions, self.dof
        # The logarithm of a standard deviation is nearly normal, and low by 1 / (2 dof).
        text = f"a standard deviation of {dof} degrees of freedom"
        fluctuation = gum.observed("fluctuation", 1 / (2 * dof), 1 / math.sqrt(2 * dof), dof, text)
        gain = gum.observed("gain", 1.0, self._gain_u / abs(self.gain), dof, "the fit of output to signal")
        basis = gum.apparatus("input_level_limit", "level", "level_place", text="input_level_limit")
        level = gum.within("level", 0.0, conditions.input_level_limit, basis, "dB")
        at_level, at_signal = (
            gum.within("scale", 0.0, conditions.scale_limit, gum.stated("scale_limit"), "dB")
            for _ in range(2)
        )
        decibels = level + at_level - at_signal - conditions.rate().error * self._mean_loss
        return self.scatter / abs(self.gain) / gain * gum.exp(fluctuation + decibels / DB_PER_NEPER)

    def each_setting(self) -> list[dict[str, float]]:
        """As the paper tabulates it, with the offset and the drift taken out."""
        found = []
        for volts in np.unique(self.volts[self.volts > 0]).tolist():
            outputs = self.gain * volts + self.residuals[self.volts == volts]
            if len(outputs) > 1 and (mean := float(outputs.mean())):
                scatter = float(outputs.std(ddof=1))
                found.append(
                    {"signal": volts, "mean": mean, "sd": scatter, "least": volts * scatter / abs(mean)}
                )
        return found

    def warnings(self) -> list[str]:
        from scipy.special import chdtrc, fdtrc

        if not self.scatter > 1e-6 * abs(self.outputs).max():
            return ["The output does not fluctuate: its noise is below the last digit. Raise the gain."]
        groups = [
            part for volts in np.unique(self.volts) if len(part := self.residuals[self.volts == volts]) > 1
        ]
        dofs, variances = np.array([(len(part) - 1, part.var(ddof=1)) for part in groups]).reshape(-1, 2).T
        if len(groups) < 2 or not variances.any():
            return []
        found, within = [], float(dofs @ variances / dofs.sum())
        with np.errstate(divide="ignore"):  # Bartlett's test
            unequal = dofs @ np.log(within / variances) / (1 + np.mean(1 / dofs) / 2)
        if chdtrc(len(groups) - 1, unequal) < 1e-3:
            found.append(
                "The fluctuation differs from one signal to another, so it is not the detector's noise alone. Check "
                "that the source is steady, and take weaker signals."
            )
        spare, between = self.dof - dofs.sum() + 1, self.dof * self.scatter**2 - within * dofs.sum()
        if spare > 0 and fdtrc(spare, dofs.sum(), max(between, 0) / spare / within) < 1e-3:
            found.append(
                "The mean outputs are not in proportion to the signals, and that counts as noise. Look for leakage "
                "that changes, a wandering offset, or compression."
            )
        return found


class Sweep(NamedTuple):
    """Of the line stretcher, at a strong signal."""

    degrees: Floats
    outputs: Floats
    """A column for each channel, less its offset."""
    cosine: Floats
    """The coefficients of the cosine and the sine that fit the in-phase output."""
    departure: float
    """From that fit, at its worst, as a share of the amplitude."""

    @classmethod
    def of(cls, readings: Sequence[DetectorReading]) -> "Sweep | None":
        rows = [row for row in readings if row.phase is not None]
        if not rows:
            return None
        degrees = np.array([row.phase for row in rows], float)
        around = np.sort(degrees % 360)
        if len(np.unique(around)) < 6 or np.diff(around, append=around[0] + 360).max() > 90:
            raise ReadingsError(
                "a sweep needs six phases or more, round the whole circle", readings.index(rows[0])
            )
        outputs = np.array([(row.output, row.quadrature) for row in rows], float)
        if zeros := [
            (row.output, row.quadrature) for row in readings if row.piston is None and row.phase is None
        ]:
            outputs -= np.nan_to_num(np.array(zeros, float)).mean(axis=0)
        angles = np.radians(degrees)
        cosine, _, left = _fitted([np.cos(angles), np.sin(angles)], outputs[:, 0])
        if not (size := math.hypot(*cosine)):
            raise ReadingsError("the output does not follow the line stretcher", readings.index(rows[0]))
        return cls(degrees, outputs, cosine, float(abs(left).max()) / size)

    @property
    def has_both_channels(self) -> bool:
        return bool((np.hypot(*self.outputs.T) > 0).all())

    def orthogonality_error(self, conditions: Conditions) -> gum.Uncertain:
        """In degrees: how far the quadrature channel leans towards the other.

        The outputs trace an ellipse, x² + g y² - 2 s x y = r², whose shape owes nothing to the stretcher's scale.
        """
        x, y = self.outputs.T / np.hypot(*self.outputs.T).mean()
        (first, second, cross), inverse, left = _fitted([x * x, y * y, -2 * x * y], np.ones(len(x)))
        if min(first, second) <= 0 or cross**2 >= first * second / 4:
            raise ReadingsError("the two outputs of the sweep are nowhere near quadrature")
        dof, size = len(x) - 3, math.sqrt(first * second)
        u = math.sqrt(float(left @ left) / dof) * float(np.linalg.norm(inverse[2])) / size
        lean = gum.observed(
            "repeatability", math.asin(cross / size), u, dof, "the scatter about an ellipse", "rad"
        )
        limit, basis = conditions.stretcher_ripple / DB_PER_NEPER, gum.apparatus("stretcher_ripple")
        return math.degrees(1) * (lean + 2 * gum.any_phase("line stretcher", limit, basis, shape=DISC).real)
