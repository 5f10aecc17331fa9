"""A variable attenuator's dial, calibrated with no standard by adding equal voltages."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation.leakage import Leakage, LeakageReading
from nullpoint.analysis.attenuation.steps import LeakyPorts, Steps, StepVswr
from nullpoint.analysis.unassumed import without_defaults
from nullpoint.errors import InputError, MeasurementError, ReadingsError
from nullpoint.formats.reflection import files_named
from nullpoint.instruments.roles import Dial, Role, Switch
from nullpoint.models import Choice, Decibels, Frequency, Limit, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared import leakage_test, stepping
from nullpoint.procedures.shared.nulling import (
    Control,
    Exponential,
    LockIn,
    Nuller,
    backlash_warning,
    lost_motion,
    turned,
)
from nullpoint.procedures.shared.sweeps import band_plot, sweep_csv
from nullpoint.procedures.wiring import Wiring
from nullpoint.uncertainty.distributions import DISC

ARMS = {
    "unit": "Open the UNIT arm, and shut the adjustable arm.",
    "adjustable": "Open the ADJUSTABLE arm, and shut the unit arm.",
    "both": "Open BOTH the unit arm and the adjustable arm.",
    "neither": "SHUT both the unit arm and the adjustable arm.",
}
MOST_MULTIPLES = 16
CLOSE = 0.002
"""The nuller's tolerance. Each arm is left at its null, and the errors of the nulls add up."""
PLAY = 0.004
"""The backlash, in dB, that is a warning."""


def decibels_of(multiple: int) -> float:
    return 20 * math.log10(multiple)


@without_defaults
class Conditions(LeakyPorts):
    device_vswr: StepVswr = Limit(example=1.1)
    """The VSWR of the device under test at each setting: a limit, or "measured 1.1"."""
    leakage: Decibels = Limit(example=80.0, gt=0)
    """How far the signal that bypasses the device lies below that at the start, for readings without a leakage test."""
    switch_isolation: Decibels = Limit(example=80.0, ge=20)
    """The least by which a shut arm's signal lies below an open one's, for readings without a leakage test."""
    interaction_limit: Decibels = Limit(example=0.003, ge=0, le=1)
    """The most by which shutting one arm changes the other's signal, against that of the device's arm."""
    shifter_limit: Decibels = Limit(example=0.002, ge=0)
    """The most by which the loss of the phase shifter in the device's arm departs from its mean."""

    @model_validator(mode="after")
    def _no_files_of_the_device(self) -> Self:
        if "device_vswr" in files_named(self):
            raise ValueError(
                "device_vswr cannot come from files, since the run itself finds the device's settings"
            )
        return self


class Settings(Conditions):
    frequency: Frequency = Choice(10e9)
    """The frequency that the generator is set to."""
    power: Watts = Choice(1e-3, gt=0)
    """The level that the generator is set to."""
    start_setting: Decibels = Choice(25.0, gt=0, le=150)
    """The dial's setting at the unit voltage. The calibration runs down from there."""
    multiples: int = Choice(3, ge=2, le=MOST_MULTIPLES)
    """The number of unit voltages at which the calibration ends: 2 gives 6.02 dB, and 10 gives 20 dB."""
    repeats: int = Choice(3, ge=2, le=100)
    """The number of passes through the multiples."""


class DialReading(LeakageReading):
    step: Decibels = Field(ge=0, le=60)
    """20 log n, where the device was nulled against n unit voltages: 0, 6.02, 9.54 and so on."""
    dial: Decibels
    """The dial of the device under test, at the null."""
    switch_leakage: float | None = Field(None, ge=0)
    """What the two shut arms still gave in the leakage test, as a share of the unit voltage."""


@dataclass
class Bench(stepping.Fed):
    device: Annotated[Dial, turned("The dial of the device under test, in dB.")]
    phase_shifter: Annotated[Dial, turned("Delays the device's arm, in degrees.")]
    unit_level: Annotated[Dial, turned("The unit arm's attenuator, in dB. It needs no calibration.")]
    unit_phase: Annotated[Dial, turned("Delays the unit arm, in degrees.")]
    adjustable_level: Annotated[
        Dial, turned("The adjustable arm's attenuator, in dB. It needs no calibration.")
    ]
    adjustable_phase: Annotated[Dial, turned("Delays the adjustable arm, in degrees.")]
    arms: Annotated[Switch, Role("Opens and shuts the unit and the adjustable arm.", "person", True, ARMS)]
    lock_in: LockIn
    termination: leakage_test.Termination


