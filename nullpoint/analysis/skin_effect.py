"""The skin effect in a round wire."""

import cmath
import math

from nullpoint.units import MU_0


def resistance_ratio(hertz: float, diameter: float, resistivity: float) -> float:
    """R_rf/R_dc = Re[(ka/2) J0(ka)/J1(ka)], for a wire that is not magnetic, by the continued fraction of J0/J1.

    >>> round(resistance_ratio(1.5e9, 20e-6, 4.9e-7), 3)
    1.03
    """
    ka = cmath.sqrt(-1j * math.tau * hertz * MU_0 / resistivity) * diameter / 2
    ratio = 0j
    for order in range(int(1.5 * abs(ka)) + 20, 0, -1):
        ratio = 1 / (2 * order / ka - ratio)
    return (ka / 2 / ratio).real
