"""Permittivity and permeability from samples' S-parameters, and several samples merged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials import nicolson_ross as nr
from nullpoint.analysis.materials.samples import Conditions, Evidence, Mask, Measured
from nullpoint.errors import ReadingsError
from nullpoint.formats.lines import parse_line
from nullpoint.uncertainty import Floats, Uncertain
from nullpoint.units import LIGHT

NEAR_HALF_WAVE = 0.3
"""Radians. Within this, errors are magnified more than threefold."""


@dataclass
class Sample:
    measured: Measured
    parts: dict[str, Uncertain]
    """eps_real and eps_loss; and, unless μ is taken as 1, mu_real and mu_loss."""
    half_wave: Mask
    lost: Mask


def invert(evidence: Evidence, conditions: Conditions) -> list[Sample]:
    with np.errstate(all="ignore"):
        return [_invert(measured, evidence, conditions) for measured in evidence.samples]


def _invert(measured: Measured, evidence: Evidence, conditions: Conditions) -> Sample:
    name, kc = measured.name, 2 * np.pi * evidence.cutoff / LIGHT
    s11, s21 = measured.s11.value, measured.s21.value
    k0, length = evidence.wavenumber.value, float(measured.length.value)
    z = nr.face_and_transit(s11, s21)[1]
    lag, doubtful = nr.tracked_phase(z, k0, kc, length, conditions.guess)
    if doubtful:
        evidence.warnings.append(
            f"{name}: the number of turns of phase is in doubt. Give a rough ε'μ' as guess."
        )
    if not conditions.guess and len(lag) > 1 and np.nanmedian(abs(np.diff(lag))) > 2:
        evidence.warnings.append(
            f"{name}: the phase turns too far between frequencies to be followed. Give a guess."
        )
    arguments = (measured.s11, measured.s21, evidence.wavenumber, kc, measured.length)
    if conditions.magnetic:
        eps, mu = nr.invert(*arguments, lag)
    else:
        solution, slope = nr.solve_nonmagnetic(s11, s21, k0, kc, length, lag, measured.both_ways)
        eps, mu = Uncertain(solution), Uncertain(1 + 0j)
        for _ in range(2):  # two of Newton's steps from the solution are exact to second order
            eps -= nr.misfit(eps, *arguments, measured.both_ways) / slope
    if conditions.air_gap or conditions.outer_air_gap:
        eps, mu = nr.without_air_gap(eps, mu, _air_share(conditions, evidence.cutoff))
    parts = {"eps_real": eps.real, "eps_loss": -eps.imag}
    if conditions.magnetic:
        parts |= {"mu_real": mu.real, "mu_loss": -mu.imag}
    # At a half wave the two faces' echoes cancel, unless loss has weakened the second.
    half_wave = (abs(1 - z**2) < 2 * math.sin(NEAR_HALF_WAVE)) & (lag > np.pi / 2) & conditions.magnetic
    # Once the phase has been lost, the turns beyond are unknown too.
    lost = np.logical_or.accumulate(measured.lost & (lag > 1)) | measured.lost
    lost |= ~(np.hypot(parts["eps_real"].u, parts["eps_loss"].u) < 0.3 * abs(eps.value)) & ~half_wave
    return Sample(measured, parts, half_wave, lost)


def _air_share(conditions: Conditions, cutoff: float) -> Uncertain:
    gap, outer_gap = (
        gum.within("air gap", metres, conditions.air_gap_limit, gum.stated("air_gap_limit"), "m")
        if metres
        else Uncertain(0.0)
        for metres in (conditions.air_gap, conditions.outer_air_gap)
    )
    if cutoff:  # a waveguide that only its file describes is taken to be half as high as it is wide
        share = gap / (parse_line(conditions.line).height or LIGHT / (4 * cutoff))
    else:
        inner, outer = conditions.inner_diameter / 2, conditions.outer_diameter / 2
        share = gum.log((1 + gap / inner) / (1 - outer_gap / outer)) / math.log(outer / inner)
    if not 0 <= share.value < 0.5:
        raise ReadingsError(
            "the air gaps fill half of the line or more. Check their units, and the line's size"
        )
    return share


def merge(samples: Sequence[Sample]) -> tuple[dict[str, Uncertain], float]:
    """Weighted by their uncertainties, with what they share kept correlated; and how far they disagree.

    A flagged point counts only where all are flagged: its uncertainty is the least to be trusted.
    """
    flagged = np.array([sample.half_wave | sample.lost for sample in samples])
    merged, misfits = {}, [0.0]
    for key in samples[0].parts:
        parts = [sample.parts[key] for sample in samples]
        with np.errstate(all="ignore"):
            weights = np.nan_to_num(1 / (np.array([part.u for part in parts]) ** 2 + 1e-30)) * (
                ~flagged | flagged.all(axis=0)
            )
            weights /= weights.sum(axis=0)
            merged[key] = sum(
                (gum.weighted(part, weight) for part, weight in zip(parts, weights, strict=True)),
                Uncertain(0.0),
            )
            for n in range(1, len(samples)):
                difference = parts[n] - parts[0]
                apart = abs(difference.value) / (difference.u + 1e-15)
                if (usable := apart[~(flagged[n] | flagged[0])]).size:
                    misfits.append(float(np.median(usable)))
    return merged, max(misfits)


def ripple_percent(frequency: Floats, eps_real: Floats) -> float | None:
    """The report's figure of merit, from 0.4 to 9.7 GHz."""
    values = eps_real[(frequency > 0.3999e9) & (frequency < 9.7001e9) & np.isfinite(eps_real)]
    return float(100 * np.ptp(values) / values.mean()) if len(values) > 1 else None
