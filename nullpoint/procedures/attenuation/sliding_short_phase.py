"""Differential phase shift of a low-loss device, from how far a short behind it moves to restore a minimum."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation.steps import MatchedPorts, StepReading, Steps
from nullpoint.analysis.unassumed import without_defaults
from nullpoint.errors import InputError, MeasurementError
from nullpoint.formats.lines import parse_line
from nullpoint.formats.reflection import Known, Match, Ports
from nullpoint.instruments.network_analyser import Correction, NetworkAnalyser
from nullpoint.instruments.roles import Dial, NullVoltmeter, Role
from nullpoint.models import Choice, Decibels, Fact, Fraction, Limit, Metres
from nullpoint.procedures.attenuation import phase_steps
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared import stepping
from nullpoint.procedures.shared.nulling import Control, Linear, Nuller, backlash_warning, lost_motion, turned
from nullpoint.procedures.shared.stand_ins import StandIn, WithStandIn
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import LIGHT, format_quantity

AIR, AIR_LIMIT = 1.000325, 5e-5
"""The refractive index of a laboratory's air, and how far weather and height take it from that."""
FORK = 1 / 48
"""How far the short goes to either side of a minimum, in guide wavelengths."""
TRAVEL = 0.5 + 8 * FORK
"""That the short needs, in guide wavelengths."""
ADVICE = "Check the source, the probe's depth, and that the device has little loss."


@without_defaults
class Conditions(MatchedPorts):
    vswr: Annotated[Match, Ports(("generator",), vswr=True, is_limit=True, most=2)] = Limit(1.1)
    """The VSWR of the generator with the slotted line and its probe, as the device sees it: a limit, or "measured 1.1"."""
    line: str = Fact(example="WR-90")
    """The air-filled line in which the short slides: coax, a waveguide's name, or its inside width."""
    guide_width_limit: Metres = Limit(example="0.02 mm", ge=0)
    """The limit of error of the width of the waveguide in which the short slides."""
    position_limit: Metres = Limit(example="0.005 mm", ge=0)
    """The limit of error of the short's position, at any one place."""
    frequency_limit: Fraction = Limit(example=1e-5, ge=0, le=0.01)
    """The limit of error of the frequency, as a fraction."""
    device_loss_limit: Decibels = Limit(example=0.5, ge=0, le=2)
    """The most that the device loses, one way, at any setting. The method does not suit more than 2 dB."""


class Settings(Conditions, phase_steps.PhasePasses):
    repeats: int = Choice(3, ge=2, le=100)
    """The number of passes through the steps."""
    instrument: Literal["slotted-line", "network-analyser"] = Choice("slotted-line")
    """What measures: slotted-line or network-analyser. A bench with an analyser and no detector implies the second."""

    @model_validator(mode="after")
    def _above_cutoff(self) -> Self:
        if self.frequency < 1.1 * (cutoff := parse_line(self.line).cutoff):
            raise ValueError(
                f"frequency should be at least a tenth above the line's cut-off of {format_quantity(cutoff, 'Hz', 5)}"
            )
        return self

    def guide_wavelength(self) -> gum.Uncertain:
        """In metres."""
        hertz = self.frequency * gum.within(
            "frequency", 1.0, self.frequency_limit, gum.stated("frequency_limit")
        )
        air = gum.within("air", AIR, AIR_LIMIT, gum.published("the refractive index of a laboratory's air"))
        squared = (air * hertz / LIGHT) ** 2
        if width := parse_line(self.line).width:
            basis = gum.apparatus("guide_width_limit", "line", text="guide_width_limit")
            squared -= (2 * gum.within("guide width", width, self.guide_width_limit, basis, "m")) ** -2
        return 1 / gum.sqrt(squared)


class ShortReading(StepReading):
    other_names: ClassVar[dict[str, str]] = {"pass": "repeat", "setting": "step", "position": "short"}

    short: Metres
    """The short's position that puts the minimum on the probe. It rises with the distance from the device."""
    source_match: float | None = Field(None, ge=0, lt=1)
    """The limit of a network analyser's residual source match. It takes the place of vswr."""
    analyser_correction: Correction | None = None
    """The state of a network analyser's correction."""


