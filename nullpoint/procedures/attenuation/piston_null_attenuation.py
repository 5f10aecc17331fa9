"""Attenuation to 150 dB, and phase, by nulling against a piston."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.calculable import LEAST_SEPARATION, Piston
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.analysis.steps import MatchedPorts, StepReading, Steps, leak
from nullpoint.errors import InputError
from nullpoint.formats.grid import read_bare_rows
from nullpoint.formats.table import Table, is_table_of
from nullpoint.instruments.roles import Dial, Role, Switch
from nullpoint.models import Choice, Decibels, Degrees, Frequency, Limit
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import stepping
from nullpoint.procedures.shared.nulling import Control, Exponential, LockIn, Nuller, turned

PATHS = {"device": "Connect the DEVICE.", "blocked": "Take the device out, and TERMINATE both ports."}


class Conditions(Piston, MatchedPorts):
    phase_limit: Degrees = Limit(0.05, ge=0)
    """The limit of error of the phase shifter, at any one setting."""


class Settings(Conditions, stepping.Passes):
    frequency: Frequency = Choice(30e6)
    """The frequency that the generator is set to. It must equal piston_frequency."""
    steps: stepping.Losses = Choice([10.0, 100.0])
    """The settings of the device under test. For a fixed pad give its nominal loss: 0 dB then means the closed joint."""
    repeats: int = Choice(6, ge=2, le=100)
    """The number of passes through the steps."""


class PistonReading(StepReading):
    other_names: ClassVar[dict[str, str]] = {"pass": "repeat", "run": "repeat", "setting": "step"}

    piston: Decibels
    """The piston's own attenuation at the null, which rises with the coils' separation."""
    phase: Degrees | None = None
    """The reference arm's lag at the null."""
    leakage: float | None = Field(None, ge=0)
    """What the leakage test found, as a share of the signal's amplitude at step 0."""


@dataclass
class Bench(stepping.SteppedBench):
    piston: Annotated[Dial, turned("The coils' separation in mm, in the device's arm.", "newport-smc100")]
    phase_shifter: Annotated[Dial, turned("Delays the reference arm, in degrees.")]
    lock_in: LockIn
    insertion_point: Annotated[Switch, Role("For the leakage test.", "person", True, PATHS)]


