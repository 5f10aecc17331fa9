"""A zener limiter, driven by dc or by pulses, with a slideback voltmeter on its output."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.models import Ohms
from nullpoint.sim_backends.benches.pulse.slideback import DiodeEffects, SlidebackApparatus, SlidebackBench
from nullpoint.sim_backends.parts import DcFeed, Selector, Terminals
from nullpoint.sim_backends.world import Fitting, Stage


class LimiterEffects(DiodeEffects):
    unknown = ("zener_resistance",)

    zener_resistance: Ohms = Field(4.4, gt=0)
    """The zener diode's slope resistance beyond its knee."""
    self_heating: float = Field(1.0, ge=0, le=10)
    """A factor on the change of the zener's level with junction power, which is within heating_limit."""
    input_error: float = Field(1.0, ge=0, le=10)
    """A factor on the error of the input pulses' height, which is within input_limit."""


class ZenerApparatus(SlidebackApparatus):
    heating_limit: float
    input_voltage: float
    input_limit: float
    series_resistance: float
    load: float
    level: float
    voltmeter: Literal["slideback", "other"]


class ZenerBench(SlidebackBench[ZenerApparatus, LimiterEffects]):
    name = "zener-pulse-standard"
    apparatus_type = ZenerApparatus
    effects_type = LimiterEffects
    usual: ClassVar = {**SlidebackBench.usual, "supply": {"max_voltage": "200 V", "max_current": "0.5 A"}}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        effects = self.effects
        hidden = stage.dice.hidden("limiter")
        self._slope = effects.zener_resistance
        self._per_watt = effects.self_heating * hidden.uniform(-1, 1) * self.apparatus.heating_limit
        self._pulses = self.apparatus.input_voltage * (
            1 + effects.input_error * hidden.uniform(-1, 1) * self.apparatus.input_limit
        )
        supply = DcFeed()
        self.parts |= {
            "supply": supply,
            "limiter_input": Selector(seconds_by_hand=20),
            "output_voltmeter": Terminals(lambda time: self._limited(supply.level * supply.on, duty=1)),
        }

    def _limited(self, given: float, duty: float) -> float:
        series, load, knee = self.apparatus.series_resistance, self.apparatus.load, self.apparatus.level
        level = (given / series + 0.985 * knee / self._slope) / (1 / series + 1 / self._slope + 1 / load)
        watts = level * ((given - level) / series - level / load)
        return float(
            level * (1 + self._per_watt * watts * duty) if watts > 0 else given * load / (series + load)
        )

    def peak(self) -> float:
        return self._limited(self._pulses, duty=1e-4)

    def perform(self, request: Request) -> tuple[float, float]:
        """Any other voltmeter is a diode stretcher, which reads low."""
        return (self.peak() - 0.5, 10) if request.action == "read" else (0, 60)

    def true_values(self, apparatus: ZenerApparatus) -> dict[str, Any]:
        return {
            "peak_voltage": self.peak(),
            "indicated": self.peak() - 0.5 * (apparatus.voltmeter == "other"),
        }
