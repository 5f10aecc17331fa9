"""The noise temperature at the flange of a hot or a cold load, behind a line that both absorbs and emits."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

from nullpoint.clock import sleep_for
from nullpoint.errors import MeasurementError
from nullpoint.instruments.roles import Dial, Role
from nullpoint.instruments.surroundings import Thermometer, ThermometerByHand
from nullpoint.models import Choice, Fact, Metres
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.noise import lossy_line, thermal_load
from nullpoint.procedures.noise.lossy_line import INCH
from nullpoint.procedures.noise.thermal_load import ProfileReading
from nullpoint.procedures.shared.nulling import turned
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import ICE

WATCH_EVERY, LEAST_WATCHED, MOST_WATCHED = 600, 7, 73
"""Seconds, and numbers of readings: from an hour to twelve."""
LAST_DIGIT = 0.1
"""Of a thermocouple's reading, in K."""
HOT_START = (
    "Start the water BEFORE the oven. Heat it, level the end heaters, and slide the load for least reflection.",
    "The water keeps the flange cool. An uneven oven or a reflecting load lowers the noise temperature.",
)
COLD_START = (
    "Purge the line with dry gas BEFORE it is cooled. Fill the bath until the level gauge shows the load well covered.",
    "Ice or liquid air in the line adds loss, and a load above the liquid is warmer than its thermometer.",
)


class Settings(thermal_load.Conditions):
    length: Metres = Fact(11 * INCH, gt=0, le=2)
    """The length of line from the load's tip to the end that is near room temperature."""
    points: int = Choice(12, ge=4, le=200)
    """The number of places at which the wall's temperature is probed."""
    repeats: int = Choice(4, ge=2, le=100)
    """The number of readings of the load's temperature."""


@dataclass
class Bench:
    probe: Annotated[Dial, turned("Moves the probe thermocouple, in mm from the load's tip.")]
    load_thermometer: Annotated[
        Thermometer,
        Role("Reads the load's temperature, with its sensor in the load.", "person", optional=True),
    ]
    probe_thermometer: Annotated[Thermometer, Role("Reads the probe thermocouple.", "person", optional=True)]


def _has_its_own_limit(thermometer: Thermometer) -> bool:
    """If not, a person reads a thermocouple that thermocouple_limit describes."""
    return (
        not isinstance(thermometer, ThermometerByHand) or "accuracy" in thermometer.options.model_fields_set
    )


