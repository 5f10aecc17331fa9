"""Attenuation against a rotary vane in series with the device."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.analysis.calculable import vane_angle, vane_decibels
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.steps import LeakyPorts, StepReading, Steps
from nullpoint.instruments.roles import Dial
from nullpoint.models import Degrees
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import stepping
from nullpoint.procedures.shared.nulling import Control, Indicator, Restorer, Vane, turned


class Conditions(LeakyPorts):
    angle_limit: Degrees = Field(0.01, ge=0)
    """The limit of error of the vane's angle, at any one setting."""
    vane_limit: float = Field(1e-4, ge=0)
    """The most of the amplitude that survives the vane, of either sign."""


class Settings(Conditions, stepping.Passes):
    """The vane starts 2 dB above the largest step."""


class VaneReading(StepReading):
    angle: Degrees = Field(ge=0, lt=90)
    """The vane's, for the same level."""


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

    def balance(self, step: float, opening: bool) -> dict[str, Any]:
        self.bench.attenuator.set_attenuation(step)
        guess = vane_angle(2 + max(self.settings.steps) - step)
        return {"angle": self._level.note(guess) if opening else self._level.restore(step, guess)}

    @classmethod
    def analyse(cls, readings: Sequence[VaneReading], settings: Settings) -> Findings:
        loss = Steps(readings, lambda row: -vane_decibels(row.angle))
        start = next(row.angle for row in readings if row.step == 0)
        high, low = (
            math.tan(math.radians(start)),
            np.tan(np.radians([vane_angle(vane_decibels(start) - each) for each in loss.mean])),
        )
        loss.within(
            "angle",
            2 * DB_PER_NEPER * math.radians(settings.angle_limit) * np.hypot(high, low),
            "angle_limit, at both ends",
        )
        loss.within("vane", DB_PER_NEPER * settings.vane_limit * (high**2 - low**2), "vane_limit")
        loss.add_ports(settings, loss.mean, 10 ** ((loss.mean - settings.leakage) / 20))
        return stepping.findings(
            {"attenuation": (loss, "dB")},
            *["Above 50 dB a rotary vane leaves its law."] * (vane_decibels(start) > 50),
        )
