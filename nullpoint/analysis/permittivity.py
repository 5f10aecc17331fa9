"""Permittivity and permeability from a scope's scans or a network analyser's S-parameters."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator

from nullpoint.analysis import nicolson_ross as nr
from nullpoint.analysis.budget import rectangular
from nullpoint.analysis.jacobian import Inputs, Source, Uncertain
from nullpoint.analysis.lines import parse_line
from nullpoint.analysis.scans import LOST_IN_NOISE, Scan, ScanConditions, Spectra, corrected
from nullpoint.errors import ReadingsError
from nullpoint.models import Hertz, Listed, Metres
from nullpoint.units import LIGHT, format_quantity

Array = Any
Values = Mapping[str, Array]
MAX_SAMPLES = 8
NEAR_HALF_WAVE = 0.3
"""Radians. Within this, errors are magnified more than threefold."""


class MaterialReading(Scan):
    frequency: list[Hertz] = Field(default_factory=list)
    """Of S-parameters."""
    s: list[float] = Field(default_factory=list)
    """All real parts and then all imaginary parts of S11; then of S21; then, if measured, of S12 and S22."""
    u_s: list[float] = Field(default_factory=list)
    """Their standard uncertainties, along and then across each value, in the same order."""
    offset1: Metres = 0.0
    """From port 1's plane to the sample."""
    offset2: Metres = 0.0
    """From the sample to port 2's plane."""
    cutoff: Hertz = Field(0.0, ge=0)
    """Of the line."""


class Conditions(ScanConditions):
    magnetic: bool = True
    """If false, μ = 1 is taken as known, and ε has no singularity at half waves."""
    merge: bool = True
    """Whether several samples are of one material. If not, the second gives eps_real_2, and so on."""
    layout: Literal["through", "folded"] = "through"
    """through: a second channel sees the transmitted wave. folded: a shorted end line sends it back."""
    correction: Literal["displaced-short", "standard-sample", "none"] = "displaced-short"
    """How the connector's mismatch is measured: displaced-short, standard-sample or none."""
    connector_reflection: float = Field(0.015, ge=0, lt=1)
    """With no correction: the connector's reflection at 4 GHz, taken to rise with frequency."""
    standard_length: Metres = Field(0.00635, gt=0)
    """Of the standard sample."""
    standard_permittivity: float = Field(2.03, gt=1)
    """Of the standard sample."""
    standard_limit: float = Field(0.01, ge=0)
    """The limit of error of that."""
    line: str = "coax"
    """For S-parameters: coax, or a waveguide by name (WR-90) or width (22.86 mm)."""
    offset1: Metres = Field(0.0, ge=0)
    """For S-parameters: the empty line from port 1's plane to the sample."""
    offset2: Metres = Field(0.0, ge=0)
    """The same from the sample to port 2's plane."""
    offset_limit: Metres = Field(50e-6, ge=0)
    """The limit of error of each offset that is not zero."""
    reflection_u: float = Field(0.003, ge=0)
    """For S-parameters that come without one: the standard uncertainty of each part of S11 and S22."""
    transmission_u: float = Field(0.002, ge=0)
    """The same for S21 and S12, relative to their size."""
    air_gap: Metres = Field(0.0, ge=0)
    """The radial gap at the centre conductor; in a waveguide, the gap in height."""
    outer_air_gap: Metres = Field(0.0, ge=0)
    """The radial gap at the outer conductor."""
    air_gap_limit: Metres = Field(3e-6, ge=0)
    """The limit of error of each gap that is not zero."""
    guess: float | None = Field(None, gt=0)
    """Roughly ε'μ', to settle the number of turns of phase where the group delay cannot."""
    length: Metres = Field(0.00635, gt=0, le=2)
    """The sample's thickness. For files it must be given, unless they state it."""
    more_lengths: Annotated[list[Annotated[Metres, Field(gt=0, le=2)]], Listed] = Field(
        [], max_length=MAX_SAMPLES - 1
    )
    """Of further samples, which share the reference scans: "0.5 in, 2 in"."""

    @field_validator("line")
    @classmethod
    def _known(cls, line: str) -> str:
        parse_line(line)
        return line


