"""A coupler with a monitor arm, and two sensors that take turns on its test port."""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.sim_backends.benches.power.standard import StandardApparatus, StandardBench
from nullpoint.sim_backends.benches.shared.power_bench import MonitoredEffects, bridge
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.world import Fitting, Stage


class ComparisonEffects(MonitoredEffects):
    unknown = ("calibration_factor", "roll_off")

    calibration_factor: float = Field(0.985, gt=0, le=1.5)
    """The true calibration factor of the sensor under test, at low frequencies."""
    roll_off: float = Field(0.04, ge=0, lt=0.5)
    """The fraction of its calibration factor that the sensor loses by 10 GHz, as the root of the frequency."""


class ComparisonApparatus(StandardApparatus):
    linearity: float
    sensor_reflection: str
    frequency: list[float]


class ComparisonBench(StandardBench[ComparisonApparatus, ComparisonEffects]):
    name = "power-meter-comparison"
    apparatus_type = ComparisonApparatus
    effects_type = ComparisonEffects
    usual = bridge("standard_meter")

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        for role in ("sensor_meter", "monitor"):
            self.add_mount(role)
        self.add_mount("standard_meter", linearity=self.apparatus.linearity)
        self._port = self.parts["test_port"] = Selector(self.reconnect, seconds_by_hand=45)

    def _sensor_factor(self, hertz: float) -> float:
        return self.effects.calibration_factor * math.pow(1 - self.effects.roll_off, math.sqrt(hertz / 10e9))

    def absorbed(self, watts: float, hertz: float) -> dict[str, float]:
        # Against the monitor, the coupler acts as a source of its own equivalent reflection.
        absorbed = {"monitor": 0.3 * watts * (1 + 0.05 * math.sin(hertz / 1e9))}
        if position := self._port.position:
            if position == "standard":
                factor, load = self.standard_factor(hertz), self.standard_reflection(hertz)
            else:
                factor = self._sensor_factor(hertz)
                load = self.reflection("sensor", self.apparatus.sensor_reflection, hertz)
            source = self.source_reflection(hertz)
            absorbed[f"{position}_meter"] = factor * self.incident(watts, source, load)
        return absorbed

    def true_values(self, apparatus: ComparisonApparatus) -> dict[str, Any]:
        frequency = sorted(apparatus.frequency)
        return {
            "frequency": frequency,
            "calibration_factor": [self._sensor_factor(hertz) for hertz in frequency],
        }
