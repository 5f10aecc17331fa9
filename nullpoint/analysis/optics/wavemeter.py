"""A wavelength from the spacings at which an open resonator absorbs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.optics.open_resonator import Mirrors
from nullpoint.analysis.repeats import grouped
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.models import Fact, Fraction, Hertz, Limit, Metres
from nullpoint.units import LIGHT, format_quantity

MOST_DIPS = 40
"""In one pass."""
ON_THE_LADDER = 0.012
"""In half waves: how far from its rung a dip may lie, beyond the screw's error."""
NEAR_NOMINAL = 0.1


class WavemeterConditions(Mirrors):
    curvature: Metres = Fact(example="50.8 mm", gt=0, le=100)
    """The curved mirrors' radius of curvature."""
    mirror_diameter: Metres = Fact(example="32 mm", gt=0, le=10)
    """The diameter of the curved mirrors' reflecting faces."""
    scale_zero: Metres = Fact(example="40 mm", ge=-10, le=10)
    """The distance between the mirrors, on their axis, when the mirror's scale reads 0. The scale must rise with it."""
    screw_limit: Metres = Limit(example="1 um", ge=0, le=1e-3)
    """The limit of the screw's periodic and local errors, at any one place."""
    pitch_limit: Fraction = Limit(example=5e-5, ge=0, le=0.01)
    """The relative limit of error of the screw's mean pitch, with its expansion."""
    index_limit: Fraction = Limit(example=2e-5, ge=0, le=0.001)
    """The limit of error of air_index."""


class DipReading(Reading):
    other_names: ClassVar = {"micrometer": "position", "dip": "position", "pass": "repeat"}

    position: Metres
    """The mirror's scale at the bottom of a dip."""
    repeat: int = 1
    """The number of the pass through the dips."""
    depth: float | None = None
    """The share of the power that the dip takes."""
    nominal: Hertz | None = Field(None, gt=0)
    """The frequency, to 10 %. It helps to tell the fundamental's dips from others."""


def _rungs(spacings: gum.Floats, mirrors: WavemeterConditions, nominal: float | None) -> gum.Floats:
    """Each dip's number on the ladder that holds most of them with the fewest gaps, or NaN for one that is off it."""
    gouy = np.array([mirrors.gouy(each) for each in spacings.tolist()]) / math.pi
    first, last = np.triu_indices(len(spacings), 1)
    apart = spacings[last] - spacings[first]
    guesses = np.array([LIGHT / nominal / 2]) if nominal else apart[last - first <= 2]
    best, found = -math.inf, np.full(len(spacings), np.nan)
    for guess in guesses[guesses > 0].tolist():
        steps = np.round(apart / guess)
        fits = (steps > 0) & (abs(apart / np.maximum(steps, 1) / guess - 1) < NEAR_NOMINAL)
        if not fits.any():
            continue
        low, high = first[fits], last[fits]
        per_metre = ((steps[fits] + gouy[high] - gouy[low]) / apart[fits])[:, None]
        numbers = (spacings - spacings[low, None]) * per_metre - (gouy - gouy[low, None])
        off = abs(numbers - numbers.round())
        on = off < ON_THE_LADDER + 3 * mirrors.screw_limit * per_metre
        rungs = np.where(on, numbers.round(), np.nan)
        filled = np.sum(np.diff(np.sort(rungs), axis=1) > 0, axis=1) + 1
        gaps = np.nanmax(rungs, axis=1) - np.nanmin(rungs, axis=1) + 1 - filled
        # Higher modes lie about half-way, so a ladder of half the step would hold them too, though less exactly.
        scores = filled - (0.1 if nominal else 1.1) * gaps - 50 * np.max(off * on, axis=1)
        if scores.max() > best:
            best, found = scores.max(), rungs[scores.argmax()]
    return found


