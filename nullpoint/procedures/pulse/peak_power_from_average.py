"""RF peak power from the mean power, the pulse rate and the shape of the envelope."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import doubts
from nullpoint.analysis.waveforms.edges import find_edge, shorth
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import PowerMeter, RfSource, Role, Window
from nullpoint.models import Choice, Decibels, Fact, Fraction, Frequency, Hertz, Limit, Seconds, Volts, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.pulse.peak_power import PeakConditions, RateCounter, check_factor
from nullpoint.procedures.shared import captures, metering
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.procedures.wiring import Wiring

FEWEST_POINTS = 10
LAW_STEP = 0.05


class Conditions(PeakConditions):
    coupling: Decibels = Fact(0.0, ge=0, le=100)
    """The coupling of the coupler ahead of the power meter, or 0 dB if there is none."""
    detector: Literal["square-law", "linear"] = Fact("square-law")
    """The law of the envelope detector: square-law or linear."""
    law_limit: Fraction = Limit(0.05, ge=0, lt=0.5)
    """The relative limit of error of the envelope detector's exponent."""
    shape_factor: float = Fact(1.0, gt=0)
    """The pulses' width × peak / area, for typed readings that give neither it nor an envelope."""
    width_limit: Fraction = Limit(0.02, ge=0)
    """The limit of error of a typed width times its shape factor."""
    time_base_limit: Fraction = Limit(1e-3, ge=0)
    """The limit of error of the time base and the pulse rate together, for readings that give no time_limit."""


class Settings(Conditions):
    frequency: Frequency = Choice(1e9)
    """The frequency of the pulses' carrier."""
    power: Watts = Choice(1.0, gt=0)
    """The peak power expected, to which the generator is set."""
    max_duty: Fraction = Choice(5e-3, gt=0, le=1)
    """The highest duty factor that the pulses can have, to protect the mount."""
    start: Seconds = Choice(0.1e-6, ge=0)
    """Where the oscilloscope's window begins, after the trigger."""
    window: Seconds = Choice(5e-6, gt=0, le=1)
    """The length of the oscilloscope's window. It must hold one whole pulse, and the baseline on both sides."""
    full_scale: Volts = Choice(0.4, gt=0, le=100)
    """The largest voltage expected from the detector."""
    repeats: int = Choice(4, ge=2, le=100)
    """How often all the readings are taken."""


class AverageReading(Reading):
    power: Watts = Field(gt=0)
    """The mean power that the meter read."""
    rate: Hertz = Field(gt=0)
    """The repetition rate of the pulses."""
    width: Seconds | None = Field(None, gt=0)
    """The pulses' width at half power, if there is no envelope."""
    shape_factor: float | None = Field(None, gt=0)
    """The pulses' width × peak / area, if there is no envelope."""
    interval: Seconds = Field(0.0, ge=0)
    """The time between the envelope's points."""
    volts: list[Volts] = Field(default_factory=list)
    """The detected envelope, as [v1 v2 ...]."""
    time_limit: float | None = Field(None, ge=0)
    """The relative limit of error of the time base and the rate together."""
    u_meter: float | None = Field(None, ge=0)
    """The power's relative standard uncertainty."""


@dataclass
class Bench:
    source: Annotated[RfSource, Role("The pulsed source. Its level is its peak power.", "person")]
    power_meter: Annotated[PowerMeter, Role("A thermal meter, much slower than the pulses.", "keysight-epm")]
    counter: RateCounter
    scope: captures.Scope


