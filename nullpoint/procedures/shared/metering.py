"""Reading power meters well: find how fast they respond, wait for as long as that needs, and bracket the zero."""

import math
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from nullpoint.analysis.power.settling import lag_from_rise
from nullpoint.clock import Clock, sleep_for
from nullpoint.errors import MeasurementError
from nullpoint.instruments.by_hand import about_to_read
from nullpoint.instruments.power_meter import Sensor, sensor_of
from nullpoint.instruments.roles import PowerMeter, RfSource

Look = tuple[float, float]
"""A time, and what a meter read then."""

WANTED = 1e-4
"""The share of a step that may still be to come when it is read. It is a tenth of the best budget's U95."""
FIRST_LOOK = 3.0
"""For a thermistor."""
AT_ONCE = 2.0
"""Seconds, in which nobody can have changed anything: the zero after one reading also serves before the next."""
MAX_SETTLING = 600.0
"""A response that has not begun to level off by then is no response, but drift."""
NO_SIGNAL = 0.3e-6
SLOW = 30.0
"""Over a longer wait than this, a mount's drift may not be a straight line."""
STEEP, BENT = 0.01, 0.003
"""Shares of the signal: a zero that moves by the first is read a third time, and one that bends by the second is told."""
HEADROOM = 1.25
"""How far above its setting a source's level is allowed to be, when an element is protected from it."""


class Habits(NamedTuple):
    """What is expected of a kind of sensor, until its readings show otherwise."""

    first_look: float
    """The shortest wait."""
    lag: float
    """A person is not asked for a first reading before a sensor with this time constant would have settled."""
    drift: float
    """Of its zero in a laboratory, in watts a second."""


HABITS: dict[Sensor | None, Habits] = {
    "diode": Habits(0.3, 0.02, 0.002e-9),
    "thermocouple": Habits(1.0, 0.15, 0.05e-9),
    "thermistor": Habits(FIRST_LOOK, 1.0, 0.5e-9),
    None: Habits(FIRST_LOOK, 1.0, math.inf),  # a bridge, which may have no compensating element
}


def habits(meters: Sequence[PowerMeter]) -> Habits:
    """Of the slowest."""
    return max(HABITS[sensor_of(meter)] for meter in meters)


