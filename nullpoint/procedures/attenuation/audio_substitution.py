"""Attenuation against an audio attenuator, behind a square-law detector."""

import math
import statistics
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation.leakage import Leakage, LeakageReading
from nullpoint.analysis.attenuation.steps import LeakyPorts, Steps
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.unassumed import without_defaults
from nullpoint.errors import InputError, MeasurementError, ReadingsError
from nullpoint.formats.reflection import Known
from nullpoint.instruments.roles import Dial, NullVoltmeter, Role, Switch
from nullpoint.models import Choice, Decibels, Fact, Limit, Watts, peek
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import leakage_test, stepping
from nullpoint.procedures.shared.nulling import Control, Exponential, Restorer, turned
from nullpoint.procedures.shared.stepping import WHY_TUNE
from nullpoint.procedures.wiring import Wiring

LEAST = 10.0
"""The audio attenuator's loss at the largest step, in dB."""
MOST_NOISE = 0.4
"""The detector's noise, as a share of its output at the largest step, beyond which there is no result."""
EXCHANGE = {
    "pad": "Put the calibrated PAD in place of the device.",
    "device": "Put the DEVICE in place of the pad.",
}


@without_defaults
class Conditions(LeakyPorts):
    leakage: Decibels = Limit(example=70.0, gt=0)
    """How far the signal that bypasses the device lies below that at step 0, for readings without a leakage test."""
    square_law_limit: Decibels = Limit(example=0.01, ge=0, le=1)
    """The limit of the detector's departure from its square law at step 0, which falls with the power."""
    audio_limit: Decibels = Limit(example=0.02, ge=0)
    """The limit of error of the audio attenuator, at any one setting."""
    audio_range: Decibels = Fact(example=45.0, ge=10)
    """The RF loss that would take the detector's output from step 0 down to its noise, for readings that give no noise."""
    pad: Decibels | None = Fact(None, gt=0)
    """The certified attenuation of a pad that takes the device's place at step 0, to extend the range."""
    pad_u: Decibels = Limit(example=0.01, ge=0)
    """The standard uncertainty of the pad's attenuation."""
    pad_vswr: float = Limit(example=1.1, ge=1, le=2)
    """The limit on the pad's VSWR, at both its ports."""

    @property
    def pad_loss(self) -> float:
        """Zero if there is no pad, which is then no assumption."""
        return (peek(self, "pad") and self.pad) or 0.0


class Settings(Conditions, stepping.Passes):
    power: Watts = Choice(1e-4, gt=0)
    """The generator's level. At step 0 the detector must be within its square law."""
    leakage_power: Watts = Choice(1e-2, gt=0)
    """The generator's level while the path is blocked. A square-law detector sees little of a faint leak."""
    repeats: int = Choice(4, ge=2, le=100)
    """The number of passes through the steps."""

    @model_validator(mode="after")
    def _steps_beyond_the_pad(self) -> Self:
        if "steps" in self.model_fields_set and min(self.steps) < self.pad_loss:
            raise ValueError(
                "no step may be less than pad, or the detector would be driven harder than at step 0"
            )
        return self


class AudioReading(LeakageReading):
    audio: Decibels
    """The audio attenuator's setting that restores the level."""
    noise: float | None = Field(None, ge=0)
    """The detector's noise as the leakage test found it, as a share of its output at step 0."""
    pad: Decibels | None = Field(None, gt=0)
    """The attenuation of the pad that was in place at step 0, if there was one."""


@dataclass
class Bench(stepping.SteppedBench):
    audio_attenuator: Annotated[Dial, turned("The audio attenuator that is the standard, in dB.")]
    detector: Annotated[NullVoltmeter, Role("Reads the tuned amplifier's rectified output.", "hp-34401a")]
    termination: leakage_test.Termination
    exchange: Annotated[Switch, Role("Exchanges the pad for the device.", "person", True, EXCHANGE)]


