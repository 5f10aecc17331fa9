"""The noise temperature at the flange of a hot load, behind a guide that both absorbs and emits."""

import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.repeats import doubts
from nullpoint.clock import sleep_for
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.formats.reflection import Match, Ports
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import Dial
from nullpoint.models import Choice, Fact, Fraction, Hertz, Kelvins, KelvinSpan, Limit, Metres
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared.nulling import turned
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.units import ICE

INCH = 0.0254
WATCH_EVERY, LEAST_WATCHED, MOST_WATCHED = 600, 7, 73
"""Seconds, and numbers of readings: from an hour to twelve."""
LAST_DIGIT = 0.1
"""Of a thermocouple's reading, in K."""
STABILITY_DOF = 4
"""Fewer than the readings, because an oven wanders slowly."""
# °C and µΩ cm, from the paper's Table I. Its value for the alloy at 700 °C is a misprint.
RESISTIVITY = {
    "gold": ([0, 100, 200, 300, 500, 800, 1000, 1100], [2.11, 2.97, 3.83, 4.72, 6.62, 9.94, 12.52, 13.9]),
    "platinum-rhodium": (
        list(range(0, 1101, 100)),
        [
            19 * ratio
            for ratio in (1, 1.156, 1.308, 1.456, 1.601, 1.744, 1.885, 2.022, 2.157, 2.287, 2.414, 2.538)
        ],
    ),
}
Profile = Sequence[tuple[float, float]]
"""Positions along the guide, with the wall's temperatures."""


class Conditions(mismatch.MismatchConditions):
    frequency: Hertz = Fact(9.8e9, ge=8.2e9, le=12.4e9)
    """The frequency for which the noise temperature is wanted, within the band of WR-90."""
    wall: Literal["gold", "platinum-rhodium"] = Fact("gold")
    """The metal of the waveguide's wall: gold or platinum-rhodium."""
    thermocouple_limit: Fraction = Limit(0.0025, ge=0)
    """The thermocouples' limit of error, as a share of the reading in °C."""
    gradient_limit: KelvinSpan = Limit(0.5, ge=0, le=100)
    """The limit on how far the load's mean temperature is from its thermocouple's."""
    loss_limit: Fraction = Limit(0.25, ge=0, le=1)
    """The relative limit of error of the wall's loss."""
    stability_limit: KelvinSpan = Limit(0.5, ge=0, le=100)
    """The limit on how far the oven wanders, for typed readings that do not give its stability."""
    load_reflection: Annotated[Match, Ports(("load",), is_limit=True, most=0.5)] = Fact(0.03)
    """The reflection at the flange: a limit, "measured 0.03", or a one-port file. Unless it is set, a run asks for it."""


class Settings(Conditions):
    length: Metres = Fact(11 * INCH, gt=0, le=2)
    """The length of waveguide from the load's tip to the cooled end."""
    points: int = Choice(12, ge=4, le=200)
    """The number of places at which the wall's temperature is probed."""
    repeats: int = Choice(4, ge=2, le=100)
    """The number of readings of the load's temperature."""


class ProfileReading(Reading):
    temperature: Kelvins = Field(ge=ICE, le=ICE + 1100)
    """The temperature of the wall, or of the load."""
    position: Metres | None = Field(None, ge=0)
    """The probe's distance from the load's tip. It is empty for the load itself."""
    stability: KelvinSpan | None = Field(None, ge=0)
    """The standard deviation of the load's temperature over the last hour or more of waiting."""
    reflection: float | None = Field(None, ge=0, lt=1)
    """The magnitude of the reflection at the flange, as measured."""


@dataclass
class Bench:
    probe: Annotated[Dial, turned("Moves the probe thermocouple, in mm from the load's tip.")]


def wall_loss(hertz: float, resistivity: float) -> float:
    """Of WR-90 in dB/in, for a resistivity in µΩ cm."""
    f = hertz / 1e9
    return 36.2e-5 * math.sqrt(resistivity / f) * (f**2 + 38.2) / math.sqrt(f**2 - 43.0)