class Metering:
    """The readings of one run. It remembers how fast the meters are, and whether they have come to rest."""

    def __init__(self, source: RfSource, clock: Clock, warn: Callable[[str], None] | None = None) -> None:
        self._source, self._clock, self._warn = source, clock, warn
        self._lags: dict[tuple[int, ...], float] = {}
        self._rested = False
        self._closing: tuple[Sequence[PowerMeter], list[Look]] | None = None

    def bracketed(self, meters: Sequence[PowerMeter], level: float) -> list[float]:
        """The power at each meter, less its zero as interpolated from before and after. RF is left off."""
        closing, self._closing = self._closing, None
        if (
            closing
            and closing[0] == meters
            and self._rested
            and self._clock.now() - closing[1][-1][0] < AT_ONCE
        ):
            before = closing[1]
        else:
            before = self.at_rest(meters, level)
        lag, during = self.rise(meters, level, before)
        powers, after = self.closed(meters, before, during, wait_for(meters, lag))
        self._closing = meters, after
        return powers

    def closed(
        self, meters: Sequence[PowerMeter], before: Sequence[Look], during: Sequence[Look], wait: float
    ) -> tuple[list[float], list[Look]]:
        """Turn RF off to close a bracket. Gives the powers, and the latest zeros."""
        after = self.fall(meters, wait)
        powers = [less_zero(*three) for three in zip(before, during, after, strict=True)]
        if powers[0] < NO_SIGNAL or (wait < SLOW and abs(after[0][1] - before[0][1]) < STEEP * powers[0]):
            return powers, after
        zeros = zip(before, after, latest := self.look(meters, wait), strict=True)
        curved = [watts - _zero_at(time, three) for (time, watts), three in zip(during, zeros, strict=True)]
        if self._warn and (bend := abs(curved[0] / powers[0] - 1)) > BENT:
            self._warn(
                f"While a reading settled, the drift of the zero left a straight line by {bend * 100:.1f} % of the "
                "signal, and not all of that can be taken out. Lag the mount against the room, or raise the level."
            )
            self._warn = None
        return curved, latest

    def start_afresh(self) -> None:
        """After the operator went back or paused."""
        self._lags, self._rested = {}, False

    def leave_on(self) -> None:
        """Turn RF on for a person to adjust something."""
        self._rested = False
        self._source.set_output(True)

    def at_rest(self, meters: Sequence[PowerMeter], level: float) -> list[Look]:
        """With RF off, once whatever it did before has died away."""
        self._source.set_output(False)
        if self._rested:
            return look(meters, self._clock, habits(meters).first_look)
        if self._lags or any_by_hand(meters):
            return look(meters, self._clock, wait_for(meters, max(self._lags.values(), default=None)))
        return _watched(meters, self._clock, WANTED * level)

    def rise(
        self, meters: Sequence[PowerMeter], level: float, zeros: Sequence[Look]
    ) -> tuple[float, list[Look]]:
        """Turn RF on. Gives the slowest meter's time constant, and the settled readings."""
        self._rested = False
        switch_on(self._source, meters, level)
        key, now = tuple(map(id, meters)), self._clock.now()
        if self._lags.get(key) and any_by_hand(meters):  # a person need show it only once
            return self._lags[key], look(meters, self._clock, wait_for(meters, self._lags[key]))
        pause = first_wait(meters)
        start, first = [(now, watts) for _, watts in zeros], look(meters, self._clock, pause)
        lag, looks = followed(meters, self._clock, [start, first], is_dark)
        if lag and any_by_hand(meters):
            # The time that a person takes over a reading was counted in the lag, and will pass again.
            lag *= max(settling_time(lag) - (first[0][0] - now - pause), FIRST_LOOK) / settling_time(lag)
        self._lags[key] = lag
        return lag, looks

    def fall(self, meters: Sequence[PowerMeter], wait: float) -> list[Look]:
        """Turn RF off, and read after a wait that is long enough for the meters to come to rest."""
        self._source.set_output(False)
        looks = self.look(meters, wait)
        self._rested = True
        return looks

    def look(self, meters: Sequence[PowerMeter], after: float = 0.0) -> list[Look]:
        return look(meters, self._clock, after)


def settling_time(lag: float, wanted: float = WANTED) -> float:
    return max(lag * math.log(1 / wanted), FIRST_LOOK)


def wait_for(meters: Sequence[PowerMeter], lag: float | None = None, wanted: float = WANTED) -> float:
    """With their usual time constant, unless one is given."""
    usual = habits(meters)
    return max((usual.lag if lag is None else lag) * math.log(1 / wanted), usual.first_look)


def first_wait(meters: Sequence[PowerMeter], wanted: float = WANTED) -> float:
    """Before the first reading of a step, while the time constant is not known."""
    return wait_for(meters, wanted=wanted) if any_by_hand(meters) else habits(meters).first_look


def look(meters: Sequence[PowerMeter], clock: Clock, after: float = 0.0) -> list[Look]:
    sleep_for("the power meters to settle", clock, after)
    about_to_read(meters)
    looks = []
    for meter in meters:
        watts = meter.read_power()
        looks.append((clock.now(), watts))
    return looks


def any_by_hand(meters: Sequence[PowerMeter]) -> bool:
    return any(meter.by_hand for meter in meters)


def resolution(meter: PowerMeter) -> float:
    """What the noise of three readings can add up to. A bridge specifies no error of zero."""
    return 3 * meter.power_limit(0.0) or NO_SIGNAL / 2


def is_dark(meter: PowerMeter, looks: Sequence[Look]) -> bool:
    return abs(looks[-1][1] - looks[0][1]) < NO_SIGNAL


