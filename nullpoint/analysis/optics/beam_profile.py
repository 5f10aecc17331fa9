"""The profile of an open resonator's beam, from the loss that a small disk adds to it."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.optics.dips import (
    WHICH_COUPLING,
    DipConditions,
    ResonatorReading,
    are_swept,
    coupled_share,
    told_once,
    wrong_mode,
)
from nullpoint.analysis.resonance import Resonance
from nullpoint.analysis.resonance.budget import fit_each
from nullpoint.errors import ReadingsError
from nullpoint.models import Fact, Fraction, Limit, Metres
from nullpoint.units import LIGHT, format_quantity

FEWEST_POSITIONS, MOST_POSITIONS = 5, 200
NEGLIGIBLE_MISFIT = 5e-4
"""Of the peak."""
Move = tuple[gum.Floats, gum.Uncertain]
"""What a unit of an error does to each reading's z, and the error."""


class ProfileConditions(DipConditions):
    probe_diameter: Metres = Fact(example="10 mm", gt=0, le=1)
    """The diameter of the lossy disk, which is about two wavelengths."""
    probe_diameter_limit: Metres = Limit(example="0.2 mm", ge=0, le=0.1)
    """The limit of error of probe_diameter."""
    position_limit: Metres = Limit(example="0.05 mm", ge=0, le=0.01)
    """The limit of error of the disk's place at any one setting, with the thread's sway."""
    pitch_limit: Fraction = Limit(example=0.001, ge=0, le=0.1)
    """The relative limit of error of the traverse's scale."""


class ProfileReading(ResonatorReading):
    other_names: ClassVar = ResonatorReading.other_names | {"x": "position"}

    position: Metres | None = None
    """The disk's place along its thread. It is blank for a reading with the disk outside the beam."""
    parked: Metres | None = None
    """Where the disk was, when it was outside the beam."""


def seen_by_a_disk(offset: gum.Floats, radius: float, diameter: float) -> gum.Floats:
    """The mean of exp(-2r²/w²) over a disk, as a share of that on the beam's axis."""
    from scipy.special import chndtr

    size = (diameter / radius) ** 2
    return np.asarray(
        chndtr(size, 2, np.minimum(2 * abs(offset / radius), size**0.5 + 30) ** 2) / -math.expm1(-size / 2)
    )