@dataclass(frozen=True)
class Ladder:
    """The fundamental's dips of all passes."""

    spacing: gum.Floats
    rung: gum.Floats
    """From 0."""
    repeat: gum.Floats
    rejected: list[DipReading]

    @classmethod
    def of(cls, readings: Sequence[DipReading], mirrors: WavemeterConditions) -> "Ladder":
        rows = sorted(readings, key=lambda row: row.position)
        if max(map(len, grouped(rows, lambda row: row.repeat).values())) > MOST_DIPS:
            raise ReadingsError(f"a pass has more than the limit of {MOST_DIPS} dips")
        spacing = np.array([row.position for row in rows]) + mirrors.scale_zero
        for end in (spacing[0], spacing[-1]):
            mirrors.check_stable(end, "position and scale_zero", ReadingsError)
        # The passes through one dip count as one.
        dip = np.cumsum(np.append(0, np.diff(spacing) > 1e-4 * spacing[0] + 3 * mirrors.screw_limit))
        if dip[-1] >= 2 * MOST_DIPS:
            raise ReadingsError(f"there are more than the limit of {2 * MOST_DIPS} different dips")
        places = np.bincount(dip, spacing) / np.bincount(dip)
        rung = _rungs(places, mirrors, next((row.nominal for row in rows if row.nominal), None))[dip]
        kept, repeat = np.isfinite(rung), np.array([row.repeat for row in rows], float)
        if not any(len(set(rung[kept & (repeat == each)])) > 1 for each in set(repeat)):
            raise ReadingsError(
                "no pass has two dips that are a whole number of half waves apart. Check the positions' unit, and "
                "frequency if it was given"
            )
        rejected = [row for row, is_kept in zip(rows, kept, strict=True) if not is_kept]
        return cls(spacing[kept], rung[kept] - rung[kept].min(), repeat[kept], rejected)


def _indicators(labels: gum.Floats) -> gum.Floats:
    return np.asarray(labels[:, None] == np.unique(labels), float)


def _residuals(values: gum.Floats, *columns: gum.Floats) -> tuple[gum.Floats, int]:
    design = np.column_stack(columns)
    solution, _, rank, _ = np.linalg.lstsq(design, values, rcond=1e-9)
    return values - design @ solution, len(values) - int(rank)


