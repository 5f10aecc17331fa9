"""A two-port's noise figure, from its output with a hot and a cold source."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, Literal, get_args

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.repeats import doubts, grouped, paired
from nullpoint.analysis.steady_drift import drift_within
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.formats.enr import read_enr, temperature_of
from nullpoint.formats.noise_result import is_a_run
from nullpoint.formats.reflection import Match, Ports
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import DcSource, NullVoltmeter, Role, Switch
from nullpoint.models import Choice, Decibels, Fact, File, Fraction, Kelvins, KelvinSpan, Limit, Volts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.noise import noise_standard
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.uncertainty.distributions import RECTANGULAR
from nullpoint.units import T0

Connection = Literal["receiver", "device"]
NOISE_PARAMETERS = "noise parameters"
ROOM = 296.0
PATHS = {
    "zero": "Turn the receiver's gain right DOWN, for the detector's zero.",
    "receiver": "With the gain as before, connect the noise source to the RECEIVER.",
    "device": "Insert the DEVICE.",
}


class Conditions(noise_standard.StandardConditions):
    fact_and_limit = ("enr", "enr_limit")

    standard: File | None = Choice(None)
    """The noise source's table of ENR (.enr or CSV), or the folder of the run that measured it."""
    enr: Decibels = Fact(15.6, ge=-10, le=40)
    """The noise source's excess noise ratio, if there is no standard."""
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
    noise_reflection: Annotated[Match, Ports(("input", "receiver"), is_limit=True)] = Limit(0.3)
    """The share, in amplitude, of the device's and of the receiver's own noise wave that also leaves its input. It is
    about S11 less the conjugate of the optimum source reflection: a limit, "measured 0.3", or files."""

    def stated_temperature(self) -> float:
        return temperature_of(self.enr)

    def limit_at(self, kelvin: float) -> float:
        return _in_kelvin(self.enr_limit, kelvin)

    def look_up(self) -> Callable[[], noise_standard.Columns]:
        if not self.standard or is_a_run(Path(self.standard)):
            return super().look_up()
        return partial(self._from_the_table, Path(self.standard), self.frequency)

    def _from_the_table(self, path: Path, hertz: float) -> noise_standard.Columns:
        table = read_enr(path)
        decibels, u, between = table.at(hertz)
        kelvin, origin = temperature_of(decibels), noise_standard.ENR_TABLE + table.origin
        if u is None:
            u, origin = self.enr_limit / RECTANGULAR.divisor, origin + noise_standard.WITH_THE_LIMIT
        return {
            "standard": kelvin,
            "u_standard": _in_kelvin(math.hypot(u, between), kelvin),
            "origin": origin,
        }


def _in_kelvin(decibels: float, kelvin: float) -> float:
    """A small change of the ENR of a source of this temperature."""
    return abs(kelvin - T0) * math.log(10) / 10 * decibels


class Settings(Conditions):
    supply: Volts = Choice(28.0, gt=0)
    """The voltage that turns the noise source on."""
    repeats: int = Choice(5, ge=2, le=100)
    """How often cold, hot and cold again are read, without and with the device."""


class YReading(noise_standard.HotReading):
    detector_columns = ("hot", "cold")

    connected: Connection = "device"
    """What was measured: receiver, for the receiver alone; or device."""
    hot: float = Field(gt=0)
    """The output with the noise source on: in anything proportional to power, or in dBm or dB if its header says so."""
    cold: float = Field(gt=0)
    """The output with the noise source off, in the same unit as hot."""


@dataclass
class Bench:
    supply: Annotated[DcSource, Role("Turns the noise source on.", "yokogawa-gs200")]
    detector: Annotated[NullVoltmeter, Role("Reads the receiver's square-law detector.", "keysight-34420a")]
    insertion_point: Annotated[Switch, Role("Where the device goes in.", "person", True, PATHS)]


