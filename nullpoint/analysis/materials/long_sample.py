"""A low loss tangent from the echoes of a long, shorted sample (AFAL-TR-72-353)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials.nicolson_ross import logarithm_near
from nullpoint.analysis.materials.scans import LOST_IN_NOISE, Scan, ScanConditions, Spectra
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.errors import ReadingsError
from nullpoint.models import Choice, Fact, Fraction, Limit, Metres
from nullpoint.uncertainty import Floats, Uncertain
from nullpoint.units import LIGHT, MU_0

REPORTED_SNR = {1e9: 62, 3e9: 59, 5e9: 54, 8e9: 48, 10e9: 37}
"""In dB, for one scan of the report's system."""


class Conditions(ScanConditions):
    length: Metres = Fact(0.6858, gt=0, le=10)
    """The length of the sample. The report's was 27 in."""
    length_limit: Metres = Limit(100e-6, ge=0)
    """The limit of error of the sample's length."""
    conductivity: float = Fact(4.1e7, gt=0)
    """The conductivity of the holder's plating, in S/m. The default is gold's."""
    conductor_loss_limit: Fraction = Limit(0.1, ge=0, lt=1)
    """The limit of error of the conductors' loss, as a fraction. Roughness is the usual cause."""
    guess: float = Choice(2.0, ge=1)
    """A rough value of the sample's ε', to place the second echo's window and to plan the length."""
    expected_loss_tangent: float = Choice(1e-3, gt=0)
    """The loss tangent that is expected, to plan the sample's length."""


def two_way_loss(hertz: Floats, length: float, permittivity: float, loss_tangent: float) -> Floats:
    """In dB."""
    return DB_PER_NEPER * 2 * np.pi * hertz * length * math.sqrt(permittivity) * loss_tangent / LIGHT


def minimum_length(permittivity: float, loss_tangent: float, hertz: Floats, snr: Floats) -> float:
    """The length whose loss is ten times its own noise at every frequency. `snr` is a voltage ratio.

    As in the report, the loss is taken to be small in the formula for the noise.

    >>> snr = 10 ** (np.array(list(REPORTED_SNR.values())) / 20)
    >>> round(minimum_length(2, 1e-3, np.array(list(REPORTED_SNR)), snr) / 0.0254, 1)
    26.6
    """
    noise = 8.7 * math.sqrt(2) / snr
    return float(np.max(10 * noise / two_way_loss(hertz, 1.0, permittivity, loss_tangent)))


@dataclass(frozen=True)
class Reduction:
    spectra: Spectra
    parts: dict[str, Uncertain]
    front_face: Uncertain
    """ε' from the first echo alone."""
    loss: Floats
    conductor_loss: Floats
    """Both two-way, in dB."""
    lost: NDArray[np.bool_]
    length: float


def reduce(scans: Sequence[Scan], conditions: Conditions) -> Reduction:
    spectra = Spectra(scans, conditions, (1e9, 10e9))
    front, back = spectra.require("sample", "r"), spectra.require("sample", "t")
    spectra.require("empty", "t")
    spectra.require("displaced", "r")
    stated = front.length or conditions.length
    length = gum.within(
        "length",
        stated,
        conditions.length_limit,
        gum.stated("length", "length_limit", text="length_limit"),
        "m",
    )
    position = gum.within("position", 0.0, conditions.position_limit, gum.stated("position_limit"), "m")
    text = f"{conditions.conductivity:g} S/m, ±{conditions.conductor_loss_limit * 100:g} %"
    basis = gum.apparatus("conductivity", "conductor_loss_limit", text=text)
    surface = gum.within("conductor loss", 1.0, conditions.conductor_loss_limit, basis)
    spectra.require_inside("sample t", "empty t")
    lost = spectra.snr("sample t", "empty t") < LOST_IN_NOISE
    if lost.mean() > 0.8:
        raise ReadingsError(
            "there is no second echo in its window. Check guess, the length and the short; or the loss is too high"
        )
    inner, outer = conditions.inner_diameter / 2, conditions.outer_diameter / 2
    omega = 2 * np.pi * spectra.frequency
    # The skin effect acts as a permeability of 1 + (1 - j) κ.
    kappa = (
        np.sqrt(1 / (2 * omega * MU_0 * conditions.conductivity))
        * (1 / inner + 1 / outer)
        / math.log(outer / inner)
    )

    rho, to_face = spectra.mismatch_by_short(), gum.exp(2j * spectra.wavenumber * position)
    first = spectra.reflection("sample")
    gamma = first / (1 + rho * (1 + first))
    # z², without the time by which the second window is later than the first.
    second = -spectra.reflection("sample", "t") * (1 - rho * gamma) ** 2 / (1 + rho) * to_face
    gamma *= to_face
    # The delay within the window is known to well within a turn from the slope of the phase.
    phase = np.unwrap(-np.angle(second.value))
    clear = ~lost
    delay = np.polyfit(omega[clear], phase[clear], 1)[0] if clear.sum() > 1 else 0.0
    lag = phase - 2 * np.pi * np.round(np.median((phase - delay * omega)[clear]) / (2 * np.pi))
    later = back.start - front.start
    if later + delay < 0.8 * spectra.span:
        raise ReadingsError("the two echoes are too close together to be told apart. Use a shorter window")

    mu = 1 + (1 - 1j) * kappa * surface
    index = (1 - gamma) / (1 + gamma) * mu
    front_face = (index**2 / mu).real
    for _ in range(3):  # Γ from the delay is far less noisy than Γ from the first echo
        transit = logarithm_near(second / (1 - ((mu - index) / (mu + index)) ** 2), lag) - 1j * omega * later
        index = 1j * transit / (2 * spectra.wavenumber * length)
    eps = index**2 / mu

    face, delayed = float(np.median(front_face.value)), float(np.median(eps.value.real))
    if not abs(face / delayed - 1) < 0.05:
        raise ReadingsError(
            f"the front face gives ε' = {face:.2f}, but the delay gives {delayed:.2f}, so there is no second echo in "
            f"its window, or the sample has an air gap. Set guess={face:.2f}, and check the length"
        )
    conductor = DB_PER_NEPER * omega / LIGHT * np.sqrt(abs(eps.value)) * kappa * stated
    parts = {"eps_real": eps.real, "eps_loss": -eps.imag, "loss_tangent": -eps.imag / eps.real}
    return Reduction(spectra, parts, front_face, -DB_PER_NEPER * transit.value.real, conductor, lost, stated)
