"""The energy of a laser's pulse, against that of a heater in the same absorbing cell."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, Literal

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.optics.calorimeter_records import Joules, PulseRecord, read_files
from nullpoint.analysis.optics.pulse_energy import Conditions, Outcome, pulse_energies
from nullpoint.clock import sleep_for
from nullpoint.errors import Disturbed, InputError, MeasurementError
from nullpoint.formats.table import Table
from nullpoint.instruments.by_hand import ByHand
from nullpoint.instruments.roles import DcSource, NullVoltmeter, Role
from nullpoint.models import Choice, Seconds
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.optics.beam import Beam, LaserShutter, ShutterSettings
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Listing, Plot, Series
from nullpoint.units import format_quantity

Share = Literal["whole", "reflected", "transmitted"]
BASELINE_LOOKS = (1.0, 0.6, 0.3, 0.1, 0.03, 0.0)
"""As shares of the baseline's length, before its end. They crowd toward the pulse, where they tell most."""
SLOW = 0.5
"""Seconds. A heating is done again if its source took longer than this to switch."""
AIM = {
    "whole": "Aim the laser at the middle of the cell's window, nearly along its normal.",
    "reflected": "Put this calorimeter in the splitter's REFLECTED beam and the second in the transmitted one. Set the "
    "polarisation to within 1 degree.",
    "transmitted": "Put this calorimeter in the splitter's TRANSMITTED beam and the second in the reflected one. Leave "
    "the splitter and the polarisation as they are.",
}
WHY_AT_ONCE = (
    "The decay is extrapolated back to this moment. Each second that it is wrong by costs about 0.2 %."
)


class Settings(Conditions, ShutterSettings):
    calibrations: int = Choice(3, ge=1, le=100)
    """How often the heater is pulsed. The paper did so 13 times."""
    shots: int = Choice(1, ge=0, le=200)
    """The number of the laser's pulses to be measured."""
    comparisons: int = Choice(0, ge=0, le=50)
    """The number of shots on each side of a beam splitter, to compare a second calorimeter with this one."""
    heater_energy: Joules = Choice(2.0, ge=0.05, le=30)
    """The energy of each of the heater's pulses. It is best near the laser's."""
    heating: Seconds = Choice(20.0, ge=2, le=300)
    """The time for which the heater is on."""
    baseline: Seconds = Choice(300.0, ge=30)
    """The time for which the emf is recorded before each pulse."""
    decay: Seconds = Choice(1200.0, ge=60)
    """The time for which the emf is recorded after each pulse."""
    samples: int = Choice(8, ge=7, le=1000)
    """The number of readings of the emf in each decay."""


@dataclass
class Bench:
    shutter: LaserShutter
    heater: Annotated[DcSource, Role("Drives a current through the cell's heater.", "keithley-2400")]
    heater_voltmeter: Annotated[NullVoltmeter, Role("Reads the voltage across the heater.", "hp-34401a")]
    thermocouple_voltmeter: Annotated[
        NullVoltmeter, Role("Reads the thermocouple between the cell and its block.", "keysight-34420a")
    ]
    second_voltmeter: Annotated[
        NullVoltmeter,
        Role("Reads a second calorimeter. Only an intercomparison needs it.", "keysight-34420a"),
    ]


