"""A CW laser's power, by dc substitution in an absorber that a cooler holds at its jacket's temperature."""

import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import doubts
from nullpoint.clock import sleep_for
from nullpoint.errors import Halted, MeasurementError, ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import DcSource, NullVoltmeter, Role
from nullpoint.models import Amperes, Choice, Fact, Fraction, KelvinSpan, Limit, Seconds, Unit, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.optics.beam import Beam, LaserShutter, ShutterSettings
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.units import format_quantity

Heat = Literal["dark", "beam", "dc"]
MOST_LOOKS = 30
MATCHED, UNMATCHED = 0.03, 0.5
"""The shares of the beam's heat by which the dc may miss it: in a run, and before a warning."""
GLANCE = 0.25
"""The share of `settle` after which a beam is first checked against the absorber's rating."""


class Settings(ShutterSettings):
    repeats: int = Choice(5, ge=2, le=200)
    """How often dark, beam, dc and dark again are read."""
    settle: Seconds = Choice(30.0, ge=1, le=3000)
    """The wait between looks at the loop's null."""
    null_within: KelvinSpan = Choice(1e-5, gt=0, le=0.01)
    """How near to its jacket's temperature the absorber must be for a reading."""
    trial_current: Amperes = Choice(1e-3, gt=0)
    """The heater's first current, from which the one that matches the beam is worked out."""
    null_sensitivity: Annotated[float, Unit("V/K")] = Fact(example=10.0, gt=0)
    """The null amplifier's output for each kelvin between the absorber and its jacket."""
    rated_power: Watts = Fact(example=0.06, gt=0)
    """The most heat that the absorber may take, and its cooler can remove."""
    efficiency: Fraction = Fact(example=0.922, gt=0.3, le=1.1)
    """The substitution efficiency at the laser's wavelength: the dc power that acts as one watt of light does."""
    efficiency_limit: Fraction = Limit(example=0.004, ge=0, lt=0.2)
    """The limit of error of the substitution efficiency."""
    linearity_limit: Fraction = Limit(example=0.01, ge=0, lt=0.5)
    """The most by which the cooler's current for each watt changes, between no heat and the beam's."""
    dc_limit: Fraction = Limit(example=1e-3, ge=0, lt=0.5)
    """The limit of error of the dc power, for typed readings that give none."""


class CoolingReading(Reading):
    other_names: ClassVar = {"state": "heated_by", "current": "cooling"}

    repeat: int = 1
    """The number of the repeat that the reading belongs to."""
    heated_by: Heat
    """What heated the absorber: dark (nothing), beam or dc."""
    cooling: float
    """The cooler's current, or anything that is proportional to it, as a plain number."""
    dc_power: Watts | None = Field(None, ge=0)
    """The power in the heater, in a reading with dc."""
    dc_power_limit: Watts | None = Field(None, ge=0)
    """The limit of error of the power in the heater."""


@dataclass
class Bench:
    shutter: LaserShutter
    heater: Annotated[DcSource, Role("Drives a current through the absorber's heater.", "keithley-2400")]
    heater_voltmeter: Annotated[NullVoltmeter, Role("Reads the voltage across the heater.", "hp-34401a")]
    cooler_voltmeter: Annotated[NullVoltmeter, Role("Reads a shunt in the cooler's current.", "hp-34401a")]
    loop_voltmeter: Annotated[
        NullVoltmeter, Role("Reads the output of the thermopile's null amplifier.", "hp-34401a")
    ]


