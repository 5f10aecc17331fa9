"""RF peak power, by matching a slice of the pulse to the same slice of a known CW signal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.clock import sleep_for
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import NullVoltmeter, PowerMeter, RfSource, Role, Switch
from nullpoint.models import Choice, Decibels, Fact, Fraction, Frequency, Hertz, Limit, Seconds, Volts, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.pulse.peak_power import PeakConditions, RateCounter, check_factor
from nullpoint.procedures.shared import metering
from nullpoint.procedures.shared.repeat_plots import single
from nullpoint.procedures.wiring import Wiring

MAX_SETTINGS = 10
NEARLY_LINEAR = 0.58
SIGNALS = {"pulse": "Switch the gate's input to the PULSES.", "cw": "Switch the gate's input to CW."}


class Conditions(PeakConditions):
    monitor_coupling: Decibels = Fact(10.0, ge=0, le=60)
    """The loss from the CW power at the gate to that at the meter. Its error is part of calibration_limit."""
    width: Seconds = Fact(2e-6, gt=0)
    """The width of the pulses."""
    gate: Seconds = Fact(0.5e-6, gt=0)
    """The length of the slice that the gate lets through."""
    isolation: Decibels = Fact(60.0, ge=20)
    """The isolation of the closed gate. Its leakage is corrected for, and taken to lie from none to twice that."""
    flatness_limit: Fraction = Limit(3e-3, ge=0)
    """The limit on how far the pulse under the gate is from its peak."""
    detector_exponent: float = Fact(1.0, gt=0.2, lt=2)
    """The exponent of the detector's law, 1 for square law, for typed readings that give no exponent."""

    @model_validator(mode="after")
    def _gate_within_the_pulse(self) -> Self:
        if self.gate >= self.width:
            raise ValueError("gate should be shorter than width")
        return self


class Settings(Conditions):
    frequency: Frequency = Choice(1e9)
    """The frequency of the pulses' carrier."""
    power: Watts = Choice(10.0, gt=0)
    """The peak power expected. The CW generator is never set above twice what that calls for."""
    repeats: int = Choice(4, ge=2, le=100)
    """How often the pulses and the CW signal are compared."""


class SliceReading(Reading):
    power: Watts = Field(gt=0)
    """The power that the CW meter read."""
    rate: Hertz = Field(gt=0)
    """The repetition rate of the gate."""
    pulse: Volts | None = Field(None, gt=0)
    """The detector's output with the pulses: the mean of before and after."""
    cw: Volts | None = Field(None, gt=0)
    """The detector's output with the CW signal, at the same rate."""
    exponent: float | None = Field(None, gt=0.2, lt=2)
    """The exponent of the detector's law: 1 for square law."""
    u_meter: float | None = Field(None, ge=0)
    """The power's relative standard uncertainty."""


@dataclass
class Bench:
    source: Annotated[RfSource, Role("The CW source.", "keysight-e8257d")]
    power_meter: Annotated[PowerMeter, Role("The CW standard, on the calibrated coupler.", "keysight-epm")]
    detector: Annotated[
        NullVoltmeter, Role("Reads the averaging detector on the gated port.", "keysight-34420a")
    ]
    counter: RateCounter
    signal: Annotated[Switch, Role("What the gate is given.", "person", True, SIGNALS)]


