"""From a slotted line's patterns, or an analyser's sweeps, to the reflection at each plug's face."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.materials.samples import Mask
from nullpoint.analysis.repeats import SINGLE, doubts, grouped
from nullpoint.analysis.standing_wave import fit_pattern, powers_of
from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.models import peek
from nullpoint.procedures.impedance.slotted_findings import pattern_checks, pattern_plot
from nullpoint.procedures.impedance.slotted_patterns import Reference, errors_of, reference_of, seen_in
from nullpoint.procedures.materials.shorted_holder import MAX_SAMPLES, Guide, Holder, PlugReading
from nullpoint.procedures.shared.analyser_correction import correction_warnings
from nullpoint.records.exhibits import Plot
from nullpoint.units import LIGHT, format_quantity

DEEPEST = 3000.0
"""The VSWR that a minimum is given if noise has emptied it."""
Pairs = list[tuple[PlugReading | None, PlugReading]]
"""Each reading of a plug, after that of the empty holder which it goes by."""


@dataclass(frozen=True)
class EmptyLine:
    hertz: Floats
    k0: Floats
    cutoff: gum.Uncertain
    """As a wavenumber."""
    skin: gum.Uncertain
    beta: gum.Uncertain
    """Complex, with the walls' loss."""


@dataclass(frozen=True)
class Face:
    length: gum.Uncertain
    reflection: gum.Uncertain


@dataclass
class Faces:
    line: EmptyLine
    plugs: list[Face] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    details: dict[str, object] = field(default_factory=dict)
    plots: Callable[[], list[Plot]] = list


def _empty_line(hertz: Floats, guide: Guide, made: Holder, wavelength: float | None = None) -> EmptyLine:
    k0, skin, cutoff = math.tau * hertz / LIGHT, made.skin_depth(hertz), gum.Uncertain(0.0)
    if guide.cutoff:
        size = gum.within("bore", guide.size, made.bore_limit, gum.apparatus("line", "bore_limit"), "m")
        cutoff = math.tau * guide.cutoff / LIGHT * guide.size / size
    square = gum.Uncertain((math.tau / wavelength) ** 2) if wavelength else k0**2 - cutoff**2
    walls = skin * (guide.by_cutoff * cutoff**2 + guide.by_filling * k0**2)
    return EmptyLine(hertz, k0, cutoff, skin, gum.sqrt(square - 1j * walls) * (1 + made.wavelength_error()))


def _by_plug(readings: Sequence[PlugReading], made: Holder) -> dict[float, Pairs]:
    """Each goes by the empty holder before it, or else by the first."""
    empty, pairs = next((row for row in readings if row.connected == "short"), None), []
    for row in readings:
        if row.connected == "short":
            empty = row
        else:
            pairs.append((empty, row))
    if not pairs:
        raise ReadingsError("there is no reading of a sample")
    plugs = grouped(pairs, lambda pair: round(pair[1].length or made.length, 10))
    if len(plugs) > MAX_SAMPLES:
        raise ReadingsError(f"there are more than the limit of {MAX_SAMPLES} lengths")
    return plugs


def _length(metres: float, made: Holder) -> gum.Uncertain:
    return gum.within("length", metres, made.length_limit, gum.stated("length_limit"), "m")


def _mean(repeats: Complexes) -> gum.Uncertain:
    """Of a row for each repeat. Size and phase scatter for different reasons, so they are taken apart."""
    centre = repeats.mean(axis=0)
    way = np.exp(1j * np.angle(centre))
    along = gum.means("repeatability", (repeats / way).real.T.tolist())
    across = gum.means("repeatability", (repeats / way).imag.T.tolist())
    # Turned readings lie on an arc, whose middle is further out than their mean.
    mean: gum.Uncertain = (along + 1j * across + (abs(repeats).mean(axis=0) - abs(centre))) * way
    return mean


