"""Samples' S-parameters at their faces, from sweeps that came with their noise and the analyser's residual errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials import sample_networks as networks
from nullpoint.analysis.materials.samples import Conditions, Evidence, MaterialReading, Measured, length_of
from nullpoint.analysis.materials.scans import LOST_IN_NOISE
from nullpoint.errors import ReadingsError
from nullpoint.formats.arrays import Complexes
from nullpoint.formats.lines import guide_for
from nullpoint.uncertainty import Floats, Uncertain
from nullpoint.uncertainty.distributions import DISC

ROLE = "network_analyser"
RESIDUALS = (
    "directivity",
    "source match",
    "load match",
    "reflection tracking",
    "transmission tracking",
    "crosstalk",
)
NEPERS_PER_DB = math.log(10) / 20
NOISE_NEIGHBOURS = 21
NOISE_ALLOWED = 4
"""Standard deviations, in a check."""
FAILING_SHARE = 0.2
"""Of the frequencies. A real fault shows at many, and noise at few."""


def noise_of_mean(repeats: Complexes) -> Floats:
    """In each part, of [repeat, parameter, frequency]. Neighbouring frequencies make up for having few repeats."""
    variance = repeats.var(axis=0, ddof=1) / 2 / len(repeats)
    padded = np.pad(variance, [(0, 0), (NOISE_NEIGHBOURS // 2,) * 2], "symmetric")
    windows = np.lib.stride_tricks.sliding_window_view(padded, NOISE_NEIGHBOURS, axis=1)
    return np.asarray(np.sqrt(windows.mean(axis=-1)))


@dataclass
class _Sweep:
    reading: MaterialReading
    s: Complexes
    """S11 and S21; then S12 and S22, if they were measured."""
    noise: Floats


class _Errors:
    """What all sweeps share. The same standards calibrate both ports, so each error is taken as the same at both."""

    def __init__(self, limits: Sequence[float], frequency: Floats, conditions: Conditions) -> None:
        correlation, ones = conditions.standard_correlation, np.ones(len(frequency))
        across = gum.Across(1.0 if correlation is None else correlation)
        self.limits = {
            name: limit * (NEPERS_PER_DB if name.endswith("tracking") else 1)
            for name, limit in zip(RESIDUALS, limits, strict=True)
        }
        self._terms: dict[str, Uncertain] = {}
        for name, limit in self.limits.items():
            basis = gum.specified(ROLE, name, "the residual errors in the bench file")
            if name.endswith("tracking"):
                phase = gum.specified(ROLE, f"{name} phase", basis.text)
                size, turn = (
                    gum.within(name, 0.0, limit * ones, each, across=across) for each in (basis, phase)
                )
                self._terms[name] = size + 1j * turn
            else:
                self._terms[name] = gum.any_phase(name, limit * ones, basis, across, DISC)
        self.cable_radians = math.radians(conditions.cable_phase_limit) * frequency / 1e9

    def removed(self, sweep: _Sweep) -> list[Uncertain]:
        """The twelve-term model, to first order. Each change of the holder moves both cables anew."""
        terms, s = self._terms, sweep.s
        s11, s21, s12, s22 = s if len(s) == 4 else s[[0, 1, 1, 0]]
        round_trip: Complexes = s21 * s12
        near, far = (
            gum.within("cable movement", 0.0, self.cable_radians, gum.stated("cable_phase_limit"))
            for _ in "12"
        )

        def reflection(value: Complexes, cable: Uncertain) -> Uncertain:
            relative = terms["reflection tracking"] + terms["source match"] * value + 2j * cable
            return relative * value + terms["directivity"] + terms["load match"] * round_trip

        def transmission(value: Complexes, entry: Complexes, leaving: Complexes) -> Uncertain:
            matches = terms["source match"] * entry + terms["load match"] * leaving
            return (terms["transmission tracking"] + matches + 1j * (near + far)) * value + terms["crosstalk"]

        errors = [reflection(s11, near), transmission(s21, s11, s22)]
        if len(s) == 4:
            errors += [transmission(s12, s22, s11), reflection(s22, far)]
        basis = gum.measured("the scatter of the sweeps")
        return [
            gum.complex_normal("trace noise", value, noise, basis) - error
            for value, noise, error in zip(s, sweep.noise, errors, strict=True)
        ]

    def most_in_reflection(self, reflection: Floats, transmission: Floats) -> Floats:
        """The most by which the magnitude of such a reflection can be wrong."""
        limits = self.limits
        relative = limits["reflection tracking"] + limits["source match"] * reflection
        return limits["directivity"] + relative * reflection + limits["load match"] * transmission**2


def from_sweeps(readings: Sequence[MaterialReading], conditions: Conditions) -> Evidence:
    evidence, band, beta = networks.on_one_axis(readings, conditions)
    sweeps = []
    for index, reading in enumerate(readings):
        if len(reading.residuals) != len(RESIDUALS) or 2 * len(reading.noise) != len(reading.s):
            raise ReadingsError("its residuals or its noise do not match its S-parameters", index)
        noise = np.reshape(reading.noise, (-1, len(reading.frequency)))[:, band]
        sweeps.append(_Sweep(reading, networks.values_of(reading, band), noise))
    samples = [sweep for sweep in sweeps if sweep.reading.holder != "empty"]
    if not samples:
        raise ReadingsError("no sample has been swept")
    first = samples[0].reading
    errors = _Errors(first.residuals, evidence.frequency, conditions)
    ahead, behind = networks.offsets_of(first, conditions)
    offset1 = networks.offset(ahead, conditions, places_the_sample=len(samples[0].s) == 2)
    offset2 = networks.offset(behind, conditions, places_the_sample=False)
    lengths = [length_of(sweep.reading, conditions) for sweep in samples]
    for sweep, length in zip(samples, lengths, strict=True):
        # With no offsets each sample fills a holder of its own; or else all are in one.
        air = offset1 + offset2 + lengths[0] - length if ahead or behind else Uncertain(0.0)
        s = errors.removed(sweep)
        lost = abs(sweep.s[1]) < LOST_IN_NOISE * np.hypot(s[1].real.u, s[1].imag.u)
        s11, s21, found = networks.at_faces(s, beta, offset1, air)
        evidence.samples.append(Measured(sweep.reading.holder, s11, s21, length, lost, len(s) == 4, found))
        evidence.warnings += _asymmetry(sweep, errors)
    for sweep in sweeps:
        if sweep.reading.holder == "empty":
            slack = conditions.length_limit + sum(conditions.offset_limit for air in (ahead, behind) if air)
            evidence.warnings += _empty_line(
                sweep, errors, beta, ahead + behind + float(lengths[0].value), slack
            )
    guide = guide_for(first.frequency[0], first.frequency[-1])
    if guide and not evidence.cutoff and "line" not in conditions.model_fields_set:
        evidence.warnings.append(
            f"The band is that of the waveguide {guide}, but the line was taken as coax. State it with line=..."
        )
    return evidence


def _fails(found: Floats, allowed: Floats | float, noise: Floats) -> bool:
    return bool(np.mean(abs(found) > allowed + NOISE_ALLOWED * noise + 1e-8) > FAILING_SHARE)


def _asymmetry(sweep: _Sweep, errors: _Errors) -> list[str]:
    """A uniform sample reflects as strongly from either side, wherever it is, and passes both ways alike."""
    if len(sweep.s) < 4:
        return []
    (s11, s21, _, s22), noise, limits = abs(sweep.s), sweep.noise, errors.limits
    relative = (
        math.sqrt(2) * limits["transmission tracking"] + (limits["source match"] + limits["load match"]) * s11
    )
    found = []
    if _fails(s11 - s22, 2 * errors.most_in_reflection(s11, s21), np.hypot(noise[0], noise[3])):
        found.append(
            "reflects differently from its two sides. Check its joints, that it is uniform, and the calibration"
        )
    if _fails(
        abs(sweep.s[1] - sweep.s[2]), 2 * (relative * s21 + limits["crosstalk"]), np.hypot(noise[1], noise[2])
    ):
        found.append(
            "is not reciprocal, as the equations take it to be. Check the calibration, and for a magnetic bias"
        )
    return [f"{sweep.reading.holder} {text}." for text in found]


def _empty_line(sweep: _Sweep, errors: _Errors, beta: Floats, length: float, slack: float) -> list[str]:
    """It should reflect nothing, lose nothing, and be as long as it is said to be."""
    s, noise, limits, found = sweep.s, sweep.noise, errors.limits, []
    most = errors.most_in_reflection(0 * beta, 1 + 0 * beta)
    if any(_fails(abs(s[index]), most, noise[index]) for index in (0, 3)[: len(s) // 2]):
        found.append(
            f"reflects up to {abs(s[0]).max():.3f}, more than the analyser's residual errors allow. Check its joints, "
            "and calibrate again"
        )
    left = s[1] * np.exp(1j * beta * length)
    tracking = limits["transmission tracking"] + limits["crosstalk"]
    if _fails(np.log(abs(left)), tracking, noise[1]):
        found.append(
            f"loses {-20 * np.median(np.log10(abs(left))):.3f} dB, more than the analyser's residual errors allow; the "
            "sample's loss will be wrong. Check its joints, and calibrate again"
        )
    if _fails(np.angle(left), tracking + 2 * errors.cable_radians + beta * slack, noise[1]):
        extra = (
            -np.polyfit(beta, np.unwrap(np.angle(left)), 1)[0]
            if len(beta) > 1
            else -np.angle(left[0]) / beta[0]
        )
        found.append(
            f"seems {(length + extra) * 1e3:.2f} mm long, but offset1, length and offset2 add up to {length * 1e3:.2f} mm. "
            "Check them, the line, and that no cable has moved"
        )
    return [f"The empty holder {text}." for text in found]