@dataclass
class Measured:
    """One sample's S-parameters at its faces, as a function of the inputs."""

    name: str
    faces: Callable[[Values], tuple[Array, Array]]
    both_ways: bool = False
    lost: Array = False
    """Where the signal is lost in noise."""
    details: dict[str, Any] = field(default_factory=dict)


@dataclass
class Evidence:
    frequency: Array
    inputs: Inputs
    wavenumber: Callable[[Values], Array]
    cutoff: float
    samples: list[Measured]
    warnings: list[str]
    spectra: Spectra | None = None


@dataclass
class Sample:
    measured: Measured
    s11: Array
    s21: Array
    parts: dict[str, Uncertain]
    """eps_real, eps_loss, mu_real and mu_loss."""
    half_wave: Array
    lost: Array


def from_scans(scans: Sequence[Scan], conditions: Conditions) -> Evidence:
    spectra = Spectra(scans, conditions, (0.1e9, 10e9))
    inputs, warnings = spectra.inputs, []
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
        spectra.require("standard", "r")
        source = Source("standard sample", "its permittivity, length and position")
        inputs.add(
            "standard eps", conditions.standard_permittivity, rectangular(conditions.standard_limit), source
        )
        inputs.add(
            "standard length", conditions.standard_length, rectangular(conditions.length_limit), source
        )
        inputs.add("standard position", 0.0, rectangular(conditions.position_limit), source)
    elif correction == "none":
        spread = conditions.connector_reflection * spectra.frequency / 4e9 / math.sqrt(2)
        inputs.add_complex(
            "rho", 0.0, spread, Source("mismatch", "not corrected; connector_reflection, at any phase")
        )

    def mismatch(x: Values) -> Array:
        if correction != "standard-sample":
            return x["rho"] if correction == "none" else spectra.mismatch_by_short(x)
        k0, seen = spectra.wavenumber(x), spectra.reflection(x, "standard")
        known = nr.slab(x["standard eps"], 1.0, k0, 0.0, x["standard length"])[0] * np.exp(
            -2j * k0 * x["standard position"]
        )
        return (seen - known) / (known * (1 + seen))

    def measured(name: str) -> Measured:
        spectra.require("empty", "t")
        spectra.require(name, "t")
        for scan in ("empty t", f"{name} t"):
            spectra.require_inside(scan, "terminated t")
        _add_length(inputs, name, spectra.require(name, "r"), conditions)
        inputs.add(
            f"{name} position",
            0.0,
            rectangular(conditions.position_limit),
            Source("position", "position_limit"),
        )
        background = spectra.spectra.get("terminated t", 0)
        with np.errstate(all="ignore"):
            whole = (spectra.spectra[f"{name} t"] - background) / (spectra.spectra["empty t"] - background)
        # A root's sign follows the phase, unwrapped from the first harmonic.
        half_turn = np.exp(0.5j * np.unwrap(np.nan_to_num(np.angle(whole))))[spectra.band]

        def faces(x: Values) -> tuple[Array, Array]:
            k0, quiet = spectra.wavenumber(x), spectra.aligned(x, "terminated t")
            passed = (spectra.aligned(x, f"{name} t") - quiet) / (spectra.aligned(x, "empty t") - quiet)
            passed = nr.root_near(passed, half_turn) if conditions.layout == "folded" else passed
            s11, s21 = corrected(
                spectra.reflection(x, name), passed * np.exp(-1j * k0 * x[f"{name} length"]), mismatch(x)
            )
            return s11 * np.exp(2j * k0 * x[f"{name} position"]), s21

        weakest = np.minimum(spectra.snr(f"{name} t", "terminated t"), spectra.snr("short r", "empty r"))
        return Measured(name, faces, lost=weakest < LOST_IN_NOISE)

    return Evidence(
        spectra.frequency,
        inputs,
        spectra.wavenumber,
        0.0,
        [measured(name) for name in names],
        warnings,
        spectra,
    )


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
    inputs = Inputs(len(frequency))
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
        samples.append(_network(network, band, beta, inputs, conditions))
    return Evidence(frequency, inputs, lambda x: k0, cutoff, samples, warnings)


