"""Attenuation and phase as an audio ratio, from a modulated sub-carrier."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation.leakage import Leakage, PhasorReading, worst_noise
from nullpoint.analysis.attenuation.steps import LeakyPorts, Steps
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.errors import MeasurementError
from nullpoint.instruments.roles import Dial, Divider, Role
from nullpoint.models import Decibels, Degrees, Fraction, Limit
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import leakage_test, stepping
from nullpoint.procedures.shared.nulling import Control, Linear, LockIn, Nuller, turned
from nullpoint.procedures.shared.stepping import WHY_TUNE
from nullpoint.procedures.wiring import Wiring
from nullpoint.uncertainty.distributions import TRIANGULAR

REFERENCE = 0.9
QUARTERS = (0, 90, 180, 270)


class Conditions(LeakyPorts):
    diode_limit: Decibels = Limit(0.01, ge=0)
    """The limit of the diode's error at step 0, which falls with the sub-carrier's level."""
    phase_limit: Degrees = Limit(0.1, ge=0)
    """The limit of error of the phase shifter, at any one setting."""
    transformer_limit: float = Limit(6e-6, ge=0)
    """The ratio transformer's limit of error at a ratio of zero, for readings that give no ratio_limit."""
    transformer_rate_limit: Fraction = Limit(1e-5, ge=0)
    """The share of the ratio that adds to transformer_limit, for readings that give no ratio_limit."""


class Settings(Conditions, stepping.Passes):
    """The null form, which needs no stable gain."""


class RatioReading(PhasorReading):
    ratio: float = Field(gt=0)
    """The ratio transformer's setting at the null."""
    ratio_limit: float | None = Field(None, ge=0)
    """The limit of error of the ratio transformer's setting."""
    phase: Degrees | None = None
    """The lag of the carrier arm at which the audio peaks."""


@dataclass
class Bench(stepping.SteppedBench):
    divider: Annotated[Divider, Role("The ratio transformer.", "esi-dt72a")]
    phase_shifter: Annotated[Dial, turned("Delays the carrier arm, in degrees.", "newport-smc100")]
    lock_in: LockIn
    termination: leakage_test.Termination


