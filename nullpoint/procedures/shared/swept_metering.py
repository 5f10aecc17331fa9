"""Many readings on each connection, with no wait and no zero beyond what an allowance for error needs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from nullpoint.clock import Clock
from nullpoint.instruments.base import Instrument
from nullpoint.instruments.power_meter import sensor_of
from nullpoint.instruments.roles import PowerMeter, RfSource
from nullpoint.procedures.shared import metering
from nullpoint.procedures.shared.metering import WANTED, Look, any_by_hand, habits, look, resolution

SHARE = 0.1
"""Of the expanded uncertainty that is wanted, which settling and drift may take."""
USUAL_MOST = 1e-3
"""More would show among the connections, and be blamed on them."""
MAX_AGE, MAX_AGE_BY_HAND = 60.0, 600.0
"""Seconds for which a zero is trusted, however slowly it seems to drift."""
MAX_AVERAGED = 8
TOLD = 3
"""A drift of this many allowances, found after the readings were kept, is warned of."""


def allowance_for(meters: Sequence[PowerMeter], level: float, wanted: float | None) -> float:
    """The share of a reading. Unless an uncertainty is `wanted`, it is the least that these meters could give."""
    if wanted is not None:
        return SHARE * wanted
    least = 2 * math.hypot(*(metering.u_relative(meter, level) for meter in meters if sensor_of(meter)))
    return min(max(SHARE * least, WANTED), USUAL_MOST)


@dataclass
class _Zero:
    time: float
    watts: float
    rate: float
    """At which it is taken to drift."""
    signal: float = 0.0
    """The meter's latest reading with RF on."""
    unchecked: list[Look] = field(default_factory=list)
    """The readings that rest on it alone."""


