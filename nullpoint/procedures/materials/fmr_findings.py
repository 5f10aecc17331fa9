"""The settings and readings of fmr-linewidth, its measurement equation, and its plots."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials.fmr_sweeps import Pass, Pooled, fit_passes, pooled, shares_of, tesla
from nullpoint.analysis.materials.line_shape import Shape
from nullpoint.analysis.repeats import grouped
from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Floats
from nullpoint.formats.table import Reading
from nullpoint.models import (
    Choice,
    Fact,
    Fraction,
    Frequency,
    Hertz,
    Limit,
    Listed,
    Model,
    Seconds,
    Teslas,
    Unit,
    Watts,
    peek,
)
from nullpoint.procedures.base import Findings
from nullpoint.procedures.materials.spot_frequencies import by_frequency
from nullpoint.records.exhibits import Plot, Series
from nullpoint.units import format_quantity

BOHR_HERTZ_PER_TESLA = 13.996_244_9e9
SAME_FREQUENCY = 2e-4
MOST_PLOTS = 12
STRONG_COUPLING = 0.7


class Settings(Model):
    frequency: Frequency = Choice(9.3e9)
    """The microwave frequency. In a table, a column of frequency takes its place."""
    instrument: Literal["power-meter", "network-analyser", "lock-in"] = Choice("power-meter")
    """What detects the line: power-meter, network-analyser or lock-in. A bench with only one of them implies it."""
    power: Watts = Choice(1e-4, gt=0)
    """The microwave level. A narrow line saturates easily, and then looks too wide."""
    field: Teslas = Fact(example=0.332, gt=0, le=30)
    """About where the gaussmeter shows the line: the middle of the sweep."""
    field_per_ampere: Annotated[float, Unit("T/A")] = Fact(example=0.1, gt=0)
    """About what field the magnet gives for its current. The gaussmeter corrects it."""
    field_span: Teslas = Choice(0.02, gt=0)
    """The width of the sweep. Five to ten linewidths is best."""
    points: int = Choice(31, ge=15, le=2001)
    """The number of fields in each sweep."""
    sweeps: int = Choice(1, ge=1, le=100)
    """The number of sweeps, which go up and down in turn."""
    settle: Seconds = Choice(1.0, ge=0, le=600)
    """The wait after each step of the field."""
    signal: Literal["absorption", "derivative"] = Choice("absorption")
    """What a table's signal is: the absorption, or its derivative by the field, as a lock-in gives."""
    channel: str | None = Choice(None)
    """The name of the table's column that has the signal, if it has several. Of a lock-in in a run: x or y."""
    field_unit: str | None = Choice(None)
    """The unit of a table's field, if its header gives none: T, mT, G, Oe, kOe or kA/m."""
    field_band: Annotated[list[Teslas], Listed, Field(min_length=2, max_length=2)] | None = Choice(None)
    """The lowest and the highest field to fit, for choosing one line of several."""
    dispersion: bool = Choice(True)
    """Whether the fit allows for dispersion that is mixed with the absorption."""
    overcoupled: bool = Choice(False)
    """Whether the sample in a shorted guide has a coupling above 1. Power alone cannot tell."""
    sphere: bool = Choice(False)
    """Whether the sample is a sphere whose anisotropy does not move its line. If so, the g-factor is given too."""
    modulation: Teslas | None = Fact(None, ge=0, examples=["0.1 mT"])
    """The peak amplitude of the field's modulation. Without it, a derivative is taken not to be broadened."""
    modulation_limit: Fraction = Limit(example=0.1, ge=0, le=1)
    """The relative limit of error of modulation."""
    reflection_limit: Fraction = Limit(example=0.02, ge=0, le=0.2)
    """The limit on the reflectometer's directivity and on its source match, each as a reflection."""
    field_limit: Fraction = Limit(0.005, ge=0, lt=0.5)
    """For a table: the limit of error of its fields, as a share of each."""
    field_zero_limit: Teslas = Limit(1e-4, ge=0)
    """For a table: the limit of error of the zero of its fields."""

    @model_validator(mode="after")
    def _has_a_band(self) -> Self:
        if self.field_band and self.field_band[0] == self.field_band[1]:
            raise ValueError("field_band needs two different fields")
        return self


class FieldReading(Reading):
    field: Teslas
    """The field that the gaussmeter shows."""
    signal: float | None = None
    """The absorption or its derivative, in any linear unit and of either sign."""
    reflected: float | None = None
    """In place of signal, the power that a shorted guide reflects, in any linear unit. It also gives the coupling."""
    frequency: Hertz | None = Field(None, gt=0)
    """The microwave frequency. Without it, the setting serves."""
    is_derivative: bool | None = None
    """Whether signal is a derivative. Without it, the setting serves."""
    field_limit: Fraction | None = Field(None, ge=0)
    """The gaussmeter's limit of error, as a share of the field."""
    field_zero_limit: Teslas | None = Field(None, ge=0)
    """The limit of error of the gaussmeter's zero."""

    @model_validator(mode="after")
    def _has_a_signal(self) -> Self:
        if (self.signal is None) == (self.reflected is None):
            raise ValueError("give either signal or reflected")
        return self


