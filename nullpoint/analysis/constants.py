"""Constants that the equations of several fields share."""

import math

from nullpoint.units import LIGHT, MU_0

EPSILON_0 = 1 / (MU_0 * LIGHT**2)
THERMAL_VOLTS = 0.02585
"""kT/e at 300 K."""
PER_DECIBEL = math.log(10) / 10
"""The change of a power's natural logarithm for each decibel."""
