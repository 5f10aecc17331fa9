"""The coaxial cavity's readings, its measurement equation, its checks and its plots."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials.length_resonance import Peak, fit_peak
from nullpoint.analysis.repeats import doubts, grouped
from nullpoint.analysis.standing_wave import along_the_line
from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Complexes
from nullpoint.formats.table import Reading
from nullpoint.models import Amperes, Choice, Fact, Fraction, Frequency, Limit, Metres, Model, Unit
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared.sweeps import swept
from nullpoint.records.exhibits import Plot, Series
from nullpoint.units import LIGHT, MU_0, format_quantity

UNITS = {"current": "A", "bias_field": "A/m", "mu_real": "", "mu_loss": ""}
SMOOTH = 2e-3
"""The length over which a micrometer's error is taken to change."""
THICK, TOO_THICK = 0.6, 1.0
"""In radians across the sample."""
MISFIT, BY_CHANCE = 0.02, 0.1


class Cavity(Model):
    frequency: Frequency = Choice(300e6)
    """The frequency that the generator is set to."""
    inner_diameter: Metres = Fact(example=0.0165, gt=0)
    """The diameter of the cavity's centre conductor."""
    outer_diameter: Metres = Fact(example=0.0254, gt=0)
    """The inside diameter of the cavity's outer conductor."""
    sample_inner_diameter: Metres = Fact(example=0.01722, gt=0)
    """The diameter of the hole in the ring."""
    sample_outer_diameter: Metres = Fact(example=0.02441, gt=0)
    """The ring's outside diameter."""
    diameter_limit: Metres = Limit(example=1e-5, ge=0, le=1e-3)
    """The limit of error of each diameter."""
    length: Metres = Fact(example=0.001, gt=0, le=0.1)
    """The ring's thickness, along the cavity."""
    length_limit: Metres = Limit(example=3e-6, ge=0, le=1e-3)
    """The limit of error of the ring's thickness."""
    permittivity: float = Fact(example=12.0, ge=1, le=1e6)
    """The sample's relative permittivity, roughly. It counts only if the ring is not thin."""
    permittivity_limit: Fraction = Limit(example=0.2, ge=0, le=1)
    """The relative limit of error of permittivity, which also bounds the sample's dielectric loss tangent."""
    wall_conductivity: Annotated[float, Unit("S/m")] = Fact(example=5e7, ge=1e5)
    """The effective conductivity of the cavity's walls, which lose less as the cavity is shortened."""
    conductor_loss_limit: Fraction = Limit(example=0.3, ge=0, le=1)
    """The relative limit of error of the loss that follows from wall_conductivity."""
    higher_reading: Literal["longer", "shorter"] = Fact(example="longer")
    """What a higher reading of the slide's scale makes the cavity: longer or shorter."""
    position_limit: Metres = Limit(example=3e-6, ge=0, le=2e-3)
    """The limit of error of a position on the slide's scale."""
    linearity_limit: Fraction = Limit(example=0.003, ge=0, le=0.2)
    """The limit of the detector's error, as a share of the decibels by which its reading changes."""
    water_cooled: bool = Fact(example=False)
    """Whether bias leaves the cavity's length as it was. If not, the empty cavity is measured at each current too."""

    @model_validator(mode="after")
    def _the_ring_fits(self) -> Self:
        names = ("inner_diameter", "sample_inner_diameter", "sample_outer_diameter", "outer_diameter")
        inner, hole, rim, outer = (getattr(self, name) for name in names)
        if not inner <= hole < rim <= outer:
            raise ValueError(
                f"the ring does not fit the cavity. State {', '.join(names)}, which rise in that order"
            )
        return self

    @property
    def beta(self) -> float:
        return math.tau * self.frequency / LIGHT


