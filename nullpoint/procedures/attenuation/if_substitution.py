"""Microwave attenuation against a piston at the intermediate frequency, in series or in parallel."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation.calculable import LEAST_SEPARATION, FilteredPiston
from nullpoint.analysis.attenuation.leakage import Leakage, LeakageReading
from nullpoint.analysis.attenuation.steps import LeakyPorts, Steps
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.errors import ReadingsError
from nullpoint.instruments.roles import Dial, Role, SynchronousDetector
from nullpoint.models import Choice, Decibels, Fact, Fraction, Limit
from nullpoint.procedures.attenuation.if_channels import FIRST_INJECTION, Channels
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import leakage_test, stepping
from nullpoint.procedures.shared.nulling import Control, Exponential, Indicator, Restorer, turned
from nullpoint.procedures.shared.stepping import WHY_TUNE
from nullpoint.procedures.wiring import Wiring

CLOSEST = LEAST_SEPARATION + 5
"""The piston's loss at the largest step, or in the parallel form at step 0, in dB."""
Form = Literal["series", "parallel"]
SERIES_MARGIN, PARALLEL_MARGIN = 15.0, 3.0
"""The least signal-to-noise ratio at the largest step, in dB."""
HALF = "half of its correction"


class Conditions(FilteredPiston, LeakyPorts):
    below_oscillator: Decibels = Fact(30.0, ge=15)
    """How far the signal is below the local oscillator, at step 0."""
    snr: Decibels = Fact(85.0, ge=30)
    """The mixer's signal-to-noise ratio at step 0, for readings that give no noise."""
    noise_balance_limit: Fraction = Limit(example=0.02, ge=0, le=1)
    """In the parallel form, the most by which the injected noise may differ from the mixer's during a run, as a share."""


class Settings(Conditions, stepping.Passes):
    form: Form = Choice("series")
    """Where the piston lies: in series with the mixer, or in a parallel channel. A lock_in with no detector implies that."""


class IfReading(LeakageReading):
    piston: Decibels
    """The piston's setting that restores the level, or in the parallel form the null."""
    noise: float | None = Field(None, ge=0)
    """The mixer's rms noise as the leakage test found it, as a share of the signal's amplitude at step 0."""
    form: Form | None = None
    """The form in which the reading was taken, if the setting is not to say."""


@dataclass
class Bench(stepping.SteppedBench):
    piston: Annotated[
        Dial, turned("Sets the separation of the piston attenuator's coils, in mm.", "newport-smc100")
    ]
    detector: Indicator
    termination: leakage_test.Termination
    lock_in: Annotated[
        SynchronousDetector,
        Role(
            "Reads the output at the switching rate. The parallel form has it in place of the detector.",
            "srs-sr830",
            True,
        ),
    ]
    noise_injector: Annotated[
        Dial, turned("Attenuates the noise for the piston's channel in the parallel form, in dB.")
    ]


