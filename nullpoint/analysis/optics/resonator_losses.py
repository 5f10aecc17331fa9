"""An open resonator's Q at each spacing, and the losses of its mirrors, its edges and its gas."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.optics.dips import (
    WHICH_COUPLING,
    DipConditions,
    ResonatorReading,
    are_swept,
    coupled_share,
    told_once,
    wrong_mode,
)
from nullpoint.analysis.repeats import grouped
from nullpoint.analysis.resonance import Resonance, SweepErrors, measured
from nullpoint.errors import ReadingsError
from nullpoint.models import Fact, Fraction, Limit, Metres, Seconds
from nullpoint.units import LIGHT, format_quantity

Filling = Literal["air", "evacuated", "filled"]
DB_PER_NEPER_OF_POWER = DB_PER_NEPER / 2
DISTRUST = 0.3
"""The share of the calculated diffraction loss that counts against a spacing, when the spacings are weighted."""
MOSTLY_SPILT = 0.2
MOST_SPACINGS = 200


class LossConditions(DipConditions):
    air_attenuation: float = Fact(example=0.5, ge=0, le=1e4)
    """What the room's air absorbs, in dB/km: about 0.5 at 70 GHz, and 15 at 60 GHz."""
    air_limit: Fraction = Limit(example=0.3, ge=0, le=1)
    """The relative limit of error of air_attenuation."""
    echo_delay: Seconds = Limit(example="1 ns", ge=0, le=1e-6)
    """The longest round trip to a reflection in the feed. It says how far the mismatch changes from dip to dip."""


class LossReading(ResonatorReading):
    spacing: Metres = Field(gt=0)
    """The distance between the mirrors."""
    filling: Filling = "air"
    """What is between the mirrors: the room's air; or, in a jacket, evacuated or filled."""


class ErrorsNearby(SweepErrors):
    """The same receiver's errors at another frequency, where its reflections have turned."""

    def __init__(
        self, settings: LossConditions, reading: LossReading, there: SweepErrors, apart: float
    ) -> None:
        super().__init__(settings, reading)
        self._there, self._own = there, SweepErrors(settings, reading)
        # The mean cosine of the turn, for a delay that lies anywhere within its limit.
        self._kept = float(np.sinc(2 * apart * settings.echo_delay))

    def _turned(self, there: gum.Uncertain, own: gum.Uncertain) -> gum.Uncertain:
        return self._kept * there + math.sqrt(1 - self._kept**2) * own

    @cached_property
    def time_base(self) -> gum.Uncertain:
        return self._there.time_base

    @cached_property
    def linearity(self) -> gum.Uncertain:
        return self._there.linearity

    @cached_property
    def source_match(self) -> gum.Uncertain:
        return self._turned(self._there.source_match, self._own.source_match)

    @cached_property
    def directivity(self) -> gum.Uncertain:
        return self._turned(self._there.directivity, self._own.directivity)


@dataclass(frozen=True)
class Dip:
    frequency: gum.Uncertain
    loaded_q: gum.Uncertain
    share: gum.Uncertain
    """Of all the loss, that which leaves by the hole."""
    warnings: list[str]
    errors: SweepErrors
    fit: Resonance | None = None

    @property
    def unloaded_q(self) -> gum.Uncertain:
        return self.loaded_q / (1 - self.share)

    @classmethod
    def of(cls, rows: Sequence[LossReading], settings: LossConditions, errors: SweepErrors) -> "Dip":
        if are_swept(rows, "frequency", "width", "depth"):
            try:
                found = measured(rows, settings, errors, band=settings.band if rows[0].kind else ())
            except ReadingsError as error:
                raise ReadingsError(
                    f"at a spacing of {format_quantity(rows[0].spacing, 'm', 5)}, {error}"
                ) from None
            return cls(
                found.frequency, found.loaded_q, found.coupled_share, found.warnings, errors, found.fits[0]
            )
        hertz, width, depth = np.array([(row.frequency, row.width, row.depth) for row in rows], float).T
        read_width = _as_read("width", width, settings.width_limit * width.mean(), "Hz")
        share = coupled_share(_as_read("depth", depth, settings.depth_limit, ""), settings)
        warnings = [] if settings.coupled else [WHICH_COUPLING]
        return cls(gum.Uncertain(hertz.mean()), hertz.mean() / read_width, share, warnings, errors)


def _as_read(name: str, values: gum.Floats, limit: float, unit: str) -> gum.Uncertain:
    """A person's error may be the same each time, so repeats do not lessen it."""
    found = gum.within(name, values.mean(), limit, gum.stated(f"{name}_limit"), unit)
    return (
        found + gum.mean("repeatability", values.tolist(), unit).error
        if np.ptp(values) > 2 * limit
        else found
    )


def stacked(points: Sequence[gum.Uncertain]) -> gum.Uncertain:
    """Single values as one sweep."""
    return sum(map(gum.weighted, points, np.eye(len(points))), gum.Uncertain(np.zeros(len(points))))


