"""Permittivity and permeability from a scope's scans or a network analyser's S-parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis import nicolson_ross as nr
from nullpoint.analysis.lines import parse_line
from nullpoint.analysis.scans import LOST_IN_NOISE, Scan, ScanConditions, Spectra, corrected
from nullpoint.errors import ReadingsError
from nullpoint.formats.reflection import Match, Ports
from nullpoint.formats.reflection import Measured as FromFile
from nullpoint.models import Choice, Fact, Hertz, Limit, Listed, Metres
from nullpoint.uncertainty import Floats, Uncertain
from nullpoint.units import LIGHT, format_quantity

Mask = NDArray[np.bool_]
MAX_SAMPLES = 8
NEAR_HALF_WAVE = 0.3
"""Radians. Within this, errors are magnified more than threefold."""


class MaterialReading(Scan):
    frequency: list[Hertz] = Field(default_factory=list)
    """The frequencies of the S-parameters, as [f1 f2 ...]."""
    s: list[float] = Field(default_factory=list)
    """The S-parameters: all real and then all imaginary parts of S11; then of S21; then, if measured, of S12 and S22."""
    u_s: list[float] = Field(default_factory=list)
    """The S-parameters' standard uncertainties, along and then across each value, in the order of the column s."""
    offset1: Metres = 0.0
    """The length of empty line from port 1's reference plane to the sample."""
    offset2: Metres = 0.0
    """The length of empty line from the sample to port 2's reference plane."""
    cutoff: Hertz = Field(0.0, ge=0)
    """The cut-off frequency of the empty line."""


class Conditions(ScanConditions, mismatch.MismatchConditions):
    magnetic: bool = Choice(True)
    """Whether the sample may be magnetic. If false, μ = 1 is taken as known, and ε has no singularity at half waves."""
    merge: bool = Choice(True)
    """Whether several samples are of one material. If not, the second gives eps_real_2, and so on."""
    layout: Literal["through", "folded"] = Choice("through")
    """Where the transmitted wave goes: through, to a second channel; or folded, back from a shorted end line."""
    correction: Literal["displaced-short", "standard-sample", "none"] = Choice("displaced-short")
    """How the connector's mismatch is measured: displaced-short, standard-sample or none."""
    connector_reflection: Annotated[Match, Ports(("connector",))] = Fact(0.015)
    """The connector's reflection if correction=none: a magnitude at 4 GHz, "limit 0.015", or a file."""
    standard_length: Metres = Fact(0.00635, gt=0)
    """The length of the standard sample."""
    standard_permittivity: float = Fact(2.03, gt=1)
    """The relative permittivity of the standard sample."""
    standard_limit: float = Limit(0.01, ge=0)
    """The limit of error of the standard sample's permittivity."""
    line: str = Fact("coax")
    """The line in which S-parameters were measured: coax, or a waveguide by name (WR-90) or width (22.86 mm)."""
    offset1: Metres = Fact(0.0, ge=0)
    """The length of empty line from port 1's reference plane to the sample, for S-parameters."""
    offset2: Metres = Fact(0.0, ge=0)
    """The length of empty line from the sample to port 2's reference plane, for S-parameters."""
    offset_limit: Metres = Limit(50e-6, ge=0)
    """The limit of error of each offset that is not zero."""
    reflection_u: float = Limit(0.003, ge=0)
    """The standard uncertainty of each part of a measured reflection, such as S11 and S22, if its file gives none."""
    transmission_u: float = Limit(0.002, ge=0)
    """The standard uncertainty of each part of S21 and S12, relative to their size, if their file gives none."""
    standard_correlation: float | None = Choice(None, ge=0, le=1)
    """The correlation of the network analyser's errors between frequencies. Unless set, it is 1."""
    air_gap: Metres = Fact(0.0, ge=0)
    """The radial gap between the sample and the centre conductor; in a waveguide, the gap in height."""
    outer_air_gap: Metres = Fact(0.0, ge=0)
    """The radial gap between the sample and the outer conductor."""
    air_gap_limit: Metres = Limit(3e-6, ge=0)
    """The limit of error of each air gap that is not zero."""
    guess: float | None = Choice(None, gt=0)
    """A rough value of the sample's ε'μ', to settle the number of turns of phase where the group delay cannot."""
    length: Metres = Fact(0.00635, gt=0, le=2)
    """The sample's thickness. For files it must be given, unless they state it."""
    more_lengths: Annotated[list[Annotated[Metres, Field(gt=0, le=2)]], Listed] = Choice(
        [], max_length=MAX_SAMPLES - 1
    )
    """The thicknesses of further samples, which share the reference scans: "0.5 in, 2 in"."""

    @field_validator("line")
    @classmethod
    def _known(cls, line: str) -> str:
        parse_line(line)
        return line


