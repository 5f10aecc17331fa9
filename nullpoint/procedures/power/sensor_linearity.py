"""A power sensor's linearity, against a reference sensor on the other arm of a splitter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import extend as x

gum = x.gum
Level = Annotated[x.Watts, Field(ge=1e-9, le=0.1)]
Kind = Literal["thermal", "diode"]
DIODE_VOLTS = 0.027
"""A Schottky diode's nkT/q."""
ABOVE_THE_ZERO = 10
"""How many times the limit of its zero a sensor must be given."""
TOO_MUCH, TOO_LITTLE = 2.0, 0.25
"""What the sensor under test may read, over the level that was meant."""
UNSTEADY = 0.005


class Settings(x.Model):
    levels: list[Level] = x.Choice([1e-5, 1e-4, 3e-3], min_length=1, max_length=200)
    """The levels at the sensor: "-20dBm:10dBm:5dB". Both sensors must stand them."""
    reference_level: Level = x.Choice(1e-3)
    """The level at the sensor against which its linearity is given."""
    frequency: x.Hertz = x.Choice(50e6, ge=1e3)
    """The frequency that the generator is set to."""
    repeats: int = x.Choice(3, ge=2, le=100)
    """The number of passes through the levels."""
    path_loss: x.Decibels = x.Fact(example=6.0, ge=-60, le=80)
    """The loss from the generator to the sensor under test, to within a decibel. The generator is set higher by this."""
    sensor_kind: Kind = x.Fact(example="diode")
    """The kind of the sensor under test: diode, or thermal for a thermocouple or a thermistor."""
    reference_kind: Kind = x.Fact(example="thermal")
    """The kind of the reference sensor: diode or thermal."""
    harmonics: x.Decibels = x.Limit(example=-60.0, ge=-200, le=-15)
    """The limit of the harmonics at the splitter, in dB against the carrier: -60 dB. It matters only to a diode."""
    reference_linearity: x.Fraction = x.Limit(0.002, ge=0, lt=0.1)
    """The limit by which the reference sensor with its meter departs from proportion, at any level of the run."""
    splitter_reflection: x.Fraction = x.Limit(0.05, ge=0, lt=0.5)
    """The limit of the splitter's equivalent source reflection."""
    reflection_change: x.Fraction = x.Limit(0.005, ge=0, lt=0.5)
    """The limit by which the reflection of the sensor under test moves with the level."""
    meter_zero_limit: x.Watts = x.Limit(50e-9, ge=0)
    """The limit of error of each meter's zero, for typed readings."""
    scatter_limit: x.Fraction = x.Limit(0.002, ge=0, lt=0.5)
    """The limit of the change from one pass to the next, for typed readings that hold no repeats."""

    @model_validator(mode="after")
    def _more_than_the_reference(self) -> Self:
        if not self.others():
            raise ValueError("levels should have a value other than reference_level")
        return self

    def others(self) -> list[float]:
        return sorted(
            {level for level in self.levels if not math.isclose(level, self.reference_level, rel_tol=1e-6)}
        )


class LinearityReading(x.Reading):
    level: x.Watts = Field(gt=0)
    """The level that was meant at the sensor under test. Repeats have the same one."""
    sensor: x.Watts = Field(gt=0)
    """The power that the sensor under test read."""
    reference: x.Watts = Field(gt=0)
    """The power that the reference sensor read."""
    reference_level: x.Watts | None = Field(None, gt=0)
    """The level against which linearity is given."""
    sensor_zero_limit: x.Watts | None = Field(None, ge=0)
    """The limit of error of the zero of the sensor under test."""
    reference_zero_limit: x.Watts | None = Field(None, ge=0)
    """The limit of error of the reference sensor's zero."""


@dataclass
class Bench:
    source: Annotated[x.RfSource, x.Role("Feeds the splitter, through a low-pass filter.", "keysight-n5173b")]
    sensor_meter: Annotated[x.PowerMeter, x.Role("Reads the sensor under test.", "keysight-epm")]
    reference_meter: Annotated[
        x.PowerMeter, x.Role("Reads the reference sensor, of known linearity.", "hp-437b")
    ]


