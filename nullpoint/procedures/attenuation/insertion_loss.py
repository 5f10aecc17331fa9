"""The steps of the dc-potentiometer insertion-loss test set."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

from pydantic import field_validator

from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation import insertion_loss as equations
from nullpoint.analysis.attenuation.insertion_loss import Conditions, NullReading
from nullpoint.analysis.attenuation.thermistor_meters import (
    BIAS,
    BIAS_TOLERANCE,
    FULL_OUTPUT,
    SUPPLY_TOLERANCE,
)
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.clock import sleep_for
from nullpoint.errors import InputError, MeasurementError
from nullpoint.instruments.by_hand import expect_of
from nullpoint.instruments.operator import Expected, asked_together
from nullpoint.instruments.roles import Divider, NullVoltmeter, RfSource, Role, Switch, TrimmedBridge
from nullpoint.models import Choice, Decibels, Hertz, Limit, Seconds, Watts
from nullpoint.procedures.attenuation.alternation_exhibits import exhibits
from nullpoint.procedures.attenuation.divider_null import NullFinder
from nullpoint.procedures.base import Findings, Procedure, alternating
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.quantity import Quantity
from nullpoint.uncertainty.distributions import RECTANGULAR

MAX_ADJUSTMENTS = 5
SETTLING = "the mounts to settle"
MAX_WAIT = 3600.0
MIN_DOF_TO_STOP = 20
"""Stopping on fewer would favour runs whose scatter is small by luck."""


class Settings(Conditions):
    frequency: Hertz = Choice(2.295e9, ge=1e6, le=1.1e11)
    """The frequency that the generator is set to."""
    power: Watts = Choice(1.5e-3, ge=1e-5, le=0.1)
    """The level that the generator is set to. Each mount should get about 1.5 mW, so add the loss of the feed."""
    sets: int = Choice(5, ge=1, le=1000)
    """The number of sets of readings; with target_uncertainty, the least number."""
    readings: int = Choice(11, ge=5, le=999)
    """The number of readings in a set. It is odd, so that a set begins and ends without the device."""
    target_uncertainty: Decibels | None = Choice(None, gt=0)
    """The 95 % uncertainty that is wanted. More sets are taken until it is reached."""
    max_sets: int = Choice(30, ge=1, le=1000)
    """The number of sets after which target_uncertainty is given up."""
    settle: Seconds = Choice(15.0, ge=5, le=3600)
    """The least wait for the mounts after RF goes on or off. It is lengthened if they prove slower."""
    samples: int = Choice(3, ge=1, le=99)
    """The number of voltmeter readings at each null, of which the median is taken."""
    interpolation_budget: Decibels = Choice(1e-5, gt=0, le=0.01)
    """The standard uncertainty that interpolating a null may add. Beyond it, the divider is moved."""
    source_stability: Decibels = Limit(0.02, ge=0, le=3)
    """The standard deviation of the generator's level over a run, which changes the null's slope."""

    @field_validator("readings")
    @classmethod
    def _odd(cls, readings: int) -> int:
        if readings % 2 == 0:
            raise ValueError("should be odd, so that a set begins and ends without the unknown")
        return readings


@dataclass
class Bench:
    source: Annotated[RfSource, Role("Feeds both arms.", "keysight-e8257d")]
    null_voltmeter: Annotated[NullVoltmeter, Role("Reads what the selector picks.", "keysight-34420a")]
    divider: Annotated[Divider, Role("Scales the reference meter's output.", "fluke-720a")]
    selector: Annotated[
        Switch,
        Role(
            "The comparator's switch S1.",
            "keysight-34970a",
            optional=True,
            positions={
                "test_bias": "Turn S1 to position 1, for the bias of meter 2.",
                "reference_bias": "Turn S1 to position 2, for the bias of meter 1.",
                "null": "Turn S1 to position 3, for the null.",
                "supply": "Turn S1 to position 4, for the supply balance.",
            },
        ),
    ]
    insertion_point: Annotated[
        Switch,
        Role(
            "Where the unknown goes in: flanges, or an RF switch.",
            "person",
            optional=True,
            positions={
                "through": "Join the two heads directly, WITHOUT the unknown.",
                "unknown": "Connect the UNKNOWN between the two heads.",
            },
        ),
    ]
    reference_bridge: Annotated[
        TrimmedBridge, Role("Power meter 1, in the reference arm.", "hp-431b", optional=True)
    ]
    test_bridge: Annotated[TrimmedBridge, Role("Power meter 2, after the unknown.", "hp-431b", optional=True)]


@dataclass(frozen=True)
class Zero:
    """One of the checks made with RF off."""

    position: str
    bridge: str
    control: str
    knob: str
    target: float
    tolerance: float

    def __str__(self) -> str:
        return f"{self.target * 1e3:g} ± {self.tolerance * 1e3:g} mV"


ZEROS = (
    Zero("supply", "reference_bridge", "supply", "the supply balance R1", 0, SUPPLY_TOLERANCE),
    Zero("test_bias", "test_bridge", "zero", "the zero of meter 2", BIAS, BIAS_TOLERANCE),
    Zero("reference_bias", "reference_bridge", "zero", "the zero of meter 1", 0, BIAS_TOLERANCE),
)


class InsertionLoss(Procedure[Settings, Bench, NullReading]):
    """Insertion loss by alternate nulls with and without the unknown."""

    name = "insertion-loss"
    title = "Insertion loss by dc potentiometer"
    source = "Stelzried, Reid and Petty, JPL Technical Report 32-887 (1966)"
    connection = "the same unknown is at hand, and both arms are wired as before"
    wiring = Wiring(
        ("source", "coupler"),
        ("coupler", "mount 1", "reference_bridge", "divider", "selector"),
        ("coupler", "insertion_point", "mount 2", "test_bridge", "selector"),
        ("selector", "null_voltmeter"),
    )
    units: ClassVar = {"insertion_loss": "dB"}

    def check_bench(self) -> None:
        if not self.bench.divider.works_at_dc:
            raise InputError("divider: insertion-loss divides dc, which a ratio transformer cannot do")

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        with asked_together():
            bench.source.set_frequency(settings.frequency)
            bench.source.set_power(settings.power)
        bench.reference_bridge.prepare()
        bench.test_bridge.prepare()
        if not bench.insertion_point.by_hand and settings.path_difference_u is None:
            self.warn(
                "A switch inserts the unknown, so the difference between its two paths counts as loss. "
                "Measure it with a through in place, and set path_difference and path_difference_u."
            )
        self._wait: float | None = None
        self.null_finder = NullFinder(
            bench.divider,
            bench.null_voltmeter,
            samples=settings.samples,
            budget=settings.interpolation_budget / DB_PER_NEPER,
            u_input=math.sqrt(2) * settings.source_stability / DB_PER_NEPER,
            min_input=BIAS,
        )

    def measure(self) -> None:
        for set_number in self.blocks(self._set_numbers()):
            if self.bench.insertion_point.by_hand and not self._session.record.open_rows:
                self._tend_flanges(lap=set_number > 1)
            for connected in alternating(self.settings.readings):
                self.take_reading(partial(self._read, set_number, connected))

    def _read(self, set_number: int, connected: bool) -> NullReading:
        bench = self.bench
        self._switch_rf(on=False)
        bench.insertion_point.select("unknown" if connected else "through")
        expect_of(bench.null_voltmeter, Expected(-5 * BIAS, 5 * BIAS, "with RF off only the bias is left"))
        supply, test_bias, reference_bias = (self._bring_within_tolerance(zero) for zero in ZEROS)
        most = 2 * FULL_OUTPUT
        expect_of(
            bench.null_voltmeter, Expected(-most, most, f"a bridge gives about {FULL_OUTPUT:g} V at most")
        )
        if self._wait is None:
            self._wait = self._time_the_mounts()
            bench.selector.select("null")
        else:
            bench.selector.select("null")
            self._switch_rf(on=True)
        if self.null_finder.slope is None:
            self.null_finder.slope = self.undisturbed(self.null_finder.measure_slope)
        null = self.null_finder.find(connected)
        return NullReading(
            set=set_number,
            connected=connected,
            ratio=null.ratio,
            dial=null.dial,
            slope=null.slope.volts,
            u_slope=null.slope.u,
            u_divider=bench.divider.ratio_limit(null.dial) / RECTANGULAR.divisor,
            u_offset=bench.null_voltmeter.voltage_limit(0) / RECTANGULAR.divisor,
            u_bias=null.u_bias,
            supply=supply,
            test_bias=test_bias,
            reference_bias=reference_bias,
        )

    def _start_afresh(self) -> None:
        if hasattr(self, "null_finder"):
            self.null_finder.slope = None

    def _switch_rf(self, on: bool) -> None:
        self.bench.source.set_output(on)
        sleep_for(SETTLING, self.clock, self._wait or self.settings.settle)

    def _time_the_mounts(self) -> float:
        """Turn RF on, and watch meter 2 rise. Gives the wait that the mounts need, once that has passed."""
        bench, settings = self.bench, self.settings
        # What is left of a change must matter neither to the null nor to the check of the bias.
        left = min(settings.interpolation_budget / DB_PER_NEPER, BIAS * BIAS_TOLERANCE / FULL_OUTPUT**2 / 5)
        bench.selector.select("test_bias")
        bench.source.set_output(True)
        start, powers, times = self.clock.now(), [], []
        for pause in (0, settings.settle / 3, settings.settle / 3):
            sleep_for(SETTLING, self.clock, pause)
            powers.append(bench.null_voltmeter.read_voltage() ** 2)
            times.append(self.clock.now())
        early, late, wait = powers[1] - powers[0], powers[2] - powers[1], settings.settle
        if late > left ** (1 / 3) * powers[2]:
            rate = math.log(max(early / late, 1)) / ((times[2] - times[0]) / 2)
            if rate * MAX_WAIT < -math.log(left):
                raise MeasurementError(
                    "Meter 2 does not settle after RF goes on. Check the source and the mount, or raise settle."
                )
            wait = max(wait, -math.log(left) / rate)
        sleep_for(SETTLING, self.clock, max(start + wait - self.clock.now(), 0))
        return wait

    def _bring_within_tolerance(self, zero: Zero) -> float:
        read = self.bench.null_voltmeter.read_voltage
        self.bench.selector.select(zero.position)
        volts = read()
        if abs(volts - zero.target) > zero.tolerance:
            # Nobody is called for a reading that a glitch made.
            volts = self.undisturbed(lambda: min(read(), read(), key=lambda v: abs(v - zero.target)))
        adjustments = 0
        while abs(volts - zero.target) > zero.tolerance:
            if adjustments == MAX_ADJUSTMENTS:
                raise MeasurementError(
                    f"After {adjustments} adjustments of {zero.knob}, the null voltmeter reads "
                    f"{volts * 1e3:.2f} mV, not {zero}. Check that RF is off, and the wiring of S1."
                )
            bridge: TrimmedBridge = getattr(self.bench, zero.bridge)
            instruction = f"Adjust {zero.knob} for {zero}. The null voltmeter reads {volts * 1e3:.2f} mV."
            bridge.trim(zero.control, instruction, watch=lambda: f"{read() * 1e3:+.2f} mV")
            adjustments += 1
            volts = read()
        return volts

    def _tend_flanges(self, lap: bool) -> None:
        self.bench.source.set_output(False)
        if lap:
            self.ask(
                "insertion_point",
                "lap",
                "Lap the flanges of both heads and of the unknown.",
                why="Each set has new joints, so that the scatter between sets shows what the flanges do.",
            )
        head = mismatch.reflection(self.settings, "vswr", "generator")
        if not head.is_limit:  # heads that were measured must stay as they are
            return
        limit = round(float(mismatch.vswr_of(head.magnitude)), 12)
        for _ in range(MAX_ADJUSTMENTS):
            vswr = self.ask(
                "insertion_point",
                "match",
                "Check both heads' match; enter the worse VSWR (1 or more).",
                unit="",
                why="The budget's mismatch term holds only for heads within the stated VSWR.",
                expected=(1, max(2, limit), "a tuned head has a VSWR just above 1"),
            )
            if 1 <= vswr <= limit:
                return
            if vswr > limit:
                self.ask(
                    "insertion_point",
                    "retune",
                    f"Retune the heads to a VSWR under {limit:g}.",
                    why="A worse match would put more error into the loss than the budget holds.",
                )
        raise MeasurementError(
            f"The heads' VSWR is {vswr:g}, not within 1 to {limit:g}. If they tune no better, raise the "
            "setting vswr, and the budget will allow for it."
        )

    def _set_numbers(self) -> Iterator[int]:
        settings = self.settings
        yield from range(1, settings.sets + 1)
        if settings.target_uncertainty is None:
            return
        for number in range(settings.sets + 1, settings.max_sets + 1):
            findings = self.so_far()
            loss = findings.quantities["insertion_loss"]
            finished = not _floor(loss) < settings.target_uncertainty < loss.U95
            if finished and findings.details["repeatability_dof"] >= MIN_DOF_TO_STOP:
                return
            yield number

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.sets * settings.readings

    @classmethod
    def analyse(cls, readings: Sequence[NullReading], settings: Settings) -> Findings:
        reduction = equations.reduce(readings, settings)
        loss, warnings = reduction.loss, reduction.warnings()
        if settings.target_uncertainty is not None and settings.target_uncertainty < loss.U95:
            remedy = "More sets would help."
            if settings.target_uncertainty <= _floor(loss):
                remedy = f"More sets cannot help: the systematic terms alone give {_floor(loss):.2g} dB."
            target = f"{settings.target_uncertainty:g} dB"
            warnings.append(f"The target uncertainty of {target} was not met. {remedy}")
        return Findings({"insertion_loss": loss}, reduction.details(), warnings, partial(exhibits, reduction))


def _floor(loss: Quantity) -> float:
    """The U95 that endless sets would reach."""
    return 1.96 * math.hypot(*(term.u for term in loss.budget if term.type == "B"))