class PeakPowerSamplingComparison(Procedure[Settings, Bench, SliceReading]):
    """RF peak power against a CW standard, through one gate and one detector."""

    name = "peak-power-sampling-comparison"
    title = "Peak power by sampling comparison"
    source = "Hudson, Measurement of RF Peak Pulse Power, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the same pulses are on, and the gate's width has not been changed"
    wiring = Wiring(
        ("pulsed transmitter", "pulse coupler", "signal", "gate", "detector"),
        ("source", "CW coupler", "signal"),
        ("CW coupler", "power_meter"),
        ("gate pulser", "gate"),
        ("gate pulser", "counter"),
    )
    units: ClassVar = {"peak_power": "W"}

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._level = settings.power / 10 ** (settings.coupling / 10)
        self._most = 2 * self._level
        metering.tune_to(bench.source, [bench.power_meter], settings.frequency)
        check_factor(bench.power_meter, settings.calibration_factor, self.warn)
        bench.source.set_power(self._level)
        self.undisturbed(lambda: metering.zero_all(bench.source, [bench.power_meter], self.clock))
        bench.signal.select("pulse")
        self.ask(
            "gate",
            "confirm",
            "Delay the gate onto the peak of the envelope, clear of both edges, and then leave it alone.",
            why="The result is the power within the gate, and an edge in it would lower that.",
        )

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(self._read)

    def _detected(self) -> tuple[float, float]:
        """The volts for each pulse, since the rate drifts; and the rate."""
        sleep_for("the detector to settle", self.clock, 2)
        rate = self.bench.counter.read_frequency()
        return self.bench.detector.read_voltage() / rate, rate

    def _cw(self, watts: float, zero: float) -> float:
        self.bench.source.set_power(watts)
        self.bench.source.set_output(True)
        return max(self._detected()[0] - zero, 1e-30)

    def _read(self) -> SliceReading:
        bench = self.bench
        bench.source.set_output(False)
        bench.signal.select("pulse")
        before, rate = self._detected()
        bench.signal.select("cw")
        zero = self._detected()[0]
        if (before - zero) * rate < 1e-5:
            raise MeasurementError(
                "The detector sees no pulses. Check the gate's delay, and the detector's polarity."
            )
        bench.power_meter.expect(self._most / 10 ** (self.settings.monitor_coupling / 10))
        lower, cw = self._cw(0.8 * self._level, zero), self._cw(self._level, zero)
        if not 0.3 < (exponent := math.log(lower / cw) / math.log(0.8)) < 1.5:
            raise MeasurementError(
                "The detector does not follow the CW level. Check the switch, and that it is not saturated."
            )
        for _ in range(MAX_SETTINGS):
            if abs(cw / (before - zero) - 1) < 0.01:
                break
            if (wanted := self._level * ((before - zero) / cw) ** (1 / exponent)) > self._most:
                raise MeasurementError(
                    "The pulses are over twice the power that was expected. Check power and coupling."
                )
            self._level, cw = wanted, self._cw(wanted, zero)
        else:
            raise MeasurementError(
                "The CW level cannot be matched to the pulses. Check that they are steady."
            )
        watts = metering.require_signal(metering.settled(bench.power_meter, self.clock), 0, "power meter")
        bench.source.set_output(False)
        drift = metering.settled(bench.power_meter, self.clock)
        bench.signal.select("pulse")
        pulse = (before + self._detected()[0]) / 2 - zero
        u_meter = metering.u_relative(bench.power_meter, watts)
        return SliceReading(
            power=watts - drift,
            rate=rate,
            pulse=pulse * rate,
            cw=cw * rate,
            exponent=exponent,
            u_meter=u_meter,
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[SliceReading], settings: Settings) -> Findings:
        leaks = [_leakage(row, settings) for row in readings]
        matched = [
            _matched(row, settings, index) * (1 + leak)
            for index, (row, leak) in enumerate(zip(readings, leaks, strict=True))
        ]
        repeated = gum.mean("repeatability", matched, "W")
        scale = settings.scale(readings[0].u_meter, settings.monitor_coupling)
        # The exponent is named where it is a guess, so that it ranks by the correction that it scales.
        guessed = ["detector_exponent"] if readings[0].exponent is None else []
        basis = gum.apparatus("isolation", "width", "gate", *guessed, text="as large as its correction")
        leak = gum.within("gate leakage", leaks[0], leaks[0], basis)
        flatness = gum.within("flatness", 1.0, settings.flatness_limit, gum.stated("flatness_limit"))
        peak = gum.quantity(repeated * scale * (1 + leak) / (1 + leaks[0]) / flatness, "W")

        peaks, warnings = [watts * scale.value.item() for watts in matched], []
        if leaks[0] > 0.02:
            warnings.append(
                f"CW that leaks through the closed gate is {leaks[0] * 100:.1f} % of the slice. Widen the gate."
            )
        if (readings[0].exponent or 1.0) < NEARLY_LINEAR:
            warnings.append(
                "The detector is nearly linear, so it magnifies the gate's leakage by more than is known. "
                "Put a pad before it."
            )
        return single("peak_power", peaks, peak, {"leakage": leaks[0]}, *warnings)


def _matched(row: SliceReading, settings: Settings, index: int) -> float:
    """The meter's reading, had the CW signal matched the pulses exactly. With neither output given, it did."""
    if row.pulse is None and row.cw is None:
        return row.power
    if row.pulse is None or row.cw is None:
        raise ReadingsError("give the detector's output for both pulse and cw, or for neither", index)
    return row.power * math.pow(row.pulse / row.cw, 1 / (row.exponent or settings.detector_exponent))


def _leakage(row: SliceReading, settings: Settings) -> float:
    """The share by which CW through the closed gate lowers the result."""
    if row.rate * settings.width > 1:
        raise ReadingsError("the duty comes out above 1. Check the rate, and width")
    # A diode compresses the slice, by about √(2 exponent - 1), but not the far weaker leakage.
    exponent = min(max(row.exponent or settings.detector_exponent, NEARLY_LINEAR), 1.0)
    magnified = 1 / (exponent * math.sqrt(2 * exponent - 1))
    return (
        magnified * math.pow(10, -settings.isolation / 10) * (1 / row.rate - settings.width) / settings.gate
    )
