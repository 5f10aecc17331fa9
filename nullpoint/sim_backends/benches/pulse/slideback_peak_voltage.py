"""Pulses of a fixed height, into a slideback voltmeter."""

from typing import Any

from pydantic import Field

from nullpoint.models import Volts
from nullpoint.sim_backends.benches.pulse.slideback import DiodeEffects, SlidebackApparatus, SlidebackBench


class PulseEffects(DiodeEffects):
    unknown = ("peak_voltage",)

    peak_voltage: Volts = Field(24.0, ge=0)
    """The true peak voltage of the pulses."""


class PeakVoltageBench(SlidebackBench[SlidebackApparatus, PulseEffects]):
    name = "slideback-peak-voltage"
    apparatus_type = SlidebackApparatus
    effects_type = PulseEffects

    def peak(self) -> float:
        return self.effects.peak_voltage

    def true_values(self, apparatus: SlidebackApparatus) -> dict[str, Any]:
        return {"peak_voltage": self.peak()}