class Wavelength:
    """From a line through the dips, with a starting point for each pass."""

    def __init__(self, ladder: Ladder, mirrors: WavemeterConditions) -> None:
        self.ladder, self._mirrors = ladder, mirrors
        self._passes, self._dips = _indicators(ladder.repeat), _indicators(ladder.rung)
        centred = _residuals(ladder.rung, self._passes)[0]
        self._weights = centred / (centred @ centred)
        self._places = ladder.spacing @ self._dips / self._dips.sum(axis=0)
        step = float(self._weights @ ladder.spacing)
        gouy = np.array([mirrors.gouy(each) for each in ladder.spacing.tolist()])
        rough = 2 * step / (1 + float(self._weights @ gouy) / math.pi)
        edges = [self._edges(rough, wider * mirrors.diameter_limit) for wider in (0, -1, 1)]
        self._half_waves = ladder.rung + (gouy + edges[0]) / math.pi
        self.residuals = _residuals(ladder.spacing, self._half_waves, self._passes)[0]

        self.guide = 2 * self._step(step)
        lead, *others = (float(self._weights @ each) for each in edges)
        limit = sum(abs(each - lead) for each in others) / 2
        phase = float(self._weights @ gouy) * self._gouy_factor()
        phase += gum.within("mirrors' edges", lead, limit, gum.apparatus("mirror_diameter", "diameter_limit"))
        self.in_air = self.guide / (1 + phase / math.pi)
        index = gum.within(
            "air", mirrors.air_index, mirrors.index_limit, gum.stated("air_index", "index_limit")
        )
        self.frequency = LIGHT / (index * self.in_air)

    def _edges(self, wavelength: float, wider: float) -> gum.Floats:
        return self._dips @ [
            self._mirrors.edges(each, wavelength, wider=wider)[1] for each in self._places.tolist()
        ]

    def _step(self, step: float) -> gum.Uncertain:
        """The mean distance from one dip to the next."""
        mirrors, ladder = self._mirrors, self.ladder
        left, self.dof = _residuals(ladder.spacing, self._dips, self._passes)
        text = "the scatter between passes"
        if not self.dof:
            left, self.dof = _residuals(ladder.spacing, self._half_waves, self._passes)
            text = "the scatter about the ladder"
        self.scatter = math.sqrt(left @ left / max(self.dof, 1))
        u = self.scatter * float(np.linalg.norm(self._weights))
        found: gum.Uncertain = gum.observed("setting", step, u, max(self.dof, 1), text, "m")
        for weight in (self._weights @ self._dips).tolist():
            found += weight * gum.within("screw", 0.0, mirrors.screw_limit, gum.stated("screw_limit"), "m")
        # A source that moves the whole ladder from pass to pass also stretches it within each.
        half_wave = step / (self._weights @ self._half_waves)
        starts = (ladder.spacing - half_wave * self._half_waves) @ self._passes / self._passes.sum(axis=0)
        self.drift = float(abs(np.diff(starts)).max(initial=0.0)) / len(self._places)
        found += gum.normal("source's drift", 0.0, self.drift, gum.measured("the shift between passes"), "m")
        return found * gum.within("screw's pitch", 1.0, mirrors.pitch_limit, gum.apparatus("pitch_limit"))

    def _gouy_factor(self) -> gum.Uncertain:
        """It is 1, with the errors of the Gouy phase's slope, 1 / (b √(s (2 - s)))."""
        mirrors = self._mirrors
        radius = mirrors.curvature * gum.within(
            "curvature", 1.0, mirrors.curvature_limit, gum.apparatus("curvature_limit")
        )
        middle = gum.within(
            "spacing", self._places.mean(), mirrors.spacing_limit, gum.apparatus("spacing_limit"), "m"
        )
        root = gum.sqrt(middle * (2 * radius - mirrors.folds * middle))
        return float(root.value) / root

    def warnings(self) -> list[str]:
        mirrors, ladder, found = self._mirrors, self.ladder, []
        wavelength, u = float(self.in_air.value), float(self.in_air.u)
        if ladder.rejected:
            places = ", ".join(
                dict.fromkeys(format_quantity(row.position, "m", 4) for row in ladder.rejected[:6])
            )
            found.append(
                f"Dips that are off the ladder were left out, as those of higher modes: at {places}."
            )
        if len(self._places) < 3:
            found.append(
                "Only two dips were used, so nothing shows that they are of one mode, or that they scatter."
            )
        if (worst := abs(self.residuals).max()) > 2 * mirrors.screw_limit + 4 * self.scatter * (
            self.dof > len(self._places) - 2
        ) + 1e-8:
            found.append(
                f"A dip lies {format_quantity(worst, 'm', 2)} off the ladder, which is more than screw_limit allows. "
                "Check the screw, that each dip was reached from below, and that the source is steady."
            )
        lost_a_pass = {row.repeat for row in ladder.rejected} - set(ladder.repeat.tolist())
        if lost_a_pass or self.drift > max(mirrors.screw_limit / 2, self.scatter / 2, 1e-8):
            found.append("The dips moved between passes. The source drifts, or the resonator is warming.")
        middle = float(self._places[len(self._places) // 2])
        order = mirrors.half_waves(middle, wavelength) - mirrors.edges(middle, wavelength)[1] / math.pi
        allowed = mirrors.order_limit(middle, wavelength) + 3 * order * u / wavelength
        if abs(order - round(order)) > allowed:
            found.append(
                f"At this wavelength the dip at a spacing of {format_quantity(middle, 'm', 5)} is of order {order:.2f}, "
                "which should be whole. These may be a higher mode's dips, which read a wavelength too long. Otherwise "
                "check scale_zero, curvature and the screw."
            )
        return found