def followed(
    meters: Sequence[PowerMeter],
    clock: Clock,
    looks: list[list[Look]],
    shows_nothing: Callable[[PowerMeter, Sequence[Look]], bool],
    wanted: float = WANTED,
) -> tuple[float, list[Look]]:
    """Look at ever longer intervals until the time constant is plain, and then wait out the rest.

    Near its end an approach is lost in noise and drift. Half-way there it is not.
    """
    since, pause = looks[0][0][0], habits(meters).first_look
    for needed in count(3):
        if len(looks) < needed:
            looks.append(look(meters, clock, pause))
        late = looks[-1]
        records = zip(meters, zip(*looks, strict=True), strict=True)
        lags = [
            lag_from_rise(own[0], own[-2], own[-1]) for meter, own in records if not shows_nothing(meter, own)
        ]
        lag, pause = max(lags, default=0.0), clock.now() - since
        if 1.4 * lag <= pause:
            rest = wait_for(meters, lag, wanted) - (late[0][0] - since)
            return lag, look(meters, clock, rest) if rest > 0 else late
        if pause >= MAX_SETTLING:
            break
    raise MeasurementError(
        f"A power meter had not begun to settle after {pause:.0f} s. Check the source, and for draughts."
    )


def _watched(meters: Sequence[PowerMeter], clock: Clock, negligible: float = 0.0) -> list[Look]:
    """After a step of unknown size: until each is steady, or drifts in a straight line, which a bracket takes out."""

    def was_straight(meter: PowerMeter, looks: Sequence[Look]) -> bool:
        """Once will do: the longer it is watched, the more its drift bends."""
        for first, middle, last in zip(looks, looks[1:], looks[2:], strict=False):
            if (middle[1] - first[1]) * (
                last[1] - middle[1]
            ) < 0:  # an approach never turns back, so this is noise
                return True
            # No element is so slow that its approach stays nearly straight for this long.
            drift = 0.1 * abs(last[1] - first[1]) if last[0] - first[0] > 1.5 * SLOW else 0.0
            if 2 * abs(less_zero(first, middle, last)) <= max(resolution(meter), negligible, drift):
                return True
        return False

    start = look(meters, clock, wait_for(meters) if any_by_hand(meters) else 0.0)
    early = look(meters, clock, habits(meters).first_look)
    if all(abs(b - a) <= resolution(m) / 2 for m, (_, a), (_, b) in zip(meters, start, early, strict=True)):
        return early
    return followed(meters, clock, [start, early], was_straight)[1]


def settled(meter: PowerMeter, clock: Clock) -> float:
    return _watched([meter], clock)[0][1]


def read_all(meters: Sequence[PowerMeter], clock: Clock) -> list[Look]:
    """Each meter's time and reading, once all have settled."""
    return _watched(meters, clock)


def bracketed(source: RfSource, meters: Sequence[PowerMeter], clock: Clock, level: float) -> list[float]:
    """One reading of a `Metering` that remembers nothing."""
    return Metering(source, clock).bracketed(meters, level)


def switch_on(source: RfSource, meters: Sequence[PowerMeter], level: float) -> None:
    for meter in meters:
        meter.expect(HEADROOM * level)
    source.set_output(True)


def less_zero(before: Look, during: Look, after: Look) -> float:
    share = (during[0] - before[0]) / (after[0] - before[0])
    return during[1] - before[1] - share * (after[1] - before[1])


def _zero_at(time: float, zeros: Sequence[Look]) -> float:
    """On the parabola through three zeros."""
    times, watts = np.array(zeros).T
    return float(np.polyfit(times - time, watts, 2)[-1])


def zero_all(source: RfSource, meters: Sequence[PowerMeter], clock: Clock) -> None:
    """A meter that was still cooling is zeroed again. A person is asked once, and the bracket takes out the rest."""
    source.set_output(False)
    clock.sleep(habits(meters).first_look)
    for meter in meters:
        meter.zero()
    if automatic := [meter for meter in meters if not meter.by_hand]:
        for meter, (_, watts) in zip(automatic, _watched(automatic, clock), strict=True):
            if abs(watts) > resolution(meter):
                meter.zero()


def tune_to(source: RfSource, meters: Sequence[PowerMeter], hertz: float) -> None:
    source.set_frequency(hertz)
    for meter in meters:
        meter.set_frequency(hertz)


def require_signal(watts: float, level: float, who: str) -> float:
    if not watts > max(1e-4 * level, NO_SIGNAL):
        raise MeasurementError(
            f"The {who} sees {watts * 1e6:.2f} uW, which is no signal. Check that it is connected."
        )
    return watts


def u_relative(meter: PowerMeter, watts: float) -> float:
    return meter.power_limit(watts) / math.sqrt(3) / abs(watts)