@dataclass(frozen=True)
class _Line:
    """What the passes at one frequency show."""

    passes: list[Pass]
    centre: Pooled
    width: Pooled
    coupling: float
    by_modulation: float
    """The change of the width for a change of the modulation, as a share of itself."""
    warnings: list[str]


def _shape_of(row: FieldReading, settings: Settings) -> Shape:
    if row.reflected is not None:
        return Shape(False, settings.dispersion)
    derivative = settings.signal == "derivative" if row.is_derivative is None else row.is_derivative
    return Shape(derivative, settings.dispersion, (settings.modulation or 0.0) if derivative else 0.0)


def _unloaded(each: Pass, overcoupled: bool) -> tuple[float, float, float]:
    """The sample's own width, its u, and the coupling, from the depth of the dip in the reflected power."""
    fit, level = each.fit, each.fit.baseline(each.centre)
    height = fit.heights[each.line] / level if level > 0 else np.zeros(1)
    least = 1 + height[0] - height[-1] ** 2 / 4 * fit.shape.dispersion
    if not -0.05 < least < 1:
        raise ReadingsError(
            "the reflected power has no dip that a shorted guide could give. It must be linear, and have no offset. "
            "Call any other kind of reading signal"
        )
    reflection = math.sqrt(max(least, 1e-4)) * (-1 if overcoupled else 1)
    # The width and the depth come from one fit, and are correlated.
    slopes, first = np.zeros(len(fit.covariance)), fit.lines.size
    slopes[2 * each.line + 1] = (1 + reflection) / 2
    slopes[first + fit.shape.terms + each.line * len(height)] = 1 / (4 * reflection * level)
    slopes[first] = -height[0] / (4 * reflection * level)
    u = each.width * math.sqrt(abs(slopes @ fit.covariance @ slopes))
    return each.width * (1 + reflection) / 2, u, (1 - reflection) / (1 + reflection)


def _sweeps(rows: Sequence[FieldReading], settings: Settings) -> list[tuple[Floats, Floats]]:
    low, high = sorted(settings.field_band or (-math.inf, math.inf))
    stretches = grouped((row for row in rows if low <= row.field <= high), lambda row: row.stretch)
    if not stretches:
        raise ReadingsError(f"no reading lies within field_band, {tesla(low)} to {tesla(high)}")
    pairs = (
        np.array([(row.field, row.signal or row.reflected or 0.0) for row in each])
        for each in stretches.values()
    )
    return [(each[:, 0], each[:, 1]) for each in pairs]


def _line(rows: Sequence[FieldReading], settings: Settings) -> _Line:
    shape = _shape_of(rows[0], settings)
    passes, warnings = fit_passes(shape, _sweeps(rows, settings))
    if len({each.centre > 0 for each in passes}) > 1:
        raise ReadingsError("there are lines at fields of both signs. Choose one with field_band")
    errors = [each.fit.uncertainties(each.line) for each in passes]
    widths, coupling = [(each.width, u[1]) for each, u in zip(passes, errors, strict=True)], 0.0
    if rows[0].reflected is not None:
        unloaded = [_unloaded(each, settings.overcoupled) for each in passes]
        widths, coupling = (
            [each[:2] for each in unloaded],
            float(shares_of(passes) @ [each[2] for each in unloaded]),
        )
    centre = pooled(passes, [(each.centre, u[0]) for each, u in zip(passes, errors, strict=True)], True)
    width, first, by_modulation = pooled(passes, widths, False), passes[0], 0.0
    if shape.modulation:
        wider = replace(first.fit, shape=replace(shape, modulation=1.05 * shape.modulation)).refined()
        by_modulation = (float(wider.lines[first.line, 1]) - first.width) / 0.05
    if centre.disagree or width.disagree:
        warnings.append(
            "The sweeps differ by far more than their noise, and their scatter took the fit's place in the budget. "
            "Check that the sample's temperature is steady."
        )
    up, down = ([each.centre for each in passes if each.rising == way] for way in (True, False))
    if (
        up
        and down
        and (lag := abs(float(np.mean(up) - np.mean(down)))) > max(0.2 * width.value, 8 * centre.u)
    ):
        warnings.append(
            f"The line lies {tesla(lag, 2)} apart on the way up and on the way down. The mean was taken, but such a lag "
            "may also widen it. Sweep more slowly, and read the field with a gaussmeter."
        )
    if STRONG_COUPLING < coupling < 1 / STRONG_COUPLING:
        warnings.append(
            f"The coupling, {coupling:.2f}, is so near 1 that power cannot give it well. Use a smaller sample, or move it "
            "away from the short."
        )
    return _Line(passes, centre, width, coupling, by_modulation, warnings)


def _gaussmeter(readings: Sequence[FieldReading], settings: Settings) -> tuple[gum.Input, gum.Input]:
    """Its gain, and its zero."""
    found = []
    for column, name, value, unit, error in (
        ("field_limit", "gaussmeter", 1.0, "", "gain"),
        ("field_zero_limit", "gaussmeter's zero", 0.0, "T", "zero"),
    ):
        own = [getattr(row, column) for row in readings]
        limit, basis = (
            (getattr(settings, column), gum.apparatus(column))
            if None in own
            else (max(own), gum.specified("gaussmeter", error))
        )
        found.append(gum.within(name, value, limit, basis, unit))
    return found[0], found[1]


