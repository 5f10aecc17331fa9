"""Loss and phase together, by nulling against two pistons in quadrature, which the same readings can calibrate."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation.calculable import LEAST_SEPARATION
from nullpoint.analysis.attenuation.insertion_ratio import SINGULAR, Conditions, Fit, TwoPistonReading
from nullpoint.analysis.attenuation.leakage import Leakage
from nullpoint.analysis.attenuation.steps import Steps
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.errors import InputError, MeasurementError, ReadingsError
from nullpoint.instruments.roles import Dial, Role, Switch
from nullpoint.models import Choice, Decibels, Frequency, Listed
from nullpoint.procedures.attenuation.piston_pair import PistonPair, Skew
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import leakage_test, stepping
from nullpoint.procedures.shared.nulling import Control, LockIn, Nuller, turned
from nullpoint.procedures.shared.stepping import WHY_TUNE
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series

START = LEAST_SEPARATION + 5
"""The loss, in dB, of a piston that alone nulls step 0."""
BEYOND = 40
"""How far a piston must go beyond its null at the largest step, in dB, to leave a null to the other."""
LEAST_TURN = 1.0
"""In degrees. A phase shift nearer than this to a multiple of 90° cannot calibrate the pistons."""


class Settings(Conditions, stepping.Passes):
    frequency: Frequency = Choice(30e6)
    """The frequency that the generator is set to. It must equal piston_frequency."""
    steps: Annotated[list[Annotated[Decibels, Field(gt=0, le=60)]], Listed] = Choice(
        [20.0], min_length=1, max_length=20
    )
    """The settings of the device under test. For a fixed pad give its nominal loss: 0 dB then means the closed joint."""
    repeats: int = Choice(6, ge=3, le=40)
    """The number of passes through the steps. Each is at its own setting of the phase shifter."""

    @model_validator(mode="after")
    def _enough_to_calibrate(self) -> Self:
        if self.self_calibrate and self.repeats * len(set(self.steps)) < 6:
            raise ValueError("a self-calibration needs repeats, times the number of steps, to be 6 or more")
        return self


def _coil(name: str) -> Role:
    positions = {
        "normal": f"Turn the pickup coil of piston {name} to 0°.",
        "turned": f"Turn the pickup coil of piston {name} to 180°.",
    }
    return Role(f"Reverses the output of piston {name}.", "person", True, positions)


@dataclass
class Bench(stepping.SteppedBench):
    phase_shifter: Annotated[
        Dial, turned("Shifts the phase ahead of the device, in degrees. It needs no calibration.")
    ]
    piston_y: Annotated[
        Dial, turned("Sets the separation of the piston attenuator's coils, in mm.", "newport-smc100")
    ]
    piston_z: Annotated[
        Dial,
        turned(
            "The separation of piston Z's coils in mm, in the arm that is in quadrature.", "newport-smc100"
        ),
    ]
    coil_y: Annotated[Switch, _coil("Y")]
    coil_z: Annotated[Switch, _coil("Z")]
    lock_in: LockIn
    insertion_point: leakage_test.Termination


class ThreeChannelInsertionRatio(stepping.Stepped[Settings, Bench, TwoPistonReading]):
    """Attenuation and phase against two pistons, which it can also calibrate."""

    name = "three-channel-insertion-ratio"
    title = "Insertion ratio by three-channel null"
    source = (
        "Allred and Lawton, Precision Detector for Complex Insertion Ratio Measuring Systems, and Russell and Larson, "
        "RF Attenuation, in NBS Special Publication 300, vol. 4 (1970)"
    )
    wiring = Wiring(
        ("source", "phase_shifter", "attenuator", "insertion_point", "junction", "lock_in"),
        ("source", "piston_y", "coil_y", "junction"),
        ("source", "90° shifter", "piston_z", "coil_z", "junction"),
    )
    units: ClassVar = {"step": "dB", "attenuation": "dB", "phase": "deg", "rate_y": "dB/m", "rate_z": "dB/m"}
    shown_as: ClassVar = {"rate_y": ("rate of piston Y", None), "rate_z": ("rate of piston Z", None)}

    def check_bench(self) -> None:
        settings, rate = self.settings, self.settings.decibels_per_mm
        settings.require_working_at(settings.frequency)
        near, far = (START - 3) / rate, (START + self.deepest() + BEYOND) / rate
        for role, piston in (("piston_y", self.bench.piston_y), ("piston_z", self.bench.piston_z)):
            if piston.travel[0] > near or piston.travel[1] < far:
                raise InputError(f"{role}: these steps need a travel from {near:.0f} to {far:.0f} mm.")
        low, high = self.bench.phase_shifter.travel
        if low > self._lag(1) or high < self._lag(settings.repeats):
            raise InputError("phase_shifter: it needs a travel from 0° to 180°.")

    def _lag(self, repeat: int) -> float:
        return round(180 * (repeat - 0.5) / self.settings.repeats, 1)

    def prepare(self) -> None:
        bench, settings, rate = self.bench, self.settings, self.settings.decibels_per_mm
        farthest = (START + self.deepest() + 2 * BEYOND) / rate
        self._pistons = PistonPair(
            {"piston Y": (bench.piston_y, bench.coil_y), "piston Z": (bench.piston_z, bench.coil_z)},
            settings.per_mm.real,
            ((LEAST_SEPARATION - 7) / rate, farthest),
        )
        self._ratios: dict[float, complex] = {}
        """The device's transmission at each step, as far as it is known."""
        self.ask(
            "pads",
            "confirm",
            f"Tune the ports. Pad the device's arm so that, at 0 dB, it equals one piston at {START / rate:.0f} mm. "
            f"With the pistons at one place, make their outputs equal, with Z's {settings.quadrature:g}° ahead.",
            why=WHY_TUNE,
        )

    def set_up(self) -> None:
        super().set_up()
        if self.settings.self_calibrate:
            self.undisturbed(self._try_the_steps)
            turns = [math.degrees(cmath.phase(ratio)) for ratio in self._ratios.values()]
            if all(abs((turn + 45) % 90 - 45) < LEAST_TURN for turn in turns):
                raise MeasurementError(f"With this device, {SINGULAR}.")

    def _try_the_steps(self) -> None:
        for step in (0.0, *self.settings.steps):
            self._null(1, step)

    def test_leakage(self) -> leakage_test.Found:
        """With the device's path blocked, each piston also shows its own output, and so their ratio W.

        The source stays on, since the detector's reference needs it. An offset moves a null as leakage does.
        """
        bench, settings, pistons, read = (
            self.bench,
            self.settings,
            self._pistons,
            self.bench.lock_in.read_phasor,
        )
        size = pistons.amplitude(START / settings.decibels_per_mm)
        with leakage_test.blocked(bench.insertion_point):
            halves = []
            for side in (-1, 1):  # what the pistons still pass cancels between the two
                pistons.set((side * pistons.least, side * pistons.least))
                halves.append(leakage_test.sampled(read))
            slopes = []
            for alone in ((size, pistons.least), (pistons.least, size)):
                made = max(pistons.set(alone))
                slopes.append((read() - halves[1].mean()) / made)
        leaked = (halves[0] + halves[1]) / 2
        if min(map(abs, slopes)) * size <= 30 * float(leaked.std()):
            raise MeasurementError(
                "The detector does not see both pistons. Check the source and the connections."
            )
        self._slope, ratio = slopes[0], slopes[1] / slopes[0]
        if abs(ratio / settings.z_over_y - 1) > settings.quadrature_limit + 0.02:
            raise MeasurementError(
                f"Piston Z's output is {20 * math.log10(abs(ratio)):+.2f} dB and {math.degrees(cmath.phase(ratio)):+.1f}° "
                "from Y's, which is beyond quadrature_limit. Adjust the pads and the 90° shifter, or correct quadrature."
            )
        self._law = Skew(ratio)
        advice = "Check the pads in the device's arm, and the device's nominal loss."
        self._nuller = Nuller(pistons.controls, self._law, read, advice, tolerance=0.005)
        self._zero = 1, complex(size)
        """The pass in which step 0 was last nulled, and the pistons' sum there."""
        self._null(1, 0.0)
        return leakage_test.by_phasor(leaked, abs(self._slope * self._zero[1]))

    def test_backlash(self) -> None:
        rate, read = self.settings.decibels_per_mm, self.bench.lock_in.read_phasor
        for name, dial in (("piston Y", self.bench.piston_y), ("piston Z", self.bench.piston_z)):
            control = Control.of(name, dial, "mm", 4)
            self.warn_of_play(
                control, (START + 2) / rate, 1 / rate, read, self.settings.scale_limit / rate, "mm"
            )

    def _null(self, repeat: int, step: float) -> tuple[float, ...]:
        self.bench.phase_shifter.move_to(self._lag(repeat), "deg")
        self.bench.attenuator.set_attenuation(step)
        last, zero = self._zero
        zero *= cmath.rect(1, math.radians(self._lag(last) - self._lag(repeat)))
        guess = self._law.settings(zero * self._ratios.get(step, 10 ** (-step / 20)), ())
        found = self._nuller.find((repeat, step), guess, self._slope)
        if step:
            self._ratios[step] = self._law.weight(found) / zero
        else:
            self._zero = repeat, self._law.weight(found)
        return found

    def balance(self, repeat: int, step: float, opening: bool) -> TwoPistonReading:
        y, z = self._null(repeat, step)
        return TwoPistonReading(
            repeat=repeat,
            step=step,
            piston_y=self._pistons.place(y) / 1000,
            piston_z=self._pistons.place(z) / 1000,
            turned_y=y < 0,
            turned_z=z < 0,
        )

    @classmethod
    def analyse(cls, readings: Sequence[TwoPistonReading], settings: Settings) -> Findings:
        nearest = [1000 * settings.decibels_per_mm * min(row.piston_y, row.piston_z) for row in readings]
        if far := [n for n, decibels in enumerate(nearest) if not 0 < decibels < 250]:
            raise ReadingsError("no piston can null at such a separation. Check the columns' unit", far[0])
        steps = Steps(readings, lambda row: 0.0, "dB").nominal.tolist()
        fit, leakage = Fit(readings, steps, settings), Leakage.of(readings, settings)
        measured = fit.log_ratio()
        loss, degrees = DB_PER_NEPER * measured.value.real, -np.degrees(measured.value.imag)
        spoilt = leakage.factor(loss, degrees) / mismatch.step_ratio(settings, steps, loss)
        phase = 360 * np.round(degrees / -360) - math.degrees(1) * measured.imag - mismatch.degrees(spoilt)
        outputs = {
            "attenuation": (DB_PER_NEPER * measured.real + mismatch.decibels(spoilt), "dB"),
            "phase": (phase, "deg"),
        }
        warnings = leakage.warnings(loss, tolerated=0.01 + 1e-4 * loss.max())
        if min(nearest) < LEAST_SEPARATION:
            warnings.append(f"A piston came closer than {LEAST_SEPARATION:g} dB, where it leaves its law.")
        if not fit.has_scatter and len(fit.residuals) > len(steps):
            warnings.append("The fit has no reading to spare, so repeatability is not in the budget.")
        if abs(fit.z_over_y / settings.z_over_y - 1) > settings.quadrature_limit + 0.1:
            warnings.append(
                "The fitted ratio of the pistons' outputs is beyond quadrature_limit. Check quadrature, and which coils "
                "were turned."
            )
        each_null = iter(loss[fit.step_of] + DB_PER_NEPER * fit.residuals.real)
        by_pass = {id(readings[row]): next(each_null) for row in fit.rows}
        passes = Steps(readings, lambda row: by_pass.get(id(row), 0.0), "dB")
        found = stepping.findings(passes, outputs, settings, loss, warnings)
        names = ("rate_y", "rate_z") if settings.self_calibrate else ()
        rates = {name: gum.quantity(fit.rate(piston), "dB/m") for piston, name in enumerate(names)}
        found.details["z_over_y_db"] = 20 * math.log10(abs(fit.z_over_y))
        found.details["z_over_y_deg"] = math.degrees(cmath.phase(fit.z_over_y))
        return replace(
            found,
            quantities=found.quantities | rates,
            exhibits=lambda: [*found.exhibits(), _residuals(fit, steps)],
        )


def _residuals(fit: Fit, steps: Sequence[float]) -> Plot:
    series = [
        Series(
            f"{step:g} dB",
            fit.repeat_of[fit.step_of == index].tolist(),
            (DB_PER_NEPER * fit.residuals.real[fit.step_of == index]).tolist(),
        )
        for index, step in enumerate(steps)
    ]
    return Plot("Attenuation at each setting of the phase shifter, less the fit", "pass", "dB", series, True)
