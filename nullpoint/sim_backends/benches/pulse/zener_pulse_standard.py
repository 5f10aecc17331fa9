"""A zener limiter, driven by dc or by pulses, with a slideback voltmeter on its output."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.models import Ohms
from nullpoint.sim_backends.benches.pulse.slideback import DiodeEffects, SlidebackBench
from nullpoint.sim_backends.parts import DcFeed, Selector, Terminals
from nullpoint.sim_backends.world import Fitting, Stage


class LimiterEffects(DiodeEffects):
    unknown = ("zener_resistance",)

    zener_resistance: Ohms = Field(4.4, gt=0)
    """The slope beyond its knee."""
    self_heating: float = Field(1.0, ge=0, le=10)
    """Scales the level's change with junction power, which is within heating_limit."""
    input_error: float = Field(1.0, ge=0, le=10)
    """Scales the error of the pulses' height, which is within input_limit."""


class ZenerBench(SlidebackBench):
    name = "zener-pulse-standard"
    effects_type = LimiterEffects
    usual: ClassVar = {**SlidebackBench.usual, "supply": {"max_voltage": "200 V", "max_current": "0.5 A"}}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        effects = stage.effects
        assert isinstance(effects, LimiterEffects)
        hidden = stage.dice.hidden("limiter")
        self._settings, self._slope = settings, effects.zener_resistance
        self._per_watt = effects.self_heating * hidden.uniform(-1, 1) * settings["heating_limit"]
        self._pulses = settings["input_voltage"] * (
            1 + effects.input_error * hidden.uniform(-1, 1) * settings["input_limit"]
        )
        supply = DcFeed()
        self.parts |= {
            "supply": supply,
            "limiter_input": Selector(seconds_by_hand=20),
            "output_voltmeter": Terminals(lambda time: self._limited(supply.level * supply.on, duty=1)),
        }

    def _limited(self, given: float, duty: float) -> float:
        series, load, knee = (self._settings[key] for key in ("series_resistance", "load", "level"))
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

    def truth(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "peak_voltage": self.peak(),
            "indicated": self.peak() - 0.5 * (settings["voltmeter"] == "other"),
        }
