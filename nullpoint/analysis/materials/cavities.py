"""A sample's permittivity from a cavity's resonances, by the exact fields.

Loss needs no filling factor. A resonance is the complex frequency f (1 + j / 2Q), and a wall of skin depth δ acts as a
perfect one that lies δ (1 - j) / 2 further out. The empty resonance gives the cavity's length and δ; the loaded one then
gives ε' - jε''. Time goes as exp(+jωt).
"""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nullpoint.errors import ReadingsError
from nullpoint.units import LIGHT

AIR = 1.0006
"""The permittivity of laboratory air, within 0.0002."""
J0_ZERO, J1_ZERO = 2.404825557695773, 3.831705970207512
_ODD = np.arange(1, 120, 2)
NO_ROOT = "no permittivity gives these resonances. Check that both are of the same mode, and the dimensions"


class Tuned(NamedTuple):
    frequency: float
    damping: float = 0.0
    """1 / unloaded Q."""

    @property
    def wavenumber(self) -> complex:
        return math.tau / LIGHT * math.sqrt(AIR) * self.frequency * (1 + 0.5j * self.damping)


def _root(function: Callable[[complex], complex], start: complex) -> complex:
    """By secants."""
    before, now = start, start * (1 + 1e-4) + 1e-9
    earlier = function(before)
    for _ in range(50):
        if (value := function(now)) == earlier or abs(now - before) < 1e-13 * abs(now):
            return now
        before, now, earlier = now, now - value * (now - before) / (value - earlier), value
    if abs(now - before) < 1e-9 * abs(now):
        return now
    raise ReadingsError(NO_ROOT)


def _bessels(argument: complex) -> tuple[complex, complex, complex, complex]:
    """J0, J1, Y0 and Y1."""
    from scipy.special import jv, yv

    (j0, j1), (y0, y1) = jv((0, 1), argument).tolist(), yv((0, 1), argument).tolist()
    return j0, j1, y0, y1


@dataclass(frozen=True)
class Cavity(ABC):
    order: int
    """The number of half waves along it."""
    bore: float
    """Its diameter, or its broad side."""
    sample: float
    """A rod's diameter, or a disk's thickness."""

    @abstractmethod
    def cutoff(self, wall: complex = 0) -> complex:
        """As a wavenumber. `wall` is how far each wall seems to lie further out."""

    def _in_effect(self, wavenumber: complex, wall: complex) -> complex:
        return wavenumber

    @abstractmethod
    def _over_air(self, wavenumber: complex, length: complex, wall: complex) -> complex:
        """The sample's permittivity over that of air. `length` includes the walls."""

    def empty_frequency(self, length: float) -> float:
        return math.hypot(self.cutoff().real, self.order * math.pi / length) / Tuned(1.0).wavenumber.real

    def half_waves(self, frequency: float, length: float) -> float:
        """In the empty cavity. It is 0 below the cut-off."""
        return cmath.sqrt(Tuned(frequency).wavenumber ** 2 - self.cutoff() ** 2).real * length / math.pi

    def length_and_skin(self, empty: Tuned) -> tuple[float, float]:
        """Those with which it would resonate so. All of its own loss is put down to its walls."""

        def length(skin: complex) -> complex:
            wall = skin * (1 - 1j) / 2
            along = cmath.sqrt(self._in_effect(empty.wavenumber, wall) ** 2 - self.cutoff(wall) ** 2)
            return self.order * math.pi / along - 2 * wall

        skin = (
            _root(lambda skin: length(skin).imag, self.bore * empty.damping / 4).real
            if empty.damping
            else 0.0
        )
        return length(skin).real, skin

    def permittivity(
        self, empty: Tuned, loaded: Tuned, shortening: float = 0.0, wall_loss: float = 1.0
    ) -> complex:
        """`wall_loss` is a factor on the walls' resistance, with the sample in."""
        length, skin = self.length_and_skin(empty)
        wall = wall_loss * skin * math.sqrt(empty.frequency / loaded.frequency) * (1 - 1j) / 2
        try:
            found = self._over_air(
                self._in_effect(loaded.wavenumber, wall), length - shortening + 2 * wall, wall
            )
        except (ZeroDivisionError, OverflowError):
            raise ReadingsError(NO_ROOT) from None
        if not cmath.isfinite(found):
            raise ReadingsError(NO_ROOT)
        return AIR * found

    def frequency_with(self, permittivity: float, empty: float, shortening: float = 0.0) -> float:
        """Where such a sample would take the resonance down to; or as low as it can be followed."""
        return empty - _reaching(
            permittivity,
            lambda fall: self.permittivity(Tuned(empty), Tuned(empty - fall), shortening),
            empty / 4,
        )

    def shortening_with(self, permittivity: float, empty: float) -> float:
        """What would bring the resonance back to the empty frequency."""
        length = self.length_and_skin(Tuned(empty))[0]
        return _reaching(
            permittivity, lambda by: self.permittivity(Tuned(empty), Tuned(empty), by), 0.8 * length
        )