class _Arm:
    """An attenuator and a phase shifter, which stay at the null that they find."""

    def __init__(self, name: str, level: Dial, phase: Dial, lock_in: LockIn, start: float) -> None:
        self.level = Control.of(f"{name} attenuator", level, "dB", 4, least=0)
        self.phase = Control.of(f"{name} phase shifter", phase, "deg", 2)
        advice = "Check the pads in the three arms, and the switches."
        self.nuller = Nuller(
            [self.level, self.phase], Exponential(turn=-1), lock_in.read_phasor, advice, CLOSE
        )
        self.at: dict[int, tuple[float, ...]] = {0: (start, 180.0)}
        """By multiple."""

    def start_afresh(self) -> None:
        self.nuller.start_afresh()

    def null(self, multiple: int) -> float:
        level, phase = self.at[multiple - 1]
        guess = level - decibels_of(multiple) + decibels_of(max(multiple - 1, 1)), phase
        self.at[multiple] = self.nuller.set(self.nuller.find(multiple, guess))
        return self.at[multiple][0]


class VoltageDoublingCalibration(Procedure[Settings, Bench, DialReading]):
    """The dial of a continuously variable attenuator, over 20 dB, with no standard."""

    name = "voltage-doubling-calibration"
    title = "An attenuator's dial by voltage doubling"
    source = (
        "Laverick's method, in Russell and Larson, RF Attenuation, NBS Special Publication 300, vol. 4 (1970)"
    )
    connection = "the same device is in place, and no pad or cable has been moved"
    _block_shares_a_reference = True
    wiring = Wiring(
        ("source", "device", "termination", "phase_shifter", "receiver"),
        ("source", "switch 1 (arms)", "unit_level", "unit_phase", "receiver"),
        ("source", "switch 2 (arms)", "adjustable_level", "adjustable_phase", "receiver"),
        ("the receiver's output", "lock_in"),
    )
    units: ClassVar = {"step": "dB", "dial": "dB", "dial_correction": "dB"}
    shown_as: ClassVar = {
        "step": ("fall in attenuation", None),
        "dial": ("dial setting", None),
        "dial_correction": ("correction", None),
    }

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * (settings.multiples + 1)

    def check_bench(self) -> None:
        low, high = self.bench.device.travel
        least = max(low, 0) + decibels_of(self.settings.multiples) + 1
        if not least <= self.settings.start_setting <= high - 1:
            raise InputError(
                f"For {self.settings.multiples} multiples, start_setting must be at least {least:.1f} dB, "
                "and 1 dB short of the end of the device's dial."
            )

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        bench.source.set_frequency(settings.frequency)
        bench.source.set_power(settings.power)
        bench.source.set_output(True)
        self._device = _Arm(
            "device's", bench.device, bench.phase_shifter, bench.lock_in, settings.start_setting
        )
        self._unit = _Arm(
            "unit arm's", bench.unit_level, bench.unit_phase, bench.lock_in, settings.start_setting
        )
        self._adjustable = _Arm(
            "adjustable arm's",
            bench.adjustable_level,
            bench.adjustable_phase,
            bench.lock_in,
            settings.start_setting,
        )
        text = f"Tune the ports. Pad the arms so that all three give about the same signal at {settings.start_setting:g} dB."
        self.ask("pads", "confirm", text, why=stepping.WHY_TUNE)
        self._tested = self.undisturbed(self._test_leakage)
        if refusal := Leakage.tested(self._tested["leakage"], self._tested["leakage_floor"]).refusal(0.0):
            raise MeasurementError(f"At the start, {refusal}.")
        self.undisturbed(self._test_backlash)

    def _equalise(self) -> float:
        """Each arm alone against the device at its start. The unit arm comes last, and is then left alone."""
        self.bench.termination.select("device")
        self._device.at[1] = self._device.nuller.set(self._device.at[0])
        for name, arm in (("adjustable", self._adjustable), ("unit", self._unit)):
            self.bench.arms.select(name)
            arm.null(1)
            arm.at[0] = arm.at[1]
        return self._device.at[1][0]

    def _test_leakage(self) -> dict[str, float]:
        """With every path shut, what turns with the two arms' phase shifters has come through their switches."""
        bench, read = self.bench, self.bench.lock_in.read_phasor
        self._equalise()
        bench.arms.select("unit")
        with leakage_test.blocked(bench.termination):
            unit = abs(read())
            bench.arms.select("neither")
            before = leakage_test.sampled(read, 4)
            for arm in (self._unit, self._adjustable):
                arm.phase.set((arm.at[1][1] + 180) % 360)
            after = leakage_test.sampled(read, 4)
        around, through = (leakage_test.by_phasor((before + sign * after) / 2, unit) for sign in (1, -1))
        if through.leakage > 0.1:
            raise MeasurementError(
                "The shut arms still give a signal within 20 dB of an open one. Check their switches."
            )
        return {
            "leakage": around.leakage,
            "leakage_floor": around.floor,
            "switch_leakage": max(through.leakage, through.floor / math.sqrt(2)),
        }

    def _test_backlash(self) -> None:
        self.bench.arms.select("unit")
        self._unit.nuller.set(self._unit.at[1])
        if play := lost_motion(
            self._device.level, self.settings.start_setting, 1, self.bench.lock_in.read_phasor, PLAY
        ):
            self.warn(backlash_warning("device's dial", play, "dB"))

    def measure(self) -> None:
        for repeat in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(partial(self._read, repeat, 1, self._equalise))
            for multiple in range(2, self.settings.multiples + 1):
                self.take_reading(partial(self._read, repeat, multiple, partial(self._add_a_unit, multiple)))
            self.take_reading(partial(self._read, repeat, 1, self._close))

    def _add_a_unit(self, multiple: int) -> float:
        """The adjustable arm copies the device's level, and the device is then nulled against that and the unit."""
        if multiple > 2:
            self._device.nuller.set(self._device.at[multiple - 1])
            self.bench.arms.select("adjustable")
            self._adjustable.null(multiple - 1)
        self.bench.arms.select("both")
        return self._device.null(multiple)

    def _close(self) -> float:
        """The unit again, which shows the drift. The adjustable arm goes back first, or its leak would be larger."""
        self._adjustable.nuller.set(self._adjustable.at[1])
        self.bench.arms.select("unit")
        return self._device.null(1)

    def _read(self, repeat: int, multiple: int, null: Callable[[], float]) -> DialReading:
        return DialReading(repeat=repeat, step=round(decibels_of(multiple), 4), dial=null()).model_copy(
            update=self._tested
        )

    @classmethod
    def analyse(cls, readings: Sequence[DialReading], settings: Settings) -> Findings:
        exact = []
        for index, row in enumerate(readings):
            step = decibels_of(round(10 ** (row.step / 20)))
            if abs(row.step - step) > 0.05:
                raise ReadingsError(
                    f"step is 20 log n, for n unit voltages, and the nearest is {step:.2f} dB", index
                )
            exact.append(row.model_copy(update={"step": step}))
        fall, leakage = Steps(exact, lambda row: -row.dial, "dB"), Leakage.of(readings, settings)
        if refusal := leakage.refusal(0.0):
            raise ReadingsError(refusal)
        start = next(row.dial for row in exact if row.step == 0)
        if any(abs(row.dial - start) > 1 for row in exact if row.step == 0):
            raise ReadingsError(
                "the passes start from different settings of the dial. Reduce each start by itself"
            )
        gain = (
            _sum_of_units(readings, settings, 10 ** (fall.nominal / 20))
            / leakage.factor(-fall.nominal)
            * _mismatch(settings, start, fall)
        )
        shifter = fall.between_ends("phase shifter", settings.shifter_limit, gum.stated("shifter_limit"))
        correction = fall.nominal + mismatch.decibels(gain) + shifter - fall.measured
        quantities = {
            "step": gum.exact("step", fall.nominal.round(4), "dB"),
            "dial": gum.quantity(correction + (start - fall.nominal), "dB", "step"),
            "dial_correction": gum.quantity(correction, "dB", "step"),
        }
        warnings = [*fall.warnings(0.001), *leakage.warnings(np.zeros(1))]
        if np.any(abs(correction.value) > 0.15 * fall.nominal):
            warnings.append(
                "The dial's change is far from 20 log n. Check the dial's unit and direction, and the switches."
            )
        title = f"Correction to the dial's change from {start:g} dB"
        return Findings(
            quantities,
            {"start": start, "passes": fall.passes},
            warnings,
            lambda: [band_plot(title, "dial_correction", quantities)],
            lambda simulated: {"dial.csv": sweep_csv(quantities, simulated)},
        )


