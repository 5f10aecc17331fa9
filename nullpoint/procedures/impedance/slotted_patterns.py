"""From the scans of a slotted line to a reflection, with what each error of each point does to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.constants import PER_DECIBEL
from nullpoint.analysis.standing_wave import Pattern, fit_pattern, powers_of, width_of_minimum
from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.formats.reflection import Known
from nullpoint.formats.table import Reading
from nullpoint.models import Decibels, Fact, Fraction, Limit, Metres, Unit, Volts
from nullpoint.procedures.impedance.slotted_section import SlottedSection
from nullpoint.units import format_quantity

Connected = Literal["short", "device", "line_device"]


class LineConditions(SlottedSection):
    reference_plane: Metres = Fact(example=-0.06)
    """What the scale would read, roughly, with the probe at the connector. It also tells which way the scale runs."""
    line_loss: Annotated[float, Unit("dB/m")] = Fact(example=0.1, ge=0, le=10)
    """The slotted line's attenuation."""
    loss_limit: Fraction = Limit(example=0.2, ge=0, le=1)
    """The relative limit of error of the loss between the probe and the connector."""
    probe_limit: float = Limit(example=0.01, ge=0, le=0.1)
    """The limit on the probe's admittance, as a share of the line's."""
    detector_ceiling: Volts = Fact(example=1e-3, gt=0)
    """The detector's highest output at which detector_law holds."""
    harmonic_suppression: Decibels = Limit(example=60.0, ge=20)
    """The least by which the source's harmonics lie below the carrier, at the detector."""
    rate_limit: Fraction = Limit(example=0.002, ge=0, le=0.1)
    """The limit of error of the calibrated attenuator, as a share of its change in dB."""


class PatternReading(Reading):
    other_names: ClassVar[dict[str, str]] = {"max": "maximum", "min": "minimum", "swr": "vswr"}

    connected: Connected
    """What was on the line: short, device, or line_device for the device behind the quarter-wave line."""
    node: Metres | None = None
    """The position of a minimum, for typed readings."""
    next_node: Metres | None = None
    """The position of another of the short's minima, which gives the wavelength."""
    maximum: Volts | None = Field(None, gt=0)
    """The detector's output at the maxima on either side of the node."""
    minimum: Volts | None = Field(None, gt=0)
    """The detector's output at the minimum."""
    vswr: float | None = Field(None, ge=1)
    """The VSWR that an indicator shows, in place of maximum and minimum."""
    ratio: Decibels | None = Field(None, ge=0)
    """In place of maximum and minimum: the attenuator's change that brings the one down to the other's level."""
    width: Metres | None = Field(None, gt=0)
    """In place of maximum and minimum: the width of the minimum between the places of twice its power."""
    positions: list[float] | None = None
    """The probe's positions in a scan, in metres. A scan takes the place of a typed node and its VSWR."""
    levels: list[float] | None = None
    """The detector's output at each position of a scan, in volts, less its zero."""
    attenuations: list[float] | None = None
    """The calibrated attenuator's setting at each position of a scan, in dB."""

    @model_validator(mode="after")
    def _tells_a_pattern(self) -> Self:
        if self.positions or self.levels:
            if (
                len(
                    {
                        len(each or ())
                        for each in (self.positions, self.levels, self.attenuations or self.levels)
                    }
                )
                > 1
            ):
                raise ValueError("positions, levels and attenuations should have as many values each")
            return self
        sizes = [self.maximum and self.minimum, self.vswr, self.ratio, self.width]
        if self.node is None or (self.connected != "short" and sizes.count(None) != 3):
            raise ValueError(
                "give node, and for a device just one of: maximum with minimum, vswr, ratio, width"
            )
        if self.maximum and self.minimum and self.maximum < self.minimum:
            raise ValueError("maximum is below minimum")
        return self


@dataclass(frozen=True)
class Points:
    """A fitted scan. Its places are distances from the reference plane."""

    pattern: Pattern
    levels: Floats
    attenuations: Floats
    effects: Complexes
    """Of each point's power, on the result."""


@dataclass(frozen=True)
class Reference:
    """The short's minima, which are images of the reference plane."""

    nodes: list[float]
    scans: list[Points]
    wavelength: float


