"""What the twins of sampling scopes share."""

from typing import Any

from nullpoint.sim_backends.parts import Samplers
from nullpoint.sim_backends.scpi import ScpiTwin
from nullpoint.sim_backends.world import Fitting, Stage

SAMPLES_PER_SECOND = 40e3
TIME_BASE_ORIGIN = 24e-9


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


class ScopeTwin(ScpiTwin):
    loose_part = Samplers

    def attach(self, part: Samplers, fitting: Fitting) -> None:
        self.samplers = part
        self.digitiser = Digitiser(self.stage, self.role, part, fitting)

    def reset(self) -> None:
        self.start, self.span, self.points, self.averages = TIME_BASE_ORIGIN, 1e-8, 500, 1
        self.averaging, self.source, self.done_at = False, 1, 0.0
        self.volts_per_division = dict.fromkeys((1, 2), 0.01)
        self.records: dict[int, Any] | None = None

    def run(self) -> None:
        averages = self.averages if self.averaging else 1
        self.records = {}
        self.done_at = self.time + 0.2 + self.points * averages / SAMPLES_PER_SECOND
        if not self.samplers.triggered:
            self.records, self.done_at = None, float("inf")

    def record(self) -> Any:
        """The source channel's volts, or None before an acquisition has finished."""
        if self.records is None or self.time < self.done_at:
            return None
        if self.source not in self.records:
            averages = self.averages if self.averaging else 1
            volts = self.digitiser.scan(
                self.source, self.start, self.span / self.points, self.points, averages, self.done_at
            )
            if self.overloaded():
                volts[self.noise.randrange(self.points)] = 1e3
            self.records[self.source] = volts
        return self.records[self.source]


def block(data: bytes) -> str:
    length = str(len(data))
    return f"#{len(length)}{length}{data.decode('latin-1')}"
