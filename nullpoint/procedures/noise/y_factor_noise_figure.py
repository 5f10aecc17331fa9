"""A two-port's noise figure, from its output with a hot and a cold source."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, get_args

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.repeats import doubts, grouped, paired
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.formats.reflection import Match, Ports
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import DcSource, NullVoltmeter, Role, Switch
from nullpoint.models import (
    Choice,
    Decibels,
    Fact,
    File,
    Fraction,
    Frequency,
    Kelvins,
    KelvinSpan,
    Limit,
    Volts,
)
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.noise import noise_standard
from nullpoint.procedures.noise.noise_standard import T0
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity

Connection = Literal["receiver", "device"]
PATHS = {
    "zero": "Turn the receiver's gain right DOWN, for the detector's zero.",
    "receiver": "With the gain as before, connect the noise source to the RECEIVER.",
    "device": "Insert the DEVICE.",
}


class Conditions(mismatch.MismatchConditions):
    frequency: Frequency = Fact(9.8e9)
    """The frequency that the receiver is tuned to."""
    standard: File | None = Choice(None)
    """The folder of a run that measured the noise source."""
    enr: Decibels = Fact(15.6, ge=-10, le=40)
    """The noise source's excess noise ratio, if no run measured it."""
    enr_limit: Decibels = Limit(0.1, ge=0, le=3)
    """The limit of error of the noise source's excess noise ratio."""
    ambient: Kelvins = Fact(296.0, gt=0)
    """The noise source's temperature when it is off."""
    ambient_limit: KelvinSpan = Limit(1.0, ge=0, le=100)
    """The limit of error of the noise source's temperature when it is off."""
    linearity: Fraction = Limit(0.005, ge=0)
    """The limit of the detector's error at the highest reading, which falls with the level."""
    source_reflection: Annotated[Match, Ports(("hot", "cold"))] = Fact(0.02)
    """The noise source's reflection, both hot and cold: a measured magnitude, "limit 0.02", or files."""
    device_reflection: Annotated[Match, Ports(("input", "output", "receiver"))] = Fact(0.1)
    """The reflection at the device's ports and the receiver's: a measured magnitude, "limit 0.1", or files."""


class Settings(Conditions):
    supply: Volts = Choice(28.0, gt=0)
    """The voltage that turns the noise source on."""
    repeats: int = Choice(5, ge=2, le=100)
    """How often cold, hot and cold again are read, without and with the device."""


class YReading(noise_standard.HotReading):
    connected: Connection = "device"
    """What was measured: receiver, for the receiver alone; or device."""
    hot: float = Field(gt=0)
    """The output with the noise source on, in anything that is proportional to power."""
    cold: float = Field(gt=0)
    """The output with the noise source off, in the same unit as hot."""


@dataclass
class Bench:
    supply: Annotated[DcSource, Role("Turns the noise source on.", "yokogawa-gs200")]
    detector: Annotated[NullVoltmeter, Role("Reads the receiver's square-law detector.", "keysight-34420a")]
    insertion_point: Annotated[Switch, Role("Where the device goes in.", "person", True, PATHS)]