def _resolved(row: PlugReading, reference: Reference, made: Holder) -> PlugReading:
    """A minimum that noise has emptied still tells its place."""
    if not (row.positions and row.levels) or row.attenuations:
        return row
    powers = powers_of(row.levels, made.detector_law)
    pattern = fit_pattern(row.positions, powers, reference.wavelength)
    if (lacking := pattern.maximum / DEEPEST**2 - pattern.minimum) <= 0:
        return row
    return row.model_copy(update={"levels": powers_of(powers + lacking, 4 / made.detector_law).tolist()})


def from_patterns(readings: Sequence[PlugReading], guide: Guide, made: Holder) -> Faces:
    stated = made.wavelength(made.frequency)
    line = _empty_line(np.array([made.frequency]), guide, made, peek(made, "guide_wavelength"))
    faces, every, alpha = Faces(line), [], made.line_loss / mismatch.DB_PER_NEPER
    # Where the holder's short lies behind the discontinuity is not known, so it has no phase to correct for.
    own = mismatch.product(
        "residual reflection",
        mismatch.reflection(made, "residual_reflection", "line"),
        mismatch.at_any_phase(1.0),
    )
    for metres, pairs in _by_plug(readings, made).items():
        seen = []
        for empty, row in pairs:
            if empty is None:
                raise ReadingsError(
                    "there is no reading of the empty holder, whose minima give the short's plane"
                )
            reference = reference_of(empty, made)
            seen.append(seen_in(_resolved(row, reference, made), reference, made, most=1.02))
        each = np.array([[one.reflection] for one in seen])
        at_the_short = _mean(each) - errors_of([(1 / len(seen), one) for one in seen], made)
        at_the_short *= (1 - own) / (1 - own.conjugate())
        at_the_short = (at_the_short - own) / (1 - own.conjugate() * at_the_short)
        length = _length(metres, made)
        faces.plugs.append(Face(length, at_the_short * gum.exp(-2 * (alpha + 1j * line.beta.real) * length)))
        faces.warnings += doubts([abs(each[:, 0]).tolist(), np.angle(each[:, 0] / each[0]).tolist()])
        every += seen
    found = float(np.mean([one.reference.wavelength for one in every]))
    if abs(found - stated) > 6 * made.position_limit + stated * (
        5 * float(line.beta.real.u[0] / line.beta.value.real[0]) + 1e-3
    ):
        faces.warnings.append(
            f"The empty holder's minima show a guide wavelength of {format_quantity(found, 'm', 5)}, not "
            f"{format_quantity(stated, 'm', 5)}. Check frequency, line and bore."
        )
    vswr = max(one.own.pattern.vswr for one in every)
    if vswr > min(0.9 * DEEPEST, 0.4 * 10 ** (made.harmonic_suppression / 20)):
        faces.warnings.append(
            "The minimum is too deep for its width to be trusted, so the loss is only rough. A plug of an odd number "
            "of quarter waves shows more of it."
        )
    faces.warnings += pattern_checks(readings, every, made)
    faces.details = {"guide_wavelength": found, "vswr": every[0].own.pattern.vswr}
    _check_the_residual_loss(readings, faces, every[0].reference, made)
    faces.plots = lambda: [replace(pattern_plot(every[0], []), x_label="distance from the short / mm")]
    return faces


def _check_the_residual_loss(
    readings: Sequence[PlugReading], faces: Faces, reference: Reference, made: Holder
) -> None:
    """The reciprocal of the empty holder's VSWR is its loss in nepers, one way."""
    empties = [row for row in readings if row.connected == "short"]
    losses = [1 / row.vswr for row in empties if row.vswr]
    losses += [math.pi * row.width / reference.wavelength for row in empties if row.width]
    if not losses:
        return
    faces.details["residual_loss"] = float(np.mean(losses)) * mismatch.DB_PER_NEPER
    alpha, short = (
        made.line_loss / mismatch.DB_PER_NEPER,
        math.pi * faces.line.skin.value[0] / reference.wavelength,
    )
    least = alpha * reference.nodes[0] * (1 - made.loss_limit)
    most = alpha * reference.nodes[-1] * (1 + made.loss_limit) + 2 * short
    most = math.hypot(most, 10 ** (-made.harmonic_suppression / 20))
    if min(losses) > 1.3 * most + 1e-3 or max(losses) < 0.7 * least - 1e-3:
        faces.warnings.append(
            f"The empty holder and the line lose {faces.details['residual_loss']:.2g} dB, which is not what line_loss "
            "allows, so the sample's loss may be wrong. Check line_loss, reference_plane, the flange and the short."
        )