def _sum_of_units(
    readings: Sequence[DialReading], settings: Settings, multiples: gum.Floats
) -> gum.Uncertain:
    """The voltage over n units. The unit arm's error enters once for each unit added, and the other's with its level."""
    limit, basis = settings.interaction_limit / mismatch.DB_PER_NEPER, gum.apparatus("interaction_limit")
    unit, adjustable = (
        gum.any_phase("interaction of the arms", limit, basis, gum.ONE_ERROR, DISC) for _ in "12"
    )
    if tested := [row.switch_leakage for row in readings if row.switch_leakage is not None]:
        leaks = [
            gum.any_phase(
                "switches", max(tested), gum.measured("the leakage test, at any phase"), gum.ONE_ERROR
            )
        ]
    else:
        share, basis = 10 ** (-settings.switch_isolation / 20), gum.apparatus("switch_isolation")
        leaks = [gum.any_phase("switches", share, basis, gum.ONE_ERROR, DISC) for _ in "12"]
    return 1 + sum(leaks, start=unit + 0) * (1 - 1 / multiples) + adjustable * ((multiples - 1) / 2)


def _mismatch(settings: Settings, start: float, fall: Steps) -> gum.Uncertain:
    """D at each multiple, over D at the start."""
    generator, load = (mismatch.reflection(settings, "vswr", port) for port in ("generator", "load"))
    states = (
        mismatch.device(
            settings, "device_vswr", [f"{dial:.2f}" for dial in start - fall.mean], start - fall.mean
        ),
        mismatch.device(settings, "device_vswr", f"{start:.2f}", start),
    )
    at_multiples, at_start = (mismatch.denominator("mismatch", generator, load, state) for state in states)
    return at_multiples / at_start
