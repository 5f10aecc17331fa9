"""Junction diodes: as a switch, as a detector, and in breakdown as a limiter."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nullpoint.sim_backends.physics.arrays import Reals

WARM = 300.0
THERMAL_VOLTS = 0.02585
"""kT/q at `WARM`."""
BREAKDOWN_OHMS = 1e3


def where_zero(rising: Callable[[float], float], low: float, high: float) -> float:
    """By bisection. It gives the nearer end if there is no zero between them."""
    for _ in range(52):
        middle = (low + high) / 2
        low, high = (low, middle) if rising(middle) > 0 else (middle, high)
    return (low + high) / 2


@dataclass(frozen=True)
class Diode:
    """Shockley's junction behind a resistance. The defaults are those of a 1N270, which is germanium."""

    saturation: float = 0.8e-6
    """In amperes, at `WARM`."""
    ideality: float = 1.235
    band_gap: float = 0.67
    ohms: float = 0.0
    farads: float = 0.0
    breakdown: float = math.inf
    kelvin: float = WARM

    @property
    def _slope(self) -> float:
        return self.ideality * THERMAL_VOLTS * self.kelvin / WARM

    @property
    def _leakage(self) -> float:
        ratio = self.kelvin / WARM
        activation = 3 * math.log(ratio) + self.band_gap / THERMAL_VOLTS * (1 - 1 / ratio)
        return self.saturation * math.exp(activation / self.ideality)

    def volts(self, amperes: float) -> float:
        return self._slope * math.log1p(amperes / self._leakage) + amperes * self.ohms

    def amperes(self, volts: float, outside_ohms: float) -> float:
        """From a source of so many volts and ohms, of either sign."""
        from scipy.special import wrightomega

        ohms, slope, leakage = self.ohms + outside_ohms, self._slope, self._leakage
        drop = leakage * ohms / slope
        junction = slope / ohms * float(wrightomega(math.log(drop) + drop + volts / slope).real) - leakage
        return junction + min(volts + self.breakdown, 0.0) / (ohms + BREAKDOWN_OHMS)

    def charging(self, step: float, outside_ohms: float, seconds: float) -> float:
        """The current that still flows into its capacitance so long after a step."""
        ohms = self.ohms + outside_ohms
        return step / ohms * math.exp(-seconds / (ohms * self.farads)) if self.farads else 0.0

    def dropping(self, volts: float, amperes: float) -> "Diode":
        """The diode of this kind that has this point on its curve, at `WARM`."""
        junction = max(volts - amperes * self.ohms, 1e-4)
        saturation = amperes / math.expm1(junction / (self.ideality * THERMAL_VOLTS))
        return replace(self, saturation=saturation, kelvin=WARM)

    def kelvin_for(self, volts: float, amperes: float) -> float:
        """The temperature, within 100 K of `WARM`, at which it has this point on its curve."""
        return where_zero(lambda at: volts - replace(self, kelvin=at).volts(amperes), WARM - 100, WARM + 100)


def detected(power: Reals, drive: float) -> Reals:
    """A diode detector's open-circuit output, in units in which it equals `power` while that is small.

    `drive` is the square of the carrier's amplitude over nkT/q, at unit power. The law is ln I₀, which turns from
    square to linear.
    """
    from scipy.special import i0e

    squared = drive * power
    amplitude = np.sqrt(squared)
    # The series keeps its digits where the logarithm would lose them.
    share = np.where(
        squared < 1e-4, 1 - squared / 16, 4 * (np.log(i0e(amplitude)) + amplitude) / np.maximum(squared, 1e-4)
    )
    return power * share


@dataclass(frozen=True)
class Zener:
    """In breakdown: a knee, and a slope beyond it."""

    knee: float
    ohms: float
    softness: float = 0.0
    """The volts that it loses for each factor of e by which its current is below `test_current`."""
    per_kelvin: float = 0.0
    """The relative change of its voltage."""
    test_current: float = 0.04

    def volts(self, amperes: float, warming: float) -> float:
        rounding = self.softness * math.log(amperes / self.test_current)
        return (self.knee + rounding + self.ohms * amperes) * (1 + self.per_kelvin * warming)

    def across(self, volts: float, ohms: float, warming: float) -> tuple[float, float]:
        """Its voltage and current on a source of so many volts and ohms, with its junction so many kelvin warmer."""
        if volts <= 0:
            return volts, 0.0
        amperes = where_zero(lambda i: self.volts(i, warming) + i * ohms - volts, 0.0, volts / ohms)
        return volts - amperes * ohms, amperes
