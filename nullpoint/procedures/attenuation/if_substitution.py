"""Microwave attenuation against a piston at the intermediate frequency."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.calculable import LEAST_SEPARATION, Piston
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.steps import LeakyPorts, StepReading, Steps, spoilers
from nullpoint.errors import ReadingsError
from nullpoint.instruments.roles import Dial
from nullpoint.models import Decibels, Fact
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import stepping
from nullpoint.procedures.shared.nulling import Control, Exponential, Indicator, Restorer, turned


class Conditions(Piston, LeakyPorts):
    below_oscillator: Decibels = Fact(30.0, ge=15)
    """How far the signal is below the local oscillator, at step 0."""
    snr: Decibels = Fact(85.0, ge=30)
    """The mixer's signal-to-noise ratio, at step 0."""


class Settings(Conditions, stepping.Passes):
    """The series form: the piston lies between the mixer and the IF amplifier."""


class IfReading(StepReading):
    piston: Decibels
    """The piston's setting that restores the level."""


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

    def balance(self, repeat: int, step: float, opening: bool) -> IfReading:
        rate = self.settings.decibels_per_mm
        self.bench.attenuator.set_attenuation(step)
        guess = (35 + max(self.settings.steps) - step) / rate
        place = self._level.note(guess) if opening else self._level.restore(step, guess)
        return IfReading(repeat=repeat, step=step, piston=rate * place)

    @classmethod
    def analyse(cls, readings: Sequence[IfReading], settings: Settings) -> Findings:
        piston = Steps(readings, lambda row: -row.piston, "dB")
        if piston.mean.max() > settings.snr - 15:
            raise ReadingsError(
                "the signal is within 15 dB of the mixer's noise. Use a calibrated pad for part of the step"
            )
        left = 10 ** (-piston.mean / 10)
        compression = DB_PER_NEPER / 8 * 10 ** (-settings.below_oscillator / 10) * (1 - left)
        noise = DB_PER_NEPER / 4 * 10 ** (-settings.snr / 10) * (1 / left - 1)
        loss = (
            piston.measured
            + _correction("compression", compression, "below_oscillator")
            + _correction("noise", noise, "snr")
            + piston.between_ends("scale", settings.scale_limit, gum.stated("scale_limit"))
        ) * settings.rate()
        attenuation = loss + mismatch.decibels(spoilers(settings, piston, loss.value))
        return stepping.findings(piston, {"attenuation": (attenuation, "dB")}, settings, loss.value)


def _correction(name: str, decibels: gum.Floats, setting: str) -> gum.Uncertain:
    return gum.within(
        name, decibels, decibels / 2, gum.apparatus(setting, text="half of its correction"), "dB"
    )