class IfSubstitution(stepping.Stepped[Settings, Bench, IfReading]):
    """Microwave attenuation against a 30 MHz piston, through a linear mixer."""

    name = "if-substitution"
    title = "Attenuation by IF substitution"
    source = "Russell and Larson, RF Attenuation, in NBS Special Publication 300, vol. 4 (1970)"
    wiring = Wiring(
        ("source", "attenuator", "termination", "mixer", "piston", "IF amplifier", "detector"),
        ("local oscillator", "mixer"),
        ("or: IF source", "its piston", "switch", "its amplifier", "lock_in"),
        ("noise_injector", "switch"),
        ("the mixer's output", "switch"),
    )
    units: ClassVar = {"step": "dB", "attenuation": "dB"}

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        return {"form": "parallel"} if "lock_in" in present and "detector" not in present else {}

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return ("detector",) if settings.form == "parallel" else ("lock_in", "noise_injector")

    @property
    def _is_parallel(self) -> bool:
        return self.settings.form == "parallel"

    def prepare(self) -> None:
        settings = self.settings
        self._piston = Control.of(
            "piston", self.bench.piston, "mm", 4, least=LEAST_SEPARATION / settings.decibels_per_mm
        )
        bench, rate = self.bench, settings.decibels_per_mm
        text = f"Tune the ports, and set the signal {settings.below_oscillator:g} dB below the oscillator."
        if self._is_parallel:
            self._channels = Channels(
                self._piston, settings.per_mm.real, rate, bench.noise_injector, bench.lock_in
            )
            self._zero = CLOSEST / rate
            text += (
                f" Phase the lock-in to the switch. Set the IF source for a null near {self._zero:.0f} mm, and the noise "
                f"source so that, with no signals, the channels balance with its injector near {FIRST_INJECTION:g} dB."
            )
        else:
            advice = "Check the device's nominal loss, and that the oscillator is locked."
            self._level = Restorer(
                self._piston, Exponential(settings.per_mm.real), bench.detector.read_voltage, advice
            )
        self.ask("ports", "confirm", text, why=WHY_TUNE)

    def test_leakage(self) -> leakage_test.Found:
        bench, rate = self.bench, self.settings.decibels_per_mm
        if self._is_parallel:
            bench.attenuator.set_attenuation(0.0)
            return self._channels.balance_and_test(
                bench.source, bench.termination, self._zero, self.deepest()
            )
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
        rate = self.settings.decibels_per_mm
        read = self._channels.read if self._is_parallel else self.bench.detector.read_voltage
        self.bench.attenuator.set_attenuation(0.0)
        start = self._zero if self._is_parallel else (CLOSEST + self.deepest()) / rate
        self.warn_of_play(self._piston, start, 1 / rate, read, self.settings.scale_limit / rate, "mm")

    def balance(self, repeat: int, step: float, opening: bool) -> IfReading:
        rate = self.settings.decibels_per_mm
        self.bench.attenuator.set_attenuation(step)
        if self._is_parallel:
            place = self._channels.null(step, self._zero + step / rate)
            self._zero = self._zero if step else place
            return IfReading(
                repeat=repeat, step=step, piston=rate * place, noise=self.found.noise, form="parallel"
            )
        guess = (CLOSEST + self.deepest() - step) / rate
        place = self._level.note(guess) if opening else self._level.restore(step, guess)
        # An envelope detector shows √π / 2 of the rms value of noise.
        noise = self.found.noise * 2 / math.sqrt(math.pi)
        return IfReading(repeat=repeat, step=step, piston=rate * place, noise=noise)

    @classmethod
    def analyse(cls, readings: Sequence[IfReading], settings: Settings) -> Findings:
        if len(forms := {row.form or settings.form for row in readings}) > 1:
            raise ReadingsError("readings of the series and of the parallel form cannot be mixed")
        is_parallel = forms == {"parallel"}
        piston = Steps(readings, lambda row: row.piston if is_parallel else -row.piston, "dB")
        leakage = Leakage.of(readings, settings)
        left = 10 ** (-piston.mean / 10)
        if tested := [row.noise for row in readings if row.noise is not None]:
            floor, basis = max(tested) ** 2, gum.measured("half of its correction, from the leakage test")
        else:
            floor, basis = 10 ** (-settings.snr / 10), gum.apparatus("snr", text=HALF)
        margin = PARALLEL_MARGIN if is_parallel else SERIES_MARGIN
        if floor > left.min() * 10 ** (-margin / 10):
            raise ReadingsError(
                f"the signal is within {margin:g} dB of the mixer's noise. Use a calibrated pad for part of the step"
            )
        raised = DB_PER_NEPER / 4 * floor * (1 / left - 1)
        compression = DB_PER_NEPER / 8 * 10 ** (-settings.below_oscillator / 10) * (1 - left)
        loss = (
            piston.measured
            + _correction("compression", compression, gum.apparatus("below_oscillator", text=HALF))
            + (_unbalanced(raised, settings) if is_parallel else _correction("noise", raised, basis))
            + piston.between_ends("scale", settings.scale_limit, gum.stated("scale_limit"))
        ) * settings.rate()
        spoilt = (
            leakage.factor(loss.value)
            * (
                1 / settings.modes(piston.start, -piston.mean)
                if is_parallel
                else settings.modes(-piston.start, piston.mean)
            )
            / mismatch.step_ratio(settings, piston.nominal.tolist(), loss.value)
        )
        outputs = {"attenuation": (loss + mismatch.decibels(spoilt), "dB")}
        return stepping.findings(piston, outputs, settings, loss.value, leakage.warnings(loss.value))


def _correction(name: str, decibels: gum.Floats, basis: gum.Basis) -> gum.Uncertain:
    return gum.within(name, decibels, decibels / 2, basis, "dB")


def _unbalanced(raised: gum.Floats, settings: Settings) -> gum.Uncertain:
    """Equal noise in the two channels cancels. A square-law detector makes twice as much of the rest as a linear one."""
    return gum.within(
        "noise balance", 0.0, settings.noise_balance_limit, gum.stated("noise_balance_limit")
    ) * (2 * raised)
