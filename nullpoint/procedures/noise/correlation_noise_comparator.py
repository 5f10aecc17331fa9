"""Noise temperature, by nulling a correlator's output against an attenuated CW signal."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal, get_args

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation.calculable import LEAST_SEPARATION, Piston
from nullpoint.analysis.repeats import paired
from nullpoint.clock import sleep_for
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.formats.reflection import Match, Measured, Ports
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import Dial, NullVoltmeter, Role, Switch
from nullpoint.models import Choice, Decibels, Fact, Hertz, Kelvins, KelvinSpan, Limit, Metres, Seconds, peek
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared.nulling import Control, Exponential, Nuller, turned
from nullpoint.procedures.shared.repeat_plots import single
from nullpoint.procedures.wiring import Wiring

SAMPLES = 10
NEAR = 0.15
"""The share of the CW power by which a null may be interpolated."""
Connection = Literal["cold", "hot", "device"]
PORT = {
    "cold": "Connect the COLD standard.",
    "hot": "Connect the HOT standard.",
    "device": "Connect the UNKNOWN source.",
}


class Conditions(Piston, mismatch.MismatchConditions):
    bore: Metres = Fact(1.502 * 0.0254, gt=0)
    """The inside diameter of the piston attenuator's tube."""
    piston_frequency: Hertz = Fact(3e6, ge=1e5)
    """The frequency at which the piston attenuator works."""
    cold: Kelvins = Fact(77.3, gt=0)
    """The noise temperature of the cold standard."""
    cold_limit: KelvinSpan = Limit(0.5, ge=0, le=100)
    """The limit of error of the cold standard's temperature."""
    hot: Kelvins = Fact(373.15, gt=0)
    """The noise temperature of the hot standard."""
    hot_limit: KelvinSpan = Limit(0.3, ge=0, le=100)
    """The limit of error of the hot standard's temperature."""
    source_reflection: Annotated[Match, Ports(tuple(PORT))] = Fact(0.01)
    """The reflection of each of the three sources: a measured magnitude, "limit 0.01", or files."""
    input_reflection: Annotated[Match, Ports(("input",))] = Fact(0.02)
    """The reflection of the comparator's noise input: a measured magnitude, "limit 0.02", or a one-port file."""
    ambient: Kelvins = Fact(296.0, gt=0)
    """The temperature of the comparator's input network, whose own noise a mismatched source reflects."""


class Settings(Conditions):
    guess: Kelvins = Choice(5000.0, gt=0)
    """A rough value of the unknown source's temperature, from which the search starts."""
    hot_setting: Decibels = Choice(70.0, ge=40)
    """A rough value of the piston's setting that nulls the hot standard."""
    averaging: Seconds = Choice(600.0, ge=10)
    """The time for which the output is averaged at each setting of the piston."""
    repeats: int = Choice(5, ge=2, le=100)
    """How often the three sources are measured. Their order is rotated each time, against drift."""


class ComparatorReading(Reading):
    connected: Connection
    """The source that was connected: cold, hot or device."""
    piston: Decibels
    """The piston's setting at the null."""


@dataclass
class Bench:
    piston: Annotated[
        Dial, turned("Attenuates the CW signal: the coils' separation, in mm.", "newport-smc100")
    ]
    detector: Annotated[NullVoltmeter, Role("Reads the multiplier's averaged output.", "keysight-34420a")]
    test_port: Annotated[Switch, Role("The noise input.", "person", True, PORT)]