@dataclass
class Measured:
    """One sample's S-parameters at its faces."""

    name: str
    s11: Uncertain
    s21: Uncertain
    length: Uncertain
    lost: Mask
    """Where the signal is lost in noise."""
    both_ways: bool = False
    details: dict[str, Any] = field(default_factory=dict)


@dataclass
class Evidence:
    frequency: Floats
    wavenumber: Uncertain
    cutoff: float
    samples: list[Measured]
    warnings: list[str]
    spectra: Spectra | None = None


@dataclass
class Sample:
    measured: Measured
    parts: dict[str, Uncertain]
    """eps_real and eps_loss; and, unless μ is taken as 1, mu_real and mu_loss."""
    half_wave: Mask
    lost: Mask


def from_scans(scans: Sequence[Scan], conditions: Conditions) -> Evidence:
    spectra, warnings = Spectra(scans, conditions, (0.1e9, 10e9)), []
    names = sorted({scan.holder for scan in scans if scan.holder.startswith("sample")})
    if not names:
        raise ReadingsError("there is no scan of a sample")
    if not spectra.drifts:
        warnings.append(
            "Not every scan has a marker, so none is aligned: the budget takes timing_drift and gain_drift."
        )
    correction = conditions.correction
    if correction == "displaced-short" and "displaced r" not in spectra.scans:
        correction = "none"
        warnings.append(
            "There is no displaced short, so mismatch is not corrected: the budget takes connector_reflection."
        )
    if correction == "standard-sample":
        rho = _mismatch_by_standard(spectra, conditions)
    else:
        rho = (
            _connector(spectra.frequency, conditions) if correction == "none" else spectra.mismatch_by_short()
        )
    samples = [_scanned(spectra, name, rho, conditions) for name in names]
    return Evidence(spectra.frequency, spectra.wavenumber, 0.0, samples, warnings, spectra)


def _mismatch_by_standard(spectra: Spectra, conditions: Conditions) -> Uncertain:
    spectra.require("standard", "r")
    line, text = "standard sample", "its permittivity, length and position"
    basis = gum.apparatus("standard_permittivity", "standard_limit", text=text)
    eps = gum.within(line, conditions.standard_permittivity, conditions.standard_limit, basis)
    basis = gum.apparatus("standard_length", "length_limit", text=text)
    length = gum.within(line, conditions.standard_length, conditions.length_limit, basis, "m")
    position = gum.within(line, 0.0, conditions.position_limit, gum.stated("position_limit", text=text), "m")
    k0, seen = spectra.wavenumber, spectra.reflection("standard")
    known = nr.slab(eps, 1.0, k0, 0.0, length)[0] * gum.exp(-2j * k0 * position)
    return (seen - known) / (known * (1 + seen))


def _connector(frequency: Floats, conditions: Conditions) -> Uncertain:
    """A number holds at 4 GHz, and is taken to rise with frequency."""
    connector = mismatch.reflection(conditions, "connector_reflection", "connector", frequency.tolist())
    if isinstance(conditions.connector_reflection, FromFile):
        return mismatch.product("mismatch", connector)
    return mismatch.product("mismatch", connector, mismatch.at_any_phase(frequency / 4e9))