def _band(readings: Sequence[PlugReading], guide: Guide, made: Holder) -> tuple[Floats, Mask]:
    """The frequencies that are used, and where they are among all."""
    hertz = np.array(readings[0].swept, float)
    for index, row in enumerate(readings):
        if len(own := row.swept or []) != len(hertz) or not np.allclose(own, hertz, rtol=1e-8):
            raise ReadingsError("its frequencies are not those of the first sweep", index)
    used = (hertz > 1.02 * guide.cutoff) & (hertz >= (made.min_frequency or 0))
    used &= hertz <= (made.max_frequency or math.inf)
    if not used.any():
        raise ReadingsError(
            f"no frequency is above the cut-off of line = {made.line}, {format_quantity(guide.cutoff, 'Hz', 4)}, and "
            "within min_frequency and max_frequency"
        )
    return hertz[used], used


def from_sweeps(readings: Sequence[PlugReading], guide: Guide, made: Holder) -> Faces:
    hertz, used = _band(readings, guide, made)
    line = _empty_line(hertz, guide, made)
    faces = Faces(line, warnings=correction_warnings(readings))
    if readings[0].swept and readings[0].swept[0] <= 1.02 * guide.cutoff and not made.min_frequency:
        faces.warnings.append("The points below the line's cut-off, and up to 2 % above it, were left out.")

    def s11(rows: Sequence[PlugReading]) -> Complexes:
        return np.array([row.swept_reflection for row in rows], float).view(complex)[:, used]

    error_of, of_the_empty = _analysers_errors(readings, made), None
    if empties := [row for row in readings if row.connected == "short"]:
        if abs(empty := s11(empties).mean(axis=0)).min() < 0.5:
            raise ReadingsError(
                "less than half of the wave comes back from the empty holder. Is it the empty one?"
            )
        of_the_empty = error_of(empty) / empty
        faces.details["residual_loss"] = float(-10 * np.log10(abs(empty)).mean())
    for metres, pairs in _by_plug(readings, made).items():
        length, raw = _length(metres, made), s11([row for _, row in pairs])
        factor = 1 - error_of(raw.mean(axis=0)) / raw.mean(axis=0)
        if of_the_empty is None:
            basis = gum.stated("offset1", "offset_limit", text="offset_limit")
            offset = gum.within("offset", made.offset1, made.offset_limit, basis, "m")
            spare = (
                float(faces.plugs[0].length.value) - metres if faces.plugs else 0.0
            )  # the holder keeps its length
            reflection = _mean(raw) * factor * gum.exp(2j * line.beta * (offset + spare))
        else:
            ratios = raw / s11([empty for empty, _ in pairs if empty])
            turn = gum.exp(-2j * line.beta * (length - 0.5j * line.skin))
            reflection = -_mean(ratios) * (factor + of_the_empty) * turn
        faces.plugs.append(Face(length, reflection))
        faces.warnings += [SINGLE] if len(pairs) == 1 and readings[0].directivity is not None else []
    return faces


def _analysers_errors(readings: Sequence[PlugReading], made: Holder) -> Callable[[Complexes], gum.Uncertain]:
    """Gives the error of a measured reflection. The tracking drops out against the empty holder."""
    has_empty = any(row.connected == "short" for row in readings)
    if not has_empty or any(None in (row.directivity, row.source_match) for row in readings):
        basis = gum.stated("reflection_u")
        return lambda seen: gum.complex_normal("analyser", 0 * seen, made.reflection_u, basis, gum.ONE_ERROR)
    directivity, match = (
        gum.any_phase(
            name.replace("_", " "),
            max(getattr(row, name) for row in readings),
            gum.specified("network_analyser", name),
            gum.ONE_ERROR,
            gum.DISC,
        )
        for name in ("directivity", "source_match")
    )
    return lambda seen: directivity + match * seen**2