class YFactorNoiseFigure(Procedure[Settings, Bench, YReading]):
    """Noise figure, input noise temperature and gain of a linear two-port."""

    name = "y-factor-noise-figure"
    title = "Noise figure by Y factor"
    source = "The definitions of Miller, Daywitt and Arthur, Noise Standards, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the same device is at hand, and the receiver's gain has not been changed"
    units: ClassVar = {"noise_figure": "dB", "noise_temperature": "K", "gain": "dB"}

    def set_up(self) -> None:
        self._known = self.consult("standard", lambda: _standard(self.settings))
        self.bench.supply.set_voltage(self.settings.supply)
        self.bench.insertion_point.select("zero")
        self._zero = self.undisturbed(lambda: self._output(False))

    def _output(self, hot: bool) -> float:
        self.bench.supply.set_output(hot)
        self.clock.sleep(2)
        return statistics.median(self.bench.detector.read_voltage() for _ in range(3))

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            for who in get_args(Connection):
                self.take_reading(partial(self._read, who))

    def _read(self, who: Connection) -> YReading:
        self.bench.insertion_point.select(who)
        before, hot, after = (abs(self._output(on) - self._zero) for on in (False, True, False))
        if not hot > 1.01 * max(before, after) > 0:
            raise MeasurementError(
                "The output does not rise with the noise source. Check its supply, and the receiver's gain."
            )
        return YReading(connected=who, hot=hot, cold=(before + after) / 2, **self._known)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 2 * settings.repeats

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[YReading]:
        return noise_standard.completed(super().load(paths, settings), lambda: _standard(settings))

    @classmethod
    def analyse(cls, readings: Sequence[YReading], settings: Settings) -> Findings:
        for index, row in enumerate(readings):
            if row.hot <= row.cold:
                raise ReadingsError("hot is not above cold. Are they swapped?", index)
        groups, first = grouped(readings, lambda row: row.connected), readings[0]
        both = "receiver" in groups
        repeats = paired(readings, *(["device", "receiver"] if both else ["device"]))
        ratios = {who: [row.hot / row.cold for row in rows] for who, rows in groups.items()}
        y = {who: gum.mean(f"repeatability, {who}", each) for who, each in ratios.items()}
        hot = first.temperature("noise source", "enr", "enr_limit")
        cold = gum.within(
            "ambient", settings.ambient, settings.ambient_limit, gum.stated("ambient", "ambient_limit"), "K"
        )
        swing = (groups["device"][0].hot - groups["device"][0].cold) / max(row.hot for row in readings)
        bend = 1 + swing * gum.within("detector", 0.0, settings.linearity, gum.apparatus("linearity"))
        on, off = (mismatch.reflection(settings, "source_reflection", state) for state in ("hot", "cold"))
        into, out_of, receiver = (
            mismatch.reflection(settings, "device_reflection", port)
            for port in ("input", "output", "receiver")
        )

        def stage(y: gum.Uncertain, port: mismatch.Reflection) -> tuple[gum.Uncertain, gum.Uncertain]:
            """Its noise temperature, and the step that the source gave it."""
            high = hot / mismatch.power_factor("source's mismatch", on, port)
            low = cold / mismatch.power_factor("source's mismatch", off, port)
            return (high - y * low) / (y - 1), high - low

        (kelvin, step), outputs = stage(y["device"] / bend, into), {}
        if both:
            second_stage, its_step = stage(y["receiver"], receiver)
            rise = gum.mean("repeatability, gain", [(a.hot - a.cold) / (b.hot - b.cold) for a, b in repeats])
            gain = rise / bend * its_step / step
            kelvin -= second_stage / gain
            outputs["gain"] = 10 * gum.log10(
                gain * mismatch.power_factor("receiver's mismatch", out_of, receiver)
            )
        outputs = {"noise_figure": 10 * gum.log10(1 + kelvin / T0), "noise_temperature": kelvin} | outputs
        quantities: dict[str, Quantity] = {
            name: gum.quantity(output, cls.units[name]) for name, output in outputs.items()
        }

        if not quantities["noise_temperature"].value > -2 * quantities["noise_temperature"].U95:
            raise ReadingsError("the device comes out quieter than is possible. Check enr")
        warnings = noise_standard.cautions(first.origin)
        for who, each in ratios.items():
            warnings += doubts([each], f"repeatability, {who}")
        if not both:
            warnings.append("The receiver was not measured alone, so its noise is part of the result.")
        series = [Series(who, list(range(1, len(each) + 1)), each) for who, each in ratios.items()]
        return Findings(
            quantities,
            {"y": float(y["device"].value)},
            list(dict.fromkeys(warnings)),
            lambda: [Plot("Y factors", "repeat", "Y", series, whole_x=True)],
        )


def _standard(settings: Settings) -> dict[str, Any]:
    if settings.standard:
        return noise_standard.from_run(settings.standard, settings.frequency)
    excess = T0 * 10 ** (settings.enr / 10)
    return noise_standard.as_set(T0 + excess, excess * math.log(10) / 10 * settings.enr_limit)
