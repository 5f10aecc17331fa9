"""A sample's S-parameters at its faces, from a network analyser's."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials import nicolson_ross as nr
from nullpoint.analysis.materials.samples import Conditions, Evidence, MaterialReading, Measured, length_of
from nullpoint.analysis.materials.scans import LOST_IN_NOISE
from nullpoint.errors import ReadingsError
from nullpoint.formats.lines import parse_line
from nullpoint.uncertainty import Floats, Uncertain
from nullpoint.units import LIGHT, format_quantity


def from_networks(networks: Sequence[MaterialReading], conditions: Conditions) -> Evidence:
    evidence, band, beta = on_one_axis(networks, conditions)
    evidence.samples += [_network(network, band, beta, conditions) for network in networks]
    return evidence


def on_one_axis(
    networks: Sequence[MaterialReading], conditions: Conditions
) -> tuple[Evidence, NDArray[np.intp], Floats]:
    """Evidence that has no samples yet; the points that are in its band; and the empty line's phase constant."""
    cutoff, warnings = networks[0].cutoff, []
    if cutoff is None:
        cutoff = parse_line(conditions.line).cutoff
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
    return Evidence(frequency, Uncertain(k0), cutoff, [], warnings), band, beta


def stated_uncertainties(s21: NDArray[np.complex128], conditions: Conditions) -> Floats:
    """Of S11, S21, S12 and S22, along and across each, at each frequency."""
    across = conditions.transmission_u * np.maximum(abs(s21), 0.01)
    return np.array([[conditions.reflection_u + 0 * across] * 2, [across] * 2])[[0, 1, 1, 0]]


def values_of(network: MaterialReading, band: NDArray[np.intp]) -> NDArray[np.complex128]:
    parts = np.reshape(network.s, (-1, 2, len(network.frequency)))[..., band]
    return np.asarray(parts[:, 0] + 1j * parts[:, 1])


def offsets_of(network: MaterialReading, conditions: Conditions) -> tuple[float, float]:
    return (
        conditions.offset1 if network.offset1 is None else network.offset1,
        conditions.offset2 if network.offset2 is None else network.offset2,
    )


def _network(
    network: MaterialReading, band: NDArray[np.intp], beta: Floats, conditions: Conditions
) -> Measured:
    shape, values = (-1, 2, len(network.frequency)), values_of(network, band)
    if network.u_s:
        u, basis = np.reshape(network.u_s, shape)[..., band], gum.Basis("the file's own", "certificate")
    else:
        u = stated_uncertainties(values[1], conditions)[: len(values)]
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
    length, both_ways = length_of(network, conditions), len(s) == 4
    ahead, behind = offsets_of(network, conditions)
    offset1 = offset(ahead, conditions, places_the_sample=not both_ways)
    s11, s21, found = at_faces(
        s, beta, offset1, offset1 + offset(behind, conditions, places_the_sample=False)
    )
    lost = abs(values[1]) < LOST_IN_NOISE * np.hypot(*u[1])
    return Measured(network.holder, s11, s21, length, lost, both_ways, found)


def at_faces(
    s: Sequence[Uncertain], beta: Floats, offset1: Uncertain, air: Uncertain
) -> tuple[Uncertain, Uncertain, dict[str, float]]:
    """S11 and S21, and where the sample seems to be. `air` is the empty line on both sides together."""
    to_faces = gum.exp(1j * beta * air)
    if len(s) == 2:
        return s[0] * gum.exp(2j * beta * offset1), s[1] * to_faces, {}
    ahead = float(offset1.value)
    front = s[0].value * np.exp(2j * beta * ahead)
    back = s[3].value * np.exp(2j * beta * (float(air.value) - ahead))
    shift = nr.displacement(front, back, beta)
    # A root has no slope at zero, so where a computed sample does not reflect at all, the plain mean serves.
    matched = 1.0 * (abs(front * back) < 1e-24)
    s11 = nr.root_near(s[0] * s[3] * to_faces**2 + matched, front * np.exp(2j * beta * shift))
    if matched.any():
        s11 = s11 * (1 - matched) + (s[0] + s[3]) / 2 * to_faces * matched
    found = {"offset1_found": ahead + shift} if abs(front).max() > 0.1 else {}
    return s11, (s[1] + s[2]) / 2 * to_faces, found


def offset(metres: float, conditions: Conditions, places_the_sample: bool) -> Uncertain:
    if metres > 0 and conditions.offset_limit:
        return gum.within(
            "reference planes", metres, conditions.offset_limit, gum.stated("offset_limit"), "m"
        )
    if places_the_sample:
        return gum.within(
            "reference planes", metres, conditions.position_limit, gum.stated("position_limit"), "m"
        )
    return Uncertain(metres)
