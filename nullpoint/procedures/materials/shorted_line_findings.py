"""The shorted line's measurement equation: the choice of its root, the walls, the gap, and the checks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials import plug_gaps, plug_roots
from nullpoint.analysis.materials.samples import Mask
from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.procedures.base import Findings
from nullpoint.procedures.materials.shorted_holder import Guide, Holder, PlugReading, gaps_of, guide_of
from nullpoint.procedures.materials.shorted_line_faces import EmptyLine, Face, from_patterns, from_sweeps
from nullpoint.procedures.shared.sweeps import bands, swept
from nullpoint.records.exhibits import Listing
from nullpoint.units import format_quantity

UNITS = {"frequency": "Hz", "eps_real": "", "eps_loss": "", "loss_tangent": ""}
LARGE_CORRECTION = 0.05
ROUGH = 0.05
"""The relative standard uncertainty of ε' above which the equation is far from linear."""


@dataclass(frozen=True)
class _Roots:
    """A row for each point, and a column for each root."""

    angles: Complexes
    eps: Complexes
    """Corrected for the gap."""
    u: Floats
    """Rough, for telling whether two plugs agree."""


def _roots(face: Face, line: EmptyLine, guide: Guide, gaps: Sequence[float], highest: float) -> _Roots:
    k0, cutoff = line.k0[:, None], line.cutoff.value
    length = (face.length.value - 0.5j * line.skin.value)[:, None]
    reflection, q = face.reflection.value[:, None], line.beta.value[:, None] * length
    most = np.sqrt(highest * line.k0**2 - cutoff**2) * face.length.value
    angles = plug_roots.roots_between(reflection[:, 0], q[:, 0], 0 * most, most + 3)
    eps = ((angles / length) ** 2 + cutoff**2) / k0**2
    u_angle = plug_roots.per_reflection(angles, reflection, q) * face.reflection.imag.u[:, None]
    u_angle = np.hypot(
        u_angle, plug_roots.per_reflection(angles, reflection, q) * face.reflection.real.u[:, None]
    )
    u_angle = np.hypot(u_angle, abs(angles) * face.length.u / face.length.value)
    u = 2 * abs(angles) * u_angle / abs(k0 * length) ** 2
    return _Roots(angles, guide.without_gaps(eps, k0, gaps) if any(gaps) else eps, u)


def _listed(eps: Complexes) -> str:
    return ", ".join(f"{each:.4g}" for each in eps.real[eps.real > 0.9][:8]) or "none above 1"


