"""Attenuation to 150 dB, and phase, by nulling against a piston."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation.calculable import LEAST_SEPARATION, FilteredPiston
from nullpoint.analysis.attenuation.leakage import Leakage, PhasorReading, worst_noise
from nullpoint.analysis.attenuation.steps import LeakyPorts, Steps
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.errors import InputError
from nullpoint.formats.grid import read_bare_rows
from nullpoint.formats.table import Table, is_table_of
from nullpoint.instruments.roles import Dial
from nullpoint.models import Choice, Decibels, Degrees, Frequency, Limit
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import leakage_test, stepping
from nullpoint.procedures.shared.nulling import Control, Exponential, LockIn, Nuller, turned
from nullpoint.procedures.shared.stepping import WHY_TUNE
from nullpoint.procedures.wiring import Wiring


class Conditions(FilteredPiston, LeakyPorts):
    leakage: Decibels = Limit(175.0, gt=0)
    """How far the signal that bypasses the device lies below that at step 0, for readings without a leakage test."""
    phase_limit: Degrees = Limit(0.05, ge=0)
    """The limit of error of the phase shifter, at any one setting."""


class Settings(Conditions, stepping.Passes):
    frequency: Frequency = Choice(30e6)
    """The frequency that the generator is set to. It must equal piston_frequency."""
    steps: stepping.Losses = Choice([10.0, 100.0])
    """The settings of the device under test. For a fixed pad give its nominal loss: 0 dB then means the closed joint."""
    repeats: int = Choice(6, ge=2, le=100)
    """The number of passes through the steps."""


class PistonReading(PhasorReading):
    other_names: ClassVar[dict[str, str]] = {"pass": "repeat", "run": "repeat", "setting": "step"}

    piston: Decibels
    """The piston's own attenuation at the null, which rises with the coils' separation."""
    phase: Degrees | None = None
    """The reference arm's lag at the null."""


@dataclass
class Bench(stepping.SteppedBench):
    piston: Annotated[
        Dial,
        turned("Sets the separation of the piston's coils in mm, in the device's arm.", "newport-smc100"),
    ]
    phase_shifter: Annotated[Dial, turned("Delays the reference arm, in degrees.")]
    lock_in: LockIn
    insertion_point: leakage_test.Termination


class PistonNullAttenuation(stepping.Stepped[Settings, Bench, PistonReading]):
    """Attenuation to 150 dB, and phase, against a piston."""

    name = "piston-null-attenuation"
    title = "Attenuation against a piston"
    source = "Allred and Cook, A Precision RF Attenuation Calibration System, in NBS Special Publication 300, vol. 4 (1970)"
    wiring = Wiring(
        ("source", "attenuator", "insertion_point", "piston", "receiver", "lock_in"),
        ("source", "pads", "phase_shifter", "receiver"),
    )
    units: ClassVar = {"step": "dB", "attenuation": "dB", "phase": "deg"}

    def check_bench(self) -> None:
        self.settings.require_working_at(self.settings.frequency)

    def prepare(self) -> None:
        bench, rate, deepest = self.bench, self.settings.decibels_per_mm, self.deepest()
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
            why=WHY_TUNE,
        )

    def test_leakage(self) -> leakage_test.Found:
        """With the device's path blocked, whatever still follows the piston has gone round it."""
        bench, law = self.bench, Exponential(self.settings.per_mm)
        bench.insertion_point.select("device")
        start = self._null(0.0)[0]
        with leakage_test.blocked(bench.insertion_point):
            near = self._piston.set(self._piston.travel[0])
            close = leakage_test.sampled(bench.lock_in.read_phasor)
            far = self._piston.set(near + 20 / self.settings.decibels_per_mm)
            apart = leakage_test.sampled(bench.lock_in.read_phasor)
            self._piston.set(start)
        change, slope = law.weight((near,)) - law.weight((far,)), self._nuller.slope
        # Each sample has the noise of two readings, in both their parts.
        self._noise = float((close - apart).std(ddof=1)) / 2 / abs(slope * law.weight((start,)))
        return leakage_test.by_phasor(close - apart, abs(slope * change))

    def test_backlash(self) -> None:
        rate, read = self.settings.decibels_per_mm, self.bench.lock_in.read_phasor
        self.warn_of_play(self._piston, self._zero[0], 1 / rate, read, self.settings.scale_limit / rate, "mm")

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
        return PistonReading(repeat=repeat, step=step, piston=piston, phase=lag, noise=self._noise)

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[PistonReading]:
        """Also bare rows, as the paper prints them: a pass in each, with the zero setting first."""
        if len(paths) > 1 or is_table_of(paths[0], PistonReading):
            return super().load(paths, settings)
        table: Table[PistonReading] = Table()
        table.read_from(paths[0], "rows of the piston's readings, with the zero setting first")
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
        phase, leakage = None, Leakage.of(readings, settings)
        if all(row.phase is not None for row in readings):
            own = math.degrees(settings.per_mm.imag / settings.decibels_per_mm)
            phase = Steps(readings, lambda row: own * row.piston - (row.phase or 0), "deg", 0, piston)
        scale = piston.between_ends("scale", settings.scale_limit, gum.stated("scale_limit"))
        loss = (piston.measured + scale) * settings.rate()
        # The null is at one level for every step. The zero is the mean of two readings.
        if noise := math.sqrt(1.5) * worst_noise(readings):
            loss += piston.hidden_noise(DB_PER_NEPER * noise)
        spoilt = (
            leakage.factor(piston.mean, phase.mean if phase else None)
            * settings.modes(-piston.start, piston.mean)
            / mismatch.step_ratio(settings, piston.nominal.tolist(), piston.mean)
        )
        outputs = {"attenuation": (loss + mismatch.decibels(spoilt), "dB")}
        if phase:
            shifter = phase.between_ends("phase shifter", settings.phase_limit, gum.stated("phase_limit"))
            shift = phase.measured - shifter - mismatch.degrees(spoilt)
            outputs["phase"] = (shift + phase.hidden_noise(math.degrees(noise)) if noise else shift, "deg")
        warnings = leakage.warnings(piston.mean, tolerated=0.01 + 1e-4 * piston.mean.max())
        if min(row.piston for row in readings) < LEAST_SEPARATION:
            warnings.append(f"The piston came closer than {LEAST_SEPARATION:g} dB, where it leaves its law.")
        return stepping.findings(piston, outputs, settings, piston.mean, warnings)
