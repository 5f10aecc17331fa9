"""Attenuation against a rotary vane in series with the device."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.calculable import vane_angle, vane_decibels
from nullpoint.analysis.steps import LeakyPorts, StepReading, Steps, spoilers
from nullpoint.instruments.roles import Dial
from nullpoint.models import Degrees, Limit
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import stepping
from nullpoint.procedures.shared.nulling import Control, Indicator, Restorer, Vane, turned


class Conditions(LeakyPorts):
    angle_limit: Degrees = Limit(0.01, ge=0)
    """The limit of error of the vane's angle, at any one setting."""
    vane_limit: float = Limit(1e-4, ge=0)
    """The limit on the share of the amplitude that survives the vane, of either sign."""


class Settings(Conditions, stepping.Passes):
    """The vane starts 2 dB above the largest step."""


class VaneReading(StepReading):
    angle: Degrees = Field(ge=0, lt=90)
    """The vane's angle that restores the level."""


@dataclass
class Bench(stepping.SteppedBench):
    vane: Annotated[Dial, turned("The standard's angle, in degrees.", "newport-smc100")]
    detector: Indicator


class RfSeriesSubstitution(stepping.Stepped[Settings, Bench, VaneReading]):
    """Attenuation against a rotary vane, at a constant detector level."""

    name = "rf-series-substitution"
    title = "Attenuation by RF series substitution"
    source = "Russell and Larson, RF Attenuation, in NBS Special Publication 300, vol. 4 (1970)"
    units: ClassVar = {"step": "dB", "attenuation": "dB"}

    def prepare(self) -> None:
        vane = Control.of("vane", self.bench.vane, "deg", 3, least=0, most=89)
        self._level = Restorer(
            vane, Vane(), self.bench.detector.read_voltage, "Check the device's nominal loss."
        )
        self.ask("ports", "confirm", "Tune the ports, and isolate the vane from the device.")

    def balance(self, repeat: int, step: float, opening: bool) -> VaneReading:
        self.bench.attenuator.set_attenuation(step)
        guess = vane_angle(2 + max(self.settings.steps) - step)
        angle = self._level.note(guess) if opening else self._level.restore(step, guess)
        return VaneReading(repeat=repeat, step=step, angle=angle)

    @classmethod
    def analyse(cls, readings: Sequence[VaneReading], settings: Settings) -> Findings:
        vane = Steps(readings, lambda row: -vane_decibels(row.angle), "dB")
        start = next(row.angle for row in readings if row.step == 0)
        ends = [vane_angle(vane_decibels(start) - loss) for loss in vane.mean]
        basis = gum.stated("angle_limit", text="angle_limit, at both ends")
        at_zero = gum.within("angle", start, settings.angle_limit, basis, "deg")
        at_step = gum.within("angle", ends, settings.angle_limit, basis, "deg", gum.EACH_ITS_OWN)
        survives = gum.within("vane", 0.0, settings.vane_limit, gum.apparatus("vane_limit"))

        def vane_loss(degrees: gum.Uncertain) -> gum.Uncertain:
            angle = math.radians(1) * degrees
            return -mismatch.decibels(gum.cos(angle) ** 2 + survives * gum.sin(angle) ** 2)

        loss = vane.measured + (vane_loss(at_zero) - vane_loss(at_step)).error
        attenuation = loss + mismatch.decibels(spoilers(settings, vane, vane.mean))
        warnings = ["Above 50 dB a rotary vane leaves its law."] if vane_decibels(start) > 50 else []
        return stepping.findings(vane, {"attenuation": (attenuation, "dB")}, settings, vane.mean, warnings)
