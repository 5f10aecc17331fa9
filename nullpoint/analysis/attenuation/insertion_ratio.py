"""A complex insertion ratio from the nulls of two pistons near quadrature, and the pistons' own calibration."""

import cmath
import math
from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.attenuation.calculable import TE11_ROOT, TM01_ROOT, FilteredPiston
from nullpoint.analysis.attenuation.leakage import LeakageReading
from nullpoint.analysis.attenuation.steps import LeakyPorts
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.repeats import grouped
from nullpoint.analysis.unassumed import without_defaults
from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.models import Choice, Decibels, Degrees, Fact, Fraction, Limit, Metres
from nullpoint.uncertainty.distributions import DISC

RESOLUTION = 0.001 / DB_PER_NEPER
"""The least error that a null is taken to have, in judging what the readings can settle."""
WORST_RATE = 0.01
"""The relative uncertainty of a fitted rate beyond which the self-calibration counts as singular."""
SCALE_SPAN = 3 / DB_PER_NEPER
"""The distance, in nepers, over which the correlation of a scale's errors falls to 1/e."""
MAX_ITERATIONS = 30
SINGULAR = (
    "the self-calibration is singular: it needs a step whose phase shift is well away from every multiple of 90°, and "
    "several settings of the phase shifter. Put a length of line in with the device, or set self_calibrate=false"
)


@without_defaults
class Conditions(FilteredPiston, LeakyPorts):
    self_calibrate: bool = Choice(False)
    """Whether the pistons' rates are found from the readings. If not, they follow from the bore."""
    quadrature: Degrees = Fact(example=90.0, gt=-180, lt=180)
    """How far piston Z's output leads piston Y's, with both at one place and neither coil turned."""
    quadrature_limit: Fraction = Limit(example=0.05, gt=0, le=0.2)
    """How far Z's output may be from Y's turned by `quadrature`, as a fraction: 0.05 is 3° or 0.4 dB."""
    reversal_limit: Decibels = Limit(example=0.0005, ge=0)
    """The most that a piston's output changes in size when its pickup coil is turned through 180°."""

    @model_validator(mode="after")
    def _near_quadrature(self) -> Self:
        if not 60 <= abs(self.quadrature) <= 120:
            raise ValueError("quadrature should be within 30° of 90° or of -90°")
        return self

    @property
    def z_over_y(self) -> complex:
        return cmath.rect(1, math.radians(self.quadrature))


class TwoPistonReading(LeakageReading):
    other_names: ClassVar[dict[str, str]] = {"pass": "repeat", "y": "piston_y", "z": "piston_z"}

    piston_y: Metres
    """The separation of piston Y's coils at the null."""
    piston_z: Metres
    """The separation of piston Z's coils at the null."""
    turned_y: bool = False
    """Whether piston Y's pickup coil is turned through 180°."""
    turned_z: bool = False
    """Whether piston Z's pickup coil is turned through 180°."""


class Comparison(NamedTuple):
    """A reading at a step, and the weight of each reading in the zero that it is compared with."""

    row: int
    zero: Floats


def comparisons(readings: Sequence[TwoPistonReading]) -> list[Comparison]:
    """Each pass has a reading at step 0. The zero is interpolated in time."""
    found = []
    for rows in grouped(range(len(readings)), lambda n: (readings[n].stretch, readings[n].repeat)).values():
        at = {n: float(n if (time := readings[n].time) is None else time) for n in rows}
        zeros = [n for n in rows if not readings[n].step]
        for row in (n for n in rows if readings[n].step):
            weights = np.zeros(len(readings))
            weights[zeros] = [np.interp(at[row], [at[n] for n in zeros], one) for one in np.eye(len(zeros))]
            found.append(Comparison(row, weights))
    return found