class CavityReading(Reading):
    detector_columns: ClassVar = ("level",)

    holder: Literal["empty", "sample"]
    """What was in the cavity: empty or sample."""
    repeat: int | None = None
    """The number of the repeat, where rows of levels would otherwise run on into the next."""
    current: Amperes | None = None
    """The bias current, if there is one."""
    current_limit: Amperes | None = Field(None, ge=0)
    """The limit of error of the bias current."""
    position: Metres | None = None
    """The slide's reading at resonance, with width; or at one point of a scan, with level."""
    width: Metres | None = Field(None, gt=0)
    """The change of length between the two places of half power."""
    level: float | None = None
    """The detected power at one position, in any unit. Rows that follow one another make one scan."""
    positions: list[float] | None = None
    """The slide's positions in a whole scan, in metres."""
    levels: list[float] | None = None
    """The detected power at each position of a whole scan."""

    @model_validator(mode="after")
    def _tells_a_resonance(self) -> Self:
        is_a_scan = self.positions and len(self.positions) == len(self.levels or ())
        if not is_a_scan and (self.position is None or (self.width is None) == (self.level is None)):
            raise ValueError("give position with width, or with level; or as many positions as levels")
        return self


Peaks = dict[tuple[str, float | None], list[Peak]]
"""By what was in the cavity and the current, in the order of the repeats."""


def _peaks(readings: Sequence[CavityReading], beta: float) -> Peaks:
    def scan_of(index: int) -> object:
        row = readings[index]
        return index if row.level is None else (row.holder, row.current, row.repeat, row.stretch)

    peaks: Peaks = {}
    for _, group in groupby(range(len(readings)), scan_of):
        indices = list(group)
        rows = [readings[index] for index in indices]
        first = rows[0]
        places = np.array(first.positions or [row.position or 0.0 for row in rows], float)
        try:
            if first.width:
                peak = Peak.typed(places[0], first.width, beta)
            else:
                peak = fit_peak(
                    places, np.array(first.levels or [row.level or 0.0 for row in rows], float), beta
                )
        except ReadingsError as error:
            raise ReadingsError(str(error), indices[0]) from None
        peaks.setdefault((first.holder, first.current), []).append(peak)
    return peaks


def _pairs(peaks: Peaks, current: float | None, made: Cavity) -> list[tuple[Peak, Peak]]:
    """Each resonance with the sample, after the empty one of its repeat; or the last, if there are too few."""
    empties = peaks.get(("empty", current))
    if not empties and (not current or made.water_cooled):
        empties = peaks.get(("empty", None)) or peaks.get(("empty", 0.0))
    if not empties:
        raise ReadingsError(
            f"there is no reading of the empty cavity at {format_quantity(current, 'A')}. If bias does not warm it, "
            "set water_cooled and give one with no current"
            if current
            else "there is no reading of the empty cavity"
        )
    return [(empties[min(n, len(empties) - 1)], peak) for n, peak in enumerate(peaks["sample", current])]


def _mean_change(points: Sequence[Sequence[tuple[Peak, Peak]]], part: int) -> gum.Uncertain:
    """Of the pole's real or imaginary part. The fits know the noise better than a few repeats do.

    Repeats that agree with that noise are pooled with it. Those that fail an F test add what they scatter beyond it.
    """
    from scipy.special import fdtrc

    means, noises, more, dofs = [], [], [], []
    for pairs in points:
        each = [(np.real, np.imag)[part](filled.pole - empty.pole) for empty, filled in pairs]
        noise = sum(peak.noise[part] ** 2 for pair in pairs for peak in pair) / len(pairs) ** 2
        dof, spare = sum(filled.dof for _, filled in pairs), len(each) - 1
        scatter = float(np.var(each, ddof=1)) / len(each) if spare else 0.0
        if noise and dof and spare and fdtrc(spare, dof, scatter / noise) > BY_CHANCE:
            noise, dof, scatter = (noise * dof + scatter * spare) / (dof + spare), dof + spare, 0.0
        means.append(np.mean(each))
        noises.append(math.sqrt(noise))
        more.append(math.sqrt(max(scatter - noise, 0.0)))
        dofs.append(dof)
    count = min(map(len, points))
    text = (
        f"what {count} repeats scatter beyond their noise"
        if count > 1
        else "one reading, which shows no scatter"
    )
    mean = gum.observed("repeatability", means, more, max(count - 1, 1), text, "m")
    if not any(noises):
        return mean
    return mean + gum.observed(
        "noise", np.zeros(len(noises)), noises, max(min(dofs), 2), "the fits' residuals", "m"
    )