class Losses:
    """Losses are shares of the power, for one pass. Each list has an entry for each spacing."""

    def __init__(self, readings: Sequence[LossReading], settings: LossConditions) -> None:
        self._settings = settings
        by_filling = grouped(readings, lambda row: row.filling)
        if set(by_filling) not in ({"air"}, {"evacuated"}, {"evacuated", "filled"}):
            raise ReadingsError("the readings should all be in air, or else evacuated and perhaps filled")
        in_air = "air" in by_filling
        rows = grouped(by_filling["air" if in_air else "evacuated"], lambda row: row.spacing)
        self.spacings, self._doubts = sorted(rows), list[tuple[float | None, str]]()
        if len(rows) > MOST_SPACINGS:
            raise ReadingsError(f"there are more than the limit of {MOST_SPACINGS} spacings")
        closest = self._dip(rows[self.spacings[0]], None)
        self.dips = [closest, *(self._dip(rows[each], closest) for each in self.spacings[1:])]
        index = settings.air_index if in_air else 1.0
        self._wavelengths = [LIGHT / (index * float(dip.frequency.value)) for dip in self.dips]
        for spacing, dip in zip(self.spacings, self.dips, strict=True):
            if dip.fit:
                self._doubts += [
                    (spacing, text) for text in wrong_mode(spacing, dip.fit.frequency, index, settings)
                ]
        zero = gum.within("spacing", 0.0, settings.spacing_limit, gum.apparatus("spacing_limit"), "m")
        self.per_pass = [
            math.tau * (spacing + zero) / (wavelength * dip.unloaded_q)
            for spacing, wavelength, dip in zip(self.spacings, self._wavelengths, self.dips, strict=True)
        ]
        air = self._air() if in_air else gum.Uncertain(0.0)
        self.air = float(air.value)
        beside_air = [
            loss - air * spacing for loss, spacing in zip(self.per_pass, self.spacings, strict=True)
        ]
        self.mirror, weights = self._mirror_loss(beside_air)
        # Where the mirror's loss was mostly taken from, this would only give back what was calculated.
        self.diffraction = stacked([loss - self.mirror for loss in beside_air]) + np.where(
            weights > 0.5, np.nan, 0
        )
        self.gas = self._gas(by_filling["filled"]) if "filled" in by_filling else []

    def _dip(self, rows: Sequence[LossReading], compared_with: Dip | None) -> Dip:
        settings, first, spacing = self._settings, rows[0], rows[0].spacing
        settings.check_stable(spacing, "spacing", ReadingsError)
        errors = SweepErrors(settings, first)
        if compared_with and first.swept:
            apart = first.swept[len(first.swept) // 2] - float(compared_with.frequency.value)
            errors = ErrorsNearby(settings, first, compared_with.errors, apart)
        dip = Dip.of(rows, settings, errors)
        self._doubts += [(spacing, text) for text in dip.warnings]
        return dip

    def _air(self) -> gum.Uncertain:
        """In nepers of power a metre."""
        stated, basis = self._settings.air_attenuation, gum.stated("air_attenuation", "air_limit")
        return (
            gum.within("air", stated / 1000, stated / 1000 * self._settings.air_limit, basis, "dB/m")
            / DB_PER_NEPER_OF_POWER
        )

    def _mirror_loss(self, losses: Sequence[gum.Uncertain]) -> tuple[gum.Uncertain, gum.Floats]:
        """A weighted mean, and its weights."""
        settings, each, spills = self._settings, [], []
        wider, flatter = (
            gum.within(name, 0.0, 1.0, gum.apparatus(limit))
            for name, limit in (("mirrors' diameter", "diameter_limit"), ("curvature", "curvature_limit"))
        )
        for loss, *where in zip(losses, self.spacings, self._wavelengths, strict=True):
            spills.append(spill := settings.edges(*where)[0])
            by_diameter = settings.edges(*where, wider=settings.diameter_limit)[0] - spill
            by_curvature = settings.edges(*where, flatter=settings.curvature_limit)[0] - spill
            each.append(loss - spill - by_diameter * wider - by_curvature * flatter)
        values, u = np.array([(float(one.value), float(one.u)) for one in each]).T
        spread = np.hypot(np.maximum(u, 1e-6 * abs(values)), DISTRUST * np.array(spills))
        weights = spread**-2 / np.sum(spread**-2)
        mean = sum(
            (weight * one for weight, one in zip(weights.tolist(), each, strict=True)), gum.Uncertain(0.0)
        )
        if weights @ spills > MOSTLY_SPILT * mean.value:
            text = (
                "The mirror's loss rests on the calculated diffraction loss, which real mirrors exceed. "
                "Add a closer spacing."
            )
            self._doubts.append((self.spacings[int(weights.argmax())], text))
        for spacing, one, spill in zip(self.spacings, each, spills, strict=True):
            apart = one - mean
            if abs(apart.value) > 4 * apart.u + DISTRUST * spill + 0.002 * mean.value:
                text = (
                    "The loss does not follow that of the mirrors, their edges and the air, so the mirror's loss is in "
                    "doubt. Align the mirrors, and check mirror_diameter and air_attenuation."
                )
                self._doubts.append((spacing, text))
        return mean, weights

    def _gas(self, filled: Sequence[LossReading]) -> list[gum.Uncertain]:
        """In dB a metre. The wavelength between the mirrors is the same with the gas as without."""
        rows = grouped(filled, lambda row: row.spacing)
        if sorted(rows) != self.spacings:
            raise ReadingsError("each spacing needs a reading evacuated, and one filled")
        return [
            DB_PER_NEPER_OF_POWER
            * math.tau
            / wavelength
            * (1 / self._dip(rows[spacing], empty).unloaded_q - 1 / empty.unloaded_q)
            for spacing, wavelength, empty in zip(self.spacings, self._wavelengths, self.dips, strict=True)
        ]

    def calculated(self, spacing: float) -> float:
        """The loss of a pass, from the mirror's loss and the diffraction integral."""
        wavelength = float(np.interp(spacing, self.spacings, self._wavelengths))
        return float(self.mirror.value) + self.air * spacing + self._settings.edges(spacing, wavelength)[0]

    def warnings(self) -> list[str]:
        return told_once(self._doubts)