def _network(
    network: MaterialReading, band: Array, beta: Array, inputs: Inputs, conditions: Conditions
) -> Measured:
    name, shape = network.holder, (-1, 2, len(network.frequency))
    parts = np.reshape(network.s, shape)[..., band]
    s = parts[:, 0] + 1j * parts[:, 1]
    if network.u_s:
        u, basis = np.reshape(network.u_s, shape)[..., band], "the file's own"
    else:
        across = conditions.transmission_u * np.maximum(abs(s[1]), 0.01)
        u = np.array([[conditions.reflection_u + 0 * across] * 2, [across] * 2])[[0, 1, 1, 0][: len(s)]]
        basis = "reflection_u and transmission_u; the file has none"
    keys = [f"{name} {key}" for key in ("s11", "s21", "s12", "s22")][: len(s)]
    inputs.values |= dict(zip(keys, s, strict=True))
    # One calibration serves both directions, so their errors are taken as the same, and do not average away.
    for label, members in (("reflection", (0, 3)), ("transmission", (1, 2))):
        for part, turn in enumerate((1, 1j)):
            changes = {
                keys[n]: turn * np.exp(1j * np.angle(s[n])) * u[n, part] for n in members if n < len(s)
            }
            inputs.add_error(Source(label, basis), **changes)
    _add_length(inputs, name, network, conditions)
    for key, offset in (("offset1", network.offset1), ("offset2", network.offset2)):
        limit = conditions.offset_limit * (offset > 0) or conditions.position_limit * (
            len(s) == 2 and key == "offset1"
        )
        inputs.add(
            f"{name} {key}",
            offset,
            rectangular(limit),
            Source("reference planes", "offset_limit and position_limit"),
        )
    lost = abs(s[1]) < LOST_IN_NOISE * np.hypot(*u[1])
    front, back = np.exp(2j * beta * network.offset1), np.exp(2j * beta * network.offset2)
    shift = nr.displacement(s[0] * front, s[3] * back, beta) if len(s) == 4 else 0.0
    near = s[0] * front * np.exp(2j * beta * shift)

    def faces(x: Values) -> tuple[Array, Array]:
        to_faces = np.exp(1j * beta * (x[f"{name} offset1"] + x[f"{name} offset2"]))
        if len(s) == 2:
            return x[keys[0]] * np.exp(2j * beta * x[f"{name} offset1"]), x[keys[1]] * to_faces
        return nr.root_near(x[keys[0]] * x[keys[3]] * to_faces**2, near), (
            x[keys[1]] + x[keys[2]]
        ) / 2 * to_faces

    found = {"offset1_found": network.offset1 + shift} if len(s) == 4 and abs(s[0]).max() > 0.1 else {}
    return Measured(name, faces, len(s) == 4, lost, found)


def _add_length(inputs: Inputs, name: str, reading: Scan, conditions: Conditions) -> None:
    length = reading.length or conditions.length
    inputs.add(
        f"{name} length", length, rectangular(conditions.length_limit), Source("length", "length_limit")
    )


def invert(evidence: Evidence, conditions: Conditions) -> list[Sample]:
    inputs, kc = evidence.inputs, 2 * np.pi * evidence.cutoff / LIGHT
    for measured in evidence.samples:
        for key in ("air_gap", "outer_air_gap"):
            if gap := getattr(conditions, key):
                inputs.add(
                    f"{measured.name} {key}",
                    gap,
                    rectangular(conditions.air_gap_limit),
                    Source("air gap", "air_gap_limit"),
                )
    with np.errstate(all="ignore"):
        return [_invert(measured, evidence, kc, conditions) for measured in evidence.samples]