def _change(points: Sequence[Sequence[tuple[Peak, Peak]]], made: Cavity) -> gum.Uncertain:
    """Of the pole, as the sample goes in: for each current, the change of the position + j that of the half-width."""
    change = _mean_change(points, 0) + _mean_change(points, 1) * 1j
    by_law = np.array(
        [np.mean([filled.by_law - empty.by_law for empty, filled in pairs]) for pairs in points]
    )
    change -= gum.Uncertain(by_law) * gum.within(
        "linearity", 0.0, made.linearity_limit, gum.apparatus("linearity_limit")
    )
    for index, pairs in enumerate(points):
        places = np.concatenate([peak.places for pair in pairs for peak in pair])
        effects = np.concatenate(
            [part for empty, filled in pairs for part in (-empty.by_place, filled.by_place)]
        )
        basis = gum.stated("position_limit")
        error = along_the_line("position", places, effects / len(pairs), made.position_limit, basis, SMOOTH)
        change += error * (np.arange(len(points)) == index)
    return change


def _tan(angle: gum.Uncertain) -> gum.Uncertain:
    return gum.sin(angle) / gum.cos(angle)


def _permeability(change: gum.Uncertain, made: Cavity) -> tuple[gum.Uncertain, Complexes, Complexes]:
    """Also gives what the thin-sample equations make of it, and the phase across the sample."""
    inner, outer, hole, rim = (
        gum.within(
            "diameters", getattr(made, name), made.diameter_limit, gum.stated(name, "diameter_limit"), "m"
        )
        for name in ("inner_diameter", "outer_diameter", "sample_inner_diameter", "sample_outer_diameter")
    )
    filling, beta = gum.log(rim / hole) / gum.log(outer / inner), made.beta
    length = gum.within(
        "thickness", made.length, made.length_limit, gum.stated("length", "length_limit"), "m"
    )
    shortening = change.real * (-1 if made.higher_reading == "longer" else 1)
    thin = 1 + (shortening.value - 1j * change.value.imag) / (made.length * filling.value)

    skin = 1 / math.sqrt(math.pi * made.frequency * MU_0 * made.wall_conductivity)
    walls = skin * (1 / made.inner_diameter + 1 / made.outer_diameter)
    walls /= math.log(made.outer_diameter / made.inner_diameter)  # R/ωL
    loss = walls * gum.within(
        "walls' loss",
        1.0,
        made.conductor_loss_limit,
        gum.apparatus("wall_conductivity", "conductor_loss_limit"),
    )
    # The sample acts as so much shorted air line. The length that was given up had its own loss.
    air = length + (shortening - 1j * change.imag) * (1 - 1j * loss)
    seeming = _tan(beta * air) / (beta * length)

    basis = gum.stated("permittivity", "permittivity_limit")
    eps = made.permittivity * (
        1 + gum.any_phase("permittivity", made.permittivity_limit, basis, gum.ONE_ERROR, gum.DISC)
    )
    slowness = (beta * length) ** 2 / (filling / eps + 1 - filling)
    mixed = seeming
    for _ in range(10):
        angle = gum.sqrt(slowness * mixed)
        mixed = seeming * angle / _tan(angle)
    if not abs(angle.value).max() < TOO_THICK:
        raise ReadingsError(
            "the sample is too near a quarter wave thick for its permeability to be found. Use a thinner one, or "
            "check frequency, length, permittivity and higher_reading"
        )
    return 1 + (mixed - 1) / filling, thin, angle.value


