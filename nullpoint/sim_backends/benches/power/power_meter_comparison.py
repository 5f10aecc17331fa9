"""A coupler with a monitor arm, and two sensors that take turns on its test port."""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.sim_backends.benches.shared.power_bench import MonitoredEffects, PowerBench, bridge
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.world import Fitting, Stage


class ComparisonEffects(MonitoredEffects):
    unknown = ("calibration_factor", "roll_off")

    calibration_factor: float = Field(0.985, gt=0, le=1.5)
    """The sensor's, at low frequencies."""
    roll_off: float = Field(0.04, ge=0, lt=0.5)
    """The share of that which it loses by 10 GHz, as the root of the frequency."""


class ComparisonBench(PowerBench):
    name = "power-meter-comparison"
    effects_type = ComparisonEffects
    usual = bridge("standard_meter")

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        for role in ("sensor_meter", "monitor"):
            self.add_mount(role)
        self.add_mount("standard_meter", linearity=settings["linearity"])
        self._port = self.parts["test_port"] = Selector(self.reconnect, seconds_by_hand=45)

    def _sensor_factor(self, hertz: float) -> float:
        assert isinstance(self.effects, ComparisonEffects)
        return self.effects.calibration_factor * math.pow(1 - self.effects.roll_off, math.sqrt(hertz / 10e9))

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        # Against the monitor, the coupler acts as a source of its own equivalent reflection.
        absorbed = {"monitor": 0.3 * watts * (1 + 0.05 * math.sin(hertz / 1e9))}
        if position := self._port.position:
            factor = self.standard_factor(hertz) if position == "standard" else self._sensor_factor(hertz)
            source, load = (
                self.reflection("source_reflection", hertz),
                self.reflection(f"{position}_reflection", hertz),
            )
            absorbed[f"{position}_meter"] = factor * self.incident(watts, source, load)
        return absorbed

    def truth(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        frequency = sorted(settings["frequency"])
        return {
            "frequency": frequency,
            "calibration_factor": [self._sensor_factor(hertz) for hertz in frequency],
        }
