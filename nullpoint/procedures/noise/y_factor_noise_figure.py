"""A two-port's noise figure, from its output with a hot and a cold source."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from nullpoint.analysis.budget import rectangular
from nullpoint.analysis.jacobian import Inputs, Source
from nullpoint.analysis.repeats import add_mean, grouped, paired
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.formats.table import Reading, Table, with_defaults
from nullpoint.instruments.roles import DcSource, NullVoltmeter, Role, Switch
from nullpoint.models import Decibels, File, Fraction, Frequency, Kelvins, KelvinSpan, Model, Volts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.noise import noise_standard
from nullpoint.procedures.noise.noise_standard import T0
from nullpoint.records.exhibits import Plot, Series

PATHS = {
    "zero": "Turn the receiver's gain right DOWN, for the detector's zero.",
    "receiver": "With the gain as before, connect the noise source to the RECEIVER.",
    "device": "Insert the DEVICE.",
}


class Conditions(Model):
    frequency: Frequency = 9.8e9
    """Of the receiver."""
    standard: File | None = None
    """The folder of a run that measured the noise source."""
    enr: Decibels = Field(15.6, ge=-10, le=40)
    """The source's excess noise ratio, if there is no such run."""
    enr_limit: Decibels = Field(0.1, ge=0, le=3)
    """The limit of error of that."""
    ambient: Kelvins = Field(296.0, gt=0)
    """The source's temperature when it is off."""
    ambient_limit: KelvinSpan = Field(1.0, ge=0, le=100)
    """The limit of error of that."""
    linearity: Fraction = Field(0.005, ge=0)
    """The limit of the detector's error at the highest reading, which falls with the level."""
    source_reflection: float = Field(0.02, ge=0, lt=1)
    """The magnitude of the noise source's, both on and off."""
    device_reflection: float = Field(0.1, ge=0, lt=1)
    """The magnitude at the device's ports, and at the receiver's."""


class Settings(Conditions):
    supply: Volts = Field(28.0, gt=0)
    """That turns the noise source on."""
    repeats: int = Field(5, ge=2, le=100)
    """Of cold, hot and cold again, without and with the device."""


class YReading(Reading):
    connected: Literal["receiver", "device"] = "device"
    """receiver, for the receiver alone; or device."""
    hot: float = Field(gt=0)
    """The output, in anything that is proportional to power."""
    cold: float = Field(gt=0)
    """The same with the source off."""
    standard: Kelvins | None = Field(None, gt=0)
    """The source's temperature when on. From the settings, unless given."""
    u_standard: float | None = Field(None, ge=0)
    """Its standard uncertainty, in K."""
    origin: str | None = None
    """Where that comes from."""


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
            for who in ("receiver", "device"):
                self.take_reading(partial(self._read, who))

    def _read(self, who: Any) -> YReading:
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
        table = super().load(paths, settings)
        known = _standard(settings)
        table.readings = [with_defaults(row, known) for row in table.readings]
        return table

    @classmethod
    def analyse(cls, readings: Sequence[YReading], settings: Settings) -> Findings:
        for index, row in enumerate(readings):
            if row.hot <= row.cold:
                raise ReadingsError("hot is not above cold. Are they swapped?", index)
        groups, first, inputs = grouped(readings, lambda row: row.connected), readings[0], Inputs(1)
        both = "receiver" in groups
        repeats = paired(readings, "device", *["receiver"] * both)
        warnings, top = noise_standard.cautions(first.origin), max(row.hot for row in readings)
        for who, rows in groups.items():
            warnings += add_mean(inputs, who, [[row.hot / row.cold for row in rows]], f"repeatability, {who}")
        if both:
            add_mean(
                inputs,
                "gain",
                [[(a.hot - a.cold) / (b.hot - b.cold) for a, b in repeats]],
                "repeatability, gain",
            )
        y = float(inputs.values["device"][0])
        inputs.add(
            "hot", first.standard, first.u_standard or 0, Source("noise source", first.origin or "as given")
        )
        inputs.add(
            "cold", settings.ambient, rectangular(settings.ambient_limit), Source("ambient", "ambient_limit")
        )
        bend = rectangular(settings.linearity) * (groups["device"][0].hot - groups["device"][0].cold) / top
        inputs.add("errors", 1.0, 0.0, Source("detector", "linearity"))
        inputs.add_error(Source("detector", "linearity"), device=y * bend, errors=bend)
        source, port = settings.source_reflection, settings.device_reflection
        for key in (f"{state} {who}" for state in ("hot", "cold") for who in groups):
            inputs.add(
                key,
                1.0,
                math.sqrt(2) * source * port,
                Source("source's mismatch", "on and off, at any phase"),
            )
        inputs.add("output", 1.0, math.sqrt(2) * port**2, Source("receiver's mismatch", "at any phase"))

        def equation(x: Mapping[str, Any]) -> dict[str, Any]:
            def stage(who: str) -> tuple[Any, Any]:
                """Its noise temperature, and the step that the source gave it."""
                hot, cold = x["hot"] * x[f"hot {who}"], x["cold"] * x[f"cold {who}"]
                return (hot - x[who] * cold) / (x[who] - 1), hot - cold

            (kelvin, step), outputs = stage("device"), {}
            if both:
                receiver, its_step = stage("receiver")
                gain = x["gain"] * x["errors"] * its_step / step
                kelvin = kelvin - receiver / gain
                outputs["gain"] = 10 * np.log10(gain * x["output"])
            return {"noise_figure": 10 * np.log10(1 + kelvin / T0), "noise_temperature": kelvin} | outputs

        quantities = {
            name: inputs.quantity(output, cls.units[name])
            for name, output in inputs.propagate(equation).items()
        }
        if not quantities["noise_temperature"].value > -2 * quantities["noise_temperature"].U95:
            raise ReadingsError("the device comes out quieter than is possible. Check enr")
        warnings += ["The receiver was not measured alone, so its noise is part of the result."] * (not both)
        series = [
            Series(who, list(range(1, len(rows) + 1)), [row.hot / row.cold for row in rows])
            for who, rows in groups.items()
        ]
        return Findings(
            quantities,
            {"y": y},
            list(dict.fromkeys(warnings)),
            lambda: [Plot("Y factors", "repeat", "Y", series, whole_x=True)],
        )


def _standard(settings: Settings) -> dict[str, Any]:
    excess = T0 * 10 ** (settings.enr / 10)
    return noise_standard.look_up(
        settings.standard, settings.frequency, T0 + excess, excess * math.log(10) / 10 * settings.enr_limit
    )
