"""From the fits of one resonance to its frequency and Qs as uncertain numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Final

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.resonance.figures import Resonance
from nullpoint.analysis.resonance.fit import fit_resonance
from nullpoint.analysis.resonance.readings import ResonanceConditions, SweepReading
from nullpoint.errors import ReadingsError
from nullpoint.uncertainty import Floats, Uncertain
from nullpoint.uncertainty.distributions import DISC, U_SHAPED

HARMLESS_CORRECTIONS: Final = ("interpolated",)
"""A resonance is narrow, so an analyser can hardly have been calibrated on its points."""
RESIDUALS = (
    "directivity",
    "source_match",
    "load_match",
    "reflection_tracking",
    "transmission_tracking",
    "crosstalk",
)
BEYOND_CHANCE = 4.0
"""For two sweeps: by how many times their variance must exceed that of their noise, to count as more."""
MOST_DOF = 100
HIDDEN_TURN = 0.15
"""In radians over a half-width. A longer delay would have shown, and been fitted."""
WANDERED, DIFFERENT = 0.2, 0.03
"""Repeats are warned of if their frequencies differ by this share of the width, or their Qs by this share."""
LOOSE = 0.35
"""The relative standard uncertainty of an unloaded Q from which it is warned of."""


class SweepErrors:
    """The errors of what swept. Each is made when it is first needed, so that only what enters counts as assumed."""

    def __init__(self, settings: ResonanceConditions, reading: SweepReading) -> None:
        self._settings, self._through = settings, reading.through
        self._residuals = dict(zip(RESIDUALS, reading.residuals, strict=False))

    def _limit(self, name: str, value: float, setting: str, unit: str = "") -> Uncertain:
        return gum.within(name, value, getattr(self._settings, setting), gum.apparatus(setting), unit)

    def _reflection(self, name: str, residual: str, setting: str) -> Uncertain:
        if self._residuals:
            limit, basis = self._residuals[residual], _of_the_analyser(residual)
        else:
            limit, basis = getattr(self._settings, setting), gum.apparatus(setting)
        return gum.any_phase(name, limit, basis, shape=DISC)

    @cached_property
    def time_base(self) -> Uncertain:
        return self._limit("time base", 1.0, "frequency_limit")

    @cached_property
    def linearity(self) -> Uncertain:
        return self._limit("linearity", 0.0, "linearity_limit")

    @cached_property
    def source_match(self) -> Uncertain:
        return self._reflection("port match", "source_match", "port_match")

    @cached_property
    def load_match(self) -> Uncertain:
        return self._reflection("port match", "load_match", "port_match")

    @cached_property
    def directivity(self) -> Uncertain:
        return self._reflection("directivity", "directivity", "directivity")

    @cached_property
    def delay(self) -> Uncertain:
        return self._limit("cable delay", 0.0, "delay_limit", "s")

    @cached_property
    def through(self) -> Uncertain:
        decibels = self._limit("through", 0.0, "through_limit", "dB")
        if self._residuals:
            limit, basis = self._residuals["transmission_tracking"], _of_the_analyser("transmission_tracking")
            decibels += gum.within("tracking", 0.0, limit, basis, "dB")
        return (self._through or self._settings.through) * gum.exp(decibels / DB_PER_NEPER)


def _of_the_analyser(residual: str) -> gum.Basis:
    return gum.specified(
        "network_analyser", residual.replace("_", " "), "the residual errors in the bench file"
    )


@dataclass(frozen=True)
class Measured:
    """A resonance as it would be between matched ports."""

    frequency: Uncertain
    loaded_q: Uncertain
    diameter: Uncertain
    """Of the circle, where a through or a short would give 1."""
    coupled_share: Uncertain
    """The share of all its loss that leaves by the couplings: 1 - loaded Q / unloaded Q."""
    fits: Sequence[Resonance]
    warnings: list[str]

    @property
    def has_unloaded_q(self) -> bool:
        """If not, a warning says why."""
        return bool(0 < self.coupled_share.value < 1)

    @cached_property
    def unloaded_q(self) -> Uncertain:
        return self.loaded_q / (1 - self.coupled_share)


def fit_each(
    readings: Sequence[SweepReading], settings: ResonanceConditions, band: Sequence[float]
) -> list[Resonance]:
    """A ReadingsError has the index of the reading among these."""
    fits = []
    for index, row in enumerate(readings):
        kind = row.kind or settings.kind
        try:
            fits.append(
                fit_resonance(*row.points(band), kind, kind == "reflection" and settings.coupled == "over")
            )
        except ReadingsError as error:
            raise ReadingsError(f"within band, {error}" if band else str(error), index) from None
        if (fits[0].kind, fits[0].curve.is_power) != (kind, fits[-1].curve.is_power):
            raise ReadingsError("the sweeps are not all of one kind, with phases or without", index)
        if abs(fits[-1].frequency - fits[0].frequency) > 10 * fits[0].width:
            raise ReadingsError("its resonance is not that of the first sweep. Reduce each by itself", index)
    return fits


def _mean_figures(fits: Sequence[Resonance], errors: SweepErrors, label: str) -> list[Uncertain]:
    """In the order of `Figures`, with the errors of the fit and the receiver."""
    count, each = len(fits), np.array([fit.figures for fit in fits])
    covariance = np.sum([fit.covariance for fit in fits], axis=0) / count**2
    dof = float(f"{min(sum(fit.curve.dof for fit in fits), MOST_DOF):.1g}")  # it is only an estimate
    text = f"the scatter of {sum(len(fit.curve.u) for fit in fits)} points about the fit"
    moves: list[tuple[Floats, Uncertain]] = [
        (direction, gum.observed(f"{label}noise", 0.0, 1.0, dof, text))
        for direction in _directions(covariance)
    ]
    shift = np.mean([fit.background_shift for fit in fits], axis=0)
    # The receiver's law leaves a pattern too, and has its own line.
    beyond = np.sqrt(np.maximum(shift**2 - (fits[0].law_in_background * errors.linearity.u) ** 2, 0))
    fuller = gum.measured("the change that one more term in the background would make")
    moves.append((np.copysign(beyond, shift), gum.normal(f"{label}background", 0, 1, fuller)))
    moves.append((np.mean([fit.law_shift for fit in fits], axis=0), errors.linearity))
    figures = []
    for at, value in enumerate(each.mean(axis=0).tolist()):
        figure = sum((float(move[at]) * source for move, source in moves if move[at]), Uncertain(value))
        spread = each[:, at].var(ddof=1) / count if count > 1 else 0.0
        if at < 2 and spread > (1 + BEYOND_CHANCE / math.sqrt(max(count - 1, 1))) * covariance[at, at]:
            more = spread - covariance[at, at]
            text = f"what {count} sweeps scatter beyond their noise"
            figure += gum.observed(
                f"{label}repeatability", 0.0, math.sqrt(more), count - 1, text, ("Hz", "")[at]
            )
        figures.append(figure)
    return figures


def _directions(covariance: Floats) -> list[Floats]:
    """Independent errors that add up to it: the columns of its Cholesky factor, where it has any variance left."""
    left, found = covariance.copy(), []
    for at in range(len(left)):
        if left[at, at] > 1e-9 * covariance[at, at]:
            found.append(
                direction := np.where(np.arange(len(left)) < at, 0.0, left[at]) / math.sqrt(left[at, at])
            )
            left -= np.outer(direction, direction)
    return found


def _peak_diameter(seen: Uncertain, fit: Resonance, errors: SweepErrors, label: str) -> Uncertain:
    diameter = seen / errors.through
    diameter *= 1 + errors.linearity * math.log(
        float(diameter.value)
    )  # the peak lies so far below the through
    if hidden := fit.hidden_leakage:
        basis = gum.measured("the power off resonance, whose phase is not known")
        diameter *= gum.within(f"{label}leakage", 1.0, hidden / math.sqrt(2), basis, shape=U_SHAPED)
    is_open = not fit.curve.is_power and (fit.delay is None or fit.curve.degree > 0)
    if is_open and (longest := math.sqrt(3) * float(errors.delay.u)):
        diameter *= 1 + min(math.pi * fit.width, HIDDEN_TURN / longest) * errors.delay
    return diameter


def _notch_share(
    diameter: Uncertain, tilt: Uncertain, asymmetry: str, label: str, warnings: list[str]
) -> Uncertain:
    """Mismatch in the line tilts the circle and stretches it. Its extent towards the origin is then what counts."""
    corrected = diameter * gum.cos(tilt)
    change = float(diameter.value - corrected.value)
    is_clear = change > 2 * corrected.u or diameter.value >= 1
    if asymmetry == "corrected" or (asymmetry == "auto" and is_clear):
        return corrected
    if is_clear:
        warnings.append(
            f"The notch is lopsided: its circle is tilted by {abs(math.degrees(tilt.value)):.0f}°, which was ignored. "
            "Its unloaded Q reads high, unless asymmetry is corrected."
        )
    return diameter + gum.normal(
        f"{label}asymmetry", 0.0, change, gum.measured("the circle's tilt, uncorrected")
    )


def measured(
    readings: Sequence[SweepReading],
    settings: ResonanceConditions,
    errors: SweepErrors | None = None,
    *,
    label: str = "",
    band: Sequence[float] = (),
    undisturbed: bool = True,
) -> Measured:
    """The mean of repeated sweeps of one resonance. `label`, such as "empty ", begins the names of its own terms.

    If the resonator was opened or retuned between the sweeps, it was not `undisturbed`, and their frequencies may differ.
    """
    fits = fit_each(readings, settings, band)
    errors, first = errors or SweepErrors(settings, readings[0]), fits[0]
    frequency, loaded_q, diameter, tilt = _mean_figures(fits, errors, label)
    warnings = _doubts(fits, undisturbed)
    if first.kind == "transmission":
        diameter = _peak_diameter(diameter, first, errors, label)

    # What a port reflects comes back into the resonator, and changes its loss and its tuning.
    match = errors.source_match if first.kind == "reflection" else errors.source_match + errors.load_match
    pulled = float(diameter.value) * match
    frequency = (frequency + first.width / 2 * pulled.imag) * errors.time_base
    loaded_q *= 1 - pulled.real
    diameter *= (1 - pulled.real) * (1 + match.real)
    if first.kind == "transmission":
        ratio = math.sqrt(settings.coupling_ratio)
        share = diameter * ((ratio + 1 / ratio) / 2)
    elif first.kind == "notch":
        share = _notch_share(diameter, tilt, settings.asymmetry, label, warnings)
    else:
        diameter *= 1 + errors.directivity.real
        share = diameter / 2
        if lopsided := float(share.value * (1 - np.cos(tilt.value))):
            basis = gum.measured("the circle's tilt, which loss in the coupling causes")
            share += gum.normal(f"{label}asymmetry", 0.0, lopsided, basis)
        if first.curve.is_power and settings.coupled is None:
            warnings.append(
                "Magnitudes do not show whether a reflection is under- or overcoupled. It was taken as undercoupled; "
                f"otherwise the unloaded Q is {float(loaded_q.value / share.value):.4g}. State it with coupled."
            )
    found = Measured(frequency, loaded_q, diameter, share, fits, warnings)
    if not found.has_unloaded_q:
        warnings.append(
            f"There is no unloaded Q: a circle of diameter {float(diameter.value):.4g} is more than a passive resonator "
            f"gives in {first.kind}. Check kind{' and through' if first.kind == 'transmission' else ''}."
        )
    elif share.u > LOOSE * (1 - share.value):
        warnings.append(
            "The coupling is so strong that the unloaded Q is hardly known, and may be far higher. Couple more weakly."
        )
    return found


def _doubts(fits: Sequence[Resonance], undisturbed: bool) -> list[str]:
    # Repeats give the same doubts with other figures, and one of each will do.
    found = list({doubt[:20]: doubt for fit in reversed(fits) for doubt in fit.doubts()}.values())
    if undisturbed and (moved := float(np.ptp([fit.frequency for fit in fits])) / fits[0].width) > WANDERED:
        found.append(
            f"The resonance drifted by {moved:.2g} of its width between sweeps. Drift within a sweep changes the Q. "
            "Let the resonator settle, or sweep faster."
        )
    qs = [fit.loaded_q for fit in fits]
    if (spread := float(np.ptp(qs) / np.mean(qs))) > max(DIFFERENT, 8 * max(fit.q_scatter for fit in fits)):
        found.append(
            f"The sweeps' Qs differ by {spread * 100:.1f} %. Look for drift, or a loose joint in the resonator."
        )
    return found