@dataclass(frozen=True)
class _Source:
    """What feeds an input: the noise source, on or off, or the device's output."""

    reflection: mismatch.Reflection
    absorbed: gum.Uncertain
    line: str
    """Where its mismatch stands in the budget."""

    @classmethod
    def of(cls, settings: Conditions, setting: str, port: str, line: str) -> "_Source":
        reflection = mismatch.reflection(settings, setting, port)
        return cls(reflection, reflection.absorbed(line), line)


States = list[tuple[_Source, gum.Uncertain]]
"""The noise source on and off, each with the noise in kelvin that it sends into a perfect load."""


def _states(settings: Conditions, row: YReading) -> States:
    hot = settings.temperature("noise source", row)
    basis = gum.stated("ambient", "ambient_limit")
    cold = gum.within("ambient", settings.ambient, settings.ambient_limit, basis, "K")
    on, off = (
        _Source.of(settings, "source_reflection", state, "source's mismatch") for state in ("hot", "cold")
    )
    # An ENR, by convention, is already into a perfect load.
    return [(on, hot * on.absorbed if row.was_measured else hot), (off, cold * off.absorbed)]


@dataclass(frozen=True)
class _Input:
    """Of the device or the receiver. Its noise temperature is that with a source that does not reflect."""

    reflection: mismatch.Reflection
    correlated: mismatch.Reflection
    emitted: gum.Uncertain
    """The rest of the noise that leaves it toward the source, in kelvin."""

    @classmethod
    def of(cls, settings: Conditions, port: str) -> "_Input":
        basis = gum.published("an input emits up to twice the room's noise")
        return cls(
            mismatch.reflection(settings, "device_reflection", port),
            mismatch.reflection(settings, "noise_reflection", port),
            gum.within(NOISE_PARAMETERS, ROOM, ROOM, basis, "K"),
        )

    def facing(self, source: _Source) -> tuple[gum.Uncertain, gum.Uncertain, gum.Uncertain]:
        """The factor on the source's noise, the emitted noise that comes back, and the factor on its own noise."""
        loop = 1 - mismatch.product(source.line, source.reflection, self.reflection)
        passed, back = (
            1 / abs(loop) ** 2,
            mismatch.product(NOISE_PARAMETERS, source.reflection, self.correlated),
        )
        return passed, passed * self.emitted * (1 - source.absorbed), abs(1 + back / loop) ** 2

    def solved(self, states: States, y: gum.Uncertain) -> tuple[gum.Uncertain, gum.Uncertain]:
        """Its noise temperature, and all the noise at its input with the source off."""
        arriving, own = [], []
        for source, wave in states:
            passed, reflected, factor = self.facing(source)
            arriving.append(wave * passed + reflected)
            own.append(factor)
        kelvin = (arriving[0] - y * arriving[1]) / (y * own[1] - own[0])
        return kelvin, arriving[1] + kelvin * own[1]