class ThermalNoiseStandard(Procedure[Settings, Bench, ProfileReading]):
    """The calculable noise temperature of a hot or a cold load, in waveguide or coaxial line."""

    name = "thermal-noise-standard"
    title = "Thermal noise standard"
    source = (
        "Wells, Daywitt and Miller, Effective Temperatures of Microwave Noise Sources, in NBS SP 300, vol. 4"
    )
    connection = "the water flows and the oven has stayed on, or the bath still covers the load"
    wiring = Wiring(
        ("load_thermometer", "load in its oven or bath", "line", "flange"),
        ("line", "probe", "probe_thermometer"),
    )
    units: ClassVar = {"noise_temperature": "K"}

    def set_up(self) -> None:
        text, why = HOT_START if self.settings.cryogen == "none" else COLD_START
        self.ask("oven", "confirm", text, why=why)
        self._load: float | None = None
        self._stability, self._reflection = self._settle(), None
        if "load_reflection" not in self.settings.model_fields_set:
            self._reflection = self.undisturbed(self._read_reflection)
        self._pressure = None if self.settings.cryogen == "none" else self.undisturbed(self._read_pressure)

    def _settle(self) -> float:
        """Waits until the load moves by little of its uncertainty, and gives the scatter that is left."""
        settings, seen = self.settings, []
        finest = LAST_DIGIT if settings.cryogen == "none" else LAST_DIGIT / 10
        for _ in range(MOST_WATCHED):
            kelvin, own = self.undisturbed(partial(self._temperature, "load"))
            seen.append(kelvin)
            limit = math.hypot(thermal_load.limit_of(kelvin, own, settings), settings.gradient_limit)
            # An oven that has taken long is a slow one, and must be watched for longer.
            watched = seen[-max(LEAST_WATCHED, len(seen) // 3) :]
            if len(seen) >= LEAST_WATCHED and abs(watched[-1] - watched[0]) <= max(limit / 4, finest):
                self._load = seen[-1]
                return statistics.stdev(watched)
            sleep_for("the load to settle", self.clock, WATCH_EVERY)
        raise MeasurementError(
            "The oven has not settled in twelve hours. Check its controller, and the water's flow."
            if settings.cryogen == "none"
            else "The load has not settled in twelve hours. Check the bath's level, and its vent."
        )

    def _read_pressure(self) -> float:
        low, high = thermal_load.PRESSURES
        hectopascals = self.ask(
            "oven",
            "barometer",
            "Read the barometer, in hPa and not reduced to sea level (1003).",
            "",
            why="The liquid's boiling point follows the pressure, and checks the load's thermometer.",
            expected=(low, high, "the bath should be open to the air"),
        )
        if not low <= hectopascals <= high:
            raise MeasurementError(
                f"A pressure of {hectopascals:g} should be in hPa, from {low:g} to {high:g}."
            )
        return hectopascals

    def _read_reflection(self) -> float:
        size = self.ask(
            "oven",
            "reflection",
            "Measure the magnitude of the reflection at the flange (0.02).",
            "",
            why="What the load reflects, it does not emit.",
            expected=(0, 0.3, "the load should be nearly matched"),
        )
        if not 0 <= size < 1:
            raise MeasurementError(
                f"A reflection of {size:g} should be a magnitude below 1, not a VSWR or dB."
            )
        return size

    def measure(self) -> None:
        settings = self.settings
        for block in self.blocks(["profile", "load"]):
            places = [settings.length * n / (settings.points - 1) for n in range(settings.points)]
            if block == "load":
                self.ask(
                    "oven",
                    "confirm",
                    "Take the probe OUT of the guide.",
                    why="The probe conducts heat and reflects, and the standard is used without it.",
                )
            for place in places if block == "profile" else [None] * settings.repeats:
                self.take_reading(partial(self._read, place))

    def _read(self, place: float | None) -> ProfileReading:
        if place is not None:
            self.bench.probe.move_to(round(place * 1000, 1), "mm")
        sleep_for("the thermocouple to settle", self.clock, 120)
        kelvin, limit = self._temperature("load" if place is None else "probe")
        if place is not None:
            return ProfileReading(temperature=kelvin, temperature_limit=limit, position=place)
        return ProfileReading(
            temperature=kelvin,
            temperature_limit=limit,
            stability=self._stability,
            reflection=self._reflection,
            pressure=self._pressure,
        )

    def _temperature(self, which: str) -> tuple[float, float | None]:
        """With its thermometer's own limit of error, if it has one."""
        thermometer = self.bench.load_thermometer if which == "load" else self.bench.probe_thermometer
        is_own = _has_its_own_limit(thermometer)
        kelvin = thermometer.read_temperature() if is_own else self._thermocouple(which)
        if doubt := thermal_load.beyond_the_wall(kelvin, self.settings):
            raise MeasurementError(f"The {which}'s {doubt}.")
        return kelvin, thermometer.temperature_limit(kelvin) if is_own else None

    def _thermocouple(self, which: str) -> float:
        low, high = lossy_line.known_span(self.settings)
        expected = (low, high, f"the wall's loss is known from {low - ICE:.0f} to {high - ICE:.0f} degC")
        if self._load:
            ends = (self._load,) if which == "load" else (self._load, ICE + 20, ICE + 60)
            expected = (min(ends) - 20, max(ends) + 20, f"the load settled at {self._load:.1f} K")
        example = "958.4 degC" if self.settings.cryogen == "none" else "77.3 K"
        return self.ask(
            "oven",
            which,
            f"Read the {which}'s thermocouple, with its unit ({example}).",
            "K",
            why="The output is the load's temperature, less what the line absorbs, plus what that emits.",
            expected=expected,
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.points + settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[ProfileReading], settings: Settings) -> Findings:
        return thermal_load.findings(readings, settings)
