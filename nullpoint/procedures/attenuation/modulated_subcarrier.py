"""Attenuation and phase as an audio ratio, from a modulated sub-carrier."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.steps import DEGREES_PER_DB, LeakyPorts, StepReading, Steps
from nullpoint.errors import MeasurementError
from nullpoint.instruments.roles import Dial, Divider, Role
from nullpoint.models import Decibels, Degrees
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import stepping
from nullpoint.procedures.shared.nulling import Control, Linear, LockIn, Nuller, turned

REFERENCE = 0.9


class Conditions(LeakyPorts):
    diode_limit: Decibels = Field(0.01, ge=0)
    """The limit of the diode's error at step 0, which falls with the sub-carrier's power."""
    phase_limit: Degrees = Field(0.1, ge=0)
    """The limit of error of the phase shifter, at any one setting."""


class Settings(Conditions, stepping.Passes):
    """The null form, which needs no stable gain."""


class RatioReading(StepReading):
    ratio: float = Field(gt=0)
    """The transformer's, at the null."""
    ratio_limit: float | None = Field(None, ge=0)
    """Its limit of error. 0.000006 + 0.00001 of the ratio, unless given."""
    phase: Degrees | None = None
    """The carrier's lag, at the audio's peak."""


@dataclass
class Bench(stepping.SteppedBench):
    divider: Annotated[Divider, Role("The ratio transformer.", "esi-dt72a")]
    phase_shifter: Annotated[Dial, turned("Delays the carrier arm, in degrees.", "newport-smc100")]
    lock_in: LockIn


class ModulatedSubcarrier(stepping.Stepped[Settings, Bench, RatioReading]):
    """Attenuation to 50 dB, and phase, against a ratio transformer."""

    name = "modulated-subcarrier"
    title = "Attenuation by modulated sub-carrier"
    source = (
        "Schafer and Bowman, A Modulated Sub-Carrier Technique, in NBS Special Publication 300, vol. 4 (1970)"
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
            lambda: bench.lock_in.read_phasor().real,
            "Check the audio gain and its polarity.",
        )
        text = f"Tune the ports. Set the sub-carrier 23 dB below the carrier, and the audio for a null near {REFERENCE}."
        self.ask("ports", "confirm", text)

    def balance(self, step: float, opening: bool) -> dict[str, Any]:
        self.bench.attenuator.set_attenuation(step)
        lag = self._peak(start := self._lags.get(step, self._lag))
        if abs((lag - start + 180) % 360 - 180) > 2:
            lag = self._peak(lag)
        self._lags[step] = self._lag = self._shifter.set(lag)
        (ratio,) = self._nuller.find(step, (REFERENCE * 10 ** (-step / 20),))
        return {"ratio": ratio, "ratio_limit": self.bench.divider.ratio_limit(ratio), "phase": lag}

    def _peak(self, near: float) -> float:
        """Opposite settings cancel the transformer's share and the second harmonic. Near the peak, the third goes too."""
        a, b, c, d = (self._audio(near + quarter) for quarter in (0, 90, 180, 270))
        if math.hypot(a - c, b - d) < 1e-7:
            raise MeasurementError(
                "The audio does not follow the phase shifter. Check the modulator and the diode."
            )
        return (near + math.degrees(math.atan2(b - d, a - c))) % 360

    def _audio(self, lag: float) -> float:
        self._shifter.set(lag % 360)
        return self.bench.lock_in.read_phasor().real

    @classmethod
    def analyse(cls, readings: Sequence[RatioReading], settings: Settings) -> Findings:
        loss = Steps(readings, lambda row: -20 * math.log10(row.ratio))
        limits = {
            row.step: (6e-6 + 1e-5 * row.ratio if row.ratio_limit is None else row.ratio_limit) / row.ratio
            for row in readings
        }
        loss.within(
            "transformer",
            DB_PER_NEPER * np.hypot(limits[0], [limits[step] for step in loss.nominal]),
            "its specification",
        )
        loss.within("diode", settings.diode_limit * (1 - 10 ** (-loss.mean / 10)), "diode_limit")
        leakage = 10 ** ((loss.mean - settings.leakage) / 20)
        loss.add_ports(settings, loss.mean, leakage)
        steps = {"attenuation": (loss, "dB")}
        if all(row.phase is not None for row in readings):
            phase = Steps(readings, lambda row: -(row.phase or 0), turn=0)
            phase.within(
                "phase shifter", settings.phase_limit, "phase_limit, as the mean of two settings at each end"
            )
            phase.add_ports(settings, loss.mean, leakage, DEGREES_PER_DB)
            steps["phase"] = (phase, "deg")
        return stepping.findings(steps, resolution=0.0001)
