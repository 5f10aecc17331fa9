"""Pulses of a fixed height, through a connector into a slideback voltmeter."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from nullpoint.models import Volts
from nullpoint.sim_backends.benches.pulse.slideback import DiodeEffects, SlidebackApparatus, SlidebackBench
from nullpoint.sim_backends.stress import Case, Picker
from nullpoint.sim_backends.world import Fitting, Stage


class PulseEffects(DiodeEffects):
    unknown = (*DiodeEffects.unknown, "peak_voltage")

    peak_voltage: Volts = Field(24.0, ge=0)
    """The true peak voltage of the pulses, through a sound connector."""


class PeakVoltageBench(SlidebackBench[SlidebackApparatus, PulseEffects]):
    name = "slideback-peak-voltage"
    apparatus_type = SlidebackApparatus
    effects_type = PulseEffects

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        # A voltmeter measures what reaches its head.
        self._at_the_head = self.effects.peak_voltage * abs(self.fault_in_a_joint().s21)

    def peak(self, time: float) -> float:
        return self._at_the_head

    def true_values(self, apparatus: SlidebackApparatus) -> dict[str, Any]:
        return {"peak_voltage": self._at_the_head}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        diode = cls.diode_case(pick)
        return Case(diode.settings, diode.effects | {"peak_voltage": pick.decades(5, 100)})