class SensorLinearity(x.Procedure[Settings, Bench, LinearityReading]):
    """A power sensor's linearity, against a reference sensor on a splitter."""

    name = "sensor-linearity"
    title = "Linearity of a power sensor"
    source = (
        "Comparison on a splitter, after Rumfelt and Elwell in NBS Special Publication 300, vol. 4 (1970)"
    )
    connection = "the same two sensors are on the splitter"
    wiring = x.Wiring(
        ("source", "low-pass filter", "splitter", "sensor", "sensor_meter"),
        ("splitter", "reference", "reference_meter"),
    )
    units: ClassVar = {"level": "W", "indicated_power": "W", "linearity_error": ""}
    shown_as: ClassVar = {"level": ("nominal level", None), "linearity_error": ("linearity error", "%")}

    @property
    def _meters(self) -> list[x.PowerMeter]:
        return [self.bench.sensor_meter, self.bench.reference_meter]

    def check_bench(self) -> None:
        lowest = min(*self.settings.levels, self.settings.reference_level)
        if lowest < ABOVE_THE_ZERO * (zero := max(meter.power_limit(0.0) for meter in self._meters)):
            raise x.InputError(
                f"levels: {x.format_quantity(lowest, 'W')} is too near a meter's zero, whose zero_error in the bench "
                f"file is {x.format_quantity(zero, 'W')}. The least is {ABOVE_THE_ZERO} times that."
            )

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        for meter, setting in zip(self._meters, ("sensor_kind", "reference_kind"), strict=True):
            meter.set_frequency(settings.frequency)
            if getattr(meter, "sensor", None) == "diode" and getattr(settings, setting) != "diode":
                self.warn(
                    f"{setting} is thermal, but its meter has a diode sensor. Its harmonic error is not in the budget."
                )
        bench.source.set_frequency(settings.frequency)
        self._metering = x.Metering(bench.source, self.clock, self.warn)
        self.undisturbed(partial(x.zero_all, bench.source, self._meters, self.clock))
        # At the lowest level, a wrong path_loss shows before it can harm a sensor.
        self.undisturbed(partial(self._read, min(*settings.levels, settings.reference_level)))

    def measure(self) -> None:
        settings = self.settings
        for _ in self.blocks(range(1, settings.repeats + 1)):
            for level in [settings.reference_level, *settings.others(), settings.reference_level]:
                self.take_reading(partial(self._read, level))

    def _read(self, level: float) -> LinearityReading:
        self.bench.source.set_output(False)
        self.bench.source.set_power(level * 10 ** (self.settings.path_loss / 10))
        sensor, reference = self._metering.bracketed(self._meters, level)
        sensor_zero, reference_zero = (meter.power_limit(0.0) for meter in self._meters)
        if not TOO_LITTLE < sensor / level < TOO_MUCH:
            raise x.MeasurementError(
                f"The sensor reads {x.format_quantity(sensor, 'W', 3)} where {x.format_quantity(level, 'W', 3)} was "
                "meant. Check that it is connected, path_loss, and that the generator reaches this level."
            )
        if not reference > max(3 * reference_zero, 1e-4 * level):
            raise x.MeasurementError("The reference sensor sees no signal. Check that it is connected.")
        return LinearityReading(
            level=level,
            reference_level=self.settings.reference_level,
            sensor=sensor,
            reference=reference,
            sensor_zero_limit=sensor_zero,
            reference_zero_limit=reference_zero,
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * (len(settings.others()) + 2)

    @classmethod
    def analyse(cls, readings: Sequence[LinearityReading], settings: Settings) -> x.Findings:
        wanted = readings[0].reference_level or settings.reference_level
        anchor = next(
            (row.level for row in readings if math.isclose(row.level, wanted, rel_tol=1e-3)), wanted
        )
        changes = x.less_reference(
            readings, "level", anchor, lambda row: math.log(row.sensor / row.reference)
        )
        groups = dict(zip(*x.by_point(readings, "level"), strict=True))
        at_anchor, repeats = [groups.pop(anchor)], [np.exp(each).tolist() for each in changes.values()]

        ratio: gum.Uncertain = gum.means("repeatability", repeats)
        if (single := np.array([len(each) < 2 for each in repeats])).any():
            limit, basis = settings.scatter_limit * single, gum.stated("scatter_limit")
            ratio += gum.within("repeatability, not measured", 0.0, limit, basis, across=gum.EACH_ITS_OWN)
        zeros = {who: _zero(who, readings, settings) for who in ("sensor", "reference")}
        here = _spurious(list(groups.values()), zeros, settings, gum.EACH_ITS_OWN)
        error = ratio * _spurious(at_anchor, zeros, settings, gum.ONE_ERROR) / here - 1

        indicated = [float(f"{watts:.5g}") for watts in _means(list(groups.values()), "sensor")]
        warnings = _doubts(groups, repeats, zeros)
        findings = x.swept(
            "level", list(groups), cls.units, {"linearity_error": error}, *warnings, indicated_power=indicated
        )
        findings.details = {
            "reference_level": anchor,
            "indicated_at_reference": _means(at_anchor, "sensor")[0],
        }
        findings.exhibits = lambda: [_plot(indicated, findings)]
        return findings


def _means(groups: Sequence[Sequence[LinearityReading]], who: str) -> gum.Floats:
    return np.array([fmean(getattr(row, who) for row in rows) for rows in groups])


def _zero(who: str, readings: Sequence[LinearityReading], settings: Settings) -> gum.Uncertain:
    """One offset serves every level."""
    line = f"{who}'s zero"
    if None in (limits := [getattr(row, f"{who}_zero_limit") for row in readings]):
        return gum.within(line, 0.0, settings.meter_zero_limit, gum.stated("meter_zero_limit"), "W")
    return gum.within(line, 0.0, max(limits), gum.specified(f"{who}_meter", "zero"), "W")


def _spurious(
    groups: Sequence[Sequence[LinearityReading]],
    zeros: dict[str, gum.Uncertain],
    settings: Settings,
    across: gum.Across,
) -> gum.Uncertain:
    """The factor by which all but the sensor's own linearity moves its reading over the reference's, at each level."""
    reads = {}
    for who, zero in zeros.items():
        watts = _means(groups, who)
        reads[who] = 1 + zero / watts
        if getattr(settings, f"{who}_kind") == "diode":
            limit, basis = 10 ** (settings.harmonics / 20), gum.stated("harmonics")
            reads[who] *= (
                1
                + 2 * _peak_detecting(watts) * gum.any_phase("harmonics", limit, basis, across, gum.DISC).real
            )
    linearity = gum.within(
        "reference's linearity",
        1.0,
        settings.reference_linearity,
        gum.stated("reference_linearity"),
        across=across,
    )
    most, basis = (
        settings.splitter_reflection * settings.reflection_change,
        gum.stated("splitter_reflection", "reflection_change"),
    )
    mismatch = abs(1 - gum.any_phase("change of mismatch", most, basis, across, gum.TWO_DISCS)) ** 2
    return reads["sensor"] / (reads["reference"] * linearity * mismatch)


def _peak_detecting(watts: gum.Floats) -> gum.Floats:
    """From 0 for a diode in its square law, to 1 for one that follows the peak. It is close to I2(a) / I1(a)."""
    swing = np.sqrt(2 * 50 * watts) / DIODE_VOLTS
    return np.asarray(swing / (1.5 + np.hypot(swing, 2.5)))


def _doubts(
    groups: dict[float, list[LinearityReading]],
    repeats: Sequence[Sequence[float]],
    zeros: dict[str, gum.Uncertain],
) -> list[str]:
    noise = sum(5 * zero.u / _means(list(groups.values()), who) for who, zero in zeros.items())
    spread = np.array([np.ptp(each) for each in repeats])
    if (excess := spread - noise).max() <= UNSTEADY:
        return []
    worst = int(np.argmax(excess))
    return [
        f"At {x.format_quantity(list(groups)[worst], 'W', 3)} the passes differ by {spread[worst] * 100:.2f} %. Check "
        "the connections, shield the sensors from draughts, and let them warm up."
    ]


def _plot(indicated: Sequence[float], findings: x.Findings) -> x.Plot:
    error = findings.quantities["linearity_error"]
    *dbm, anchor = (
        10 * math.log10(watts / 1e-3) for watts in (*indicated, findings.details["indicated_at_reference"])
    )
    percent, half = (100 * np.array([error.value, error.U95])).tolist()
    series = [
        x.Series("linearity error, ± U95", dbm, percent, "points", half),
        x.Series("reference level", [anchor], [0.0]),
    ]
    return x.Plot("Linearity", "indicated level / dBm", "linearity error / %", series)