def _scanned(spectra: Spectra, name: str, rho: Uncertain, conditions: Conditions) -> Measured:
    spectra.require("empty", "t")
    spectra.require(name, "t")
    for scan in ("empty t", f"{name} t"):
        spectra.require_inside(scan, "terminated t")
    length = _length(spectra.require(name, "r"), conditions)
    position = gum.within("position", 0.0, conditions.position_limit, gum.stated("position_limit"), "m")
    k0, quiet = spectra.wavenumber, spectra.aligned("terminated t")
    passed = (spectra.aligned(f"{name} t") - quiet) / (spectra.aligned("empty t") - quiet)
    if conditions.layout == "folded":
        background = spectra.spectra.get("terminated t", 0)
        with np.errstate(all="ignore"):
            whole = (spectra.spectra[f"{name} t"] - background) / (spectra.spectra["empty t"] - background)
        # A root's sign follows the phase, unwrapped from the first harmonic.
        passed = nr.root_near(passed, np.exp(0.5j * np.unwrap(np.nan_to_num(np.angle(whole))))[spectra.band])
    s11, s21 = corrected(spectra.reflection(name), passed * gum.exp(-1j * k0 * length), rho)
    weakest = np.minimum(spectra.snr(f"{name} t", "terminated t"), spectra.snr("short r", "empty r"))
    return Measured(name, s11 * gum.exp(2j * k0 * position), s21, length, weakest < LOST_IN_NOISE)


def from_networks(networks: Sequence[MaterialReading], conditions: Conditions) -> Evidence:
    cutoff, warnings = networks[0].cutoff, []
    everywhere = np.array(networks[0].frequency)
    low, high = conditions.min_frequency or 1e-9, conditions.max_frequency or math.inf
    band = np.flatnonzero((everywhere >= low) & (everywhere <= high))
    frequency = everywhere[band]
    if not band.size:
        raise ReadingsError("it has no frequency within min_frequency and max_frequency", 0)
    if frequency[0] <= cutoff:
        raise ReadingsError(
            f"{format_quantity(frequency[0], 'Hz', 5)} is below the cut-off of the line, which is "
            f"{format_quantity(cutoff, 'Hz', 5)}. Check the setting line, or raise min_frequency",
            0,
        )
    if cutoff and frequency[-1] > 2 * cutoff:
        warnings.append(f"Above {format_quantity(2 * cutoff, 'Hz', 4)} this waveguide carries a second mode.")
    k0 = 2 * np.pi * frequency / LIGHT
    beta = nr.propagation(k0, 2 * np.pi * cutoff / LIGHT).imag
    samples = []
    for index, network in enumerate(networks):
        if len(network.frequency) != len(everywhere) or not np.allclose(
            network.frequency, everywhere, rtol=1e-9
        ):
            raise ReadingsError(
                "its frequencies are not those of the first file, so the two cannot be combined", index
            )
        if len(network.s) not in (4 * len(everywhere), 8 * len(everywhere)) or len(network.u_s) not in (
            0,
            len(network.s),
        ):
            raise ReadingsError("its S-parameters do not match its frequencies", index)
        samples.append(_network(network, band, beta, conditions))
    return Evidence(frequency, Uncertain(k0), cutoff, samples, warnings)


