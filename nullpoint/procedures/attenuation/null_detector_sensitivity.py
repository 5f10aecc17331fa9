"""The least signal that a synchronous null detector shows, and the orthogonality of its channels."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.attenuation.calculable import LEAST_SEPARATION
from nullpoint.analysis.attenuation.sensitivity import (
    Conditions,
    DetectorReading,
    Response,
    Sweep,
    thermal_limit,
)
from nullpoint.clock import sleep_for
from nullpoint.errors import InputError, MeasurementError
from nullpoint.instruments.roles import Dial, Role, Switch, SynchronousDetector
from nullpoint.models import Choice, Frequency, Listed, Volts, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared import stepping
from nullpoint.procedures.shared.nulling import Control, turned
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.units import format_quantity, scale_for

PHASES = range(0, 360, 45)
TIME_CONSTANTS_APART = {"integrator": 1, "rc": 4, "critically-damped": 7}
"""After which a reading has all but forgotten the last."""
SETTLING = 3
"""How many times as long a filter is given to forget a stronger signal."""
OFF_COSINE = 0.1
MOST_OFFSET = 100
"""Times the sensitivity. A hundredth of it, changing, would matter."""


class Settings(Conditions):
    frequency: Frequency = Choice(30e6)
    """The frequency that the generator is set to. It must equal piston_frequency."""
    power: Watts = Choice(1e-3, gt=0)
    """The level that the generator is set to."""
    signals: Annotated[list[Annotated[Volts, Field(gt=0)]], Listed] = Choice(
        [3e-10, 1e-9], min_length=1, max_length=20
    )
    """The rms voltages at which the output is watched. The largest should be about ten times the sensitivity."""
    sweep_signal: Volts = Choice(1e-7, gt=0)
    """The rms voltage for the sweep of phase: about a thousand times the sensitivity."""
    repeats: int = Choice(12, ge=8, le=1000)
    """The number of readings at each signal, and with none."""


@dataclass
class Bench(stepping.Fed):
    piston: Annotated[
        Dial, turned("Sets the separation of the piston attenuator's coils, in mm.", "newport-smc100")
    ]
    phase_shifter: Annotated[Dial, turned("The line stretcher, in degrees.")]
    lock_in: Annotated[SynchronousDetector, Role("The detector under test.", "srs-sr830")]
    termination: Annotated[
        Switch,
        Role(
            "Blocks the signal's path, for the leakage test.",
            "person",
            True,
            {
                "device": "CONNECT the piston's output to the detector's arm.",
                "blocked": "Disconnect the piston's output, and TERMINATE both ports.",
            },
        ),
    ]


class NullDetectorSensitivity(Procedure[Settings, Bench, DetectorReading]):
    """The signal at which a null detector's mean output equals its fluctuation."""

    name = "null-detector-sensitivity"
    title = "Sensitivity of a null detector"
    source = (
        "Allred and Lawton, Precision Detector for Complex Insertion Ratio Measuring Systems, in NBS Special "
        "Publication 300, vol. 4 (1970)"
    )
    connection = "the detector's gain and filter are as they were, and no cable has been moved"
    wiring = Wiring(
        ("source", "phase_shifter", "piston", "termination", "amplifier", "lock_in"),
        ("source", "reference", "lock_in"),
    )
    units: ClassVar = {"sensitivity": "V", "orthogonality_error": "deg"}

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return len(PHASES) + settings.repeats * (len(set(settings.signals)) + 1)

    def _place(self, volts: float) -> float:
        settings = self.settings
        return (
            1000 * settings.level_place + 20 * math.log10(settings.level / volts) / settings.decibels_per_mm
        )

    def check_bench(self) -> None:
        settings, (low, high) = self.settings, self.bench.piston.travel
        settings.require_working_at(settings.frequency)
        closest = LEAST_SEPARATION / settings.decibels_per_mm
        if 1000 * settings.level_place < closest:
            raise InputError(
                f"level_place should be {closest:.0f} mm or more, where the piston follows its law."
            )
        for volts in (*settings.signals, settings.sweep_signal):
            if not max(low, closest) <= self._place(volts) <= high:
                raise InputError(
                    f"piston: {format_quantity(volts, 'V')} needs it at {self._place(volts):.0f} mm, but it serves from "
                    f"{max(low, closest):.0f} to {high:g} mm. Change the pads, and `level` with them."
                )
        low, high = self.bench.phase_shifter.travel
        if low > 0 or high < 360:
            raise InputError("phase_shifter: it needs a travel from 0° to 360°.")

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._piston = Control.of("piston", bench.piston, "mm", 4)
        self._stretcher = Control.of("line stretcher", bench.phase_shifter, "deg", 1)
        self._state: tuple[float | None, float] | None = None
        bench.source.set_frequency(settings.frequency)
        bench.source.set_power(settings.power)
        self._set(settings.sweep_signal, 0.0)
        bench.source.set_output(True)
        self.ask(
            "gain",
            "confirm",
            "Block any other arms. Set the gain so that this signal gives about a fifth of full scale, and leave it.",
            why="The noise and the signals are compared at one gain, and the strongest signal must not overload it.",
        )
        self._in_phase = self.undisturbed(self._align)

    def _set(self, volts: float | None, degrees: float) -> float | None:
        """Gives how far the signal is below `level`, in dB."""
        settings = self.settings
        self.bench.termination.select("device" if volts else "blocked")
        self._stretcher.set(degrees)
        if volts is None:
            return None
        return (self._piston.set(self._place(volts)) - 1000 * settings.level_place) * settings.decibels_per_mm

    def _output(self, volts: float | None, degrees: float) -> tuple[float | None, complex]:
        decibels, settings = self._set(volts, degrees), self.settings
        wait = TIME_CONSTANTS_APART[settings.filter] * settings.time_constant
        if self._state != (volts, degrees) and settings.filter != "integrator":
            wait *= SETTLING
        self._state = None
        sleep_for("the detector to average", self.clock, wait)
        output = self.bench.lock_in.read_phasor()
        self._state = volts, degrees
        return decibels, output

    def _align(self) -> float:
        """The stretcher's setting that puts the signal in phase, whichever way the stretcher turns it."""
        first, second = (self._output(self.settings.sweep_signal, degrees)[1] for degrees in (0.0, 90.0))
        if (
            not first
            or abs(abs(cmath.phase(turn := second / first)) - math.pi / 2) > 0.5
            or not 0.5 < abs(turn) < 2
        ):
            raise MeasurementError(
                "The output does not turn with the line stretcher. Check the source, the reference and the "
                "connections, or raise sweep_signal."
            )
        return -math.copysign(1, turn.imag) * math.degrees(cmath.phase(first)) % 360

    def measure(self) -> None:
        """The readings without a signal come first and last, so that they show the drift."""
        settings = self.settings
        opening = settings.repeats // 2
        series: dict[str, list[tuple[float | None, float | None]]] = {
            "leakage": [(None, None)] * opening,
            "sweep": [(settings.sweep_signal, degrees) for degrees in PHASES],
            **{f"{volts!r} V": [(volts, None)] * settings.repeats for volts in settings.signals},
            "zero": [(None, None)] * (settings.repeats - opening),
        }
        for name in self.blocks(series):
            for volts, degrees in series[name]:
                self.take_reading(partial(self._read, volts, degrees))

    def _read(self, volts: float | None, degrees: float | None) -> DetectorReading:
        decibels, output = self._output(volts, self._in_phase if degrees is None else degrees)
        return DetectorReading(piston=decibels, phase=degrees, output=output.real, quadrature=output.imag)

    @classmethod
    def analyse(cls, readings: Sequence[DetectorReading], settings: Settings) -> Findings:
        response, sweep, least = Response(readings, settings), Sweep.of(readings), thermal_limit(settings)
        sensitivity = gum.quantity(response.sensitivity(), "V")
        quantities: dict[str, Quantity] = {"sensitivity": sensitivity}
        warnings = response.warnings()
        details = {
            "thermal_limit": least,
            "noise_figure_db": 20 * math.log10(sensitivity.value / least) if sensitivity.value else None,
            "offset_and_leakage": response.offset,
            "drift_per_hour": response.drift,
            "each_signal": response.each_setting(),
        }
        if sensitivity.value + 2 * sensitivity.U95 < least:
            warnings.append(
                f"The sensitivity is better than the {format_quantity(least, 'V', 3)} that the source's thermal noise "
                "allows. Check level, filter and time_constant."
            )
        if abs(response.offset or 0) > MOST_OFFSET * max(sensitivity.value, least):
            warnings.append(
                f"Leakage and offset are over {MOST_OFFSET} times the sensitivity. They were taken out, but a small "
                "change in them would pass for a signal. Shield the bench, or balance them out."
            )
        if sweep:
            details["departure_from_cosine"] = sweep.departure
            if sweep.departure > OFF_COSINE:
                warnings.append(
                    f"The output is {100 * sweep.departure:.0f} % from the cosine of the phase. Look for overload, and "
                    "check the line stretcher's scale."
                )
            if sweep.has_both_channels:
                quantities["orthogonality_error"] = gum.quantity(sweep.orthogonality_error(settings), "deg")
        return Findings(
            quantities,
            details,
            warnings,
            lambda: [_response_plot(response, sensitivity.value), *([_sweep_plot(sweep)] if sweep else [])],
        )


def _response_plot(response: Response, sensitivity: float) -> Plot:
    factor, unit = scale_for(float(response.volts.max()), "V")
    signals, ends = response.volts / factor, [0.0, float(response.volts.max()) / factor]
    series = [
        Series("reading", signals.tolist(), (signals + response.residuals / response.gain / factor).tolist()),
        Series("mean, ± the sensitivity", ends, ends, "band", [sensitivity / factor] * 2),
    ]
    return Plot("Output, less offset and drift", f"signal / {unit}", f"output, as an input / {unit}", series)


def _sweep_plot(sweep: Sweep) -> Plot:
    degrees, size = np.linspace(0, 360, 73), math.hypot(*sweep.cosine)
    cosine = sweep.cosine @ [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]
    names = ("in phase", "quadrature")[: 1 + sweep.has_both_channels]
    series = [
        Series(name, (sweep.degrees % 360).tolist(), (sweep.outputs[:, column] / size).tolist())
        for column, name in enumerate(names)
    ]
    series.append(Series("cosine", degrees.tolist(), (cosine / size).tolist(), "line"))
    return Plot("Response to phase", "line stretcher / deg", "output, over its amplitude", series)
