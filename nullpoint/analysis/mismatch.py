"""Mismatch, for three kinds of knowledge of each reflection.

A limit leaves a reflection anywhere in a disc, and a measured magnitude anywhere on a ring: both give an uncertainty.
A measured complex value is corrected for. Mismatch is made of products of reflections, and a product of unknown phase
is an input of its own, because to first order its factors, whose estimates are zero, would contribute nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.formats.reflection import JOINT, Known, Match, Measured, ports_of
from nullpoint.models import Limit, Model, peek
from nullpoint.uncertainty import Across, Floats, Uncertain
from nullpoint.uncertainty.distributions import DISC, TWO_DISCS, U_SHAPED

DB_PER_NEPER = 20 / math.log(10)
SHAPES = (U_SHAPED, DISC, TWO_DISCS)
"""Of a product, by the number of its factors that are known only as a limit."""


class MismatchConditions(Model):
    reflection_u: float = Limit(0.003, ge=0, lt=0.5)
    """The standard uncertainty of the real and of the imaginary part of a reflection from a Touchstone file."""


@dataclass(frozen=True)
class Reflection:
    """Of one port, at one point or at each point of a sweep."""

    known: Sequence[Known]
    setting: str | None = None
    """Where it comes from. None for what the readings show."""
    conditions: MismatchConditions | None = None
    """None for a complex value that is exact."""
    labels: Sequence[object] | None = None
    """Points of one label have the very same reflection."""
    shown: str = ""
    """What the budget calls it, if not by its setting's name."""

    def _each(self, values: Sequence[complex]) -> gum.Numbers:
        return np.array(values if len(values) > 1 else values[0])

    @property
    def magnitude(self) -> Floats:
        return self._each([point.magnitude for point in self.known])

    @property
    def is_complex(self) -> gum.Numbers:
        return self._each([point.value is not None for point in self.known])

    @property
    def is_limit(self) -> bool:
        return self.known[0].is_limit

    @cached_property
    def value(self) -> Uncertain:
        """Zero where the phase is unknown."""
        values = self._each([point.value or 0j for point in self.known])
        if self.conditions is None:
            return Uncertain(values)
        basis, across = gum.stated("reflection_u"), Across(0.0, self.labels)
        return gum.complex_normal("mismatch, corrected", values, self.conditions.reflection_u, basis, across)

    def described(self) -> list[str]:
        name = self.shown or self.setting
        return [f"{name}, as a {'limit' if self.is_limit else 'measured magnitude'}"] if name else []

    def absorbed(self, line: str, u: float = 0.0) -> Uncertain:
        """1 - |Γ|². `u` is that of a measured magnitude. Within a disc, |Γ|² is rectangular."""
        settings = [self.setting] if self.setting else []
        if self.is_limit:
            half = self.magnitude**2 / 2
            return 1 - gum.within(line, half, half, gum.stated(*settings, text="; ".join(self.described())))
        if not u:
            return Uncertain(1 - self.magnitude**2)
        return 1 - gum.normal(line, self.magnitude, u, gum.stated("reflection_u")) ** 2


def reflection(
    conditions: MismatchConditions,
    setting: str,
    port: str | Sequence[str],
    hertz: Sequence[float] | None = None,
    parameter: str = "s11",
) -> Reflection:
    """What a `Match` setting says of one of its ports. In a sweep, `port` may be a list.

    Without `hertz`, a file is read at the setting `frequency`.
    """
    ports, value = ports_of(type(conditions), setting), getattr(conditions, setting)
    assert ports, f"{setting} is not marked with its Ports"
    if hertz is None:
        hertz = [peek(conditions, "frequency") if isinstance(value, Measured) else 0.0]
    points = [(str(name), float(at)) for name, at in np.broadcast(np.array(port, object), hertz)]
    labels = [f"{name}@{at:.10g}" for name, at in points]
    return Reflection(
        [ports.known(value, *point, parameter) for point in points], setting, conditions, labels
    )


def at_any_phase(magnitude: float | Floats, shown: str = "") -> Reflection:
    return Reflection([Known(float(size)) for size in np.ravel(magnitude)], shown=shown)


