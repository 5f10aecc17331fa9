"""Reading power meters well: settle by watching, and bracket the zero."""

import math
from collections.abc import Sequence

from nullpoint.clock import Clock
from nullpoint.errors import MeasurementError
from nullpoint.instruments.roles import PowerMeter, RfSource

MAX_SETTLING = 300.0
HEADROOM = 1.25
"""How far above its setting a source's level is allowed to be, when an element is protected from it."""


def settled(meter: PowerMeter, clock: Clock) -> float:
    """Steady, or drifting in a straight line, which the bracket takes out. A person is asked just once."""
    if meter.by_hand:
        clock.sleep(15)
        return meter.read_power()
    readings: list[float] = []
    for _ in range(round(MAX_SETTLING / 3)):
        clock.sleep(3)
        readings.append(meter.read_power())
        if len(readings) > 2:
            a, b, c = readings[-3:]
            if (
                abs(a - 2 * b + c) <= 2e-5 * max(map(abs, readings)) + 0.15e-6 + 2e-4 * abs(c)
                and abs(c - b) <= 1e-3 * abs(c) + 3e-6
            ):
                return c
    raise MeasurementError(
        f"A power meter had not settled after {len(readings)} readings. Check the source, and for draughts."
    )


def read_all(meters: Sequence[PowerMeter], clock: Clock) -> list[tuple[float, float]]:
    """Each meter's time and reading. The first is watched until it settles."""
    readings = []
    for index, meter in enumerate(meters):
        watts = meter.read_power() if index else settled(meter, clock)
        readings.append((clock.now(), watts))
    return readings


def bracketed(source: RfSource, meters: Sequence[PowerMeter], clock: Clock, level: float) -> list[float]:
    """The power at each meter, less its zero as interpolated from before and after. RF is left off."""
    source.set_output(False)
    before = read_all(meters, clock)
    switch_on(source, meters, level)
    during = read_all(meters, clock)
    source.set_output(False)
    after = read_all(meters, clock)
    return [less_zero(*three) for three in zip(before, during, after, strict=True)]


def switch_on(source: RfSource, meters: Sequence[PowerMeter], level: float) -> None:
    for meter in meters:
        meter.expect(HEADROOM * level)
    source.set_output(True)


def less_zero(before: tuple[float, float], during: tuple[float, float], after: tuple[float, float]) -> float:
    share = (during[0] - before[0]) / (after[0] - before[0])
    return during[1] - before[1] - share * (after[1] - before[1])


def zero_all(source: RfSource, meters: Sequence[PowerMeter], clock: Clock) -> None:
    source.set_output(False)
    clock.sleep(15)
    for meter in meters:
        meter.zero()


def tune_to(source: RfSource, meters: Sequence[PowerMeter], hertz: float) -> None:
    source.set_frequency(hertz)
    for meter in meters:
        meter.set_frequency(hertz)


def require_signal(watts: float, level: float, who: str) -> float:
    if not watts > max(1e-4 * level, 0.3e-6):
        raise MeasurementError(
            f"The {who} sees {watts * 1e6:.2f} uW, which is no signal. Check that it is connected."
        )
    return watts


def u_relative(meter: PowerMeter, watts: float) -> float:
    return meter.power_limit(watts) / math.sqrt(3) / abs(watts)