class CwLaserMicrocalorimeter(Procedure[Settings, Bench, CoolingReading]):
    """CW laser power of 1 to 50 mW, against dc in the same absorber."""

    name = "cw-laser-microcalorimeter"
    title = "CW laser power by isothermal microcalorimeter"
    source = (
        "Birnbaum and Birnbaum, Measurement of Laser Energy and Power (after Sakurai), in NBS SP 300, vol. 4"
    )
    connection = "the laser and the calorimeter are as before"
    wiring = Wiring(
        ("laser", "shutter", "absorber", "null amplifier", "loop_voltmeter"),
        ("heater_voltmeter", "heater", "absorber"),
        ("cooler, driven by the amplifier", "shunt", "cooler_voltmeter"),
    )
    units: ClassVar = {"power": "W"}

    def set_up(self) -> None:
        settings = self.settings
        self._beam = Beam(self.bench.shutter, settings, self.clock)
        self.bench.heater.set_output(False)
        self.ask(
            "calorimeter",
            "loop",
            "The shutter is closed. Put the calorimeter's aperture in the beam's path, and close the cooler's loop.",
            why="The loop holds the absorber at its jacket's temperature, so that the cooler takes all of its heat.",
        )
        self._amperes = settings.trial_current
        self._faintest = 10 * self.bench.cooler_voltmeter.voltage_limit(0.0)
        self._dark = self.undisturbed(partial(self._read, 0, "dark")).cooling
        dc = self._try_dc()
        beam = self.undisturbed(partial(self._read, 0, "beam")).cooling - self._dark
        if abs(beam) < self._faintest:
            raise Halted(
                "Opening the shutter does not warm the absorber. Check the laser, its aim and the shutter."
            )
        if beam * dc < 0:
            raise Halted(
                "Opening the shutter cools the absorber, so it works the wrong way round: THE BEAM IS ON NOW. Turn the "
                "laser off. The shutter must be one that is closed without power."
            )
        for _ in range(3):
            if abs(dc / beam - 1) <= MATCHED:
                break
            self._amperes *= math.sqrt(beam / dc)
            dc = self._try_dc()

    def _try_dc(self) -> float:
        """Gives the change of the cooler's reading."""
        reading = self.undisturbed(partial(self._read, 0, "dc"))
        change = reading.cooling - self._dark
        if abs(change) < self._faintest or not reading.dc_power:
            raise MeasurementError(
                "The cooler's current does not follow the heater. Check the loop and the wiring, or raise trial_current."
            )
        self._watts_per_volt = reading.dc_power / change
        return change

    def measure(self) -> None:
        heats: tuple[Heat, ...] = ("dark", "beam", "dc", "dark")
        for repeat in self.blocks(range(1, self.settings.repeats + 1)):
            for heat in heats:
                self.take_reading(partial(self._read, repeat, heat))

    def _read(self, repeat: int, heat: Heat) -> CoolingReading:
        heater, meter = self.bench.heater, self.bench.heater_voltmeter
        self._all_off()
        watts = limit = None
        if heat == "beam":
            with self._beam.let_through():
                cooling, time = self._at_null(watching_the_beam=True)
        elif heat == "dc":
            heater.set_current(self._amperes)
            heater.set_output(True)
            self._require_rated(
                "The heater takes", abs(meter.read_voltage()) * self._amperes, "Lower trial_current."
            )
            cooling, time = self._at_null()
            volts = meter.read_voltage()
            watts = abs(volts) * self._amperes
            limit = math.hypot(
                meter.voltage_limit(volts) * self._amperes, heater.level_limit(self._amperes) * volts
            )
            heater.set_output(False)
        else:
            cooling, time = self._at_null()
        return CoolingReading(
            time=time, repeat=repeat, heated_by=heat, cooling=cooling, dc_power=watts, dc_power_limit=limit
        )

    def _all_off(self) -> None:
        self._beam.block()
        self.bench.heater.set_output(False)

    def _at_null(self, watching_the_beam: bool = False) -> tuple[float, float]:
        """The cooler's reading once the loop has settled, and its time."""
        bench, settings = self.bench, self.settings
        allowed = settings.null_within * settings.null_sensitivity
        last = math.inf
        for look in range(0 if watching_the_beam else 1, MOST_LOOKS + 1):
            sleep_for("the loop to settle", self.clock, settings.settle * (1 if look else GLANCE))
            off = abs(bench.loop_voltmeter.read_voltage())
            is_null = look > 0 and off <= allowed
            if is_null or watching_the_beam:
                cooling, time = bench.cooler_voltmeter.read_voltage(), self.clock.now()
                if watching_the_beam:
                    heat = (cooling - self._dark) * self._watts_per_volt
                    self._require_rated("The beam gives the absorber", heat, "Attenuate it.")
                if is_null:
                    return cooling, time
                if off > max(last, 100 * allowed):  # the cooler is at its limit, and the absorber is warming
                    break
            last = off
        self._all_off()
        raise Halted(
            "The loop does not bring the absorber to within null_within of its jacket. Check that it is closed, that "
            "the cooler can remove this much heat, and the zero of loop_voltmeter; or raise settle."
        )

    def _require_rated(self, what: str, watts: float, remedy: str) -> None:
        """It halts, since another try would be another exposure."""
        if watts > self.settings.rated_power:
            self._all_off()
            raise Halted(
                f"{what} about {format_quantity(watts, 'W', 2)}, which is above its rated_power. {remedy}"
            )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 4 * settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[CoolingReading], settings: Settings) -> Findings:
        levels = _levels(readings)
        beams, dcs = ([level for level in levels if level.row.heated_by == heat] for heat in ("beam", "dc"))
        if not beams or not dcs:
            raise ReadingsError("it needs a reading with the beam, and one with dc")
        if lacking := [level for level in dcs if not level.row.dc_power]:
            raise ReadingsError("a reading with dc needs its dc_power", lacking[0].number)
        watts = [level.row.dc_power or 0.0 for level in dcs]
        slopes = [_above_dark(level, levels) / power for level, power in zip(dcs, watts, strict=True)]
        if min(slopes) * max(slopes) <= 0:
            raise ReadingsError("the cooler's current does not follow the dc power")
        slope = statistics.fmean(slopes)
        heats = [_above_dark(level, levels) / slope for level in beams]
        heat = gum.mean("repeatability with the beam", heats, "W")
        if not heat.value > 0:
            raise ReadingsError("the beam does not warm the absorber. Are dark and beam the right way round?")
        response = gum.mean("repeatability with dc", [each / slope for each in slopes])
        missed = abs(statistics.fmean(watts) / float(heat.value) - 1)
        cooler = gum.within(
            "cooler's linearity", 1.0, settings.linearity_limit * missed, gum.apparatus("linearity_limit")
        )
        basis = gum.apparatus("efficiency", "efficiency_limit", text="efficiency_limit")
        efficiency = gum.within(
            "substitution efficiency", settings.efficiency, settings.efficiency_limit, basis
        )
        power = gum.quantity(heat * _dc_error(dcs, settings) * cooler / (response * efficiency), "W")

        warnings = doubts([heats, slopes])
        if missed > UNMATCHED:
            warnings.append(
                f"The dc power is {missed * 100:.0f} % from the beam's heat. Match them, as a cooler is not linear."
            )
        if np.ptp(heats) > 0.05 * heat.value:
            warnings.append(
                "The beam's heat changes by more than 5 %. Let the laser warm up, and check its aim."
            )
        if any(not _is_between_darks(level, levels) for level in beams + dcs):
            warnings.append(
                "A reading has a dark one on one side only, so the drift of the dark current is not taken out."
            )
        each = [value / settings.efficiency for value in heats]
        return Findings(
            {"power": power},
            {"each_power": each, "dc_power": watts},
            warnings,
            lambda: [repeats_plot("power", each, power), _cooling_plot(readings, levels, slope)],
        )


