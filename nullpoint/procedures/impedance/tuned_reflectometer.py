"""The magnitude of a reflection, on a coupler that is tuned for directivity and source match."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.constants import PER_DECIBEL
from nullpoint.errors import ReadingsError
from nullpoint.instruments.roles import Role, Switch
from nullpoint.models import Choice, Decibels, Limit
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.impedance import reflection, sliding
from nullpoint.procedures.impedance.tuned_junction import (
    SHORT_SETTING,
    SLIDING,
    JunctionBench,
    TunedJunction,
    amplitude_of,
    decibels_of,
)
from nullpoint.procedures.shared.nulling import Exponential, Restorer
from nullpoint.procedures.wiring import Wiring

PORT = SLIDING | {
    "standard": "Connect the STANDARD short.",
    "device": "Connect the DEVICE.",
}


class Conditions(reflection.RatioConditions):
    max_load_ripple: Decibels = Choice(0.5, gt=0, le=3)
    """The sliding load's ripple, peak to peak, down to which tuner A is adjusted."""
    max_short_ripple: Decibels = Choice(0.02, gt=0, le=3)
    """The sliding short's ripple, peak to peak, down to which tuner B is adjusted."""
    load_reflection: float = Limit(0.005, gt=0, le=0.1)
    """The limit on the sliding load's reflection."""


class Settings(Conditions, reflection.Reflecting, sliding.SlidingSection):
    """The slide must travel three eighths of a guide wavelength or more."""


class TunedReading(reflection.RatioReading):
    other_names: ClassVar[dict[str, str]] = {"r": "ratio", "r1": "load_ripple", "r2": "short_ripple"}

    load_ripple: Decibels = Field(ge=0)
    """The ripple R1 with the sliding load, peak to peak."""
    short_ripple: Decibels = Field(ge=0)
    """The ripple R2 with the sliding short, peak to peak."""
    load: float | None = Field(None, gt=0)
    """The sliding load's reflection, as measured. Without it, the setting load_reflection serves."""


@dataclass
class Bench(JunctionBench):
    test_port: Annotated[Switch, Role("The test port.", "person", True, PORT)]


class TunedReflectometer(Procedure[Settings, Bench, TunedReading]):
    """Reflection and VSWR against a short, with coached tuning."""

    name = "tuned-reflectometer"
    title = "Reflection by tuned reflectometer"
    source = "Anson, A Guide to the Use of the Modified Reflectometer Technique, in NBS SP 300, vol. 4 (1970)"
    connection = "the same device is at hand; the tuning will be checked again"
    wiring = Wiring(
        ("source", "tuner B", "coupler", "tuner A", "sliding section (slide)", "test_port"),
        ("coupler", "precision_attenuator", "detector"),
    )
    units: ClassVar = {"reflection": "", "vswr": ""}

    def check_bench(self) -> None:
        self.settings.wavelength(self.settings.frequency)

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        wavelength = settings.wavelength(settings.frequency)
        bench.source.set_frequency(settings.frequency)
        bench.source.set_power(settings.power)
        self._junction = TunedJunction(self, bench, wavelength, settings.load_reflection)
        self._level = Restorer(
            self._junction.attenuator,
            Exponential(PER_DECIBEL),
            bench.detector.read_voltage,
            "Check guess.",
        )
        self._ripples = self._junction.tune(settings.max_load_ripple, settings.max_short_ripple)

    def measure(self) -> None:
        for repeat in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(partial(self._read, repeat == self.settings.repeats))

    def _read(self, last: bool) -> TunedReading:
        self._junction.connect("standard")
        start = self._level.note(SHORT_SETTING)
        self.bench.test_port.select("device")
        ratio = start - self._level.restore("device", start + 20 * math.log10(self.settings.guess))
        load, short = self._ripples
        if last:  # a drift or a knock shows in the ripples
            load, short = self._junction.ripple("load"), self._junction.ripple("short")
        return TunedReading(
            ratio=ratio,
            load_ripple=decibels_of(load),
            short_ripple=decibels_of(short),
            load=load.mean / short.mean,
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[TunedReading], settings: Settings) -> Findings:
        size, short = statistics.fmean(reflection.magnitudes(readings, settings)), settings.short_reflection
        d = max((row.load or settings.load_reflection) * amplitude_of(row.load_ripple) for row in readings)
        m = max(amplitude_of(row.short_ripple) for row in readings)
        if size < 3 * d:
            raise ReadingsError(
                f"the reflection is lost in the directivity that is left ({d:.2g}). Tune A further"
            )
        e1, e2 = d * (short + size) / (size * (short - d)), m * (short + size) / (1 - m * size)
        directivity = gum.any_phase(
            "directivity", d * math.hypot(1, size), gum.measured("the sliding load's ripple, at any phase")
        )
        basis = gum.measured("the sliding short's ripple, at any phase")
        # The short's ripple shows the sum of the two residuals, in which they may have cancelled.
        source_match = gum.any_phase("source match", math.hypot(m, d) * size * math.hypot(1, size), basis)
        details = {"directivity": d, "source_match": m, "reflection_limit_percent": 100 * (e1 + e2)}
        details["vswr_limit_percent"] = 100 * (e1 + e2) * 2 * size / (1 - size**2)
        drifted = any(
            row.load_ripple > 1.5 * settings.max_load_ripple
            or row.short_ripple > 1.5 * settings.max_short_ripple
            for row in readings
        )
        warnings = ["The tuning has drifted. Its worst ripples were used."] if drifted else []
        return reflection.findings(readings, settings, directivity + source_match, details, warnings)