class ThermalNoiseStandard(Procedure[Settings, Bench, ProfileReading]):
    """The calculable noise temperature of a hot load in WR-90."""

    name = "thermal-noise-standard"
    title = "Thermal noise standard"
    source = (
        "Wells, Daywitt and Miller, Effective Temperatures of Microwave Noise Sources, in NBS SP 300, vol. 4"
    )
    connection = "the water flows, and the oven has stayed on"
    wiring = Wiring(
        ("load in its oven", "gold or platinum-rhodium guide", "water jacket", "flange"),
        ("gold or platinum-rhodium guide", "thermocouple (probe)"),
    )
    units: ClassVar = {"noise_temperature": "K"}

    def set_up(self) -> None:
        self.ask(
            "oven",
            "confirm",
            "Start the water BEFORE the oven. Heat it, level the end heaters, and slide the load for least reflection.",
            why="The water keeps the flange cool. An uneven oven or a reflecting load lowers the noise temperature.",
        )
        self._load: float | None = None
        self._stability, self._reflection = self._settle(), None
        if "load_reflection" not in self.settings.model_fields_set:
            self._reflection = self.undisturbed(self._read_reflection)

    def _settle(self) -> float:
        """Waits until the load moves by little of its uncertainty, and gives the scatter that is left."""
        settings, seen = self.settings, []
        for _ in range(MOST_WATCHED):
            seen.append(self._thermocouple("load"))
            limit = math.hypot(settings.thermocouple_limit * (seen[-1] - ICE), settings.gradient_limit)
            # An oven that has taken long is a slow one, and must be watched for longer.
            watched = seen[-max(LEAST_WATCHED, len(seen) // 3) :]
            if len(seen) >= LEAST_WATCHED and abs(watched[-1] - watched[0]) <= max(limit / 4, LAST_DIGIT):
                self._load = seen[-1]
                return statistics.stdev(watched)
            sleep_for("the oven to settle", self.clock, WATCH_EVERY)
        raise MeasurementError(
            "The oven has not settled in twelve hours. Check its controller, and the water's flow."
        )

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
        if place is not None:
            return ProfileReading(temperature=self._thermocouple("probe"), position=place)
        return ProfileReading(
            temperature=self._thermocouple("load"), stability=self._stability, reflection=self._reflection
        )

    def _thermocouple(self, which: str) -> float:
        expected = (ICE, ICE + 1100, "the oven works between 0 and 1100 degC")
        if self._load:
            lowest = self._load - 20 if which == "load" else ICE
            expected = (lowest, self._load + 20, f"the load settled at {self._load:.1f} K")
        kelvin = self.ask(
            "oven",
            which,
            f"Read the {which}'s thermocouple, with its unit (958.4 degC).",
            "K",
            why="The output is the load's temperature, less what the cooler guide absorbs, plus what that emits.",
            expected=expected,
        )
        if not ICE <= kelvin <= ICE + 1100:
            raise MeasurementError(
                f"{kelvin - ICE:.0f} °C is outside the 0 to 1100 °C for which the wall's loss is known."
            )
        return kelvin

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.points + settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[ProfileReading], settings: Settings) -> Findings:
        loads = [row.temperature for row in readings if row.position is None]
        profile = sorted((row.position, row.temperature) for row in readings if row.position is not None)
        if not loads or len(profile) < 3:
            raise ReadingsError(
                "it needs the load's temperature, with no position, and the wall's at three positions or more"
            )
        load = statistics.fmean(loads)
        correction = _at_the_flange(load, profile, settings) - load
        repeated = gum.mean("repeatability", loads, "K")
        thermocouple = gum.within(
            "thermocouple", 1.0, settings.thermocouple_limit, gum.apparatus("thermocouple_limit")
        )
        gradient = gum.within("gradient", 0.0, settings.gradient_limit, gum.apparatus("gradient_limit"), "K")
        loss = gum.within(
            "wall loss", 1.0, settings.loss_limit, gum.apparatus("loss_limit", "wall", text="loss_limit")
        )
        coarse = gum.normal(
            "profile",
            0.0,
            _at_the_flange(load, _smoothed(profile), settings) - load - correction,
            gum.measured("what a smooth curve through the profile would change"),
            "K",
        )
        # A standing wave loses more in the wall than a travelling one does.
        absorbed = _reflection(readings, settings).absorbed("mismatch")
        guide = (loss * correction + coarse) * (2 - absorbed) / absorbed
        oven = repeated + gradient + _wander(readings, settings)
        temperature = gum.quantity(ICE + (oven + guide - ICE) / thermocouple, "K")

        warnings = doubts([loads])
        if profile[-1][1] > ICE + 80 or abs(profile[0][1] - load) > 20:
            warnings.append(
                "The profile does not run from the load's temperature to the water's, so some loss is missing."
            )
        if len(loads) > 1 and (moved := abs(loads[-1] - loads[0])) > temperature.U95:
            warnings.append(f"The load moved by {moved:.1f} K while it was read: the oven has not settled.")
        series = [Series("wall", [place * 1000 for place, _ in profile], [value for _, value in profile])]
        return Findings(
            {"noise_temperature": temperature},
            {
                "load_temperature": load,
                "guide_correction": float(guide.value),
                "delivered_temperature": temperature.value * float(absorbed.value),
            },
            warnings,
            lambda: [Plot("Temperature along the guide", "position / mm", "K", series)],
        )


def _at_the_flange(kelvin: float, profile: Profile, settings: Conditions) -> float:
    """From the load's temperature, if nothing reflects."""
    walls = [(near + far) / 2 for (_, near), (_, far) in itertools.pairwise(profile)]
    resistivities = np.interp(np.subtract(walls, ICE), *RESISTIVITY[settings.wall])
    for ((a, _), (b, _)), wall, resistivity in zip(
        itertools.pairwise(profile), walls, resistivities, strict=True
    ):
        decibels = wall_loss(settings.frequency, resistivity) * (b - a) / INCH
        kelvin = wall + (kelvin - wall) * 10 ** (-decibels / 10)
    return kelvin


def _smoothed(profile: Profile) -> Profile:
    from scipy.interpolate import PchipInterpolator

    by_place = dict(profile)
    if len(by_place) < 3:
        raise ReadingsError("it needs the wall's temperature at three different positions or more")
    places = np.linspace(profile[0][0], profile[-1][0], 4 * len(profile) + 20)
    curve = PchipInterpolator(list(by_place), list(by_place.values()))
    return list(zip(places.tolist(), curve(places).tolist(), strict=True))


def _reflection(readings: Sequence[ProfileReading], settings: Conditions) -> mismatch.Reflection:
    if measured := [row.reflection for row in readings if row.reflection is not None]:
        return mismatch.at_any_phase(statistics.fmean(measured))
    return mismatch.reflection(settings, "load_reflection", "load")


def _wander(readings: Sequence[ProfileReading], settings: Conditions) -> gum.Uncertain:
    """How far the oven was from its lasting temperature, when it was read."""
    if watched := [row.stability for row in readings if row.stability is not None]:
        return gum.observed(
            "stability", 0.0, max(watched), STABILITY_DOF, "the load's scatter while it was watched", "K"
        )
    return gum.within("stability", 0.0, settings.stability_limit, gum.stated("stability_limit"), "K")