class _Level(NamedTuple):
    """Readings in a row with the same heat."""

    row: CoolingReading
    number: int
    time: float
    cooling: float


def _levels(readings: Sequence[CoolingReading]) -> list[_Level]:
    """In a log, the first half of each is the loop settling."""
    timed = all(row.time is not None for row in readings)
    levels = []
    for _, group in itertools.groupby(
        enumerate(readings), lambda pair: (pair[1].stretch, pair[1].repeat, pair[1].heated_by)
    ):
        rows = list(group)
        settled = rows[len(rows) // 2 :]
        time = statistics.fmean((row.time or 0.0) if timed else n for n, row in settled)
        levels.append(
            _Level(rows[-1][1], rows[-1][0], time, statistics.fmean(row.cooling for _, row in settled))
        )
    return levels


def _darks(level: _Level, levels: Sequence[_Level]) -> list[tuple[float, float]]:
    return sorted(
        (each.time, each.cooling)
        for each in levels
        if each.row.heated_by == "dark" and each.row.stretch == level.row.stretch
    )


def _above_dark(level: _Level, levels: Sequence[_Level]) -> float:
    if not (darks := _darks(level, levels)):
        raise ReadingsError("it has no dark reading to be compared with", level.number)
    return level.cooling - float(np.interp(level.time, *np.array(darks).T))


def _is_between_darks(level: _Level, levels: Sequence[_Level]) -> bool:
    darks = _darks(level, levels)
    return darks[0][0] < level.time < darks[-1][0]


def _dc_error(dcs: Sequence[_Level], settings: Settings) -> gum.Uncertain:
    if any(level.row.dc_power_limit is None for level in dcs):
        return gum.within("dc power", 1.0, settings.dc_limit, gum.apparatus("dc_limit"))
    share = max((level.row.dc_power_limit or 0.0) / (level.row.dc_power or 1.0) for level in dcs)
    return gum.within(
        "dc power",
        1.0,
        share,
        gum.specified("heater", text="the source's and the voltmeter's specifications"),
    )


def _cooling_plot(readings: Sequence[CoolingReading], levels: Sequence[_Level], slope: float) -> Plot:
    timed = all(row.time is not None for row in readings)
    zero = next(level.cooling for level in levels if level.row.heated_by == "dark")
    series = []
    for heat in ("dark", "beam", "dc"):
        rows = [(n, row) for n, row in enumerate(readings, 1) if row.heated_by == heat]
        at = [(row.time or 0.0) / 60 if timed else float(n) for n, row in rows]
        series.append(Series(heat, at, [(row.cooling - zero) / slope * 1e3 for _, row in rows]))
    return Plot(
        "The cooler's load",
        "time / min" if timed else "reading",
        "heat removed, above the first dark / mW",
        series,
    )