def _reaching(wanted: float, permittivity: Callable[[float], complex], most: float) -> float:
    """The change, up to `most`, at which a permittivity that rises with it is the one wanted."""

    def is_short(change: float) -> bool:
        try:
            return 0.9 < permittivity(change).real < wanted
        except ReadingsError:
            return False

    low, high = 0.0, most / 2**10
    while high <= most and is_short(high):
        low, high = high, 2 * high
    for _ in range(13 if high <= most else 0):
        low, high = (middle, high) if is_short(middle := (low + high) / 2) else (low, middle)
    return low


@dataclass(frozen=True)
class RodInBox(Cavity):
    """TE10n, with n odd. The rod stands at the centre, from one broad wall to the other."""

    height: float

    def cutoff(self, wall: complex = 0) -> complex:
        return math.pi / (self.bore + 2 * wall)

    def _in_effect(self, wavenumber: complex, wall: complex) -> complex:
        """The broad walls add to the inductance alike everywhere."""
        return wavenumber * cmath.sqrt(1 + 2 * wall / self.height)

    def _over_air(self, wavenumber: complex, length: complex, wall: complex) -> complex:
        """The rod radiates as a line source, and `echo` is what the walls send back to it."""
        width, radius = self.bore + 2 * wall, self.sample / 2
        decay = np.sqrt((_ODD * np.pi / width) ** 2 - wavenumber**2)
        echo = complex(np.sum(np.tanh(decay * length / 2) / (width * decay) - 1 / (np.pi * _ODD)))
        echo += (wavenumber * width) ** 2 / (8 * math.pi**3 * (2 * len(_ODD)) ** 2)  # the rest of the sum
        echo += (cmath.log(wavenumber * width / math.pi) + np.euler_gamma) / math.tau
        j0, j1, y0, y1 = _bessels(outside := wavenumber * radius)
        slope = outside * (4 * echo * j1 - y1) / (4 * echo * j0 - y0)

        def mismatch(squared: complex) -> complex:
            j0, j1, _, _ = _bessels(inside := cmath.sqrt(squared))
            return inside * j1 - slope * j0

        squared = _root(mismatch, 2 * slope / (1 + 2 * slope / J0_ZERO**2))
        if not -1 < squared.real < J0_ZERO**2:
            raise ReadingsError(NO_ROOT)
        return squared / outside**2


@dataclass(frozen=True)
class _Cylinder(Cavity, ABC):
    def cutoff(self, wall: complex = 0) -> complex:
        return J1_ZERO / (self.bore / 2 + wall)


class RodInCylinder(_Cylinder):
    """TE01n. The rod lies on the axis, from end to end."""

    def _over_air(self, wavenumber: complex, length: complex, wall: complex) -> complex:
        along, radius = self.order * math.pi / length, self.sample / 2
        across = cmath.sqrt(wavenumber**2 - along**2)
        (j0, j1, y0, y1), (_, j_wall, _, y_wall) = (
            _bessels(across * r) for r in (radius, self.bore / 2 + wall)
        )
        slope = across * radius * (j0 * y_wall - y0 * j_wall) / (j1 * y_wall - y1 * j_wall)

        def mismatch(squared: complex) -> complex:
            j0, j1, _, _ = _bessels(inside := cmath.sqrt(squared))
            return j0 - slope * j1 / inside

        squared = _root(mismatch, (2 - slope) / (2 / J0_ZERO**2 - slope / J1_ZERO**2))
        if not -1 < squared.real < J1_ZERO**2:
            raise ReadingsError(NO_ROOT)
        return (squared / radius**2 + along**2) / wavenumber**2


class DiskInCylinder(_Cylinder):
    """TE01n. The disk fills the bore, and lies on an end plate."""

    def _over_air(self, wavenumber: complex, length: complex, wall: complex) -> complex:
        """The order says how many half waves lie in the disk, so there is one root."""
        cutoff, thickness = self.cutoff(wall), self.sample + wall
        in_air = cmath.sqrt(wavenumber**2 - cutoff**2)
        left = self.order * math.pi - in_air * (length - thickness)
        if in_air.real <= abs(in_air.imag) or left.real <= 0 or length.real <= self.sample:
            raise ReadingsError(NO_ROOT)
        sin, cos = cmath.sin(left), cmath.cos(left)

        def mismatch(phase: complex) -> complex:
            ratio = phase / (in_air * thickness)
            return phase - left - cmath.atan((ratio - 1) * sin * cos / (cos**2 + ratio * sin**2))

        low, high = max(left.real - math.pi / 2, 0.0), left.real + math.pi / 2
        for _ in range(12):
            low, high = (middle, high) if mismatch(middle := (low + high) / 2).real < 0 else (low, middle)
        return ((_root(mismatch, high) / thickness) ** 2 + cutoff**2) / wavenumber**2