class ModulatedSubcarrier(stepping.Stepped[Settings, Bench, RatioReading]):
    """Attenuation to 50 dB, and phase, against a ratio transformer."""

    name = "modulated-subcarrier"
    title = "Attenuation by modulated sub-carrier"
    source = (
        "Schafer and Bowman, A Modulated Sub-Carrier Technique, in NBS Special Publication 300, vol. 4 (1970)"
    )
    wiring = Wiring(
        ("source", "splitter", "modulator", "attenuator", "termination", "diode", "lock_in"),
        ("splitter", "phase_shifter", "diode"),
        ("audio source", "divider", "lock_in"),
    )
    units: ClassVar = {"step": "dB", "attenuation": "dB", "phase": "deg"}

    def prepare(self) -> None:
        bench = self.bench
        self._shifter, self._lag = Control.of("phase shifter", bench.phase_shifter, "deg", 2), 0.0
        self._lags: dict[float, float] = {}
        nearest = bench.divider.nearest_ratio
        self._nuller = Nuller(
            [
                Control(
                    "transformer",
                    bench.divider.set_ratio,
                    (0.0, 1.0),
                    next(n for n in range(9, 0, -1) if nearest(10**-n)),
                )
            ],
            Linear(),
            self._audio,
            "Check the audio gain and its polarity.",
        )
        text = f"Tune the ports. Set the sub-carrier 23 dB below the carrier, and the audio for a null near {REFERENCE}."
        self.ask("ports", "confirm", text, why=WHY_TUNE)

    def test_leakage(self) -> leakage_test.Found:
        """The audio that follows the phase shifter, with the path open and then blocked."""
        bench = self.bench
        bench.termination.select("device")
        bench.attenuator.set_attenuation(0.0)
        bench.divider.set_ratio(0.0)
        signal = self._swing(0.0)
        self._lag = math.degrees(cmath.phase(signal)) % 360
        with leakage_test.blocked(bench.termination):
            a, b, c, d = (leakage_test.sampled(self._at(lag), 4).real for lag in QUARTERS)
        return leakage_test.by_phasor(a - c + 1j * (b - d), abs(signal))

    def test_backlash(self) -> None:
        """In quadrature, where the audio changes fastest. Of the two places, one is clear of the dial's ends."""
        place = min(((self._lag + turn) % 360 for turn in (90, 270)), key=lambda lag: abs(lag - 180))
        self.warn_of_play(self._shifter, place, 10, self._audio, self.settings.phase_limit, "deg")

    def balance(self, repeat: int, step: float, opening: bool) -> RatioReading:
        self.bench.attenuator.set_attenuation(step)
        lag = self._peak(start := self._lags.get(step, self._lag))
        if abs((lag - start + 180) % 360 - 180) > 2:
            lag = self._peak(lag)
        self._lags[step] = self._lag = self._shifter.set(lag)
        (ratio,) = self._nuller.find(step, (REFERENCE * 10 ** (-step / 20),))
        limit = self.bench.divider.ratio_limit(ratio)
        return RatioReading(
            repeat=repeat, step=step, ratio=ratio, ratio_limit=limit, phase=lag, noise=self.found.noise
        )

    def _peak(self, near: float) -> float:
        return (near + math.degrees(cmath.phase(self._swing(near)))) % 360

    def _swing(self, near: float) -> complex:
        """Opposite settings cancel the transformer's share and the second harmonic. Near the peak, the third goes too."""
        a, b, c, d = (self._at(near + quarter)() for quarter in QUARTERS)
        if abs(swing := complex(a - c, b - d)) < 1e-7:
            raise MeasurementError(
                "The audio does not follow the phase shifter. Check the modulator and the diode."
            )
        return swing

    def _at(self, lag: float) -> Callable[[], float]:
        """Sets the phase shifter, and gives what reads the audio."""
        self._shifter.set(lag % 360)
        return self._audio

    def _audio(self) -> float:
        return self.bench.lock_in.read_phasor().real

    @classmethod
    def analyse(cls, readings: Sequence[RatioReading], settings: Settings) -> Findings:
        audio = Steps(readings, lambda row: -20 * math.log10(row.ratio), "dB")
        last = {row.step: row for row in readings}
        at_zero = _transformer([last[0]], settings)
        at_step = _transformer([last[step] for step in audio.nominal], settings)
        phase, leakage = None, Leakage.of(readings, settings)
        if all(row.phase is not None for row in readings):
            phase = Steps(readings, lambda row: -(row.phase or 0), "deg", turn=0, alongside=audio)
        ratio = mismatch.step_ratio(settings, audio.nominal.tolist(), audio.mean)
        spoilt = leakage.factor(audio.mean, phase.mean if phase else None) / ratio
        attenuation = (
            audio.measured
            + mismatch.decibels(at_zero / at_step).error
            - _diode(settings, audio.mean)
            + mismatch.decibels(spoilt)
        )
        if (noise := worst_noise(readings) * 10 ** (audio.mean / 20)).any():
            attenuation += audio.hidden_noise(DB_PER_NEPER * noise)
        outputs = {"attenuation": (attenuation, "dB")}
        if phase:
            # The peak is set by the shifter's scale, and missing it costs the cosine.
            missed = -20 * math.log10(math.cos(math.radians(min(settings.phase_limit, 60))))
            off_peak = audio.between_ends("off the peak", missed, gum.stated("phase_limit"))
            basis = gum.stated("phase_limit", text="phase_limit, as the mean of two settings at each end")
            shifter = phase.between_ends("phase shifter", settings.phase_limit, basis, TRIANGULAR)
            shift = phase.measured - shifter - mismatch.degrees(spoilt)
            if noise.any():  # the peak's place rests on two readings
                shift += phase.hidden_noise(math.degrees(1) * noise / math.sqrt(2))
            outputs = {"attenuation": (attenuation - off_peak, "dB"), "phase": (shift, "deg")}
        warnings = leakage.warnings(audio.mean)
        return stepping.findings(audio, outputs, settings, audio.mean, warnings, resolution=0.0001)


def _diode(settings: Settings, loss: gum.Floats) -> gum.Uncertain:
    """Its error at step 0, less what is left at each step.

    The second order of its curve falls as the sub-carrier's amplitude, and the third as its power. Their shares are unknown.
    """
    basis, left = gum.apparatus("diode_limit"), 10 ** (-loss / 20)
    second = gum.within("diode", 0.5, 0.5, basis)
    return gum.within("diode", 0.0, settings.diode_limit, basis, "dB") * (
        1 - second * left - (1 - second) * left**2
    )


def _transformer(rows: Sequence[RatioReading], settings: Settings) -> gum.Uncertain:
    """Its true ratio. It errs in the same way whenever it is at the same setting."""
    basis, limits = gum.specified("divider", f"ratio at {'a step' if rows[0].step else 'zero'}"), []
    for row in rows:
        if row.ratio_limit is None:
            basis = gum.stated("transformer_limit", "transformer_rate_limit")
            limits.append(settings.transformer_limit + settings.transformer_rate_limit * row.ratio)
        else:
            limits.append(row.ratio_limit)
    across = gum.Across(0.0, [f"{row.ratio:.3g}" for row in rows])
    return gum.within("transformer", [row.ratio for row in rows], limits, basis, across=across)