@dataclass
class Bench(stepping.Fed):
    """It has the source and the detector, or else the network analyser."""

    detector: Annotated[
        NullVoltmeter,
        Role("Reads the probe's diode, of any law. A network_analyser can take its place.", "hp-34401a"),
    ]
    network_analyser: Annotated[
        NetworkAnalyser,
        Role("Takes the place of the source and the slotted line.", "keysight-pna", optional=True),
    ]
    device: phase_steps.PhaseShifter
    slide: Annotated[Dial, turned("The sliding short, in mm away from the device.", "newport-smc100")]


class SlidingShortPhase(WithStandIn[Settings, Bench, ShortReading]):
    """A low-loss phase shifter's steps against a sliding short."""

    name = "sliding-short-phase"
    title = "Phase shift by sliding short"
    source = "Schafer, Mismatch Errors in Microwave Phase Shift Measurements, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the same device is in place, and no flange has been moved"
    wiring = Wiring(
        ("source", "slotted line", "device", "short (slide)"),
        ("slotted line", "detector"),
        ("or network_analyser", "device"),
    )
    units: ClassVar = {"step": "deg", "lag": "deg"}
    _block_shares_a_reference = True
    stand_in = StandIn("network_analyser", in_place_of=("detector", "source"))

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * (len(set(settings.steps)) + 2)

    def check_bench(self) -> None:
        low, high = self.bench.slide.travel
        if high - max(low, 0) < (needed := TRAVEL * 1000 * float(self.settings.guide_wavelength().value)):
            raise InputError(f"slide: at this frequency it needs {needed:.1f} mm of travel above zero.")

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._wavelength = 1000 * float(settings.guide_wavelength().value)
        self._short = Control.of("slide", bench.slide, "mm", 4, least=0)
        self._analyser = None
        if settings.instrument == "network-analyser":
            self._analyser = phase_steps.OnePoint(bench.network_analyser, "s11", settings)
        else:
            bench.source.set_frequency(settings.frequency)
            bench.source.set_power(settings.power)
            bench.source.set_output(True)
            self.ask(
                "probe",
                "confirm",
                "Put the probe anywhere along the slotted line, no deeper than gives a clear reading, and lock it.",
                why="The short brings the minimum to the probe. If the probe moved, that would pass for a phase shift.",
            )
        fork, (low, high) = FORK * self._wavelength, self._short.travel
        centre = Control("slide", self._centre_on, (low + fork, high - fork), 4)
        self._nuller = Nuller([centre], Linear(step=fork), self._difference, ADVICE)
        self._minima: dict[float, float] = {}
        self._sign = 1.0
        self.undisturbed(self._test_backlash)

    def _level(self) -> float:
        """An analyser gives what a square-law probe at its reference plane would."""
        return abs(1 + self._analyser.read()) ** 2 if self._analyser else self.bench.detector.read_voltage()

    def _level_at(self, place: float) -> float:
        self._short.set(place)
        return self._level()

    def _centre_on(self, place: float) -> None:
        self._centre = place

    def _difference(self) -> float:
        """It is zero midway between two places of equal response, whatever the detector's law."""
        before, after = (self._level_at(self._centre + side * FORK * self._wavelength) for side in (-1, 1))
        return self._sign * (after - before)

    def _roughly(self) -> float:
        """A minimum, from four places in one period of the pattern."""
        start, period = self._short.travel[0] + 4 * FORK * self._wavelength, self._wavelength / 2
        levels = [self._level_at(start + period * quarter / 4) for quarter in range(4)]
        self._sign = math.copysign(1, max(levels, key=abs))  # a diode may give either polarity
        swing = self._sign * sum(level * 1j**quarter for quarter, level in enumerate(levels))
        if abs(swing) <= 0.2 * max(map(abs, levels)):
            raise MeasurementError(f"The standing wave hardly follows the short. {ADVICE}")
        return start + period * (cmath.phase(-swing) / math.tau % 1)

    def _minimum(self, step: float) -> float:
        self.bench.device.move_to(step, "deg")
        # It is kept only if it leads to a minimum, so that a step that is done again looks afresh.
        guess = self._minima.pop(step) if step in self._minima else self._roughly()
        (found,) = self._nuller.find(step, (guess,), self._nuller.slope)
        if self._nuller.slope.real <= 0:
            raise MeasurementError(f"The short found a maximum of the standing wave. {ADVICE}")
        self._minima[step] = found
        return found

    def _test_backlash(self) -> None:
        """On the pattern's flank, and within the travel."""
        minimum, eighth = self._minimum(0.0), self._wavelength / 8
        flank = minimum + (eighth if minimum < self._short.travel[0] + 2 * eighth else -eighth)
        limit = 2000 * self.settings.position_limit
        if play := lost_motion(self._short, flank, FORK * self._wavelength, self._level, limit):
            self.warn(backlash_warning("slide", play, "mm"))

    def measure(self) -> None:
        for repeat in self.blocks(range(1, self.settings.repeats + 1)):
            for step in (0.0, *dict.fromkeys(self.settings.steps), 0.0):
                self.take_reading(partial(self._read, repeat, step))

    def _read(self, repeat: int, step: float) -> ShortReading:
        place, analyser = self._minimum(step), self._analyser
        return ShortReading(
            repeat=repeat,
            step=step,
            short=place / 1000,
            source_match=self.bench.network_analyser.residuals.source_match if analyser else None,
            analyser_correction=analyser.correction if analyser else None,
        )

    @classmethod
    def analyse(cls, readings: Sequence[ShortReading], settings: Settings) -> Findings:
        wavelength = settings.guide_wavelength()
        per_metre = 360 / float(wavelength.value)
        zeros = {(row.stretch, row.repeat): row.short for row in readings if not row.step}

        def travel(row: ShortReading) -> float:
            """Towards the device, in degrees."""
            return per_metre * (zeros.get((row.stretch, row.repeat), 0.0) - row.short)

        lags = Steps(readings, lambda row: row.step + (travel(row) - row.step + 90) % 180 - 90, "deg")
        # The half turns that are added are exact: only what the short travelled rests on the wavelength.
        moved = Steps(readings, travel, "deg").mean
        scale = lags.between_ends("short", per_metre * settings.position_limit, gum.stated("position_limit"))
        spoilt, limits = _mismatch(readings, lags.nominal.tolist(), settings)
        lag = lags.measured + moved * (wavelength.value / wavelength - 1) + scale + spoilt
        found = phase_steps.findings(lags, lag, 180, [row.analyser_correction for row in readings])
        found.details |= {"guide_wavelength": float(wavelength.value), "mismatch_limits_deg": limits}
        return found


