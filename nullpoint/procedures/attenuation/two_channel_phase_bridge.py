"""Differential phase shift, by nulling against a phase standard."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import Field

from nullpoint.analysis.mismatch import reflection_of, step_mismatch
from nullpoint.analysis.steps import DEGREES_PER_DB, LeakyPorts, StepReading, Steps
from nullpoint.instruments.roles import Dial
from nullpoint.models import Decibels, Degrees, Listed
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import stepping
from nullpoint.procedures.shared.nulling import Control, Exponential, LockIn, Nuller, turned


class Conditions(LeakyPorts):
    leakage: Decibels = Field(70.0, gt=0)
    """How far what bypasses the device lies below its signal."""
    phase_limit: Degrees = Field(0.1, ge=0)
    """The limit of error of the phase standard, at any one setting."""
    standard_vswr: float = Field(1.05, ge=1, le=3)
    """The limit on the phase standard's."""
    attenuator_phase: float = 0.0
    """The level attenuator's own lag, in degrees for each dB."""
    attenuator_phase_limit: float = Field(0.1, ge=0)
    """The limit of error of that."""


class Settings(Conditions, stepping.Passes):
    steps: Annotated[list[Annotated[Degrees, Field(gt=0, le=3600)]], Listed] = Field(
        [45.0, 200.0], min_length=1, max_length=200
    )
    """The device's settings, as nominal lags."""


class PhaseReading(StepReading):
    phase: Degrees
    """The standard's lag at the null."""
    attenuation: Decibels = 0.0
    """The level attenuator's setting."""


@dataclass
class Bench:
    source: stepping.Source
    device: Annotated[Dial, turned("The phase shifter under test, in degrees.")]
    phase_shifter: Annotated[Dial, turned("The phase standard's lag, in degrees.", "newport-smc100")]
    level_attenuator: Annotated[Dial, turned("In the standard's arm, in dB.")]
    lock_in: LockIn


class TwoChannelPhaseBridge(stepping.Stepped[Settings, Bench, PhaseReading]):
    """A phase shifter's steps against a phase standard."""

    name = "two-channel-phase-bridge"
    title = "Phase shift by two-channel bridge"
    source = "Ellerbruch, UHF and Microwave Phase-Shift Measurements, in NBS Special Publication 300, vol. 4 (1970)"
    units: ClassVar = {"step": "deg", "lag": "deg"}

    def prepare(self) -> None:
        bench = self.bench
        self._nuller = Nuller(
            [
                Control.of("level attenuator", bench.level_attenuator, "dB", least=0),
                Control.of("phase standard", bench.phase_shifter, "deg", 2),
            ],
            Exponential(turn=-1),
            bench.lock_in.read_phasor,
            "Pad the arms so that the level attenuator nulls near 6 dB.",
        )
        self._zero: tuple[float, ...] = (6.0, 180.0)
        self.ask(
            "ports",
            "confirm",
            "Make the two paths equally long, tune the ports, and pad the arms for a null near 6 dB.",
        )

    def balance(self, step: float, opening: bool) -> dict[str, Any]:
        self.bench.device.move_to(step, "deg")
        found = self._nuller.find(step, (self._zero[0], (self._zero[1] + step) % 360))
        self._zero = self._zero if step else found
        return {"attenuation": found[0], "phase": found[1]}

    @classmethod
    def analyse(cls, readings: Sequence[PhaseReading], settings: Settings) -> Findings:
        lag = Steps(readings, lambda row: row.phase + settings.attenuator_phase * row.attenuation, turn=1)
        loss = Steps(readings, lambda row: row.attenuation).mean
        lag.within("phase standard", math.sqrt(2) * settings.phase_limit, "phase_limit, at both ends")
        lag.within("level attenuator", settings.attenuator_phase_limit * loss, "attenuator_phase_limit")
        own = step_mismatch(reflection_of(settings.vswr), reflection_of(settings.standard_vswr), 0)
        lag.add("the standard's mismatch", DEGREES_PER_DB * own, "standard_vswr, any phase")
        lag.add_ports(settings, loss, math.sqrt(2) * 10 ** ((loss - settings.leakage) / 20), DEGREES_PER_DB)
        far = ["A lag is over 90° from its setting. Whole turns come from the setting, so check it."]
        return stepping.findings(
            {"lag": (lag, "deg")}, *far * bool(max(abs(lag.mean - lag.nominal)) > 90), resolution=0.01
        )