class LaserCalorimeter(Procedure[Settings, Bench, PulseRecord]):
    """The energy of single pulses of 0.1 to 30 J, by a liquid calorimeter."""

    name = "laser-calorimeter"
    title = "Laser pulse energy by liquid calorimeter"
    source = "Jennings, Calorimetric Measurement of Pulsed Laser Output Energy, in NBS SP 300, vol. 4"
    connection = "the calorimeter is closed, and wired as before"
    wiring = Wiring(
        ("laser", "shutter", "cell", "thermocouple_voltmeter"),
        ("heater_voltmeter", "heater", "cell"),
        ("beam splitter", "second cell", "second_voltmeter"),
    )
    units: ClassVar = {"shot": "", "energy": "J", "responsivity": "V/J", "second_error": ""}
    shown_as: ClassVar = {
        "energy": ("pulse energy", None),
        "responsivity": ("electrical sensitivity", None),
        "second_error": ("under-reading of the second calorimeter", "%"),
    }

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return () if settings.comparisons else ("second_voltmeter",)

    def check_bench(self) -> None:
        if self.settings.decay < 4 * self.settings.skip:
            raise InputError(f"{self.name}: decay should be at least four times as long as skip.")

    def set_up(self) -> None:
        settings = self.settings
        self._beam = Beam(self.bench.shutter, settings, self.clock)
        self._amperes = math.sqrt(settings.heater_energy / settings.heating / settings.heater_resistance)
        self.bench.heater.set_current(self._amperes)
        self._aimed: Share | None = None

    def measure(self) -> None:
        settings = self.settings
        for _ in self.blocks(f"calibration {n}" for n in range(1, settings.calibrations + 1)):
            self.take_reading(self._calibration)
        beams: list[Share] = ["whole"] * settings.shots
        beams += ["reflected"] * settings.comparisons
        beams += ["transmitted"] * settings.comparisons
        for number in self.blocks(range(1, len(beams) + 1)):
            self.take_reading(partial(self._shot, number, beams[number - 1]))

    def _calibration(self) -> PulseRecord:
        self._all_off()
        meter = self.bench.thermocouple_voltmeter
        before = self._baseline([meter])
        start, heating = self._heat()
        # No retry of a later look may hide that the source failed meanwhile.
        self._session.verify()
        ((times, emf),) = self._with_decay(before, [meter], start + (heating.duration or 0.0))
        return heating.model_copy(update={"times": [time - start for time in times], "emf": emf})

    def _shot(self, number: int, beam: Share) -> PulseRecord:
        self._all_off()
        if beam != self._aimed:
            self._aimed = None
            self.ask("laser", "aim", f"The shutter is closed. {AIM[beam]}", value=list(AIM).index(beam))
            self._aimed = beam
        meters = [self.bench.thermocouple_voltmeter]
        meters += [] if beam == "whole" else [self.bench.second_voltmeter]
        before = self._baseline(meters)
        with self._beam.let_through():
            text = "Keep clear of the beam. FIRE the laser once, and press Enter at the same moment."
            self.ask("laser", "fire", text, value=number, why=WHY_AT_ONCE)
            fired = self.clock.now()
        self._session.verify()
        own, *second = [
            ([time - fired for time in times], emf) for times, emf in self._with_decay(before, meters, fired)
        ]
        seconds, emf = second[0] if second else (None, None)
        return PulseRecord(
            heated_by="laser", times=own[0], emf=own[1], beam=beam, second_times=seconds, second_emf=emf
        )

    def _all_off(self) -> None:
        self._beam.block()
        self.bench.heater.set_output(False)

    def _heat(self) -> tuple[float, PulseRecord]:
        """Gives the time at which it began. A source on a bus is its own timed switch."""
        heater, settings, clock = self.bench.heater, self.settings, self.clock
        has_a_switch = isinstance(heater, ByHand)
        if has_a_switch:
            seconds = format_quantity(settings.heating, "s")
            self.ask("timer", "arm", f"Set the heater's timed switch to {seconds}, and leave it open.")
        start = clock.now()
        heater.set_output(True)
        slowest = clock.now() - start
        if has_a_switch:
            text = "START the heater's timed switch, and press Enter at the same moment."
            self.ask("timer", "start", text, value=settings.heating, why=WHY_AT_ONCE)
            start = clock.now()
        volts = self.bench.heater_voltmeter.read_voltage()
        if abs(abs(volts) / (self._amperes * settings.heater_resistance) - 1) > 0.05:
            heater.set_output(False)
            raise MeasurementError(
                f"The heater has {format_quantity(volts, 'V', 4)} at {format_quantity(self._amperes, 'A', 4)}, which "
                "is not its heater_resistance. Check that, its wiring, and the source's max_voltage."
            )
        sleep_for("the heater's pulse to end", clock, start + settings.heating - clock.now())
        end = clock.now()
        heater.set_output(False)
        # A command that had to be sent again may have acted at any time in between.
        slowest = max(slowest, clock.now() - end, settings.timing_limit)
        if not has_a_switch and slowest > max(SLOW, settings.timing_limit):
            raise Disturbed(
                f"The heater took {slowest:.2g} s to switch, so its energy is not known. If it is always so slow, "
                "raise timing_limit and heating."
            )
        return start, PulseRecord(
            heated_by="heater",
            volts=volts,
            volts_limit=self.bench.heater_voltmeter.voltage_limit(volts),
            duration=settings.heating if has_a_switch else end - start,
            duration_limit=settings.timing_limit if has_a_switch else slowest,
            zero_limit=None if has_a_switch else 0.0,
        )

    def _baseline(self, meters: Sequence[NullVoltmeter]) -> list[list[tuple[float, float]]]:
        """It begins after a wait, in case a step that was cut short has just heated the cell."""
        end = self.clock.now() + self.settings.skip + self.settings.baseline
        times = [end - share * self.settings.baseline for share in BASELINE_LOOKS]
        return [self._look("the baseline", time, meters) for time in times]

    def _with_decay(
        self, before: list[list[tuple[float, float]]], meters: Sequence[NullVoltmeter], end_of_pulse: float
    ) -> list[tuple[list[float], list[float]]]:
        """For each meter, the times and the emfs of its whole record."""
        skip, decay, count = self.settings.skip, self.settings.decay, self.settings.samples
        times = [end_of_pulse + skip + (decay - skip) * (n / (count - 1)) ** 2 for n in range(count)]
        looks = before + [self._look("the cell to cool", time, meters) for time in times]
        return [([look[n][0] for look in looks], [look[n][1] for look in looks]) for n in range(len(meters))]

    def _look(self, awaited: str, time: float, meters: Sequence[NullVoltmeter]) -> list[tuple[float, float]]:
        def read(meter: NullVoltmeter) -> tuple[float, float]:
            began, volts = self.clock.now(), meter.read_voltage()
            # A person reads a meter first, and types afterwards.
            return began if isinstance(meter, ByHand) else (began + self.clock.now()) / 2, volts

        sleep_for(awaited, self.clock, time - self.clock.now())
        return [self.undisturbed(partial(read, meter)) for meter in meters]

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.calibrations + settings.shots + 2 * settings.comparisons

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[PulseRecord]:
        return read_files(paths, settings.baseline, settings.decay)

    @classmethod
    def analyse(cls, readings: Sequence[PulseRecord], settings: Settings) -> Findings:
        outcome = pulse_energies(readings, settings)
        quantities = {}
        if outcome.energy is not None:
            quantities["shot"] = gum.exact("shot", np.arange(outcome.energy.value.size) + 1, "")
            quantities["energy"] = gum.quantity(outcome.energy, "J", "shot")
        quantities["responsivity"] = gum.quantity(abs(outcome.sensitivity), "V/J")
        if outcome.second_error is not None:
            quantities["second_error"] = gum.quantity(outcome.second_error, "")
        details = {"each_sensitivity": outcome.each_sensitivity, **outcome.details}
        return Findings(quantities, details, outcome.warnings, lambda: _exhibits(readings, outcome))