class YFactorNoiseFigure(Procedure[Settings, Bench, YReading]):
    """Noise figure, input noise temperature and gain of a linear two-port."""

    name = "y-factor-noise-figure"
    title = "Noise figure by Y factor"
    source = "The definitions of Miller, Daywitt and Arthur, Noise Standards, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the same device is at hand, and the receiver's gain has not been changed"
    wiring = Wiring(
        ("supply", "noise source", "insertion_point", "device", "receiver", "detector"),
        ("insertion_point", "through", "receiver"),
    )
    units: ClassVar = {"noise_figure": "dB", "noise_temperature": "K", "gain": "dB"}

    def set_up(self) -> None:
        self._known = self.consult("standard", self.settings.look_up())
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
        return YReading(connected=who, hot=hot, cold=(before + after) / 2).model_copy(update=self._known)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 2 * settings.repeats

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[YReading]:
        table = super().load(paths, settings)
        # There is one noise source, so one row may speak for all.
        if given := next((row for row in table.readings if row.standard is not None), None):
            columns = given.model_dump(
                include=set(noise_standard.HotReading.model_fields) - {"time", "stretch"}
            )
            table.readings = [
                row if row.standard else row.model_copy(update=columns) for row in table.readings
            ]
        return settings.completed(table)

    @classmethod
    def analyse(cls, readings: Sequence[YReading], settings: Settings) -> Findings:
        for index, row in enumerate(readings):
            if row.hot <= row.cold:
                raise ReadingsError("hot is not above cold. Are they swapped?", index)
        groups, first = grouped(readings, lambda row: row.connected), readings[0]
        both = "receiver" in groups
        repeats = paired(readings, *(["device", "receiver"] if both else ["device"]))
        ratios = {who: [row.hot / row.cold for row in rows] for who, rows in groups.items()}
        seen = {who: gum.mean(f"repeatability, {who}", each) for who, each in ratios.items()}
        states, highest = _states(settings, first), max(row.hot for row in readings)
        bend = gum.within("detector", 0.0, settings.linearity, gum.apparatus("linearity")) / highest
        y = {who: seen[who] / (1 + bend * (rows[0].hot - rows[0].cold)) for who, rows in groups.items()}
        device, outputs = _Input.of(settings, "input"), {}
        if both:
            receiver = _Input.of(settings, "receiver")
            out_of = _Source.of(settings, "device_reflection", "output", "receiver's mismatch")
            second_stage, its_cold = receiver.solved(states, y["receiver"])
            (a, b), steps = repeats[0], _step_ratios(repeats)
            rise = gum.mean("repeatability, gain", steps) / (1 + bend * (a.hot + a.cold - b.hot - b.cold))
            # The output with the device and the source off, in kelvin at the receiver's input.
            cold = rise * its_cold * (y["receiver"] - 1) / (y["device"] - 1)
            passed, reflected, own = receiver.facing(out_of)
            behind = reflected + second_stage * own
            if not cold.value > behind.value:
                raise ReadingsError(
                    "with the device there is less noise than the receiver makes alone. Was its gain changed?"
                )
            kelvin, level = device.solved(states, (y["device"] * cold - behind) / (cold - behind))
            outputs["gain"] = 10 * gum.log10((cold - behind) / level / passed)
        else:
            kelvin, _ = device.solved(states, y["device"])
        outputs = {"noise_figure": 10 * gum.log10(1 + kelvin / T0), "noise_temperature": kelvin} | outputs
        quantities: dict[str, Quantity] = {
            name: gum.quantity(output, cls.units[name]) for name, output in outputs.items()
        }

        if not quantities["noise_temperature"].value > -2 * quantities["noise_temperature"].U95:
            raise ReadingsError("the device comes out quieter than is possible. Check enr")
        warnings = noise_standard.cautions(first.origin)
        for who, each in ratios.items():
            warnings += doubts([each], f"repeatability, {who}")
        if len({row.standard for row in readings}) > 1:
            warnings.append("The rows differ in their standard. That of the first was used for all.")
        if not both:
            warnings.append("The receiver was not measured alone, so its noise is part of the result.")
        series = [Series(who, list(range(1, len(each) + 1)), each) for who, each in ratios.items()]
        return Findings(
            quantities,
            {"y": float(seen["device"].value)},
            list(dict.fromkeys(warnings)),
            lambda: [Plot("Y factors", "repeat", "Y", series, whole_x=True)],
        )


def _step_ratios(repeats: Sequence[tuple[YReading, ...]]) -> list[float]:
    """Hot less cold, with the device over without it. Where the readings have times, steady gain drift is taken out."""
    drifts = drift_within(repeats, lambda row: math.log(row.hot - row.cold))
    return [
        (a.hot - a.cold) / (b.hot - b.cold) * math.exp(drift.real)
        for (a, b), drift in zip(repeats, drifts, strict=True)
    ]
