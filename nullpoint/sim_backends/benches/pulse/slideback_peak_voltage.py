"""Pulses of a fixed height, into a slideback voltmeter."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.models import Volts
from nullpoint.sim_backends.benches.pulse.slideback import DiodeEffects, SlidebackBench


class PulseEffects(DiodeEffects):
    unknown = ("peak_voltage",)

    peak_voltage: Volts = Field(24.0, ge=0)
    """Of the pulses."""


class PeakVoltageBench(SlidebackBench):
    name = "slideback-peak-voltage"
    effects_type = PulseEffects

    def peak(self) -> float:
        assert isinstance(self.stage.effects, PulseEffects)
        return self.stage.effects.peak_voltage

    def truth(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        return {"peak_voltage": self.peak()}
