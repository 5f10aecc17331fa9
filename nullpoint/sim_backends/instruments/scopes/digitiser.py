"""What the twins of oscilloscopes share."""

import math
from abc import abstractmethod
from typing import Any, ClassVar, Generic

from nullpoint.sim_backends.parts import Samplers
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, Stored, V, to_choice
from nullpoint.sim_backends.world import Fitting, Stage

SAMPLES_PER_SECOND = 40e3
TIME_BASE_ORIGIN = 24e-9
CHANNELS = (1, 2, 3, 4)


class Digitiser:
    """A scope's own errors of scale."""

    def __init__(self, stage: Stage, role: str, samplers: Samplers, fitting: Fitting) -> None:
        self._samplers = samplers
        self._stretch = 1 + stage.hidden_error(f"{role} time base", fitting.options["time_base_accuracy"])
        self._gain = 1 + stage.hidden_error(f"{role} gain", fitting.options["gain_accuracy"])

    def scan(
        self, channel: int, start: float, interval: float, points: int, averages: int, time: float
    ) -> Any:
        true_start = TIME_BASE_ORIGIN + (start - TIME_BASE_ORIGIN) * self._stretch
        return self._gain * self._samplers.scan(
            channel, true_start, interval * self._stretch, points, averages, time
        )


class OfAChannel(Generic[V]):
    """A `Stored` setting of each channel, whose number takes the place of {}. It reads as the source channel's."""

    def __init__(self, header: str, default: V, *allowed: Any, layout: str = "{:+.8E}") -> None:
        self._each: dict[int, Stored[V]] = {
            number: Stored(header.format(number), default, *allowed, layout=layout) for number in CHANNELS
        }

    def __set_name__(self, owner: type, name: str) -> None:
        for number, stored in self._each.items():
            setattr(owner, f"{name}_{number}", stored)
            stored.__set_name__(owner, f"{name}_{number}")

    def __get__(self, twin: "ScopeTwin | None", owner: type) -> V:
        first = self._each[CHANNELS[0]]
        return first.default if twin is None else self._each[twin.source].__get__(twin, owner)


def on_both(*messages: str | tuple[str, ...]) -> tuple[str | tuple[str, ...], ...]:
    """Left-over messages for each of the first two channels."""
    return tuple(
        each.format(number) if isinstance(each, str) else tuple(one.format(number) for one in each)
        for each in messages
        for number in CHANNELS[:2]
    )


def channel_in(text: str, form: str) -> int:
    """The number in a parameter such as CHANnel2."""
    chosen = to_choice(text, *(form.format(number) for number in CHANNELS))
    return int("".join(filter(str.isdigit, chosen)))


class ScopeTwin(ScpiTwin):
    loose_part = Samplers
    samples_per_second: ClassVar[float] = SAMPLES_PER_SECOND

    def attach(self, part: Samplers, fitting: Fitting) -> None:
        self.samplers = part
        self.digitiser = Digitiser(self.stage, self.role, part, fitting)

    def reset(self) -> None:
        self.span, self.points, self.averages = 1e-8, 500, 1
        self.averaging, self.source, self.done_at = False, 1, 0.0
        self.records: dict[int, Any] | None = None

    @property
    @abstractmethod
    def start(self) -> float:
        """The time of the record's first point."""

    @property
    def sweeps(self) -> int:
        return self.averages if self.averaging else 1

    def run(self) -> None:
        self.records = {}
        self.done_at = self.time + 0.2 + self.points * self.sweeps / self.samples_per_second
        if not self.sweeping:
            self.records, self.done_at = None, math.inf

    @property
    def sweeping(self) -> bool:
        return self.samplers.triggered

    def halt(self) -> None:
        self.done_at = min(self.done_at, self.time)

    def wait_for_sweeps(self) -> str | None:
        """As *OPC? does, for as long as there is no trigger."""
        if self.done_at == math.inf:
            return None
        self.time = max(self.time, self.done_at)
        return "1"

    def require_shown(self, shown: bool) -> None:
        if not shown:
            raise ScpiError(-221, "Settings conflict")

    def at_the_input(self, start: float, interval: float, points: int) -> Any:
        return self.digitiser.scan(self.source, start, interval, points, self.sweeps, self.done_at)

    def shown(self) -> Any:
        """A new record of the source channel, as its settings make it."""
        return self.at_the_input(self.start, self.span / self.points, self.points)

    def record(self) -> Any:
        """The source channel's volts, or None before an acquisition has finished."""
        if self.records is None or self.time < self.done_at:
            return None
        if self.source not in self.records:
            volts = self.shown()
            if self.overloaded():
                volts[self.noise.randrange(self.points)] = 1e3
            self.records[self.source] = volts
        return self.records[self.source]


def block(data: bytes, digits: int = 1) -> str:
    length = str(len(data)).zfill(digits)
    return f"#{len(length)}{length}{data.decode('latin-1')}"