def _chosen(roots: Sequence[_Roots], line: EmptyLine, made: Holder) -> list[Complexes]:
    """Each plug's root. It is NaN at a point where not just one fits."""
    if made.root == "guess":
        low, high = made.guess / (1 + made.guess_range), made.guess * (1 + made.guess_range)
        fits = [(each.eps.real >= low) & (each.eps.real <= high) for each in roots]
        among = f"between {low:.3g} and {high:.3g}, as guess = {made.guess:g} and guess_range ask"
        advice = "Give a guess that picks one out, or measure a second length and set root = lengths"
    else:
        first, fits = roots[0], []
        agreed = (first.eps.real > 0.9) & (first.eps.real <= made.max_permittivity)
        matches = []
        for other in roots[1:]:
            apart = abs(first.eps[:, :, None] - other.eps[:, None, :])
            allowed = 4 * np.hypot(first.u[:, :, None], other.u[:, None, :]) + 0.01 * abs(
                first.eps[:, :, None]
            )
            matches.append(apart < allowed)
            agreed &= matches[-1].any(axis=2)
        fits = [agreed, *((match & agreed[:, :, None]).any(axis=1) for match in matches)]
        among = "below max_permittivity and common to all the lengths"
        advice = "Choose with root = guess and guess, or change max_permittivity"
    counts = np.array([each.sum(axis=1) for each in fits])
    settled = (counts == 1).all(axis=0)
    if settled.mean() < 0.5:
        at = (unsettled := np.flatnonzero(~settled))[len(unsettled) // 2]
        listed = "; and ".join(_listed(each.eps[at]) for each in roots)
        raise ReadingsError(
            f"{'no root' if counts[:, at].min() == 0 else 'more than one root'} is {among}. At "
            f"{format_quantity(line.hertz[at], 'Hz', 4)} the roots have ε' = {listed}. {advice}"
        )
    points = np.arange(len(settled))
    return [
        np.where(settled, each.angles[points, fit.argmax(axis=1)], np.nan)
        for each, fit in zip(roots, fits, strict=True)
    ]


def _seeming(angle: Complexes, face: Face, line: EmptyLine, guide: Guide) -> gum.Uncertain:
    """The permittivity of a plug that would fill the holder. A lossy short is a perfect one at a complex depth."""
    length = face.length - 0.5j * line.skin
    beta = plug_roots.refined(angle, face.reflection, line.beta * length) / length
    across = line.cutoff**2 * (1 + 1j * line.skin * guide.by_cutoff)
    return (beta**2 + across) / (line.k0**2 * (1 - 1j * line.skin * guide.by_filling))


def _without_gaps(seeming: gum.Uncertain, k0: Floats, guide: Guide, made: Holder) -> gum.Uncertain:
    gaps = gaps_of(made, guide)
    if not any(gaps):
        return seeming
    eps = guide.without_gaps(seeming.value, k0, gaps)
    slope = (guide.without_gaps(np.asarray(seeming.value + 1e-4, complex), k0, gaps) - eps) / 1e-4
    model = gum.within("gap's correction", 0.0, made.gap_correction_limit, gum.stated("gap_correction_limit"))
    found = seeming.error * slope + model * (eps - seeming.value) + eps
    for index in np.flatnonzero(gaps):
        wider = [gap + 1e-7 * (n == index) for n, gap in enumerate(gaps)]
        gap = gum.within("air gap", gaps[index], made.air_gap_limit, gum.stated("air_gap_limit"), "m")
        found += gap.error * ((guide.without_gaps(seeming.value, k0, wider) - eps) / 1e-7)
    return found


def _merged(parts: Sequence[gum.Uncertain]) -> tuple[gum.Uncertain, Mask]:
    """The plugs' weighted mean, and where one of them is too far from it."""
    if len(parts) == 1:
        return parts[0], np.zeros(parts[0].value.shape, bool)
    weights = np.array([1 / (part.u**2 + 1e-24) for part in parts])
    shares = weights / weights.sum(axis=0)
    mean = sum(
        (part * share for part, share in zip(parts[1:], shares[1:], strict=True)), parts[0] * shares[0]
    )
    return mean, np.any([abs((part - mean).value) > 4 * (part - mean).u + 1e-6 for part in parts], axis=0)


def findings(readings: Sequence[PlugReading], made: Holder) -> Findings:
    if len({not row.swept for row in readings}) > 1:
        raise ReadingsError("give either a slotted line's readings or an analyser's sweeps")
    guide, is_swept = guide_of(made), bool(readings[0].swept)
    faces = (from_sweeps if is_swept else from_patterns)(readings, guide, made)
    line, gaps = faces.line, gaps_of(made, guide)
    if made.root == "lengths" and len(faces.plugs) < 2:
        raise ReadingsError("root = lengths needs plugs of two lengths")
    highest = made.guess * (1 + made.guess_range) if made.root == "guess" else made.max_permittivity
    with np.errstate(all="ignore"):
        roots = [_roots(face, line, guide, gaps, highest) for face in faces.plugs]
        angles = _chosen(roots, line, made)
        seeming = [
            _seeming(angle, face, line, guide) for angle, face in zip(angles, faces.plugs, strict=True)
        ]
        each = [_without_gaps(eps, line.k0, guide, made) for eps in seeming]
        (real, apart), (loss, losses_apart) = (
            _merged([eps.real for eps in each]),
            _merged([-eps.imag for eps in each]),
        )
        share = np.max(
            [abs(eps.value.real / seen.value.real - 1) for eps, seen in zip(each, seeming, strict=True)],
            axis=0,
        )
        warnings = faces.warnings + _checks(real, loss, share, apart | losses_apart, line, guide)
        warnings += _wrong_root(real, loss, angles[0], line.hertz)
    equations = {"eps_real": real, "eps_loss": loss, "loss_tangent": loss / real}
    at = (solved := np.flatnonzero(np.isfinite(angles[0])))[len(solved) // 2]
    uncorrected = float(seeming[0].value[at].real)
    details = faces.details | {
        "root_chosen_by": made.root,
        "roots": [eps for eps in roots[0].eps[at].real.tolist() if eps > 0.9],
        "half_waves": float(angles[0][at].real / np.pi),
        "eps_uncorrected": uncorrected,
    }
    if made.line == "circular":
        details["eps_first_order"] = plug_gaps.first_order(uncorrected, gaps[0], guide.room)
    listing = Listing(
        f"The roots at {format_quantity(line.hertz[at], 'Hz', 4)}",
        ["plug's length", "half waves", "ε′", "ε″", ""],
        [
            [
                format_quantity(float(face.length.value), "m", 5),
                f"{angle.real / np.pi:.2f}",
                f"{eps.real:.4g}",
                f"{-eps.imag:.2g}",
                f"chosen by {made.root}" if angle == chosen[at] else "",
            ]
            for face, own, chosen in zip(faces.plugs, roots, angles, strict=True)
            for angle, eps in zip(own.angles[at], own.eps[at], strict=True)
            if eps.real > 0.9
        ],
        "Each fits the readings equally well. The walls' loss is still in ε″.",
    )
    warnings = list(dict.fromkeys(warnings))
    if is_swept:
        found = swept("frequency", line.hertz.tolist(), UNITS, equations, *warnings)
        return replace(found, details=details, exhibits=lambda: [*found.exhibits(), listing])
    return Findings(
        {name: gum.quantity(equation, "") for name, equation in equations.items()},
        details,
        warnings,
        lambda: [*faces.plots(), listing],
    )


def _checks(
    real: gum.Uncertain, loss: gum.Uncertain, correction: Floats, apart: Mask, line: EmptyLine, guide: Guide
) -> list[str]:
    found = {
        "Not just one root fits, so there is no result{}. Check guess and guess_range, or max_permittivity.": (
            ~np.isfinite(real.value)
        ),
        "The plugs disagree by more than their uncertainties{}. Check their lengths, their fit and the root.": apart,
        "The loss is negative beyond its uncertainty{}. Check line_loss, wall_conductivity and the calibration.": (
            loss.value < -4 * loss.u - 1e-9
        ),
        "The gap's correction is over 5 %{}, and may leave an error of 1 % or more. Make a plug that fits better.": (
            correction > LARGE_CORRECTION
        ),
        "The reflection hardly depends on ε'{}, so the result is rough. Use a plug of an odd number of quarter waves.": (
            real.u > ROUGH * real.value
        ),
        "The empty line can carry a higher mode{}, which the equation leaves out.": line.hertz
        > guide.next_mode,
    }
    return [
        text.format(f" at {bands(line.hertz, where)}" if len(where) > 1 else "")
        for text, where in found.items()
        if where.any()
    ]


def _wrong_root(real: gum.Uncertain, loss: gum.Uncertain, angle: Complexes, hertz: Floats) -> list[str]:
    """A root that is half a turn off makes ln ε' change with ln f by 2π/θ. A material's own slope needs loss."""
    sound = np.flatnonzero(real.u < ROUGH * real.value)
    if len(sound) < 2:
        return []
    ends = sound[[0, -1]]
    slope = 2 / max(angle[sound].real.max(), np.pi) + 2 * abs(loss.value / real.value)[sound].max()
    allowed = slope * np.ptp(np.log(hertz[ends])) + 3 * (real.u / real.value)[ends].sum()
    if np.ptp(np.log(real.value[ends])) <= allowed:
        return []
    return [
        "ε' changes across the band by more than its loss allows, as it does on a wrong root. Check guess and length."
    ]
