"""|S12 S21| and its budget, from the readings of each connection of a device, and the doubts that they raise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.attenuation.reflection_readings import (
    ReflectionConditions,
    ReflectionReading,
    as_complex,
    frequencies_of,
    round_trip_radians,
)
from nullpoint.analysis.attenuation.terminated import KnownTerminations, SlidingShort
from nullpoint.analysis.circles import Circle, fit_circle
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.repeats import grouped
from nullpoint.errors import ReadingsError
from nullpoint.uncertainty import Floats, Numbers, Uncertain
from nullpoint.uncertainty.distributions import DISC

MOST_SCATTER = 0.15
"""As a share of the radius. Beyond it a fitted circle is too large, by over 1 %."""
WIDEST_GAP = math.radians(240)
POOR_CONNECTION = 0.02
"""In dB."""
LAW_PROBE = 1e-3


@dataclass(frozen=True)
class Connected:
    """The readings of one connection of the device. Arrays are indexed [frequency, reading]."""

    rows: Sequence[ReflectionReading]
    hertz: Floats
    read: Numbers
    known: Numbers
    """Zero where a termination has no model."""

    def at(self, points: Numbers) -> "Connected":
        return Connected(self.rows, self.hertz[points], self.read[points], self.known[points])

    def only(self, chosen: Sequence[bool]) -> "Connected":
        rows = [row for row, is_chosen in zip(self.rows, chosen, strict=True) if is_chosen]
        return Connected(rows, self.hertz, self.read[:, chosen], self.known[:, chosen])

    def of(self, connected: str) -> "Connected":
        return self.only([row.connected == connected for row in self.rows])

    @property
    def has_models(self) -> bool:
        return any(row.known for row in self.of("short").rows)

    @property
    def gives_attenuation(self) -> bool:
        return self.has_models or any(row.connected != "short" for row in self.rows)

    def circle(self) -> Circle:
        """Of the readings as they are, with no allowance for the short's loss."""
        return fit_circle(self.of("short").read)

    def solve(self, conditions: ReflectionConditions) -> KnownTerminations | SlidingShort:
        if self.has_models:
            modelled = self.only([bool(row.known) and row.connected != "reversed" for row in self.rows])
            return KnownTerminations.fit(modelled.read, modelled.known)
        shorts, turned = self.of("short"), self.of("reversed")
        places = np.array([row.position or 0.0 for row in shorts.rows])
        sizes = conditions.short_reflection * 10 ** (-conditions.short_loss * places / 10)
        matched = abs(turned.read) if turned.rows else self.of("load").read
        return SlidingShort.fit(shorts.read, sizes, matched.mean(axis=-1), bool(turned.rows))


def connections(readings: Sequence[ReflectionReading], conditions: ReflectionConditions) -> list[Connected]:
    """If there are readings of standards, the others are corrected by them."""
    hertz = frequencies_of(readings)
    has_models = any(row.known for row in readings if row.connected == "short")
    for index, row in enumerate(readings):
        if not row.known and (row.connected == "standard" or (has_models and row.connected == "short")):
            raise ReadingsError(f"this {row.connected} has no model, and needs one", index)
    read = np.stack([row.reflection(conditions) for row in readings], axis=-1)
    known = np.stack([as_complex(row.known or [0.0] * 2 * len(hertz)) for row in readings], axis=-1)
    whole = Connected(readings, hertz, read, known).at(conditions.in_band(hertz))
    if (standards := whole.of("standard")).rows:
        whole = replace(
            whole, read=KnownTerminations.fit(standards.read, standards.known).removed(whole.read)
        )
    keys = [None if row.connected == "standard" else (row.stretch, row.repeat) for row in readings]
    found = [
        whole.only([key == each for key in keys]) for each in grouped(filter(None, keys), lambda key: key)
    ]
    if not found:
        raise ReadingsError("every reading is of a standard")
    for each in found:
        shorts, name = each.of("short").rows, f"repeat {each.rows[0].repeat}"
        if len(shorts) < 3:
            raise ReadingsError(f"{name} needs the short at three or more positions, and has {len(shorts)}")
        if (each.gives_attenuation, each.has_models) != (found[0].gives_attenuation, found[0].has_models):
            raise ReadingsError(f"{name} does not have the same kinds of reading as the first")
        unplaced = [row for row in shorts if row.position is None]
        if unplaced and each.gives_attenuation and not each.has_models and conditions.short_loss:
            raise ReadingsError(
                "to allow for short_loss, the short's position is needed", readings.index(unplaced[0])
            )
    return found