class CorrelationNoiseComparator(Procedure[Settings, Bench, ComparatorReading]):
    """Noise temperature from 75 to 30,000 K, against two known sources."""

    name = "correlation-noise-comparator"
    title = "Noise temperature by correlation comparator"
    source = "Arthur, Allred and Cannon, A Precision Noise-Power Comparator, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the same sources are at hand, and the CW level has not been changed"
    wiring = Wiring(
        ("noise source (test_port)", "hybrid", "two receivers", "multiplier", "detector"),
        ("CW generator", "piston", "hybrid"),
    )
    units: ClassVar = {"noise_temperature": "K"}

    def set_up(self) -> None:
        least = LEAST_SEPARATION / self.settings.decibels_per_mm
        self._piston = Control.of("piston", self.bench.piston, "mm", 4, least=least)
        self._law = Exponential(2 * self.settings.per_mm.real)
        advice = "Check hot_setting, guess and the CW generator."
        self._nuller = Nuller([self._piston], self._law, self._output, advice, tolerance=0.1)
        self._found: dict[Connection, tuple[float, complex]] = {}
        self.ask(
            "multiplier",
            "confirm",
            "Let the multiplier settle, and set the channels' phase difference to zero.",
            why="The output is the part of the two channels that is in phase, so a phase difference costs sensitivity.",
        )

    def _start_afresh(self) -> None:
        super()._start_afresh()
        self._found = {}

    def _output(self) -> float:
        readings = []
        for _ in range(SAMPLES):
            sleep_for("the next sample of the average", self.clock, self.settings.averaging / SAMPLES)
            readings.append(self.bench.detector.read_voltage())
        return statistics.fmean(readings)

    def measure(self) -> None:
        for repeat in self.blocks(range(1, self.settings.repeats + 1)):
            # A reversed order would leave one source connected for two repeats, and so hide a bad joint.
            first, order = (repeat - 1) % 3, get_args(Connection)
            for who in order[first:] + order[:first]:
                self.take_reading(partial(self._read, who))

    def _read(self, who: Connection) -> ComparatorReading:
        settings = self.settings
        self.bench.test_port.select(who)
        kelvin = {"cold": settings.cold, "hot": settings.hot, "device": settings.guess}[who]
        guess = settings.hot_setting - 10 * math.log10(kelvin / settings.hot)
        return ComparatorReading(
            connected=who, piston=settings.decibels_per_mm * self._null(who, guess / settings.decibels_per_mm)
        )

    def _null(self, who: Connection, guess: float) -> float:
        """From a reading of its own. The one that ends a search is small by selection, and would hide the noise."""
        for _ in range(3):
            if who not in self._found:
                self._found[who] = self._nuller.find(who, (guess,))[0], self._nuller.slope
            place, slope = self._found.pop(who)
            made = (self._piston.set(place),)
            weight, off = self._law.weight(made), self._output() / slope
            if abs(off / weight) < NEAR:
                self._found[who] = self._law.settings(weight - off, made)[0], slope
                return self._found[who][0]
        raise MeasurementError(
            "The null does not stay where it was found. Check the connection, or raise averaging."
        )

    @classmethod
    def _planned_points(cls, settings: Settings) -> tuple[None, Sequence[float]]:
        """It has no setting `frequency`, so files are kept whole, and read at the piston's."""
        return None, ()

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 3 * settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[ComparatorReading], settings: Settings) -> Findings:
        repeats, span = paired(readings, *PORT), settings.hot - settings.cold
        if span <= 0 or any(hot.piston >= cold.piston for cold, hot, _ in repeats):
            raise ReadingsError(
                "the hot standard must be the hotter, and need less attenuation. Are the two swapped?"
            )

        settled = np.array([[row.piston for row in repeat] for repeat in repeats])
        weights, means = _weight(*settled.T), settled.mean(axis=0)
        hot = gum.within(
            "hot standard", settings.hot, settings.hot_limit, gum.apparatus("hot", "hot_limit"), "K"
        )
        cold = gum.within(
            "cold standard", settings.cold, settings.cold_limit, gum.apparatus("cold", "cold_limit"), "K"
        )
        basis, rate = gum.stated("scale_limit", text="scale_limit, at three places"), settings.rate()
        pistons = [gum.within("scale", mean, settings.scale_limit, basis, "dB") * rate for mean in means]
        weight = gum.mean("repeatability", weights.tolist()) + _weight(*pistons).error
        passed, ambient = _passed(settings), settings.ambient
        low, high = (cold - ambient) * passed["cold"], (hot - ambient) * passed["hot"]
        temperature = gum.quantity(ambient + (low + (high - low) * weight) / passed["device"], "K")

        if temperature.value + temperature.U95 < 0:
            raise ReadingsError(
                "the unknown comes out below absolute zero. Check its match, and the connections"
            )
        each, q = (
            (temperature.value + span * (weights - weights.mean())).tolist(),
            10 ** ((means[1] - means[0]) / 10),
        )
        details = {
            "internal_temperature": (q * settings.hot - settings.cold) / (1 - q),
            "weight": float(weight.value),
        }
        warnings = []
        if not 70 < temperature.value < 32000:
            warnings.append("It is outside the 75 to 30,000 K that the method was tried on.")
        return single("noise_temperature", each, temperature, details, *warnings)


def _passed(settings: Conditions) -> dict[str, gum.Uncertain]:
    """The share of each source's noise, above that of the input itself, that enters."""

    def reflection(setting: str, port: str) -> mismatch.Reflection:
        is_from_files = isinstance(peek(settings, setting), Measured)
        return mismatch.reflection(
            settings, setting, port, [settings.piston_frequency if is_from_files else 0.0]
        )

    into = reflection("input_reflection", "input")
    sources = {who: reflection("source_reflection", who) for who in PORT}
    return {
        who: source.absorbed("mismatch") / mismatch.power_factor("mismatch", source, into)
        for who, source in sources.items()
    }


def _weight(cold: gum.Either, hot: gum.Either, device: gum.Either) -> gum.Either:
    """Where the unknown lies between the cold standard, at 0, and the hot one, at 1. The settings are in dB."""
    at_cold, at_device = 10 ** ((hot - cold) / 10), 10 ** ((hot - device) / 10)
    weight: gum.Either = (at_device - at_cold) / (1 - at_cold)
    return weight