def _exhibits(readings: Sequence[PulseRecord], outcome: Outcome) -> list[Plot | Listing]:
    numbers = [float(n) for n in range(1, len(outcome.each_sensitivity) + 1)]
    each = Series("calibration", numbers, [abs(value) * 1e6 for value in outcome.each_sensitivity])
    calibrations = Plot(
        "Calibrations", "calibration", "emf for the heater's energy / µV/J", [each], whole_x=True
    )
    if not outcome.decays:
        return [calibrations]
    tau = outcome.details["time_constant"]
    points: dict[str, tuple[list[float], list[float]]] = {}
    fits: tuple[list[float], list[float]] = [], []
    residuals: dict[str, list[float]] = {}
    for number, (decay, baseline, step) in outcome.decays.items():
        by = readings[number].heated_by
        minutes, rise = points.setdefault(by, ([], []))
        minutes += (decay.seconds / 60).tolist()
        rise += ((decay.emf - baseline) * 1e6).tolist()
        fitted = step * np.exp(-abs(decay.seconds) / tau) * (decay.seconds > 0)
        residuals.setdefault(by, []).extend(((decay.emf - baseline - fitted) * 1e9).tolist())
        seconds = np.linspace(0, decay.seconds.max(), 50)
        fits[0].extend([*(seconds / 60).tolist(), math.nan])
        fits[1].extend([*(step * 1e6 * np.exp(-seconds / tau)).tolist(), math.nan])
    series = [Series(by, *each) for by, each in points.items()] + [Series("fit, extrapolated", *fits, "line")]
    left = [Series(by, points[by][0], each) for by, each in residuals.items()]
    return [
        Plot("Decays", "time from the pulse / min", "emf above the baseline / µV", series),
        Plot("Residuals", "time from the pulse / min", "emf less the fit / nV", left),
        calibrations,
    ]