def _network(
    network: MaterialReading, band: NDArray[np.intp], beta: Floats, conditions: Conditions
) -> Measured:
    shape = (-1, 2, len(network.frequency))
    parts = np.reshape(network.s, shape)[..., band]
    values = parts[:, 0] + 1j * parts[:, 1]
    if network.u_s:
        u, basis = np.reshape(network.u_s, shape)[..., band], gum.Basis("the file's own", "certificate")
    else:
        across = conditions.transmission_u * np.maximum(abs(values[1]), 0.01)
        u = np.array([[conditions.reflection_u + 0 * across] * 2, [across] * 2])[[0, 1, 1, 0][: len(values)]]
        basis = gum.stated(
            "reflection_u", "transmission_u", text="reflection_u and transmission_u; the file has none"
        )
    correlation = conditions.standard_correlation
    shared = gum.Across(1.0 if correlation is None else correlation)
    # One calibration serves both directions, so their errors are taken as the same, and do not average away.
    reflection, transmission = (
        [gum.normal(line, 0.0, 1.0, basis, across=shared) for _ in ("along", "across")]
        for line in ("reflection", "transmission")
    )
    turns = np.exp(1j * np.angle(values))
    s = [
        value + turn * spread[0] * errors[0] + 1j * turn * spread[1] * errors[1]
        for value, turn, spread, errors in zip(
            values, turns, u, (reflection, transmission, transmission, reflection), strict=False
        )
    ]
    length, both_ways = _length(network, conditions), len(s) == 4
    offset1 = _offset(network.offset1, conditions, places_the_sample=not both_ways)
    to_faces = gum.exp(1j * beta * (offset1 + _offset(network.offset2, conditions, places_the_sample=False)))
    lost = abs(values[1]) < LOST_IN_NOISE * np.hypot(*u[1])
    if not both_ways:
        return Measured(network.holder, s[0] * gum.exp(2j * beta * offset1), s[1] * to_faces, length, lost)
    front, back = (
        values[0] * np.exp(2j * beta * network.offset1),
        values[3] * np.exp(2j * beta * network.offset2),
    )
    shift = nr.displacement(front, back, beta)
    s11 = nr.root_near(s[0] * s[3] * to_faces**2, front * np.exp(2j * beta * shift))
    found = {"offset1_found": network.offset1 + shift} if abs(values[0]).max() > 0.1 else {}
    return Measured(network.holder, s11, (s[1] + s[2]) / 2 * to_faces, length, lost, True, found)


def _offset(metres: float, conditions: Conditions, places_the_sample: bool) -> Uncertain:
    if metres > 0 and conditions.offset_limit:
        return gum.within(
            "reference planes", metres, conditions.offset_limit, gum.stated("offset_limit"), "m"
        )
    if places_the_sample:
        return gum.within(
            "reference planes", metres, conditions.position_limit, gum.stated("position_limit"), "m"
        )
    return Uncertain(metres)


def _length(reading: Scan, conditions: Conditions) -> Uncertain:
    return gum.within(
        "length",
        reading.length or conditions.length,
        conditions.length_limit,
        gum.stated("length_limit"),
        "m",
    )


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
        eps, mu = nr.without_air_gap(eps, mu, _air_share(conditions))
    parts = {"eps_real": eps.real, "eps_loss": -eps.imag}
    if conditions.magnetic:
        parts |= {"mu_real": mu.real, "mu_loss": -mu.imag}
    # At a half wave the two faces' echoes cancel, unless loss has weakened the second.
    half_wave = (abs(1 - z**2) < 2 * math.sin(NEAR_HALF_WAVE)) & (lag > np.pi / 2) & conditions.magnetic
    # Once the phase has been lost, the turns beyond are unknown too.
    lost = np.logical_or.accumulate(measured.lost & (lag > 1)) | measured.lost
    lost |= ~(np.hypot(parts["eps_real"].u, parts["eps_loss"].u) < 0.3 * abs(eps.value)) & ~half_wave
    return Sample(measured, parts, half_wave, lost)


def _air_share(conditions: Conditions) -> Uncertain:
    gap, outer_gap = (
        gum.within("air gap", metres, conditions.air_gap_limit, gum.stated("air_gap_limit"), "m")
        if metres
        else Uncertain(0.0)
        for metres in (conditions.air_gap, conditions.outer_air_gap)
    )
    if height := parse_line(conditions.line).height:
        share = gap / height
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
