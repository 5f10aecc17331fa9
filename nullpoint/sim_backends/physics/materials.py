"""Dielectric and magnetic materials, and a length of line filled with one. Time goes as exp(+jωt)."""

from collections.abc import Callable

import numpy as np

from nullpoint.sim_backends.physics.arrays import Reals, Response
from nullpoint.units import LIGHT, MU_0

Material = Callable[[Reals], tuple[Response, Response]]
"""Relative permittivity and permeability at each frequency."""
EPS_0 = 1 / (MU_0 * LIGHT**2)


def constant_q(permittivity: float, loss_tangent: float) -> Material:
    """The causal law that has one loss tangent at all frequencies, with this ε' at 3 GHz."""
    angle = np.arctan(loss_tangent)
    return lambda hertz: (
        permittivity / np.cos(angle) * (1j * hertz / 3e9) ** (-2 * angle / np.pi),
        1 + 0 * hertz,
    )


def debye(hertz: Reals, static: float, optical: float, relaxation: float) -> Response:
    relative: Response = optical + (static - optical) / (1 + 1j * hertz / relaxation)
    return relative


MATERIALS: dict[str, Material] = {
    "teflon": constant_q(2.03, 2e-4),
    "nylon": constant_q(3.03, 0.012),
    "debye": lambda hertz: (debye(hertz, 8.0, 3.0, 4e9), 1 + 0 * hertz),
    "ferrite": lambda hertz: (debye(hertz, 12.0, 11.5, 20e9), debye(hertz, 5.0, 1.0, 1.5e9)),
}


def filled_coax(
    hertz: Reals,
    material: Material,
    length: float,
    radii: tuple[float, ...],
    conductivity: float | None = None,
) -> tuple[Response, Response]:
    """S11 and S21 against the empty line, from the telegrapher's equations.

    `radii` are those of the inner conductor, the sample's bore, the sample's rim, and the outer conductor.
    """
    inner, bore, rim, outer = radii
    eps, mu = material(hertz)
    omega, whole, sample = 2 * np.pi * hertz, np.log(outer / inner), np.log(rim / bore)
    series = 1j * omega * MU_0 / (2 * np.pi) * (mu * sample + whole - sample)
    if conductivity:
        series = series + np.sqrt(1j * omega * MU_0 / conductivity) * (1 / inner + 1 / outer) / (2 * np.pi)
    shunt = 1j * omega * 2 * np.pi * EPS_0 / (sample / eps + whole - sample)
    impedance = np.sqrt(series / shunt)
    angle = impedance * shunt * length
    z = impedance / (MU_0 * LIGHT * whole / (2 * np.pi))
    # The ABCD matrix, with exp(angle) taken out so that a long lossy sample does not overflow.
    decay = np.exp(-angle)
    cosh, sinh = (1 + decay**2) / 2, (1 - decay**2) / 2
    total = 2 * cosh + (z + 1 / z) * sinh
    return (z - 1 / z) * sinh / total, 2 * decay / total