@dataclass(frozen=True)
class Seen:
    reflection: complex
    """At the reference plane, with the line's residual still in it."""
    reference: Reference
    own: Points
    of_the_short: list[Points]
    by_wavelength: complex
    """The effect of a relative error of a wavelength that was not measured."""


def distances(positions: Sequence[float], made: LineConditions) -> Floats:
    away = np.subtract(positions, made.reference_plane)
    if away.min() < 0 < away.max():
        raise ReadingsError(
            "reference_plane lies among the probe's positions, but the connector is beyond them"
        )
    return np.asarray(np.abs(away))


def _typed(
    node: float, half_width: float, vswr: float, wavelength: float, to_the_maxima: bool
) -> tuple[Floats, Floats]:
    """The points that a person reads to get a typed result: their places and powers."""
    offsets = np.array(
        [-half_width, 0, half_width] + ([-wavelength / 4, wavelength / 4] if to_the_maxima else [])
    )
    sines = np.sin(math.tau * offsets / wavelength) ** 2
    return node + offsets, sines + (1 - sines) / vswr**2


def _scanned(row: PatternReading, made: LineConditions) -> tuple[Floats, Floats, Floats]:
    levels = np.array(row.levels, float)
    return distances(row.positions or [], made), levels, np.array(row.attenuations or 0 * levels)


def _as_read(row: PatternReading, made: LineConditions, wavelength: float) -> tuple[Floats, Floats, Floats]:
    """Places, levels and attenuations."""
    if row.node is None or row.positions:
        return _scanned(row, made)
    if row.width:
        if row.width >= wavelength / 2:
            raise ReadingsError("the width of a minimum must be less than half the guide wavelength")
        vswr = math.hypot(1, 1 / math.sin(math.pi * row.width / wavelength))
    elif row.maximum and row.minimum:
        vswr = (row.maximum / row.minimum) ** (1 / made.detector_law)
    else:
        vswr = row.vswr or 10 ** ((row.ratio or 0) / 20)
    width = row.width or width_of_minimum(vswr, wavelength)
    places, powers = _typed(distances([row.node], made)[0], width / 2, vswr, wavelength, not row.width)
    if row.ratio is not None:
        return places, 1 + 0 * powers, 10 * np.log10(powers)
    return places, powers ** (made.detector_law / 2), 0 * powers


def reference_of(row: PatternReading, made: LineConditions) -> Reference:
    stated = made.wavelength(made.frequency)
    if row.positions:
        places, levels, _ = _scanned(row, made)
        order = np.argsort(places)
        gaps = np.flatnonzero(np.diff(places[order]) > stated / 4) + 1
        groups = [(places[each], levels[each]) for each in np.split(order, gaps if len(gaps) == 1 else [])]
    else:
        typed = sorted(distances([node for node in (row.node, row.next_node) if node is not None], made))
        flanks = [_typed(node, stated / 40, math.inf, stated, False) for node in typed]
        groups = [(places, powers ** (made.detector_law / 2)) for places, powers in flanks]
    scans = []
    for places, levels in groups:
        pattern = fit_pattern(places, powers_of(levels, made.detector_law), stated)
        if abs(pattern.swing) < 0.8 * pattern.mean:
            raise ReadingsError("the short's minima are not deep. Are the short and the device swapped?")
        scans.append(Points(pattern, levels, 0 * levels, pattern.node_sensitivities.astype(complex)))
    nodes = [scan.pattern.node() for scan in scans]
    if len(nodes) == 1:
        return Reference(nodes, scans, stated)
    wavelength = 2 * (nodes[1] - nodes[0]) / max(round(2 * (nodes[1] - nodes[0]) / stated), 1)
    if abs(wavelength / stated - 1) > 0.05:
        raise ReadingsError(
            f"the short's minima show a guide wavelength of {format_quantity(wavelength, 'm', 4)}, not "
            f"{format_quantity(stated, 'm', 4)}. Check frequency, and line or guide_wavelength"
        )
    return Reference(nodes, scans, wavelength)