def _mismatch(
    readings: Sequence[ShortReading], steps: Sequence[float], settings: Settings
) -> tuple[gum.Uncertain, list[float]]:
    """The error in degrees, and Schafer's limit of it at each step. Only magnitudes serve, since no plane is known."""
    zero = mismatch.device(settings, "device_vswr", "0", 0.0)
    stepped = mismatch.device(settings, "device_vswr", [f"{step:g}" for step in steps], 0.0)
    least = 10 ** (-settings.device_loss_limit / 10)
    # With loss the minimum fills in, and S22 and the generator move it further.
    forward, back = mismatch.at_any_phase(1.0), mismatch.at_any_phase(2 - math.sqrt(least))
    at_zero, at_step = (
        mismatch.product("mismatch", state.s11, forward) + mismatch.product("mismatch", state.s22, back)
        for state in (zero, stepped)
    )
    if matches := [row.source_match for row in readings if row.source_match is not None]:
        generator = mismatch.Reflection([Known(max(matches), True)], shown="the analyser's source match")
    else:
        generator = mismatch.reflection(settings, "vswr", "generator")
    filled = mismatch.product("generator", generator, mismatch.at_any_phase((1 - least) ** 2))
    sines = sum(face.magnitude for state in (zero, stepped) for face in (state.s11, state.s22)) / 2
    limits = [math.degrees(math.asin(min(sine, 1))) for sine in np.broadcast_to(sines, len(steps))]
    return math.degrees(0.5) * (at_step - at_zero + filled).imag, limits