def findings(readings: Sequence[CavityReading], made: Cavity) -> Findings:
    peaks = _peaks(readings, made.beta)
    currents = [current for holder, current in peaks if holder == "sample"]
    if not currents:
        raise ReadingsError("there is no reading of the sample")
    if None in currents and len(currents) > 1:
        raise ReadingsError("give a current in all the sample's rows, or in none")
    points = [_pairs(peaks, current, made) for current in currents]
    mu, thin, angle = _permeability(_change(points, made), made)
    amperes = [current for current in currents if current is not None]
    if len(amperes) > 1:
        by_current = grouped(readings, lambda row: row.current)
        limits = np.array([max(row.current_limit or 0.0 for row in by_current[each]) for each in amperes])
        if limits.any():
            order = np.argsort(amperes)
            slopes = np.gradient(mu.value[order], np.array(amperes)[order])[np.argsort(order)]
            mu += slopes * gum.within("bias current", 0 * limits, limits, gum.specified("bias_supply"), "A")
    equations = {"mu_real": mu.real, "mu_loss": -mu.imag}
    warnings = _checks(peaks, points, equations, angle)
    details: dict[str, object] = {
        "thin_sample_mu_real": thin.real.tolist() if amperes else float(thin.real[0]),
        "thin_sample_mu_loss": (-thin.imag).tolist() if amperes else float(-thin.imag[0]),
        "empty_width": 2 * points[0][0][0].pole.imag,
    }

    def plots() -> list[Plot]:
        return [
            _plot(name, peak, made.beta)
            for name, peak in zip(("empty", "with the sample"), points[0][0], strict=True)
            if peak.curve
        ]

    if not amperes:
        return Findings(
            {name: gum.quantity(each, "") for name, each in equations.items()}, details, warnings, plots
        )
    path = math.pi * (made.sample_inner_diameter + made.sample_outer_diameter) / 2
    fields = [each / path for each in amperes]
    found = swept("bias_field", fields, UNITS, equations, *warnings, current=amperes)
    details["direction"] = "rising" if amperes[-1] >= amperes[0] else "falling"
    return replace(found, details=details, exhibits=lambda: [*found.exhibits(), *plots()])


def _checks(
    peaks: Peaks,
    points: Sequence[Sequence[tuple[Peak, Peak]]],
    equations: dict[str, gum.Uncertain],
    angle: Complexes,
) -> list[str]:
    changes = [[filled.pole - empty.pole for empty, filled in pairs] for pairs in points]
    warnings = doubts([part(each).tolist() for each in changes for part in (np.real, np.imag)])
    real, loss = equations["mu_real"], equations["mu_loss"]
    curves = [peak.curve for repeats in peaks.values() for peak in repeats if peak.curve]
    found = {
        "A scan is not the curve of one resonance. Look for a poor contact of the slide, a second mode, drift, or too "
        "little signal.": any(curve.scatter > MISFIT for curve in curves),
        "The sample is not thin, so the result leans on its permittivity. Use a thinner one.": (
            abs(angle).max() > THICK
        ),
        "The resonance is narrower with the sample than without. Check the contacts, and that the readings are not "
        "swapped.": (loss.value < -4 * loss.u).any(),
        "μ' is below 1, as it is only in a metal or above a magnetic resonance. Check higher_reading.": (
            (real.value < 1 - 4 * real.u) & (loss.value < abs(real.value - 1))
        ).any(),
    }
    return warnings + [text for text, holds in found.items() if holds]


def _plot(name: str, peak: Peak, beta: float) -> Plot:
    smooth = np.linspace(peak.places.min(), peak.places.max(), 121)
    assert peak.powers is not None
    series = [
        Series("read", (1000 * peak.places).tolist(), peak.powers.tolist()),
        Series("fitted", (1000 * smooth).tolist(), peak.fitted(smooth, beta).tolist(), "line"),
    ]
    return Plot(f"Resonance, {name}", "slide's position / mm", "relative power", series)