class PistonNullAttenuation(stepping.Stepped[Settings, Bench, PistonReading]):
    """Attenuation to 150 dB, and phase, against a piston."""

    name = "piston-null-attenuation"
    title = "Attenuation against a piston"
    source = "Allred and Cook, A Precision RF Attenuation Calibration System, in NBS Special Publication 300, vol. 4 (1970)"
    units: ClassVar = {"step": "dB", "attenuation": "dB", "phase": "deg"}

    def check_bench(self) -> None:
        if self.settings.frequency != self.settings.piston_frequency:
            raise InputError(
                "The piston is in the signal's path, so frequency and piston_frequency must be the same."
            )

    def prepare(self) -> None:
        bench, rate, deepest = self.bench, self.settings.decibels_per_mm, max(self.settings.steps)
        self._piston = Control.of("piston", bench.piston, "mm", 4, least=(LEAST_SEPARATION - 7) / rate)
        self._nuller = Nuller(
            [self._piston, Control.of("phase shifter", bench.phase_shifter, "deg", 2)],
            Exponential(self.settings.per_mm, turn=1),
            bench.lock_in.read_phasor,
            "Check the pads in the two arms, and the device's nominal loss.",
        )
        self._zero = ((LEAST_SEPARATION + 5 + deepest) / rate, 180.0)
        bench.insertion_point.select("device")
        self.ask(
            "pads",
            "confirm",
            f"Tune the ports. Pad the arms so that, at 0 dB, the piston nulls near {self._zero[0]:.0f} mm.",
        )
        self._leakage = self.undisturbed(lambda: self._test_leakage(deepest))

    def _test_leakage(self, deepest: float) -> float:
        """With the device's path blocked, whatever still follows the piston has gone round it."""
        bench, rate = self.bench, self.settings.decibels_per_mm
        bench.insertion_point.select("device")
        zero = self._null(0.0)
        signal = abs(self._nuller.slope) * 10 ** (-rate * (near := zero[0] - deepest / rate) / 20)
        bench.insertion_point.select("blocked")
        readings = []
        for place in (near, near + 20 / rate):
            self._piston.set(place)
            readings.append(np.array([bench.lock_in.read_phasor() for _ in range(8)]))
        self._piston.set(zero[0])
        bench.insertion_point.select("device")
        squared = (
            abs(readings[0].mean() - readings[1].mean()) ** 2 - sum(each.var(ddof=1) for each in readings) / 8
        )
        return math.sqrt(max(squared, 0)) / 0.9 / signal

    def _null(self, step: float) -> tuple[float, ...]:
        # The piston goes out before the device comes back, so that the detector is never overloaded.
        if not step:
            self._piston.set(self._zero[0])
        self.bench.attenuator.set_attenuation(step)
        found = self._nuller.find(step, (self._zero[0] - step / self.settings.decibels_per_mm, self._zero[1]))
        self._zero = self._zero if step else (found[0], found[1])
        return found

    def balance(self, repeat: int, step: float, opening: bool) -> PistonReading:
        place, lag = self._null(step)
        piston = place * self.settings.decibels_per_mm
        return PistonReading(repeat=repeat, step=step, piston=piston, phase=lag, leakage=self._leakage)

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[PistonReading]:
        """Also bare rows, as the paper prints them: a pass in each, with the zero setting first."""
        if len(paths) > 1 or is_table_of(paths[0], PistonReading):
            return super().load(paths, settings)
        table: Table[PistonReading] = Table()
        nominal: list[float] = []
        for repeat, (number, values) in enumerate(read_bare_rows(paths[0]), 1):
            nominal = nominal or [float(f"{values[0] - value:.2g}") for value in values]
            if len(values) != len(nominal) or len(set(nominal)) != len(nominal):
                raise InputError(
                    f"{paths[0]}, row {number}: each row needs one reading for each of the device's settings"
                )
            table.readings += [
                PistonReading(repeat=repeat, step=step, piston=value)
                for step, value in zip(nominal, values, strict=True)
            ]
            table.places += [f"{paths[0]}, row {number}"] * len(values)
        return table

    @classmethod
    def analyse(cls, readings: Sequence[PistonReading], settings: Settings) -> Findings:
        piston = Steps(readings, lambda row: -row.piston, "dB")
        tested = [row.leakage for row in readings if row.leakage is not None]
        leakage = statistics.fmean(tested or [0]) * 10 ** (piston.mean / 20)
        scale = piston.between_ends("scale", settings.scale_limit, gum.stated("scale_limit"))
        loss = (piston.measured + scale) * settings.rate()
        ratio = mismatch.step_ratio(settings, piston.nominal.tolist(), piston.mean)
        spoilt = leak(leakage, gum.measured("the leakage test, at any phase")) / ratio
        outputs = {"attenuation": (loss + mismatch.decibels(spoilt), "dB")}
        if all(row.phase is not None for row in readings):
            own = math.degrees(settings.per_mm.imag / settings.decibels_per_mm)
            phase = Steps(readings, lambda row: own * row.piston - (row.phase or 0), "deg", 0, piston)
            shifter = phase.between_ends("phase shifter", settings.phase_limit, gum.stated("phase_limit"))
            outputs["phase"] = (phase.measured - shifter - mismatch.degrees(spoilt), "deg")
        warnings = (
            [] if tested else ["No leakage test is among these readings, so leakage is not in the budget."]
        )
        if (worst := DB_PER_NEPER * leakage.max()) > 0.01 + 1e-4 * piston.mean.max():
            warnings.append(
                f"Leakage can move the largest step by {worst:.2g} dB. Tighten the joints, and shield the source."
            )
        if min(row.piston for row in readings) < LEAST_SEPARATION:
            warnings.append(f"The piston came closer than {LEAST_SEPARATION:g} dB, where it leaves its law.")
        return stepping.findings(piston, outputs, settings, piston.mean, warnings)
