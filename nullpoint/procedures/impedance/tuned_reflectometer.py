"""The magnitude of a reflection, on a coupler that is tuned for directivity and source match."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.instruments.roles import Dial, NullVoltmeter, RfSource, Role, Switch
from nullpoint.models import Choice, Decibels, Limit
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.impedance import reflection, sliding
from nullpoint.procedures.shared import tuning
from nullpoint.procedures.shared.nulling import Control, Exponential, Restorer, turned
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import format_quantity

SHORT_SETTING = 60.0
PORT = {
    "load": "Insert the SLIDING LOAD.",
    "short": "Insert the SLIDING SHORT.",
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
class Bench:
    source: Annotated[RfSource, Role("The RF source.", "keysight-e8257d")]
    detector: Annotated[
        NullVoltmeter, Role("Reads the side arm's detector, which is about square-law.", "hp-34401a")
    ]
    precision_attenuator: Annotated[Dial, turned("The calibrated attenuator ahead of the detector, in dB.")]
    slide: Annotated[Dial, turned("Moves the sliding load or short, in mm.", "newport-smc100")]
    test_port: Annotated[Switch, Role("The test port.", "person", True, PORT)]


def amplitude_of(ripple: float) -> float:
    """A peak-to-peak ripple in dB, as a share of the mean amplitude."""
    return math.tanh(ripple * math.log(10) / 40)


def _decibels(ripple: tuning.Ripple) -> float:
    return 40 / math.log(10) * math.atanh(min(ripple.amplitude, 0.999))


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
        self._wavelength = settings.wavelength(settings.frequency)
        bench.source.set_frequency(settings.frequency)
        bench.source.set_power(settings.power)
        self._attenuator = Control.of("attenuator", bench.precision_attenuator, "dB", least=0)
        self._level = Restorer(
            self._attenuator, Exponential(math.log(10) / 10), bench.detector.read_voltage, "Check guess."
        )
        self._connect("short")
        bench.source.set_output(True)
        self._full = self.undisturbed(self._survey)
        self._connect("load")
        load = tuning.tune(
            self,
            self._amplitude,
            amplitude_of(settings.max_load_ripple),
            "tuner A",
            self._slide,
            1.1 * settings.load_reflection * self._full,
        )
        self._connect("short")
        short = tuning.tune(
            self, self._amplitude, amplitude_of(settings.max_short_ripple), "tuner B", self._slide
        )
        self._ripples = load, short

    def _survey(self) -> float:
        """Checks the guide wavelength while the coupler is untuned and so ripples. Gives the short's mean level."""
        low, high = self.bench.slide.travel
        stroke, levels = min((high - max(low, 0)) / (500 * self._wavelength), 1), []
        for share in sliding.SURVEY:
            self._slide(share * stroke)
            levels.append(self._amplitude())
        places = [share * stroke * self._wavelength / 2 for share in sliding.SURVEY]
        if found := sliding.other_wavelength(places, levels, self._wavelength):
            raise MeasurementError(
                f"The sliding short shows a guide wavelength near {format_quantity(found, 'm', 2)}, not "
                f"{format_quantity(self._wavelength, 'm', 4)}. Check frequency, and line or guide_wavelength."
            )
        return statistics.fmean(levels)

    def _connect(self, position: str) -> None:
        self._setting = self._attenuator.set(SHORT_SETTING)
        self.bench.test_port.select(position)
        if position == "load":
            self._setting = self._attenuator.set(
                SHORT_SETTING + 20 * math.log10(self.settings.load_reflection)
            )

    def _ripple(self, position: str) -> tuning.Ripple:
        self._connect(position)
        return tuning.ripple(self, self._amplitude, self._slide)

    def _slide(self, share: float) -> None:
        start = max(self.bench.slide.travel[0], 0)
        self.bench.slide.move_to(round(start + share * 500 * self._wavelength, 3), "mm")

    def _amplitude(self) -> float:
        if (volts := abs(self.bench.detector.read_voltage())) < 1e-6:
            raise MeasurementError("The detector sees no signal. Check the source and the connections.")
        return math.sqrt(volts) * math.pow(10, self._setting / 20)

    def measure(self) -> None:
        for repeat in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(partial(self._read, repeat == self.settings.repeats))

    def _read(self, last: bool) -> TunedReading:
        self._connect("standard")
        start = self._level.note(SHORT_SETTING)
        self.bench.test_port.select("device")
        ratio = start - self._level.restore("device", start + 20 * math.log10(self.settings.guess))
        load, short = self._ripples
        if last:  # a drift or a knock shows in the ripples
            load, short = self._ripple("load"), self._ripple("short")
        return TunedReading(
            ratio=ratio,
            load_ripple=_decibels(load),
            short_ripple=_decibels(short),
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