class PeakPowerFromAverage(Procedure[Settings, Bench, AverageReading]):
    """RF peak power from mean power, rate and envelope."""

    name = "peak-power-from-average"
    title = "Peak power from mean power"
    source = "Hudson, Measurement of RF Peak Pulse Power, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the source's pulses have the same width and rate"
    wiring = Wiring(
        ("source", "coupler", "power_meter"),
        ("coupler", "envelope detector", "scope"),
        ("envelope detector", "counter"),
    )
    units: ClassVar = {"peak_power": "W"}

    def set_up(self) -> None:
        bench = self.bench
        bench.source.set_power(self.settings.power)
        self.ask(
            "source",
            "confirm",
            "Set the source's frequency, width and rate. Check that it is PULSED, not CW.",
            why="The peak is the average over the duty. CW at this level could burn the sensor.",
        )
        bench.power_meter.set_frequency(self.settings.frequency)
        check_factor(bench.power_meter, self.settings.calibration_factor, self.warn)
        self.undisturbed(lambda: metering.zero_all(bench.source, [bench.power_meter], self.clock))

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(self._read)

    def _read(self) -> AverageReading:
        bench, settings, meters = self.bench, self.settings, [self.bench.power_meter]
        bench.source.set_output(False)
        (before,) = metering.read_all(meters, self.clock)
        metering.switch_on(
            bench.source, meters, settings.power * settings.max_duty / 10 ** (settings.coupling / 10)
        )
        trace = bench.scope.acquire(Window(1, settings.start, settings.window, 1000, 32, settings.full_scale))
        (during,), rate = metering.read_all(meters, self.clock), bench.counter.read_frequency()
        bench.source.set_output(False)
        watts = metering.require_signal(
            metering.less_zero(before, during, *metering.read_all(meters, self.clock)), 0, "power meter"
        )
        return AverageReading(
            power=watts,
            rate=rate,
            interval=trace.interval,
            volts=trace.volts,
            time_limit=bench.scope.time_base_limit + bench.counter.time_base_limit,
            u_meter=metering.u_relative(bench.power_meter, watts),
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[AverageReading], settings: Settings) -> Findings:
        first = readings[0]
        shapes = [_shape(row, settings, index) for index, row in enumerate(readings)]
        read = [row.power / (row.rate * each.area) for row, each in zip(readings, shapes, strict=True)]
        width, area = shapes[0].width, shapes[0].area
        if first.rate * area > 1:
            raise ReadingsError("the duty comes out above 1. Check the rate, and the width's unit")
        repeated, scale = gum.mean("repeatability", read, "W"), settings.scale(first.u_meter)
        shape = _error_of_area(first, shapes[0], settings)
        if first.time_limit is None:
            timing = gum.within(
                "time base and rate", 1.0, settings.time_base_limit, gum.stated("time_base_limit")
            )
        else:
            basis = gum.specified("scope", "time base", "their specifications")
            timing = gum.within("time base and rate", 1.0, first.time_limit, basis)
        peak = gum.quantity(repeated * scale / (shape * timing), "W")

        peaks, warnings, shown = [watts * scale.value.item() for watts in read], doubts([read]), []
        if abs(width / area - 1) > 0.1:
            warnings.append("The pulses are far from rectangular, so their peak is poorly defined.")
        if width < FEWEST_POINTS * first.interval and first.volts:
            warnings.append("The pulses span too few points for their top to be seen. Shorten window.")
        if first.volts:
            shown.append(
                captures.Capture(connected="envelope", start=0, interval=first.interval, volts=first.volts)
            )
        return Findings(
            {"peak_power": peak},
            {"width": width, "shape_factor": width / area, "duty": width * first.rate},
            warnings,
            lambda: [*(captures.plot([row]) for row in shown), repeats_plot("peak power", peaks, peak)],
        )


class _Shape(NamedTuple):
    width: float
    """At half power."""
    area: float
    """Over the peak."""
    uneven: float = 0.0
    """The relative limit of error of the top."""
    coarse: float = 0.0
    """The relative limit of error of an area that is summed from samples."""


def _error_of_area(row: AverageReading, shape: _Shape, settings: Settings) -> gum.Uncertain:
    """The true area over that which was found."""
    if not (row.volts and row.interval):
        names = ["width_limit"] if row.shape_factor else ["shape_factor", "width_limit"]
        return gum.within("width and shape", 1.0, settings.width_limit, gum.stated(*names))
    slope = (_shape(row, settings, 0, 1 + LAW_STEP).area / shape.area - 1) / LAW_STEP
    basis = gum.apparatus("law_limit", "detector", text="law_limit")
    law = gum.within("detector law", 1.0, settings.law_limit, basis)
    top = gum.within("top", 1.0, shape.uneven, gum.measured("how uneven it is"))
    sampling = gum.within("sampling", 1.0, shape.coarse, gum.measured("the number of points on an edge"))
    return (1 + slope * law.error) * sampling / top


def _shape(row: AverageReading, settings: Settings, index: int, law: float = 1.0) -> _Shape:
    """`law` is a factor on the detector's exponent. Spikes are no peak."""
    if not (row.volts and row.interval):
        if row.width is None:
            raise ReadingsError("it needs a width, or an envelope with its interval", index)
        return _Shape(row.width, row.width / (row.shape_factor or settings.shape_factor))
    exponent = law * (1.0 if settings.detector == "square-law" else 2.0)
    edge = find_edge(np.array(row.volts))
    level = (np.array(row.volts) - edge.before) / edge.amplitude
    flattest, uneven = shorth(level[level > 0.8])
    level /= level[abs(level - flattest) <= 2 * uneven + 1e-12].mean()  # over the whole of a ripple
    if (
        max(abs(level[:5].mean()), abs(level[-5:].mean())) > 0.05
        or np.count_nonzero(np.diff(level[abs(level - 0.5) > 0.3] > 0.5)) != 2
    ):
        raise ReadingsError("the window must hold one whole pulse. Change start or window", index)
    power = np.sign(level) * abs(level) ** exponent
    above = np.flatnonzero(power >= 0.5)
    ends = sum(
        (power[at] - 0.5) / (power[at] - power[at + side]) for at, side in ((above[0], -1), (above[-1], 1))
    )
    return _Shape(
        float(above[-1] - above[0] + ends) * row.interval,
        float(power.sum()) * row.interval,
        exponent * uneven,
        # An edge that falls between two samples may be anywhere there; a slower one only has its corners cut.
        min(1.0, 0.5 / edge.duration) / float(power.sum()),
    )