class AudioSubstitution(stepping.Stepped[Settings, Bench, AudioReading]):
    """Attenuation to 30 dB, or more with a calibrated pad, as half the change of an audio attenuator."""

    name = "audio-substitution"
    title = "Attenuation by audio substitution"
    source = "Russell and Larson, RF Attenuation, in NBS Special Publication 300, vol. 4 (1970)"
    wiring = Wiring(
        ("source", "modulator", "attenuator", "termination", "barretter"),
        ("modulator", "or: pad (exchange)", "termination"),
        ("the barretter's audio", "audio_attenuator", "tuned amplifier", "detector"),
    )
    units: ClassVar = {"step": "dB", "attenuation": "dB"}

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return () if peek(settings, "pad") else ("exchange",)

    def deepest(self) -> float:
        return max(self.settings.steps) - self.settings.pad_loss

    def check_bench(self) -> None:
        if self.settings.pad_loss and "steps" not in self.settings.model_fields_set:
            raise InputError("With a pad, give the device's nominal loss in steps.")
        low, high = self.bench.audio_attenuator.travel
        if high < (needed := max(low + 2, LEAST) + 2 * self.deepest()):
            raise InputError(
                f"The audio attenuator must reach {needed:g} dB, and ends at {high:g} dB. Take smaller steps, or use a pad."
            )

    def prepare(self) -> None:
        self._audio = Control.of("audio attenuator", self.bench.audio_attenuator, "dB", least=0)
        self._least = max(self._audio.travel[0] + 2, LEAST)
        self._start = self._least + 2 * self.deepest()
        self._level = Restorer(
            self._audio, Exponential(), self.bench.detector.read_voltage, "Check the device's nominal loss."
        )
        self._set_device(0.0)
        self.bench.termination.select("device")
        self._audio.set(self._start)
        text = "Tune the ports. Modulate the source, tune the amplifier to that, and set its gain for about half scale."
        self.ask("ports", "confirm", text, why=WHY_TUNE)

    def _set_device(self, step: float) -> None:
        """With a pad, the device has its loss before it goes in."""
        if step or not self.settings.pad_loss:
            self.bench.attenuator.set_attenuation(step)
        if self.settings.pad_loss:
            self.bench.exchange.select("device" if step else "pad")

    def _squared(self, audio: float, exponent: float = 1.0) -> tuple[float, float]:
        """The mean square of the amplifier's input, on a scale of its own, and the variance of that."""
        self._audio.set(audio)
        squares = [
            abs(self.bench.detector.read_voltage()) ** (2 / exponent) for _ in range(leakage_test.SAMPLES)
        ]
        return statistics.fmean(squares), statistics.variance(squares) / len(squares)

    def test_leakage(self) -> leakage_test.Found:
        """The audio of a leak adds to the detector's noise as their squares do, so a level meter's test would miss it."""
        source, power, read = self.bench.source, self.settings.power, self.bench.detector.read_voltage
        source.set_power(power)
        source.set_output(True)
        self._set_device(0.0)
        self.bench.termination.select("device")
        start, full = self._audio.set(self._start), abs(read())
        nearer, more = self._audio.set(start - min(3.0, start - self._audio.travel[0])), abs(read())
        exponent = DB_PER_NEPER * math.log(more / full) / (start - nearer) if full and more else 0.0
        if not 0.5 < exponent < 3:
            raise MeasurementError(
                "The detector sees no signal that follows the audio attenuator, so leakage cannot be tested. Check "
                "the modulation, the connections and the gain."
            )
        source.set_output(False)
        amplifier, amplifier_variance = self._squared(start, exponent)
        raised = max(self.settings.leakage_power, power)
        with leakage_test.blocked(self.bench.termination):
            source.set_output(True)
            passed, variance = self._squared(start, exponent)
            source.set_output(False)
            passed -= amplifier + 6 * math.sqrt(variance + amplifier_variance)
            if passed > (full ** (1 / exponent) * power / raised) ** 2:
                raise MeasurementError(
                    "The detector still sees the signal with the path blocked, so leakage_power could burn it out. "
                    "Check that the device is out, and that both ports are terminated."
                )
            dark, dark_variance = self._squared(self._least, exponent)
            source.set_power(raised)
            source.set_output(True)
            lit, lit_variance = self._squared(self._least, exponent)
            source.set_power(power)
            self._audio.set(start)
        gained = 10 ** ((start - self._least) / 10)
        signal = full ** (2 / exponent) * gained
        if not (scatter := math.sqrt(dark_variance + lit_variance)):  # a needle that does not stir
            scatter = self.bench.detector.voltage_limit(0) ** (2 / exponent) + 0.02 * dark
        leakage, floor = (
            (max(squared, 0) / signal) ** 0.25 * math.sqrt(power / raised)
            for squared in (lit - dark, 2 * scatter)
        )
        # The amplifier's own noise is the same at every step. With the audio attenuator so far in, it is alone.
        noise = max(dark - amplifier, 0) / max(1 - 1 / gained, 0.1)
        return leakage_test.Found(leakage, floor, math.sqrt(noise / signal))

    def test_backlash(self) -> None:
        self._set_device(0.0)
        read = self.bench.detector.read_voltage
        self.warn_of_play(self._audio, self._start - 1, 1, read, self.settings.audio_limit, "dB")

    def balance(self, repeat: int, step: float, opening: bool) -> AudioReading:
        guess = self._start - 2 * (step and step - self.settings.pad_loss)
        if not step:  # first, so that the amplifier is not overloaded
            self._audio.set(guess)
        self._set_device(step)
        audio = self._level.note(guess) if opening else self._level.restore(step, guess)
        pad = self.settings.pad_loss or None
        return AudioReading(repeat=repeat, step=step, audio=audio, noise=self.found.noise, pad=pad)

    @classmethod
    def analyse(cls, readings: Sequence[AudioReading], settings: Settings) -> Findings:
        audio, leakage = Steps(readings, lambda row: -row.audio / 2, "dB"), Leakage.of(readings, settings)
        if len(pads := {row.pad for row in readings if row.pad}) > 1:
            raise ReadingsError("the readings were taken against different pads. Reduce each by itself")
        pad, left = pads.pop() if pads else settings.pad_loss, 10 ** (-audio.mean / 10)
        if tested := [row.noise for row in readings if row.noise is not None]:
            noise, basis = max(tested), gum.measured("half of its correction, from the leakage test")
        else:
            noise, basis = (
                10 ** (-settings.audio_range / 10),
                gum.apparatus("audio_range", text="half of its correction"),
            )
        if noise > MOST_NOISE * left.min():
            raise ReadingsError(
                "the audio is within 8 dB of the detector's noise. Use a calibrated pad for part of the step"
            )
        hidden = -5 * gum.log10((1 - (noise / left) ** 2) / (1 - noise**2))
        departure = gum.within(
            "square law", 0.0, settings.square_law_limit, gum.apparatus("square_law_limit"), "dB"
        )
        loss = (
            audio.measured
            + gum.within("noise", hidden, hidden / 2, basis, "dB")
            + departure * (1 - left)
            + audio.between_ends(
                "audio attenuator",
                settings.audio_limit / 2,
                gum.stated("audio_limit", text="half of audio_limit"),
            )
        )
        total = loss.value + pad
        ratio = (
            _exchanged(settings, audio, total, pad)
            if pad
            else mismatch.step_ratio(settings, audio.nominal.tolist(), total)
        )
        attenuation = loss + mismatch.decibels(leakage.factor(loss.value) / ratio)
        if pad:
            attenuation += gum.normal(
                "pad", pad, settings.pad_u, gum.apparatus("pad_u", "pad", text="pad_u"), "dB"
            )
        warnings = leakage.warnings(loss.value)
        return stepping.findings(audio, {"attenuation": (attenuation, "dB")}, settings, total, warnings)


def _exchanged(settings: Settings, steps: Steps, loss: gum.Floats, pad: float) -> gum.Uncertain:
    """The mismatch with the device in place, over that with the pad."""
    ends = [mismatch.reflection(settings, "vswr", port) for port in ("generator", "load")]
    face = mismatch.Reflection(
        [Known((settings.pad_vswr - 1) / (settings.pad_vswr + 1), is_limit=True)], "pad_vswr"
    )
    states = (
        mismatch.device(settings, "device_vswr", [f"{step:g}" for step in steps.nominal], loss),
        mismatch.Device(face, face, mismatch.at_any_phase(10 ** (-pad / 10))),
    )
    device, gauge = (mismatch.denominator("mismatch", ends[0], ends[1], state) for state in states)
    return device / gauge
