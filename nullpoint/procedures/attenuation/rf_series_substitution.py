"""Attenuation against a rotary vane in series with the device."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation.calculable import vane_angle, vane_decibels
from nullpoint.analysis.attenuation.leakage import Leakage, LeakageReading
from nullpoint.analysis.attenuation.steps import LeakyPorts, Steps
from nullpoint.errors import MeasurementError
from nullpoint.instruments.roles import Dial
from nullpoint.models import Degrees, Limit
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import leakage_test, stepping
from nullpoint.procedures.shared.nulling import Control, Indicator, Restorer, Vane, turned
from nullpoint.procedures.shared.stepping import WHY_TUNE
from nullpoint.procedures.wiring import Wiring

LEAST = 2.0
"""The vane's loss at the largest step, in dB."""


class Conditions(LeakyPorts):
    angle_limit: Degrees = Limit(0.01, ge=0)
    """The limit of error of the vane's angle, at any one setting."""
    vane_limit: float = Limit(1e-4, ge=0)
    """The limit on the share of the amplitude that survives the vane, of either sign."""


class Settings(Conditions, stepping.Passes):
    """The vane starts 2 dB above the largest step."""


class VaneReading(LeakageReading):
    angle: Degrees = Field(ge=0, lt=90)
    """The vane's angle that restores the level."""


@dataclass
class Bench(stepping.SteppedBench):
    vane: Annotated[Dial, turned("Turns the vane of the standard attenuator, in degrees.", "newport-smc100")]
    detector: Indicator
    termination: leakage_test.Termination


class RfSeriesSubstitution(stepping.Stepped[Settings, Bench, VaneReading]):
    """Attenuation against a rotary vane, at a constant detector level."""

    name = "rf-series-substitution"
    title = "Attenuation by RF series substitution"
    source = "Russell and Larson, RF Attenuation, in NBS Special Publication 300, vol. 4 (1970)"
    wiring = Wiring(("source", "vane", "isolator", "attenuator", "termination", "detector"))
    units: ClassVar = {"step": "dB", "attenuation": "dB"}

    def prepare(self) -> None:
        self._vane = Control.of("vane", self.bench.vane, "deg", 3, least=0, most=89)
        self._level = Restorer(
            self._vane, Vane(), self.bench.detector.read_voltage, "Check the device's nominal loss."
        )
        self.ask("ports", "confirm", "Tune the ports, and isolate the vane from the device.", why=WHY_TUNE)

    def test_leakage(self) -> leakage_test.Found:
        bench = self.bench
        return leakage_test.by_level(
            bench.source,
            bench.termination,
            bench.detector,
            bench.attenuator.set_attenuation,
            lambda decibels: vane_decibels(self._vane.set(vane_angle(decibels))),
            LEAST,
            self.deepest(),
        )

    def test_backlash(self) -> None:
        self.bench.attenuator.set_attenuation(0.0)
        start, read = vane_angle(LEAST + self.deepest()), self.bench.detector.read_voltage
        self.warn_of_play(self._vane, start, (90 - start) / 10, read, self.settings.angle_limit, "deg")

    def balance(self, repeat: int, step: float, opening: bool) -> VaneReading:
        self.bench.attenuator.set_attenuation(step)
        guess = vane_angle(LEAST + self.deepest() - step)
        angle = self._level.note(guess) if opening else self._level.restore(step, guess)
        if angle < 0:
            raise MeasurementError(
                "The level is too low even with the vane at 0°. Check the device's nominal loss."
            )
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
        leakage = Leakage.of(readings, settings)
        spoilt = leakage.factor(vane.mean) / mismatch.step_ratio(settings, vane.nominal.tolist(), vane.mean)
        attenuation, warnings = loss + mismatch.decibels(spoilt), leakage.warnings(vane.mean)
        if round(vane_decibels(start), 1) > 50:
            warnings.append("Above 50 dB a rotary vane leaves its law.")
        return stepping.findings(vane, {"attenuation": (attenuation, "dB")}, settings, vane.mean, warnings)
