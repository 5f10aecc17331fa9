"""Microwave attenuation against a piston at the intermediate frequency."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation.calculable import LEAST_SEPARATION, FilteredPiston
from nullpoint.analysis.attenuation.leakage import Leakage, LeakageReading
from nullpoint.analysis.attenuation.steps import LeakyPorts, Steps
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.errors import ReadingsError
from nullpoint.instruments.roles import Dial
from nullpoint.models import Decibels, Fact
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import leakage_test, stepping
from nullpoint.procedures.shared.nulling import Control, Exponential, Indicator, Restorer, turned
from nullpoint.procedures.shared.stepping import WHY_TUNE
from nullpoint.procedures.wiring import Wiring

CLOSEST = LEAST_SEPARATION + 5
"""The piston's loss at the largest step, in dB."""
HALF = "half of its correction"


class Conditions(FilteredPiston, LeakyPorts):
    below_oscillator: Decibels = Fact(30.0, ge=15)
    """How far the signal is below the local oscillator, at step 0."""
    snr: Decibels = Fact(85.0, ge=30)
    """The mixer's signal-to-noise ratio at step 0, for readings that give no noise."""


class Settings(Conditions, stepping.Passes):
    """The series form: the piston lies between the mixer and the IF amplifier."""


class IfReading(LeakageReading):
    piston: Decibels
    """The piston's setting that restores the level."""
    noise: float | None = Field(None, ge=0)
    """The mixer's rms noise as the leakage test found it, as a share of the signal's amplitude at step 0."""


@dataclass
class Bench(stepping.SteppedBench):
    piston: Annotated[Dial, turned("The coils' separation, in mm.", "newport-smc100")]
    detector: Indicator
    termination: leakage_test.Termination


class IfSubstitution(stepping.Stepped[Settings, Bench, IfReading]):
    """Microwave attenuation against a 30 MHz piston, through a linear mixer."""

    name = "if-substitution"
    title = "Attenuation by IF substitution"
    source = "Russell and Larson, RF Attenuation, in NBS Special Publication 300, vol. 4 (1970)"
    wiring = Wiring(
        ("source", "attenuator", "termination", "mixer", "piston", "IF amplifier", "detector"),
        ("local oscillator", "mixer"),
    )
    units: ClassVar = {"step": "dB", "attenuation": "dB"}

    def prepare(self) -> None:
        settings = self.settings
        self._piston = Control.of(
            "piston", self.bench.piston, "mm", 4, least=LEAST_SEPARATION / settings.decibels_per_mm
        )
        advice = "Check the device's nominal loss, and that the oscillator is locked."
        self._level = Restorer(
            self._piston, Exponential(settings.per_mm.real), self.bench.detector.read_voltage, advice
        )
        self.ask(
            "ports",
            "confirm",
            f"Tune the ports, and set the signal {settings.below_oscillator:g} dB below the oscillator.",
            why=WHY_TUNE,
        )

    def test_leakage(self) -> leakage_test.Found:
        bench, rate = self.bench, self.settings.decibels_per_mm
        return leakage_test.by_level(
            bench.source,
            bench.termination,
            bench.detector,
            bench.attenuator.set_attenuation,
            lambda decibels: rate * self._piston.set(decibels / rate),
            CLOSEST,
            self.deepest(),
        )

    def test_backlash(self) -> None:
        rate, read = self.settings.decibels_per_mm, self.bench.detector.read_voltage
        self.bench.attenuator.set_attenuation(0.0)
        start = (CLOSEST + self.deepest()) / rate
        self.warn_of_play(self._piston, start, 1 / rate, read, self.settings.scale_limit / rate, "mm")

    def balance(self, repeat: int, step: float, opening: bool) -> IfReading:
        rate = self.settings.decibels_per_mm
        self.bench.attenuator.set_attenuation(step)
        guess = (CLOSEST + self.deepest() - step) / rate
        place = self._level.note(guess) if opening else self._level.restore(step, guess)
        # An envelope detector shows √π / 2 of the rms value of noise.
        noise = self.found.noise * 2 / math.sqrt(math.pi)
        return IfReading(repeat=repeat, step=step, piston=rate * place, noise=noise)

    @classmethod
    def analyse(cls, readings: Sequence[IfReading], settings: Settings) -> Findings:
        piston, leakage = Steps(readings, lambda row: -row.piston, "dB"), Leakage.of(readings, settings)
        left = 10 ** (-piston.mean / 10)
        if tested := [row.noise for row in readings if row.noise is not None]:
            floor, basis = max(tested) ** 2, gum.measured("half of its correction, from the leakage test")
        else:
            floor, basis = 10 ** (-settings.snr / 10), gum.apparatus("snr", text=HALF)
        if floor > left.min() * 10**-1.5:
            raise ReadingsError(
                "the signal is within 15 dB of the mixer's noise. Use a calibrated pad for part of the step"
            )
        compression = DB_PER_NEPER / 8 * 10 ** (-settings.below_oscillator / 10) * (1 - left)
        loss = (
            piston.measured
            + _correction("compression", compression, gum.apparatus("below_oscillator", text=HALF))
            + _correction("noise", DB_PER_NEPER / 4 * floor * (1 / left - 1), basis)
            + piston.between_ends("scale", settings.scale_limit, gum.stated("scale_limit"))
        ) * settings.rate()
        spoilt = (
            leakage.factor(loss.value)
            * settings.modes(-piston.start, piston.mean)
            / mismatch.step_ratio(settings, piston.nominal.tolist(), loss.value)
        )
        outputs = {"attenuation": (loss + mismatch.decibels(spoilt), "dB")}
        return stepping.findings(piston, outputs, settings, loss.value, leakage.warnings(loss.value))


def _correction(name: str, decibels: gum.Floats, basis: gum.Basis) -> gum.Uncertain:
    return gum.within(name, decibels, decibels / 2, basis, "dB")