class SweptMetering(metering.Metering):
    """Call `connected` after each connection, `read` for each reading, and `finish` before the next connection.

    The first meter is the one that was connected. RF stays on between readings for as long as the zeros hold.
    """

    def __init__(
        self, source: RfSource, clock: Clock, warn: Callable[[str], None], allowance: float = WANTED
    ) -> None:
        self.source_by_hand = isinstance(source, Instrument) and source.by_hand
        super().__init__(source, clock, warn)
        self._allowance = allowance
        self._unsettled = max(allowance / 4, min(allowance, WANTED))
        self._averaged: dict[int, int] = {}
        self._zeroed: set[int] = set()
        self._zeros: dict[int, _Zero] = {}
        self._waits: dict[int, float] = {}
        self._off_since: float | None = None
        self._hertz: float | None = None
        self._step: object = None
        self._just_handled = False

    def start_afresh(self) -> None:
        super().start_afresh()
        self._zeros, self._waits = {}, {}
        self._off_since = self._hertz = self._step = None

    def connected(self, meters: Sequence[PowerMeter]) -> None:
        """A meter is zeroed once. After that, reading its zero does as well, and shows how it drifts."""
        self._rest(meters)
        # A bridge's zero is quick, and notes the bias that protects its element.
        new = [meter for meter in meters if id(meter) not in self._zeroed or not sensor_of(meter)]
        if new:
            metering.zero_all(self._source, new, self._clock)
        for meter in new:
            self._zeroed.add(id(meter))
            self._zeros.pop(id(meter), None)
        for meter in meters:
            if meter in new and meter.by_hand and sensor_of(meter):
                self._note_zero(meter, (self._clock.now(), 0.0))
            elif meter is meters[0] or not meter.by_hand or not self._holds(meter, meters, twice_as_old=True):
                self._read_zero(meter, may_zero=meter not in new and not meter.by_hand)
        self._step, self._just_handled = None, not self._worked_by_hand(meters)

    def read(self, meters: Sequence[PowerMeter], level: float, hertz: float | None = None) -> list[float]:
        """The power at each meter, less its zero."""
        if (step := (hertz, *map(id, meters))) == self._step:
            self._doubt_everything(meters)
        self._step = step
        for meter in meters:
            if id(meter) not in self._zeros:
                self._rest(meters)
                self._read_zero(meter)
        if hertz is not None:
            self._tune(meters, hertz)
        self._off_since = None
        metering.switch_on(self._source, meters, level)
        zeros = [self._zeros[id(meter)] for meter in meters]
        before = [(zero.time, zero.watts) for zero in zeros]
        during = self._settled(meters, before)
        for at, (meter, zero) in enumerate(zip(meters, zeros, strict=True)):
            self._averaged[id(meter)] = self._needed(meter, during[at][1] - zero.watts)
            during[at] = self._mean_with(meter, during[at])
            zero.signal = during[at][1] - zero.watts
        if not self._just_handled and all(self._holds(meter, meters) for meter in meters):
            for zero, (time, _) in zip(zeros, during, strict=True):
                zero.unchecked.append((time, zero.signal))
            return [zero.signal for zero in zeros]
        powers, after = self.closed(meters, before, during, self._wait(meters))
        self._off_since, self._just_handled = -math.inf, False
        for meter, zero_now in zip(meters, after, strict=True):
            self._note_zero(meter, zero_now)
        return powers

    def finish(self, meters: Sequence[PowerMeter]) -> None:
        """Turn RF off. Unless a person would have to read them, the zeros are checked."""
        self._off()
        for meter in meters:
            if not meter.by_hand and (zero := self._zeros.get(id(meter))) and zero.unchecked:
                self._rest(meters)
                self._read_zero(meter)

    def look(self, meters: Sequence[PowerMeter], after: float = 0.0) -> list[Look]:
        """A zero is averaged as the readings are."""
        looks = super().look(meters, after)
        return [self._mean_with(meter, first) for meter, first in zip(meters, looks, strict=True)]

    def _needed(self, meter: PowerMeter, watts: float) -> int:
        """How many readings bring its noise, a third of its error of zero, down to half the allowance."""
        if meter.by_hand or watts < metering.NO_SIGNAL:
            return 1
        excess = meter.power_limit(0.0) / 3 / (self._allowance / 2 * watts)
        return min(max(round(excess**2), 1), MAX_AVERAGED)

    def _mean_with(self, meter: PowerMeter, first: Look) -> Look:
        more = [look([meter], self._clock)[0] for _ in range(self._averaged.get(id(meter), 1) - 1)]
        times, powers = zip(first, *more, strict=True)
        return fmean(times), fmean(powers)

    def _doubt_everything(self, meters: Sequence[PowerMeter]) -> None:
        """A step is being done again, perhaps because an instrument restarted."""
        self._rest(meters)
        self._hertz = None
        for meter in meters:
            self._zeros.pop(id(meter), None)
            self._waits.pop(id(meter), None)

    def _tune(self, meters: Sequence[PowerMeter], hertz: float) -> None:
        if not (self.source_by_hand and hertz == self._hertz):
            self._hertz = None
            self._source.set_frequency(hertz)
            self._hertz = hertz
        for meter in meters:
            meter.set_frequency(hertz)

    def _worked_by_hand(self, meters: Sequence[PowerMeter]) -> bool:
        return self.source_by_hand or any_by_hand(meters)

    def _off(self) -> float:
        """Gives the time at which it went off."""
        self._source.set_output(False)
        if self._off_since is None:
            self._off_since = self._clock.now()
        return self._off_since

    def _rest(self, meters: Sequence[PowerMeter]) -> None:
        self._clock.sleep(max(self._off() + self._wait(meters) - self._clock.now(), 0))

    def _wait(self, meters: Sequence[PowerMeter]) -> float:
        return max(self._waits.get(id(m)) or metering.wait_for([m], wanted=self._unsettled) for m in meters)

    def _holds(self, meter: PowerMeter, meters: Sequence[PowerMeter], twice_as_old: bool = False) -> bool:
        if (zero := self._zeros.get(id(meter))) is None or math.isinf(zero.rate):
            return False
        age = (self._clock.now() - zero.time) * (2 if twice_as_old else 1)
        most = MAX_AGE_BY_HAND if self._worked_by_hand(meters) else MAX_AGE
        return age <= most and zero.rate * age <= self._allowance * zero.signal

    def _read_zero(self, meter: PowerMeter, may_zero: bool = False) -> None:
        (seen,) = self.look([meter])
        self._note_zero(meter, seen)
        if may_zero and abs(seen[1]) > resolution(meter):  # some meters will not read far below zero
            del self._zeros[id(meter)]
            meter.zero()
            self._read_zero(meter)

    def _note_zero(self, meter: PowerMeter, seen: Look) -> None:
        (time, watts), earlier, rate = seen, self._zeros.get(id(meter)), habits([meter]).drift
        if earlier and time > earlier.time and sensor_of(meter):
            beyond_noise = max(abs(watts - earlier.watts) - meter.power_limit(0.0), 0)
            shown = beyond_noise / (time - earlier.time)
            rate = max(rate, shown)
            worst = max(
                (shown * (then - earlier.time) / signal for then, signal in earlier.unchecked), default=0
            )
            if self._warn and worst > TOLD * self._allowance:
                self._warn(
                    f"The zero of a power meter drifted faster than such a sensor's should, by {worst * 100:.2f} % of a "
                    "reading before it was read again. Shield the sensors from draughts, or lower wanted_uncertainty."
                )
                self._warn = None
        self._zeros[id(meter)] = _Zero(time, watts, rate, earlier.signal if earlier else 0.0)

    def _settled(self, meters: Sequence[PowerMeter], zeros: Sequence[Look]) -> list[Look]:
        """The first time, a second reading shows whether the wait for that kind of sensor is long enough."""
        clock, since = self._clock, self._clock.now()
        places = [at for at, meter in enumerate(meters) if id(meter) not in self._waits]
        if not places:
            return look(meters, clock, self._wait(meters))
        new = [meters[at] for at in places]
        wait = metering.first_wait(new, self._unsettled)
        early = look(new, clock, wait)
        known = max(self._waits.get(id(meter), 0.0) for meter in meters)
        late = look(meters, clock, max(habits(new).first_look, since + known - clock.now()))
        still_to_come = [
            abs(late[at][1] - first) - self._unsettled * abs(first - zeros[at][1])
            for at, (_, first) in zip(places, early, strict=True)
        ]
        if any(watts > resolution(meter) for watts, meter in zip(still_to_come, new, strict=True)):
            looks = [[(since, zeros[at][1]) for at in places], early, [late[at] for at in places]]
            lag, settled = metering.followed(new, clock, looks, metering.is_dark, self._unsettled)
            wait = metering.wait_for(new, lag, self._unsettled)
            late = settled if len(new) == len(meters) else look(meters, clock)
        elif max(still_to_come) > 0:
            wait *= 2  # it may be noise, or the end of the approach
        self._waits |= dict.fromkeys(map(id, new), wait)
        return late