def product(line: str, *factors: Reflection) -> Uncertain:
    """Corrected for where every factor is complex. Elsewhere it is an input of unknown phase, on this line."""
    corrected, size = np.array(True), np.array(1.0)
    for factor in factors:
        corrected, size = corrected & factor.is_complex, size * factor.magnitude
    found = Uncertain(0j * size)
    if corrected.any():
        found = math.prod((factor.value for factor in factors), start=Uncertain(corrected * 1.0))
    if corrected.all():
        return found
    named = [factor for factor in factors if factor.labels]
    labels = None
    if named:
        columns = np.broadcast(size, *(np.array(factor.labels, object) for factor in named))
        labels = ["+".join(map(str, row[1:])) for row in columns]
    settings = dict.fromkeys(factor.setting for factor in factors if factor.setting)
    text = "; ".join(
        dict.fromkeys(["any phase", *(text for factor in factors for text in factor.described())])
    )
    basis = gum.stated(*settings, text=text) if settings else gum.measured(text)
    shape = SHAPES[sum(factor.is_limit for factor in factors)]
    return found + gum.any_phase(line, size * ~corrected, basis, Across(0.0, labels), shape)


def power_factor(line: str, source: Reflection, load: Reflection) -> Uncertain:
    """|1 - Γ_source Γ_load|², by which the incident power falls short of that into a perfect load."""
    return abs(1 - product(line, source, load)) ** 2


@dataclass(frozen=True)
class Device:
    """A reciprocal two-port in one of its states."""

    s11: Reflection
    s22: Reflection
    round_trip: Reflection
    """S21 × S12."""


CLOSED_JOINT = Device(
    *(Reflection([Known(abs(JOINT[name]), value=JOINT[name])]) for name in ("s11", "s22", "s21"))
)


def device(
    conditions: MismatchConditions,
    setting: str,
    state: str | Sequence[str],
    loss: float | Floats,
    hertz: Sequence[float] | None = None,
) -> Device:
    """`loss` in dB sizes its transmission, unless its files give that."""
    given: Match = getattr(conditions, setting)
    if isinstance(given, Measured) and state == "0" and "0 s11" not in given.rows:
        return CLOSED_JOINT
    s11, s22 = (reflection(conditions, setting, state, hertz, name) for name in ("s11", "s22"))
    if isinstance(given, Measured):
        passed = reflection(conditions, setting, state, hertz, "s21").known
        trip = [Known(one.magnitude**2, value=None if one.value is None else one.value**2) for one in passed]
    else:
        trip = [Known(10 ** (-max(float(each), 0) / 10)) for each in np.ravel(loss)]
    return Device(s11, s22, Reflection(trip, labels=s11.labels))


def denominator(line: str, generator: Reflection, load: Reflection, between: Device) -> Uncertain:
    """D, where the wave that reaches the load is S21 / D."""
    through = product(line, generator, load, between.round_trip)
    if between is CLOSED_JOINT:
        return 1 - through
    return (1 - product(line, generator, between.s11)) * (1 - product(line, load, between.s22)) - through


def step_ratio(
    conditions: MismatchConditions,
    steps: Sequence[float],
    loss: float | Floats,
    hertz: Sequence[float] | None = None,
    line: str = "mismatch",
    setting: str = "device_vswr",
    ports: tuple[str, str] = ("generator", "load"),
) -> Uncertain:
    """D at each step over D at the zero setting. The measured transmission is the true one over this."""
    generator, load = (reflection(conditions, "vswr", port, hertz) for port in ports)
    zero = device(conditions, setting, "0", 0.0, hertz)
    stepped = device(conditions, setting, [f"{step:g}" if step else "device" for step in steps], loss, hertz)
    at_zero = denominator(line, generator, load, zero)
    return denominator(line, generator, load, stepped) / at_zero


def decibels(ratio: Uncertain) -> Uncertain:
    return 20 * gum.log10(abs(ratio))


def degrees(ratio: Uncertain) -> Uncertain:
    return math.degrees(1) * gum.angle(ratio)


def worst(*reflections: Reflection) -> float:
    return max(float(each.magnitude.max()) for each in reflections)


def vswr_of(magnitude: gum.Either) -> gum.Either:
    vswr: gum.Either = (1 + magnitude) / (1 - magnitude)
    return vswr


def power_ratio_limits(generator: float, load: float, meter: float) -> tuple[float, float]:
    """Of the net power into a load over that into a meter, on one source, with the phases unknown."""
    absorbed = (1 - load**2) / (1 - meter**2)
    low, high = ((1 + sign * generator * meter) / (1 - sign * generator * load) for sign in (-1, 1))
    return absorbed * low**2, absorbed * high**2


def mismatch_limits(ends: float, device: float, loss: float) -> tuple[float, float]:
    """The worst cases, in dB, for a fixed pad."""
    x, z, t = ends * device, ends**2, 10 ** (-loss / 10)
    low, high = (DB_PER_NEPER * math.log(((1 + s * x) ** 2 + s * t * z) / (1 - s * z)) for s in (-1, 1))
    return low, high
