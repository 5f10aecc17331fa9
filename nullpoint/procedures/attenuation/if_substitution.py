"""Microwave attenuation against a piston at the intermediate frequency."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import Field

from nullpoint.analysis.calculable import LEAST_SEPARATION, Piston
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.steps import LeakyPorts, StepReading, Steps
from nullpoint.errors import ReadingsError
from nullpoint.instruments.roles import Dial
from nullpoint.models import Decibels
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import stepping
from nullpoint.procedures.shared.nulling import Control, Exponential, Indicator, Restorer, turned


class Conditions(Piston, LeakyPorts):
    below_oscillator: Decibels = Field(30.0, ge=15)
    """How far the signal is below the local oscillator, at step 0."""
    snr: Decibels = Field(85.0, ge=30)
    """The mixer's signal-to-noise ratio, at step 0."""


class Settings(Conditions, stepping.Passes):
    """The series form: the piston lies between the mixer and the IF amplifier."""


class IfReading(StepReading):
    piston: Decibels
    """Its setting for the same level."""


@dataclass
class Bench(stepping.SteppedBench):
    piston: Annotated[Dial, turned("The coils' separation, in mm.", "newport-smc100")]
    detector: Indicator


class IfSubstitution(stepping.Stepped[Settings, Bench, IfReading]):
    """Microwave attenuation against a 30 MHz piston, through a linear mixer."""

    name = "if-substitution"
    title = "Attenuation by IF substitution"
    source = "Russell and Larson, RF Attenuation, in NBS Special Publication 300, vol. 4 (1970)"
    units: ClassVar = {"step": "dB", "attenuation": "dB"}

    def prepare(self) -> None:
        settings = self.settings
        piston = Control.of(
            "piston", self.bench.piston, "mm", 4, least=LEAST_SEPARATION / settings.decibels_per_mm
        )
        advice = "Check the device's nominal loss, and that the oscillator is locked."
        self._level = Restorer(
            piston, Exponential(settings.per_mm.real), self.bench.detector.read_voltage, advice
        )
        self.ask(
            "ports",
            "confirm",
            f"Tune the ports, and set the signal {settings.below_oscillator:g} dB below the oscillator.",
        )

    def balance(self, step: float, opening: bool) -> dict[str, Any]:
        rate = self.settings.decibels_per_mm
        self.bench.attenuator.set_attenuation(step)
        guess = (35 + max(self.settings.steps) - step) / rate
        return {"piston": rate * (self._level.note(guess) if opening else self._level.restore(step, guess))}

    @classmethod
    def analyse(cls, readings: Sequence[IfReading], settings: Settings) -> Findings:
        loss = Steps(readings, lambda row: -row.piston)
        left = 10 ** (-loss.mean / 10)
        if loss.mean.max() > settings.snr - 15:
            raise ReadingsError(
                "the signal is within 15 dB of the mixer's noise. Use a calibrated pad for part of the step"
            )
        loss.correct(
            "compression",
            DB_PER_NEPER / 8 * 10 ** (-settings.below_oscillator / 10) * (1 - left),
            0.5,
            "half of its correction",
        )
        loss.correct(
            "noise",
            DB_PER_NEPER / 4 * 10 ** (-settings.snr / 10) * (1 / left - 1),
            0.5,
            "half of its correction",
        )
        loss.within("scale", math.sqrt(2) * settings.scale_limit, "scale_limit, at both ends")
        loss.within("rate", settings.rate_limit * loss.mean, "rate_limit")
        loss.add_ports(settings, loss.mean, 10 ** ((loss.mean - settings.leakage) / 20))
        return stepping.findings({"attenuation": (loss, "dB")})