def seen_in(row: PatternReading, reference: Reference, made: LineConditions, most: float = 1.0) -> Seen:
    """A reflection of `most` is refused. Errors can take that of a nearly lossless device a little above 1."""
    places, levels, attenuations = _as_read(row, made, reference.wavelength)
    powers = powers_of(levels, made.detector_law) * np.exp(PER_DECIBEL * attenuations)
    pattern = fit_pattern(places, powers, reference.wavelength, made.line_loss / mismatch.DB_PER_NEPER)
    if not pattern.net:
        raise ReadingsError("the device's minimum is lost in the detector's noise. Raise width_power")
    first = reference.nodes[0]
    unlost = math.exp(2 * pattern.alpha * first)
    reflection = complex(pattern.reflection(first)) * unlost
    if abs(reflection) >= most:
        raise ReadingsError("the device reflects more than it receives. Check line_loss and reference_plane")
    effects = pattern.reflection_sensitivities(first) * unlost
    # A minimum of the short that seems too far from the load makes the device's points seem too near.
    moved, by_wavelength = effects * pattern.slopes, 0j
    if len(reference.nodes) == 2:
        share = (places - first) / (reference.nodes[1] - first)
        by_node = [moved @ (1 - share), moved @ share]
    else:
        by_node, by_wavelength = [moved.sum()], complex(moved @ (first - places))
    shorts = [
        replace(scan, effects=scan.effects * each)
        for scan, each in zip(reference.scans, by_node, strict=True)
    ]
    return Seen(reflection, reference, Points(pattern, levels, attenuations, effects), shorts, by_wavelength)


def errors_of(weighted: Sequence[tuple[float, Seen]], made: LineConditions) -> gum.Uncertain:
    """What the line, the probe and the detector add to a weighted sum of reflections."""
    scans = [(weight, scan) for weight, seen in weighted for scan in (seen.own, *seen.of_the_short)]
    wavelength = weighted[0][1].reference.wavelength
    effects = np.concatenate([weight * scan.effects for weight, scan in scans])
    patterns = [scan.pattern for _, scan in scans]
    places = np.concatenate([each.places for each in patterns])
    relative = effects * np.concatenate([each.powers for each in patterns])
    voltages = 1 + np.concatenate([each.reflection(each.places) for each in patterns])
    levels = np.abs(np.concatenate([scan.levels for _, scan in scans]))
    attenuations = np.concatenate([scan.attenuations for _, scan in scans])

    def each_point(values: Sequence[float]) -> Floats:
        return np.repeat(values, [len(each.places) for each in patterns])

    def loading(admittance: gum.Uncertain, shape: Complexes) -> gum.Uncertain:
        return admittance.imag * complex(relative @ shape.imag) - admittance.real * complex(
            relative @ shape.real
        )

    probe = mismatch.Reflection([Known(made.probe_limit, is_limit=True)], "probe_limit")
    source = mismatch.reflection(made, "source_reflection", "source")
    harmonics = 4 * 10 ** (-made.harmonic_suppression / 10)
    loss = gum.within(
        "line's loss", 0.0, made.loss_limit, gum.apparatus("line_loss", "loss_limit", "reference_plane")
    )
    errors: gum.Uncertain = (
        loading(mismatch.product("probe", probe), voltages)
        + loading(
            mismatch.product("probe and source", probe, source),
            voltages**2 * np.exp(2j * math.tau * places / wavelength),
        )
        + made.flatness(places, 2 * relative, wavelength)
        + made.scale(
            "position", places, effects * np.concatenate([each.slopes for each in patterns]), wavelength
        )
        + made.law_error() * (relative @ np.log(np.maximum(levels, 1e-30)) * 2 / made.detector_law)
        + loss * (effects @ (2 * places * each_point([each.alpha * each.net for each in patterns])))
        + gum.within("harmonics", 0.0, harmonics, gum.stated("harmonic_suppression"))
        * (effects @ each_point([each.incident for each in patterns]))
    )
    if attenuations.any():
        rate = gum.within("attenuator", 0.0, made.rate_limit, gum.apparatus("rate_limit"))
        errors += rate * (PER_DECIBEL * relative @ attenuations)
    if any(len(seen.reference.nodes) == 1 for _, seen in weighted):
        errors += made.wavelength_error() * sum(weight * seen.by_wavelength for weight, seen in weighted)
    return errors
