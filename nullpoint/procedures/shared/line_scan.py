"""Scans a probe along a slotted line, and finds its minima in few settings, since a person may be moving it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from nullpoint.analysis.standing_wave import Pattern, fit_pattern, powers_of, width_of_minimum
from nullpoint.errors import InputError, MeasurementError
from nullpoint.instruments.roles import Dial, NullVoltmeter, Role
from nullpoint.procedures.shared.nulling import turned
from nullpoint.units import format_quantity

Carriage = Annotated[Dial, turned("Moves the probe along the slotted line, in mm.", "newport-smc100")]
ProbeDetector = Annotated[NullVoltmeter, Role("Reads the probe's detector.", "keysight-34420a")]
SURVEY = (0.0, 0.09, 0.23, 0.34, 0.43, 0.62)
"""In wavelengths. They are uneven, so that no other wavelength fits them."""
FLANK = 1 / 40
"""How far to each side of a deep minimum the probe goes, in wavelengths."""
WANTED_STROKE, LEAST_STROKE = 1.1, 0.8
"""In wavelengths: with the first, the probe always finds two of the short's minima."""
MOST_MISFIT = 0.2
MAX_TRIES = 6
PATTERN_POINTS = 12
LEAST_SIGNAL = 2e-6
HIGHEST_VSWR, SURVEYS_VSWR = 1000.0, 20.0


@dataclass(frozen=True)
class Stretch:
    """The part of a dial's travel that is used, in metres."""

    low: float
    high: float

    @classmethod
    def of(cls, role: str, dial: Dial, start: float | None, wanted: float, least: float) -> "Stretch":
        """`wanted` long if the travel allows, and refused if it is shorter than `least`."""
        lowest, highest = (end / 1000 for end in dial.travel)
        if start is None:
            start = math.ceil(lowest * 1e6) / 1e6 if math.isfinite(lowest) else 0.0
        high = min(start + wanted, highest - 1e-7)
        if start < lowest or high - start < least:
            raise InputError(
                f"{role}: it must travel {format_quantity(least, 'm', 3)} from {format_quantity(start, 'm', 4)}, "
                f"but its travel is {dial.travel[0]:g} to {dial.travel[1]:g} mm."
            )
        return cls(start, high)

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    def holds(self, place: float, margin: float = 0.0) -> bool:
        return self.low + margin <= place <= self.high - margin


def move(dial: Dial, place: float) -> float:
    """To a tenth of a micrometre. Gives the place that was set, in metres."""
    low, high = dial.travel
    dial.move_to(millimetres := min(max(round(place * 1000, 4), low), high), "mm")
    return millimetres / 1000


@dataclass(frozen=True)
class Scan:
    places: list[float]
    levels: list[float]
    """The detector's volts, less its zero, and positive whichever way its diode points."""
    pattern: Pattern


class LineScanner:
    def __init__(
        self, carriage: Dial, detector: NullVoltmeter, stretch: Stretch, wavelength: float, law: float
    ) -> None:
        self._carriage, self._detector, self._law = carriage, detector, law
        self.stretch, self.wavelength = stretch, wavelength
        self._zero, self._polarity = 0.0, 0.0

    def zero(self) -> None:
        """With RF off."""
        self._zero = self._detector.read_voltage()

    def start_afresh(self) -> None:
        self._polarity = 0.0

    def go_to(self, place: float) -> float:
        return move(self._carriage, place)

    def levels(
        self, places: Sequence[float], before_each: Callable[[float], object] | None = None
    ) -> tuple[list[float], list[float]]:
        """The places that were set, in rising order, and the level at each."""
        made, volts = [], []
        for place in sorted(places):
            made.append(self.go_to(place))
            if before_each:
                before_each(place)
            volts.append(self._detector.read_voltage() - self._zero)
        if not self._polarity:
            if abs(largest := max(volts, key=abs)) < LEAST_SIGNAL:
                raise MeasurementError(
                    "The probe's detector sees no signal. Check the source and the probe's depth."
                )
            self._polarity = math.copysign(1, largest)
        return made, [self._polarity * each for each in volts]

    def scan(self, places: Sequence[float]) -> Scan:
        made, levels = self.levels(places)
        if max(levels) <= 0:
            raise MeasurementError(
                "The probe's detector has lost its signal. Check the source, and the zero."
            )
        return Scan(made, levels, fit_pattern(made, powers_of(levels, self._law), self.wavelength))

    def survey(self) -> Pattern:
        """A rough pattern, which must fit the wavelength."""
        self.start_afresh()
        pattern = self.scan([self.stretch.low + share * self.wavelength for share in SURVEY]).pattern
        if pattern.misfit > MOST_MISFIT:
            raise MeasurementError(
                f"The pattern does not fit a guide wavelength of {format_quantity(self.wavelength, 'm', 4)}. Check "
                "frequency, line and detector_law, and that the probe is not too deep."
            )
        return pattern

    def node(self, near: float) -> Scan:
        """A deep minimum, from equal levels on its two flanks, so that the detector's law hardly matters."""
        flank = FLANK * self.wavelength
        for _ in range(MAX_TRIES):
            scan = self.scan(np.add(near, (-flank, 0, flank)).tolist())
            found = scan.pattern.node(near)
            if abs(found - near) < flank / 4:
                return scan
            near = found
        raise MeasurementError(
            f"The minimum near {format_quantity(near, 'm', 4)} does not stay in place. Check that the frequency is "
            "steady and the carriage does not slip, or raise power."
        )

    def narrow_minimum(
        self, rough: Pattern, raise_level: Callable[[float], object], deepest: float = math.inf
    ) -> Scan:
        """The level is raised only while the probe is in the minimum, and never takes the detector above a maximum.

        `raise_level` is given the factor that is safe. Beyond a VSWR of `deepest`, the width need not be resolved.
        """
        highest = min(deepest, HIGHEST_VSWR)
        node, vswr = rough.node(self.stretch.middle), min(rough.vswr, highest)
        if math.isinf(rough.vswr) or np.ptp(rough.places) > self.wavelength / 4:
            vswr = min(vswr, SURVEYS_VSWR)  # a survey cannot tell more
        for _ in range(MAX_TRIES):
            half = width_of_minimum(vswr, self.wavelength) / 2
            self.go_to(node - 1.5 * half)
            raise_level(max(round(vswr**2 / 8), 1))
            scan = self.scan([node + share * half for share in (-1.5, -1, 0, 1, 1.5)])
            raise_level(1)
            found = scan.pattern
            if abs(found.node(node) - node) < half / 2 and 0.7 < min(found.vswr, deepest) / vswr < 1.4:
                return scan
            node, vswr = found.node(node), min(max(found.vswr, vswr / 3), 3 * vswr, highest)
        raise MeasurementError("The device's minimum is lost in the detector's noise. Raise width_power.")

    def nodes(self, rough: Pattern) -> list[Scan]:
        """A short's first minimum, and the next if that is within reach."""
        margin = 1.5 * FLANK * self.wavelength
        first = rough.node(self.stretch.low + margin + self.wavelength / 4)
        second = first + self.wavelength / 2
        return [self.node(first), *([self.node(second)] if self.stretch.holds(second, margin) else [])]

    def whole_pattern(self) -> tuple[list[float], list[float]]:
        low = self.stretch.low
        span = self.wavelength if self.stretch.holds(low + self.wavelength) else self.wavelength / 2
        return self.levels([low + span * n / PATTERN_POINTS for n in range(PATTERN_POINTS)])