class Fit:
    """Least squares for ln K at each step, then ln W, and in a self-calibration each rate's relative error.

    All are complex. The stated W counts as one more reading, a weak one: it serves where the nulls do not depend on W.
    """

    def __init__(
        self, readings: Sequence[TwoPistonReading], steps: Sequence[float], conditions: Conditions
    ) -> None:
        self._conditions, self._count = conditions, len(steps)
        self._turned = np.array([(row.turned_y, row.turned_z) for row in readings])
        self._places = 1000 * conditions.per_mm * np.array([(row.piston_y, row.piston_z) for row in readings])
        """γ times each separation."""
        self._travel = self._places - self._places.flat[np.argmin(self._places.real)]
        compared = comparisons(readings)
        self.rows, self._zero = [each.row for each in compared], np.array([each.zero for each in compared])
        self.step_of = np.array([steps.index(readings[row].step) for row in self.rows])
        self.repeat_of = np.array([readings[row].repeat for row in self.rows])
        self._difference = self._zero.copy()
        self._difference[np.arange(len(compared)), self.rows] -= 1
        self._weight = RESOLUTION / (conditions.quadrature_limit / DISC.divisor)
        self._stated = cmath.log(conditions.z_over_y)
        self._solve()

    def _solve(self) -> None:
        count, compared = self._count, len(self.rows)
        self.found: Complexes = np.zeros(count + (3 if self._conditions.self_calibrate else 1), complex)
        self.found[count] = self._stated
        sums = self._terms().sum(axis=1)
        self.found[self.step_of] = np.log(sums[self._zero.argmax(axis=1)] / sums[self.rows])
        for _ in range(MAX_ITERATIONS):
            residuals, slopes = self._linearised()
            self._inverse = -np.linalg.pinv(slopes, 0.0)
            self._refuse_if_singular(RESOLUTION)
            self.found += (change := self._inverse @ residuals)
            if abs(change).max() < 1e-9:
                break
            if abs(self.found[count] - self._stated) > 1:
                break
        if abs(change).max() > 1e-6:
            raise ReadingsError(
                "no one insertion ratio suits all the passes. Check which coils were turned, and the sign of quadrature"
            )
        self.residuals: Complexes = residuals[:compared]
        self.dof = compared + float(np.trace(slopes[:compared] @ self._inverse[:, :compared]).real)
        self._scatter = [
            math.sqrt(float(part @ part) / self.dof) if self.has_scatter else 0.0
            for part in (self.residuals.real, self.residuals.imag)
        ]
        self._refuse_if_singular(max(self._scatter) / 3)

    @property
    def has_scatter(self) -> bool:
        return self.dof > 0.5

    def _terms(self) -> Complexes:
        """Each piston's output, at each null."""
        extra = self.found[self._count + 1 :] if self._conditions.self_calibrate else 0
        outputs: Complexes = np.exp(np.array([0, self.found[self._count]]) - self._travel * (1 + extra))
        return np.where(self._turned, -outputs, outputs)

    def _linearised(self) -> tuple[Complexes, Complexes]:
        count, compared, terms = self._count, len(self.rows), self._terms()
        sums = terms.sum(axis=1)
        self._shares = terms / sums[:, None]
        expected = sums[self.rows] * np.exp(self.found[self.step_of])
        at, zero = np.nonzero(self._zero)
        residuals = np.zeros(compared + len(self.found) - count, complex)
        np.add.at(residuals, at, self._zero[at, zero] * np.log(sums[zero] / expected[at]))
        slopes = np.zeros((len(residuals), len(self.found)), complex)
        slopes[np.arange(compared), self.step_of] = -1
        slopes[:compared, count] = self._difference @ self._shares[:, 1]
        residuals[compared] = self._weight * (self.found[count] - self._stated)
        slopes[compared, count] = self._weight
        if self._conditions.self_calibrate:
            slopes[:compared, -2:] = self._difference @ (-self._shares * self._travel)
            slopes[-2:, -2:] = 1e-9 * np.eye(2)  # so that a singular fit has a huge inverse, and not none
        return residuals, slopes

    def _refuse_if_singular(self, error_of_a_null: float) -> None:
        gains = np.linalg.norm(self._inverse[self._count + 1 :], axis=1)
        if (error_of_a_null * gains > WORST_RATE).any():
            raise ReadingsError(SINGULAR)

    @property
    def z_over_y(self) -> complex:
        return complex(np.exp(self.found[self._count]))

    def log_ratio(self) -> gum.Uncertain:
        """ln K at each step."""
        return self._with_errors(slice(self._count))

    def rate(self, piston: int) -> gum.Uncertain:
        """α of piston 0 or 1, in dB for each metre, from a self-calibration."""
        gamma: gum.Uncertain = (
            1000 * self._conditions.per_mm * (1 + self._with_errors(self._count + 1 + piston))
        )
        return DB_PER_NEPER * gamma.real

    def _with_errors(self, which: slice | int) -> gum.Uncertain:
        conditions, compared = self._conditions, len(self.rows)
        by_comparison = self._inverse[which, :compared]
        by_null = by_comparison @ self._difference
        basis = gum.stated("quadrature_limit")
        stated = gum.any_phase("quadrature", conditions.quadrature_limit, basis, gum.ONE_ERROR, DISC)
        total: gum.Uncertain = self.found[which] + stated * (self._weight * self._inverse[which, compared])
        real, imaginary = self._scatter
        squares = [np.square(part).sum(axis=-1) for part in (by_comparison.real, by_comparison.imag)]
        text = f"the scatter of {compared} nulls about the fit" if self.has_scatter else "none could be seen"
        for direction, (along, across) in ((1, squares), (1j, squares[::-1])):
            u = np.sqrt(along * real**2 + across * imaginary**2)
            total += direction * gum.observed("repeatability", 0 * u, u, max(round(self.dof), 1), text)
        for piston in (0, 1):
            total += self._of_a_piston(piston, by_null * self._shares[:, piston])
        return total

    def _of_a_piston(self, piston: int, sensitivity: Complexes) -> gum.Uncertain:
        """`sensitivity` is to the logarithm of its output at each null."""
        conditions, nepers = self._conditions, self._places[:, piston].real
        size, basis = 10 ** (-conditions.mode_suppression / 20), gum.apparatus("mode_suppression")
        left = np.exp(-(TM01_ROOT / TE11_ROOT - 1) * nepers)
        errors: list[gum.Uncertain] = [
            gum.any_phase("higher modes", size, basis, gum.ONE_ERROR, DISC) * (sensitivity @ left)
        ]
        limit, basis = conditions.reversal_limit / DB_PER_NEPER, gum.apparatus("reversal_limit")
        errors.append(gum.within("reversal", 0.0, limit, basis) * (sensitivity @ self._turned[:, piston]))
        if not conditions.self_calibrate:
            errors.append(-conditions.rate().error * (sensitivity @ self._travel[:, piston]))
        correlation = np.exp(-np.square((nepers[:, None] - nepers) / SCALE_SPAN))
        for direction, part in ((1, sensitivity.real), (1j, sensitivity.imag)):
            gain = np.sqrt(np.maximum(((part @ correlation) * part).sum(axis=-1), 0))
            u = gain * conditions.scale_limit / DB_PER_NEPER / math.sqrt(3)
            errors.append(
                direction * gum.normal("scale", 0 * u, u, gum.stated("scale_limit"), "", gum.EACH_ITS_OWN)
            )
        return sum(errors[1:], errors[0])
