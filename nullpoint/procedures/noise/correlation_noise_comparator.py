"""Noise temperature, by nulling a correlator's output against an attenuated CW signal."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from nullpoint.analysis import terms
from nullpoint.analysis.calculable import LEAST_SEPARATION, Piston
from nullpoint.analysis.repeats import paired
from nullpoint.errors import ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import Dial, NullVoltmeter, Role, Switch
from nullpoint.models import Decibels, Hertz, Kelvins, KelvinSpan, Metres, Seconds
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared.nulling import Control, Exponential, Nuller, turned
from nullpoint.procedures.shared.repeat_plots import single

SAMPLES = 10
PORT = {
    "cold": "Connect the COLD standard.",
    "hot": "Connect the HOT standard.",
    "device": "Connect the UNKNOWN source.",
}


class Conditions(Piston):
    bore: Metres = Field(1.502 * 0.0254, gt=0)
    """The piston's diameter."""
    piston_frequency: Hertz = Field(3e6, ge=1e5)
    """At which it works."""
    cold: Kelvins = Field(77.3, gt=0)
    """The cold standard's temperature."""
    cold_limit: KelvinSpan = Field(0.5, ge=0, le=100)
    """The limit of error of that."""
    hot: Kelvins = Field(373.15, gt=0)
    """The hot standard's."""
    hot_limit: KelvinSpan = Field(0.3, ge=0, le=100)
    """The limit of error of that."""


class Settings(Conditions):
    guess: Kelvins = Field(5000.0, gt=0)
    """Roughly the unknown's temperature."""
    hot_setting: Decibels = Field(70.0, ge=40)
    """Roughly where the piston nulls the hot standard."""
    averaging: Seconds = Field(600.0, ge=10)
    """For each setting of the piston."""
    repeats: int = Field(5, ge=2, le=100)
    """Of the three sources. Their order is reversed each time, against drift."""


class ComparatorReading(Reading):
    connected: Literal["cold", "hot", "device"]
    """cold, hot or device."""
    piston: Decibels
    """Its setting at the null."""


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
    units: ClassVar = {"noise_temperature": "K"}

    def set_up(self) -> None:
        piston = Control.of(
            "piston", self.bench.piston, "mm", 4, least=LEAST_SEPARATION / self.settings.decibels_per_mm
        )
        law = Exponential(2 * self.settings.per_mm.real)
        self._nuller = Nuller(
            [piston], law, self._output, "Check hot_setting, guess and the CW generator.", tolerance=0.1
        )
        self.ask(
            "multiplier",
            "confirm",
            "Let the multiplier settle, and set the channels' phase difference to zero.",
        )

    def _output(self) -> float:
        readings = []
        for _ in range(SAMPLES):
            self.clock.sleep(self.settings.averaging / SAMPLES)
            readings.append(self.bench.detector.read_voltage())
        return statistics.fmean(readings)

    def measure(self) -> None:
        for repeat in self.blocks(range(1, self.settings.repeats + 1)):
            for who in list(PORT)[:: 1 if repeat % 2 else -1]:
                self.take_reading(partial(self._read, who))

    def _read(self, who: Any) -> ComparatorReading:
        settings = self.settings
        self.bench.test_port.select(who)
        kelvin = {"cold": settings.cold, "hot": settings.hot, "device": settings.guess}[who]
        guess = settings.hot_setting - 10 * math.log10(kelvin / settings.hot)
        return ComparatorReading(
            connected=who,
            piston=settings.decibels_per_mm * self._nuller.find(who, (guess / settings.decibels_per_mm,))[0],
        )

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

        def weight(cold: float, hot: float, device: float) -> float:
            a1, a2, ax = (math.pow(10, (hot - setting) / 10) for setting in (cold, hot, device))
            return (ax - a1) / (a2 - a1)

        each = [settings.cold + span * weight(*(row.piston for row in repeat)) for repeat in repeats]
        means = [statistics.fmean(row.piston for row in rows) for rows in zip(*repeats, strict=True)]
        w, q = weight(*means), 10 ** ((means[1] - means[0]) / 10)
        moved = [
            weight(*(m + settings.scale_limit * (n == k) for n, m in enumerate(means))) - w for k in range(3)
        ]
        temperature = terms.mean_of(
            each,
            "K",
            terms.within("hot standard", w * settings.hot_limit, "hot_limit"),
            terms.within("cold standard", (1 - w) * settings.cold_limit, "cold_limit"),
            terms.within("scale", span * math.hypot(*moved), "scale_limit, at three places"),
            terms.within(
                "rate", span * (weight(*(m * (1 + settings.rate_limit) for m in means)) - w), "rate_limit"
            ),
        )
        if temperature.value + temperature.U95 < 0:
            raise ReadingsError(
                "the unknown comes out below absolute zero. Check its match, and the connections"
            )
        internal = (q * settings.hot - settings.cold) / (1 - q)
        warnings = ["It is outside the 75 to 30,000 K that the method was tried on."] * (
            not 70 < temperature.value < 32000
        )
        return single(
            "noise_temperature", each, temperature, {"internal_temperature": internal, "weight": w}, *warnings
        )