def _invert(measured: Measured, evidence: Evidence, kc: float, conditions: Conditions) -> Sample:
    name, nominal = measured.name, evidence.inputs.values
    s11, s21 = measured.faces(nominal)
    k0, length = evidence.wavenumber(nominal), nominal[f"{name} length"]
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
    if not conditions.magnetic:
        solution, slope = nr.solve_nonmagnetic(s11, s21, k0, kc, length, lag, measured.both_ways)

    def equation(x: Values) -> dict[str, Array]:
        arguments = (*measured.faces(x), evidence.wavenumber(x), kc, x[f"{name} length"])
        if conditions.magnetic:
            eps, mu = nr.invert(*arguments, lag)
        else:  # one Newton step from the solution is exact to first order
            eps, mu = solution - nr.misfit(solution, *arguments, measured.both_ways) / slope, 1.0 + 0j
        if conditions.air_gap or conditions.outer_air_gap:
            eps, mu = nr.without_air_gap(eps, mu, _air_share(x, name, conditions))
        return {"eps": eps, "mu": mu}

    outputs = evidence.inputs.propagate(equation)
    parts = {
        f"{key}_{part}": getattr(outputs[key], part) for key in ("eps", "mu") for part in ("real", "loss")
    }
    # At a half wave the two faces' echoes cancel, unless loss has weakened the second.
    half_wave = (abs(1 - z**2) < 2 * math.sin(NEAR_HALF_WAVE)) & (lag > np.pi / 2) & conditions.magnetic
    # Once the phase has been lost, the turns beyond are unknown too.
    lost = np.logical_or.accumulate(measured.lost & (lag > 1)) | measured.lost
    lost |= ~(outputs["eps"].u < 0.3 * abs(outputs["eps"].value)) & ~half_wave
    return Sample(measured, s11, s21, parts, half_wave, lost)


def _air_share(x: Values, name: str, conditions: Conditions) -> Array:
    gap, outer_gap = x.get(f"{name} air_gap", 0.0), x.get(f"{name} outer_air_gap", 0.0)
    if height := parse_line(conditions.line).height:
        share = gap / height
    else:
        inner, outer = conditions.inner_diameter / 2, conditions.outer_diameter / 2
        share = (np.log1p(gap / inner) - np.log1p(-outer_gap / outer)) / math.log(outer / inner)
    if not np.all((share >= 0) & (share < 0.5)):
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
        values = np.nan_to_num([sample.parts[key].value for sample in samples])
        components = np.nan_to_num([sample.parts[key].components for sample in samples])
        u = np.array([sample.parts[key].u for sample in samples])
        with np.errstate(all="ignore"):
            weights = np.nan_to_num(1 / (u**2 + 1e-30)) * (~flagged | flagged.all(axis=0))
            weights /= weights.sum(axis=0)
            merged[key] = Uncertain(
                np.sum(weights * values, axis=0), np.sum(weights[:, None] * components, axis=0)
            )
            for n in range(1, len(samples)):
                apart = abs(values[n] - values[0]) / np.sqrt(
                    np.sum((components[n] - components[0]) ** 2, axis=0) + 1e-30
                )
                if (usable := apart[~(flagged[n] | flagged[0])]).size:
                    misfits.append(float(np.median(usable)))
    return merged, max(misfits)


def ripple_percent(frequency: Array, eps_real: Array) -> float | None:
    """The report's figure of merit, from 0.4 to 9.7 GHz."""
    values = eps_real[(frequency > 0.3999e9) & (frequency < 9.7001e9) & np.isfinite(eps_real)]
    return float(100 * np.ptp(values) / values.mean()) if len(values) > 1 else None
