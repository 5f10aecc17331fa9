"""What real-time oscilloscopes share: a record that is longer than the window, and a converter of limited speed."""

from abc import ABC
from collections.abc import Iterator
from functools import partial

from nullpoint.drivers.exercise import Exercise
from nullpoint.drivers.scopes.sampling_scope import Raw, SamplingScopeDriver
from nullpoint.errors import InputError
from nullpoint.formats.arrays import Floats
from nullpoint.instruments.roles import Trace, Window
from nullpoint.instruments.scope import ScopeOptions
from nullpoint.units import format_quantity

FEWEST_SAMPLES = 100
MOST_INTO_50_OHMS = 5.0


class RealTimeOptions(ScopeOptions):
    feed_through: bool = False
    """Whether a 50 ohm feed-through terminates the input, which is then set to 1 Mohm. If not, it is set to 50 ohm."""


class RealTimeScopeDriver(SamplingScopeDriver, ABC):
    options: RealTimeOptions

    def acquire(self, window: Window) -> Trace:
        if window.full_scale > MOST_INTO_50_OHMS and not self.options.feed_through:
            raise InputError(
                f"{self.link.wire}: a full_scale of {window.full_scale:g} V is over the {MOST_INTO_50_OHMS:g} V that "
                "its 50 ohm input can take. Use an attenuator, or a feed-through with feed_through = true."
            )
        return super().acquire(window)

    def exercises(self) -> Iterator[Exercise]:
        window = Window(1, 0.0, 1e-6, 500, 2, 0.4)
        yield Exercise("acquire on channel 1", partial(self.acquire, window), needs_signal=True)

    def in_window(self, raw: Raw, volts: Floats, window: Window) -> Trace:
        """Every so many of its points. They may be its own interpolation, which an edge's timing needs."""
        if not (raw.interval > 0 and raw.sample_rate > 0):
            raise self.other_window(raw, len(volts), window)
        step = max(round(window.span / window.points / raw.interval), 1)
        if (samples := window.span * raw.sample_rate) < 0.99 * min(window.points, FEWEST_SAMPLES):
            self.link.verify()  # a restart would be the better message
            rate, span = format_quantity(raw.sample_rate, "Hz", 3), format_quantity(window.span, "s", 3)
            least = format_quantity(FEWEST_SAMPLES / raw.sample_rate, "s", 3)
            raise InputError(
                f"{self.link.wire}: it samples at {rate}, which gives only {samples:.0f} samples in a window of "
                f"{span}. Lengthen the window to at least {least}, or use a sampling oscilloscope."
            )
        first = round((window.start - raw.start) / raw.interval)
        count = round(window.span / (step * raw.interval))
        kept = volts[max(first, 0) :: step][:count]
        if first < 0 or len(kept) < max(count, 2):
            raise self.other_window(raw, len(volts), window)
        return Trace(raw.start + first * raw.interval, step * raw.interval, kept.tolist())