def solvable(each: Sequence[Connected], conditions: ReflectionConditions) -> Numbers:
    """Which frequencies give a result. If none does, the reason is raised."""
    refusals: dict[int, ReadingsError] = {}
    for point in range(len(each[0].hertz)):
        try:
            for one in (connected.at(np.array([point])) for connected in each):
                one.circle()
                if one.gives_attenuation:
                    one.solve(conditions)
        except ReadingsError as refusal:
            refusals[point] = refusal
    if len(refusals) == len(each[0].hertz):
        raise refusals[0]
    return np.array([point not in refusals for point in range(len(each[0].hertz))])


class RoundTrip:
    """|S12 S21| at each frequency."""

    def __init__(self, each: Sequence[Connected], conditions: ReflectionConditions) -> None:
        self._each, self._conditions = each, conditions
        self._fits = [connected.solve(conditions) for connected in each]
        self._ones, self._first = np.ones(len(each[0].hertz)), each[0].rows[0]
        self.doubts: dict[str, Numbers] = {}
        """Each warning, and the frequencies at which it holds."""
        measured = self._mean_of_connections()
        short = gum.within("short's loss", 0.0, conditions.short_limit, gum.apparatus("short_limit"))
        self.magnitude = measured * self._reflectometer() / (1 + short / self._size_of_short())
        self._check_circles()
        gain = self.magnitude.value - 1 > 3 * self.magnitude.u + 1e-9
        self.doubts["The device seems to have gain. Check the short's loss and the calibration"] = gain

    def _size_of_short(self) -> Floats:
        fit = self._fits[0]
        return (
            fit.short * self._ones
            if isinstance(fit, SlidingShort)
            else abs(self._each[0].of("short").known).mean(-1)
        )

    def _limit(self, error: str) -> tuple[float, gum.Basis]:
        """Of one of the reflectometer's errors. A slotted line's residual is both its directivity and its match."""
        if self._first.vswr:
            return self._conditions.residual_reflection, gum.apparatus("residual_reflection")
        if self._first.residuals:
            limit = self._first.residuals[("directivity", "source match", "reflection tracking").index(error)]
            return limit, gum.specified("network_analyser", error, "the residual errors in the bench file")
        setting = error.replace(" ", "_")
        return getattr(self._conditions, setting), gum.apparatus(setting)

    def _residual(self, error: str) -> Uncertain:
        limit, basis = self._limit(error)
        return gum.any_phase(
            "line's residual" if self._first.vswr else error, limit * self._ones, basis, shape=DISC
        )

    def _mean_of_connections(self) -> Uncertain:
        sliding = [fit for fit in self._fits if isinstance(fit, SlidingShort)]
        found = [fit.magnitude() for fit in self._fits if isinstance(fit, KnownTerminations)]
        within = [each.u for each in found]
        if sliding:
            limit, basis = self._conditions.load_reflection * self._ones, gum.apparatus("load_reflection")
            load = gum.any_phase("load", limit, basis, shape=DISC)
            turned = [fit for fit in sliding if fit.is_reversed]
            directivity: gum.Operand = self._residual("directivity") if turned else 0.0
            found = [fit.magnitude(load, directivity) for fit in sliding]
            within = [fit.magnitude(0.0, 0.0).u for fit in sliding]
            if turned:
                text = "the movement of the centre with the short's loss, at any phase"
                spiral = gum.any_phase("spiral", turned[0].spiral * turned[0].q, gum.measured(text))
                found = [each * (1 + spiral.real) for each in found]
        count = len(found)
        mean = sum(found[1:], found[0]) / count
        if count == 1:
            return mean
        between, expected = (
            np.var([each.value for each in found], axis=0, ddof=1),
            np.mean(np.square(within), axis=0),
        )
        apart = DB_PER_NEPER / 2 * np.ptp([each.value for each in found], axis=0) / mean.value
        text = f"Connections differ by up to {apart.max():.2g} dB. Clean and gauge the connectors"
        self.doubts[text] = (apart > POOR_CONNECTION) & (between > 50 * expected)
        excess = np.sqrt(np.maximum(between - expected, 0) / count)
        text = f"the scatter of {count} connections, beyond that of their readings"
        return mean + gum.observed("connections", 0.0, excess, count - 1, text)

    def _reflectometer(self) -> Uncertain:
        """The true |T| over that which it shows."""
        fit = self._fits[0]
        facing = fit.facing if isinstance(fit, SlidingShort) else fit.near
        match = abs(1 - self._residual("source match") * facing) ** 2
        if not self._first.vswr:
            tracking = gum.within("reflection tracking", 0.0, *self._limit("reflection tracking"), "dB")
            return match * 10 ** (tracking / 20)
        # A wrong law stretches each VSWR in dB, which is not a circle's own kind of error: so it is tried.
        read = self._each[0].read
        stretched = np.tanh(np.arctanh(abs(read)) * (1 + LAW_PROBE)) * np.exp(1j * np.angle(read))
        slope = (
            _estimate(replace(self._each[0], read=stretched).solve(self._conditions)) / _estimate(fit) - 1
        ) / LAW_PROBE
        return match * (
            1
            - slope
            * gum.within("detector's law", 0.0, self._conditions.law_limit, gum.apparatus("law_limit"))
        )

    def _check_circles(self) -> None:
        noisy, bunched, astray = np.zeros((3, len(self._ones)), bool)
        for connected, fit in zip(self._each, self._fits, strict=True):
            if isinstance(fit, KnownTerminations):
                noisy |= fit.scatter > MOST_SCATTER * abs(fit.round_trip)
                continue
            noisy |= fit.circle.scatter > MOST_SCATTER * fit.circle.radius
            bunched |= fit.circle.widest_gap > WIDEST_GAP
            astray |= _strays(connected.of("short"), fit)
        self.doubts |= {
            "The readings scatter widely about their fit. The loss may be too high for this method": noisy,
            "The short's positions cover less than a third of the circle. Spread them, or add more": bunched,
            "The phases do not follow the short's positions. Check that it moves, and check line": astray,
        }

    def leakage_warnings(self) -> list[str]:
        found = max((row.leakage or 0.0 for connected in self._each for row in connected.rows), default=0.0)
        if not found:
            return []
        allowed = self._limit("directivity")[0] + self._conditions.load_reflection
        if found <= 1.1 * allowed + 0.002:
            return []
        return [
            f"The leakage test read a reflection of {found:.2g}, where the load and the directivity allow {allowed:.2g}. "
            "The budget does not hold that. Check the load, the joints and the calibration."
        ]


def _estimate(fit: KnownTerminations | SlidingShort) -> Floats:
    return fit.estimate if isinstance(fit, SlidingShort) else abs(fit.round_trip)


def _strays(shorts: Connected, fit: SlidingShort) -> Numbers:
    """Seen from the centre, a sound short's readings keep in step with its positions by 1 - q², either way round."""
    if (cutoff := shorts.rows[0].cutoff) is None or any(row.position is None for row in shorts.rows):
        return np.zeros(len(shorts.hertz), bool)
    places = np.array([row.position for row in shorts.rows], float)
    expected = np.outer(round_trip_radians(shorts.hertz, cutoff), places)
    seen = np.angle(shorts.read - fit.circle.centre[:, None])
    in_step = np.max([abs(np.exp(1j * (seen + sign * expected)).mean(axis=-1)) for sign in (1, -1)], axis=0)
    return np.asarray(in_step < 0.85 * (1 - fit.q) ** 0.5 * (1 - fit.q**2))