class Profile:
    """A Gaussian, fitted to z = (the resonator's own loss) / (the hole's). Readings with no probe come first."""

    def __init__(self, readings: Sequence[ProfileReading], settings: ProfileConditions) -> None:
        self._settings, self._doubts = settings, list[tuple[float | None, str]]()
        self._rows = rows = sorted(
            readings, key=lambda row: -math.inf if row.position is None else row.position
        )
        self._empties = sum(row.position is None for row in rows)
        self._places = np.array([row.position for row in rows[self._empties :]], float)
        self.positions = np.unique(self._places)
        if not self._empties:
            raise ReadingsError(
                "there is no reading with the disk outside the beam. Leave its position blank"
            )
        if not FEWEST_POSITIONS <= len(self.positions) <= MOST_POSITIONS:
            raise ReadingsError(f"a profile needs {FEWEST_POSITIONS} to {MOST_POSITIONS} positions")
        self.fits: list[Resonance] = []
        self._z, moves = self._swept() if are_swept(rows, "depth") else self._as_read()
        self._spread = np.sqrt(sum((move * error.u) ** 2 for move, error in moves))
        self._fitted = self._settled(self._first_guess())
        moves += self._of_the_traverse()
        self._spread = np.sqrt(sum((move * error.u) ** 2 for move, error in moves))
        self._fitted = self._settled(self._fitted)
        self._propagate(moves)

    def _each_its_own(self, sizes: gum.Floats, errors: Sequence[gum.Uncertain]) -> list[Move]:
        return list(zip(np.diag(sizes), errors, strict=True))

    def _swept(self) -> tuple[gum.Floats, list[Move]]:
        settings = self._settings
        for row in self._rows:
            try:
                self.fits += fit_each([row], settings, settings.band if row.kind else ())
            except ReadingsError as error:
                place = (
                    "with no probe" if row.position is None else f"at {format_quantity(row.position, 'm', 5)}"
                )
                raise ReadingsError(f"{place}, {error}") from None
            self._doubts += [(row.position, text) for text in self.fits[-1].doubts()]
        diameter, u, law = np.array(
            [(fit.figures.diameter, math.sqrt(fit.covariance[2, 2]), fit.law_shift[2]) for fit in self.fits]
        ).T
        slope, text = -2 / diameter**2, "the scatter of each sweep about its fit"
        noises = [gum.observed("noise", 0.0, 1.0, fit.curve.dof, text) for fit in self.fits]
        linearity = gum.within("linearity", 0.0, settings.linearity_limit, gum.apparatus("linearity_limit"))
        return 2 / diameter - 1, [*self._each_its_own(slope * u, noises), (slope * law, linearity)]

    def _as_read(self) -> tuple[gum.Floats, list[Move]]:
        depth = np.array([row.depth for row in self._rows], float)
        share = coupled_share(depth, self._settings)
        errors = [
            gum.within("depth", 0.0, self._settings.depth_limit, gum.stated("depth_limit")) for _ in depth
        ]
        return 1 / share - 1, self._each_its_own(-1 / (4 * share**2 * (1 - 2 * share)), errors)

    def _model(self, fitted: gum.Floats, diameter: float | None = None) -> gum.Floats:
        """`fitted` has the empty resonator's z, the peak above that, the centre and the radius."""
        empty, peak, centre, radius = fitted.tolist()
        seen = seen_by_a_disk(self._places - centre, radius, diameter or self._settings.probe_diameter)
        return np.asarray(empty + peak * np.append(np.zeros(self._empties), seen))

    def _slopes(self, fitted: gum.Floats) -> gum.Floats:
        steps, here = 1e-6 * abs(fitted[[1, 1, 3, 3]]), self._model(fitted)
        return np.asarray(np.array([self._model(fitted + step) - here for step in np.diag(steps)]).T / steps)

    def _influence(self, fitted: gum.Floats) -> gum.Floats:
        spread = np.maximum(self._spread, 1e-6 * abs(fitted[1]))
        return np.asarray(np.linalg.pinv(self._slopes(fitted) / spread[:, None]) / spread)

    def _first_guess(self) -> gum.Floats:
        empty = self._z[: self._empties].mean()
        added = np.maximum(self._z[self._empties :] - empty, 0)
        if np.sort(added)[-2] <= 5 * np.median(self._spread) + 1e-6 * empty:
            raise ReadingsError(
                "the disk adds no loss that stands out at two positions. Check that it crosses the beam, away from a "
                "node of the standing wave, and that coupled is right"
            )
        centre = np.average(self._places, weights=added)
        radius = 2 * math.sqrt(np.average((self._places - centre) ** 2, weights=added))
        return np.array([empty, added.max(), centre, max(radius, self._settings.probe_diameter / 4)])

    def _settled(self, fitted: gum.Floats) -> gum.Floats:
        for _ in range(60):
            step = self._influence(fitted) @ (self._z - self._model(fitted))
            size = float(abs(step / fitted[[1, 1, 3, 3]]).max())
            fitted = fitted + step / max(1, 3 * size)
            if not fitted[3] < 10 * np.ptp(self._places):
                break
            if size < 1e-5:
                return fitted
        raise ReadingsError(
            "no Gaussian fits the profile. Check that the positions go across the beam, to both its sides"
        )

    def _of_the_traverse(self) -> list[Move]:
        settings, slope = self._settings, -self._slopes(self._fitted)[:, 2]
        places = np.append(np.full(self._empties, np.nan), self._places)
        moves: list[Move] = [
            (
                slope * (places == each),
                gum.within("position", 0.0, settings.position_limit, gum.stated("position_limit"), "m"),
            )
            for each in self.positions
        ]
        pitch = gum.within("traverse's pitch", 0.0, settings.pitch_limit, gum.apparatus("pitch_limit"))
        return [*moves, (slope * np.nan_to_num(places), pitch)]

    def _propagate(self, moves: list[Move]) -> None:
        fitted, settings = self._fitted, self._settings
        influence, left = self._influence(fitted), self._z - self._model(fitted)
        dof = len(left) - len(fitted)
        squares = float(np.sum((left / np.hypot(self._spread, NEGLIGIBLE_MISFIT * fitted[1])) ** 2))
        self.misfit = float(abs(left).max() / fitted[1]) if squares > dof + 6 * math.sqrt(2 * dof) else 0.0
        mean_at = np.pad(self.positions[:, None] == self._places, ((0, 0), (self._empties, 0))).astype(float)
        mean_at /= mean_at.sum(axis=1, keepdims=True)
        relative = (mean_at @ self._z - fitted[0]) / fitted[1]
        to_relative = (mean_at - influence[0] - np.outer(relative, influence[1])) / fitted[1]
        self.intensity = sum((error * (to_relative @ move) for move, error in moves), gum.Uncertain(relative))
        larger = (self._model(fitted, 1.001 * settings.probe_diameter) - self._model(fitted)) / (
            0.001 * settings.probe_diameter
        )
        moves.append(
            (
                larger,
                gum.within(
                    "disk", 0.0, settings.probe_diameter_limit, gum.apparatus("probe_diameter_limit"), "m"
                ),
            )
        )
        if self.misfit:
            text = "the profile's departure from a Gaussian"
            shape = [gum.observed("shape", 0.0, math.sqrt(squares / dof - 1), dof, text) for _ in left]
            moves += self._each_its_own(self._spread, shape)
        self.centre, self.radius = (
            sum((error * float(influence[at] @ move) for move, error in moves), gum.Uncertain(fitted[at]))
            for at in (2, 3)
        )

    @property
    def empty_z(self) -> float:
        return float(self._fitted[0])

    @property
    def peak_z(self) -> float:
        return float(self._fitted[0] + self._fitted[1])

    def gaussian(self, places: gum.Floats) -> gum.Floats:
        """As the disk would see it."""
        return seen_by_a_disk(places - self._fitted[2], float(self._fitted[3]), self._settings.probe_diameter)

    def warnings(self) -> list[str]:
        found = []
        has_phase = bool(self.fits) and not self.fits[0].curve.is_power
        if not has_phase and self._settings.coupled != "under":
            found.append(
                "The disk may take an overcoupled resonator through critical coupling, which depths cannot show."
                if self._settings.coupled
                else WHICH_COUPLING
            )
        if self.misfit:
            found.append(
                f"The profile departs from a Gaussian by up to {self.misfit * 100:.1f} % of its peak, so its radius is only "
                "that of the nearest one. Look for a higher mode, mirrors out of line, or a thread that sways."
            )
        empty, spread = self._z[: self._empties], self._spread[: self._empties]
        if np.ptp(empty) > 6 * spread.max() + 0.002 * self._fitted[1]:
            found.append("The resonator's own loss changed while the profile was taken. Let it settle.")
        if self.gaussian(self.positions[[0, -1]]).max() > 0.6:
            found.append("The positions do not reach down both sides of the beam. Widen them, or move them.")
        if (
            self.gaussian(np.array([row.parked for row in self._rows if row.parked is not None])).max(
                initial=0
            )
            > 1e-3
        ):
            found.append("The disk was still in the beam when it was parked. Set park further out.")
        return found + self._doubts_of_the_mode() + told_once(self._doubts)

    def _doubts_of_the_mode(self) -> list[str]:
        row, settings = self._rows[0], self._settings
        hertz = self.fits[0].frequency if self.fits else row.frequency
        if not (row.spacing and hertz):
            return []
        settings.check_stable(row.spacing, "spacing", ReadingsError)
        found = wrong_mode(row.spacing, hertz, settings.air_index, settings) if self.fits else []
        waist, widest = settings.beam_radii(row.spacing, LIGHT / hertz)
        if not 0.9 * waist - 3 * self.radius.u < self.radius.value < 1.1 * widest + 3 * self.radius.u:
            found.append(
                f"The fundamental's radius should be from {format_quantity(waist, 'm', 3)} at the waist to "
                f"{format_quantity(widest, 'm', 3)} at a curved mirror. Check the traverse's scale, and the mode."
            )
        return found