def _by_frequency(readings: Sequence[FieldReading]) -> list[list[FieldReading]]:
    """In rising order. A counter's last digits may flicker in the course of a sweep."""
    first_of: dict[float, float] = {}
    first = -1.0
    for hertz in sorted({row.frequency or 0.0 for row in readings}):
        first = first_of[hertz] = hertz if hertz > first * (1 + SAME_FREQUENCY) else first
    groups = grouped(readings, lambda row: first_of[row.frequency or 0.0])
    return [groups[key] for key in sorted(groups)]


def findings_of(readings: Sequence[FieldReading], settings: Settings, units: Mapping[str, str]) -> Findings:
    if len({(row.reflected is None, row.is_derivative) for row in readings}) > 1:
        raise ReadingsError("the rows have more than one kind of signal. Reduce each kind by itself")
    groups = _by_frequency(readings)
    stated = settings.frequency if "frequency" in settings.model_fields_set else 0.0
    hertz, lines, warnings = [], [], []
    for rows in groups:
        hertz.append(float(np.median([row.frequency or stated for row in rows])))
        where = f"At {format_quantity(hertz[-1], 'Hz', 6)}: " if len(groups) > 1 else ""
        try:
            lines.append(_line(rows, settings))
        except ReadingsError as error:
            raise ReadingsError(f"{where}{error}") from None
        warnings += [where + text for text in lines[-1].warnings]

    def each(value: Callable[[_Line], float]) -> Floats:
        return np.squeeze([value(line) for line in lines])

    def fitted(part: Callable[[_Line], Pooled]) -> gum.Uncertain:
        values, u = each(lambda line: abs(part(line).value)), each(lambda line: part(line).u)
        dof = min(part(line).dof for line in lines)
        return gum.observed("fit", values, u, dof, "the residuals, with their correlation", "T")

    centre, width = fitted(lambda line: line.centre), fitted(lambda line: line.width)
    if readings[0].reflected is not None:
        directivity, match = (
            gum.any_phase(name, settings.reflection_limit, gum.apparatus("reflection_limit"), shape=gum.DISC)
            for name in ("directivity", "source match")
        )
        loading = each(lambda line: line.coupling * line.width.value)
        centre, width = centre + loading * match.imag, width + loading * (match + directivity).real
    elif lines[0].passes[0].fit.shape.modulation:
        basis = gum.apparatus("modulation", "modulation_limit")
        width += gum.within("modulation", 0.0, settings.modulation_limit, basis) * each(
            lambda line: line.by_modulation
        )
    gain, zero = _gaussmeter(readings, settings)
    equations = {"resonant_field": (centre - zero) / gain, "linewidth": width / gain}
    if peek(settings, "sphere") and settings.sphere:
        equations["g_factor"] = np.squeeze(hertz) / BOHR_HERTZ_PER_TESLA / equations["resonant_field"]
    findings = by_frequency(hertz, units, equations, warnings)
    details = {
        "frequency": np.squeeze(hertz),
        "sweeps": each(lambda line: len(line.passes)),
        "peak_to_peak_width": width.value / math.sqrt(3),
    } | ({} if readings[0].reflected is None else {"coupling": each(lambda line: line.coupling)})
    findings.details = {name: value.tolist() for name, value in details.items()}
    findings.details["frequency"] = findings.details["frequency"] or None
    trends, label = findings.exhibits, "signal" if readings[0].reflected is None else "reflected power"
    shown = list(zip(hertz, lines, strict=True))[:MOST_PLOTS]
    findings.exhibits = lambda: [
        *trends(),
        *(
            plot
            for at, line in shown
            for plot in _plots(at, line.passes, label)[: 2 if len(lines) == 1 else 1]
        ),
    ]
    return findings


def _plots(hertz: float, passes: Sequence[Pass], label: str) -> list[Plot]:
    curves, left, size = [], [], max(float(abs(each.fit.signal).max()) for each in passes)
    for number, each in enumerate(passes[:4], 1):
        fit, name = each.fit, f"sweep {number}, {'up' if each.rising else 'down'}"
        fine = np.union1d(
            np.linspace(fit.field[0], fit.field[-1], 300), each.centre + each.width * np.linspace(-1, 1, 60)
        )
        curves.append(Series(name, (fit.field * 1e3).tolist(), (fit.signal / size).tolist()))
        curves.append(
            Series(f"fit {number}", (fine * 1e3).tolist(), (fit.curve(fine) / size).tolist(), "line")
        )
        left.append(Series(name, (fit.field * 1e3).tolist(), (fit.residuals / size).tolist()))
    title = f"The line at {format_quantity(hertz, 'Hz', 6)}" if hertz else "The line"
    return [
        Plot(title, "field / mT", f"{label}, relative to its largest", curves),
        Plot("Residuals", "field / mT", "reading less fit, on the same scale", left),
    ]
