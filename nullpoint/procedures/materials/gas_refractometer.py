"""A gas's refractivity, from how far it lowers a resonator's frequency."""

import math
import statistics
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, Literal

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials.refractivity import (
    ATMOSPHERE,
    POOR_VACUUM,
    Conditions,
    GasReading,
    Outcome,
    refractivity,
)
from nullpoint.analysis.resonance import Resonance, SweepReading, fit_resonance
from nullpoint.clock import sleep_for
from nullpoint.errors import InputError, MeasurementError, ReadingsError
from nullpoint.formats.table import Table
from nullpoint.instruments.network_analyser import NetworkAnalyser
from nullpoint.instruments.roles import Counter, NullVoltmeter, Role, Switch
from nullpoint.instruments.surroundings import Thermometer
from nullpoint.models import Choice, Fact, Hertz, Seconds, Unit, Watts
from nullpoint.procedures.base import Findings
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.procedures.shared.resonance import Finder, OnAnAnalyser, Place, ResonanceSettings
from nullpoint.procedures.shared.resonance_files import add_sweep
from nullpoint.procedures.shared.stand_ins import StandIn, WithStandIn
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.units import format_quantity

Filled = Literal["gas", "vacuum", "warming"]
NEAR, DENSEST = 3e-4, 7e-4
"""The shares of `frequency` within which the empty resonance is sought, and by which a gas may lower it."""
POINTS, SEARCH_POINTS = 101, 201
OFF_CENTRE = 0.25
"""In widths. A sweep that misses the resonance by more is taken again, so that all are fitted alike."""
LEAST_GAS = 1e3
"""In pascals."""
POSITIONS = {
    "gas": "Close the pump's valve. Fill the jar with the gas, slowly, to between 600 and 760 Torr (80 to 101 kPa).",
    "vacuum": "Close the gas's valve, and pump the jar out.",
}


class Settings(Conditions):
    instrument: Literal["network-analyser", "bridge"] = Choice("bridge")
    """What finds the resonance: bridge or network-analyser. A bench with an analyser and no counter implies the second."""
    pressure_from: Literal["person", "manometer"] = Choice("person")
    """Whether you type each pressure, or a voltmeter reads it. A bench with the role manometer implies the second."""
    frequency: Hertz = Fact(example="47.736 GHz", gt=0)
    """The empty resonator's frequency, to within 0.03 %. A network analyser seeks it there."""
    pascals_per_volt: Annotated[float, Unit("Pa/V")] = Fact(example=13_332.2, gt=0)
    """The pressure for each volt from the manometer, which gives none in vacuum."""
    repeats: int = Choice(5, ge=2, le=1000)
    """How often the jar is filled and pumped out. The paper did so 15 times or more."""
    gas_readings: int = Choice(1, ge=1, le=1000)
    """The number of readings with gas before each in vacuum. Raise it to monitor a gas that flows."""
    settle: Seconds = Choice(300.0, ge=0)
    """The wait before each reading."""
    nulls: int = Choice(6, ge=1, le=100)
    """How often the bridge is nulled and counted for each reading."""
    warming: int = Choice(0, ge=0, le=100)
    """The number of temperatures, 4 or more, at which the expansion is measured at the end. With 0 it is a fact."""
    power: Watts | None = Choice(None, gt=0)
    """The network analyser's level. Unless set, it stays as it was left."""


@dataclass
class Bench:
    network_analyser: Annotated[
        NetworkAnalyser,
        Role("Sweeps the resonator. Calibrate it over the resonance and its shift.", "keysight-pna"),
    ]
    counter: Annotated[
        Counter, Role("Counts the bridge's oscillator, in place of the analyser.", "keysight-53230a")
    ]
    valves: Annotated[Switch, Role("Lets the gas into the jar, or pumps it out.", "person", True, POSITIONS)]
    resonator_thermometer: Annotated[Thermometer, Role("Reads the resonator's temperature.", "lakeshore-336")]
    gas_thermometer: Annotated[Thermometer, Role("Reads the gas's temperature.", "lakeshore-336")]
    manometer: Annotated[
        NullVoltmeter, Role("Reads a manometer's output. Leave it out to type pressures.", "hp-34401a")
    ]


class GasRefractometer(WithStandIn[Settings, Bench, GasReading]):
    """The refractivity of a gas, in a resonator that is filled and pumped out in turn."""

    name = "gas-refractometer"
    title = "Refractivity of a gas"
    source = (
        "Newell and Baird, Absolute Determination of Refractive Indices of Gases at 47.7 Gigahertz, "
        "in NBS SP 300, vol. 4"
    )
    connection = "the same gas is connected, and the resonator and its tuners have not been touched"
    wiring = Wiring(
        ("hybrid tee, or network_analyser", "resonator", "resonator_thermometer"),
        ("oscillator", "multiplier", "hybrid tee", "null detector"),
        ("oscillator", "counter"),
        ("gas and pump", "valves", "bell jar", "manometer"),
        ("bell jar", "gas_thermometer"),
    )
    units: ClassVar = {"standard_refractivity": "", "reading": "", "refractivity": ""}
    shown_as: ClassVar = {
        "standard_refractivity": ("refractivity N at 0 °C and 760 Torr", None),
        "refractivity": ("refractivity N", None),
    }
    stand_in = StandIn("network_analyser", in_place_of=("counter",))

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        implied = {"pressure_from": "manometer"} if "manometer" in present else {}
        return implied | super().implied_settings(present)

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        unused = ["manometer"] if settings.pressure_from == "person" else []
        return [*super().roles_left_out(settings), *unused]

    @classmethod
    def _planned_points(cls, settings: Settings) -> tuple[Sequence[float] | None, Sequence[float]]:
        return None, ()

    def check_bench(self) -> None:
        if 0 < self.settings.warming < 4:
            raise InputError(f"{self.name}: warming should be 0, or 4 temperatures or more.")
        if self.settings.instrument == "network-analyser":
            hertz, settings = self.settings.frequency, self.settings
            self._sweeper = OnAnAnalyser(
                self.bench.network_analyser, ResonanceSettings(kind=settings.kind, power=settings.power)
            )
            band = hertz * (1 - NEAR - DENSEST), hertz * (1 + NEAR)
            self.bench.network_analyser.check_sweep(self._sweeper.request(*band, SEARCH_POINTS))

    def set_up(self) -> None:
        self._fill("vacuum")
        if self.settings.instrument == "bridge":
            self.ask(
                "bridge",
                "match",
                "With loads on both side arms, match the tee's input and output. Attach the resonator, tune the oscillator "
                "to the dip, and deepen it with the load arm's tuner. If that has been done, touch no tuner.",
                why="The null then depends on neither the source's match nor the detector's.",
            )
            return
        self._finder = Finder(self._sweeper, self.settings.kind, POINTS, SEARCH_POINTS)
        hertz = self.settings.frequency
        self._empty = self.undisturbed(partial(self._finder.find, hertz * (1 - NEAR), hertz * (1 + NEAR)))
        self._shift_per_pascal: float | None = None
        self._warned: set[str] = set()

    def measure(self) -> None:
        settings = self.settings
        for _ in self.blocks(range(1, settings.repeats + 1)):
            for _ in range(settings.gas_readings):
                self.take_reading(partial(self._read, "gas"))
            self.take_reading(partial(self._read, "vacuum"))
        for _ in self.blocks(["warming"] if settings.warming else []):
            for _ in range(settings.warming):
                self.take_reading(partial(self._read, "warming"))

    def _fill(self, filled: Filled) -> None:
        self.bench.valves.select("gas" if filled == "gas" else "vacuum")
        if filled == "warming":
            self.ask("resonator", "warm", "Warm the resonator slowly, by about 0.5 K more.")
        sleep_for("the gas and the resonator to settle", self.clock, self.settings.settle)

    def _read(self, filled: Filled) -> GasReading:
        bench = self.bench
        self._fill(filled)
        pascals, voltmeter_limit = self._pressure(filled)
        before, began = bench.resonator_thermometer.read_temperature(), self.clock.now()
        if self.settings.instrument == "bridge":
            resonance = self._nulled()
        else:
            fit = self._swept(pascals if filled == "gas" else 0.0)
            resonance = _figures_of(fit, bench.network_analyser.residuals.source_match)
        time = (began + self.clock.now()) / 2
        kelvin = (before + bench.resonator_thermometer.read_temperature()) / 2
        gas = bench.gas_thermometer.read_temperature() if filled == "gas" else None
        return GasReading(
            time=time,
            filling=filled,
            resonator_temperature=kelvin,
            gas_temperature=gas,
            thermometer_limit=gas and bench.gas_thermometer.temperature_limit(gas),
            pressure=pascals,
            voltmeter_limit=voltmeter_limit,
        ).model_copy(update=resonance)

    def _pressure(self, filled: Filled) -> tuple[float, float | None]:
        """With the limit of error that a voltmeter adds."""
        limit, most_in_vacuum = None, POOR_VACUUM * ATMOSPHERE
        if self.settings.pressure_from == "manometer":
            volts, scale = self.bench.manometer.read_voltage(), self.settings.pascals_per_volt
            pascals, limit = volts * scale, self.bench.manometer.voltage_limit(volts) * scale
        else:
            expected = (
                (7e4, 1.1e5, "the jar was filled")
                if filled == "gas"
                else (-100.0, 100.0, "the jar was pumped out")
            )
            pascals = self.ask(
                "jar",
                "read",
                "Read the pressure, with its unit (759.82 Torr, or 101.30 kPa).",
                "Pa",
                expected=expected,
            )
        if pascals < LEAST_GAS if filled == "gas" else pascals > most_in_vacuum:
            wanted = "filled" if filled == "gas" else "empty"
            raise MeasurementError(
                f"The jar has {format_quantity(pascals, 'Pa', 3)}, and should be {wanted}. "
                "Check the valves, the pump and the manometer."
            )
        return pascals, limit

    def _nulled(self) -> dict[str, float | None]:
        counts = []
        for _ in range(self.settings.nulls):
            self.ask("bridge", "null", "Detune the oscillator, and tune it afresh to the bridge's null.")
            counts.append(self.bench.counter.read_frequency())
        u = statistics.stdev(counts) / math.sqrt(len(counts)) if len(counts) > 1 else None
        return {"resonance": statistics.fmean(counts), "u_resonance": u}

    def _swept(self, pascals: float) -> Resonance:
        """Once the first filling has shown how far the gas moves it, the pressure says where it is."""
        empty = self._empty
        if pascals and self._shift_per_pascal is None:
            lowest = empty.frequency * (1 - DENSEST * pascals / ATMOSPHERE) - 2 * empty.width
            place = self._finder.find(lowest, empty.frequency + 2 * empty.width)
            if place.others:
                self._warn_once(
                    "Another mode is within the gas's shift of the resonance, and may be taken for it."
                )
        else:
            place = Place(empty.frequency - pascals * (self._shift_per_pascal or 0.0), empty.width)
        for _ in range(3):
            try:
                fit = fit_resonance(*self._finder.sweep(place, SweepReading()).points(), self.settings.kind)
            except ReadingsError:
                self._shift_per_pascal = None
                raise
            if abs(fit.frequency - place.frequency) <= OFF_CENTRE * fit.width:
                break
            place = Place(fit.frequency, empty.width)
        if pascals:
            self._shift_per_pascal = (empty.frequency - fit.frequency) / pascals
        else:
            self._empty = Place(fit.frequency, empty.width)
        if doubts := fit.doubts():
            self._session.verify()  # a sweep that was disturbed is taken again, and is no cause for a warning
            for doubt in doubts:
                self._warn_once(doubt)
        return fit

    def _warn_once(self, text: str) -> None:
        """Each sweep would give the same doubt, with other figures."""
        if text[:20] not in self._warned:
            self._warned.add(text[:20])
            self.warn(text)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * (settings.gas_readings + 1) + settings.warming

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[GasReading]:
        table = super().load(paths, settings)
        for number, (row, place) in enumerate(zip(table.readings, table.places, strict=True)):
            if row.file and row.resonance is None:
                folder = next(path for path in paths if place.startswith(f"{path}, ")).parent
                table.readings[number] = row.model_copy(update=_saved(folder / row.file, settings, table))
        return table

    @classmethod
    def analyse(cls, readings: Sequence[GasReading], settings: Settings) -> Findings:
        outcome = refractivity(readings, settings)
        quantities: dict[str, Quantity]
        if settings.gas == "other":
            quantities = {"reading": gum.exact("reading", range(1, len(outcome.each) + 1), "")}
            quantities["refractivity"] = result = gum.quantity(outcome.refractivity, "", "reading")
        else:
            quantities = {"standard_refractivity": (result := gum.quantity(outcome.refractivity, ""))}
        details = outcome.details | {"each_refractivity": outcome.each}
        return Findings(quantities, details, outcome.warnings, lambda: _plots(outcome, result))


def _figures_of(fit: Resonance, port_match: float) -> dict[str, float | None]:
    """In a sweep of transmission or of a notch, the match of both ports pulls."""
    ports = 1 if fit.kind == "reflection" else math.sqrt(2)
    return {
        "resonance": fit.frequency,
        "u_resonance": math.sqrt(fit.covariance[0, 0]),
        "pulling_limit": fit.width / 2 * min(fit.figures.diameter, 2) * port_match * ports,
    }


def _saved(path: Path, settings: Settings, table: Table[GasReading]) -> dict[str, float | None]:
    sweeps: Table[SweepReading] = Table()
    add_sweep(sweeps, path, SweepReading(), ResonanceSettings(kind=settings.kind))
    try:
        fit = fit_resonance(*sweeps.readings[0].points(), settings.kind)
    except ReadingsError as error:
        raise InputError(f"{path}: {error}") from None
    table.read_from(path, sweeps.used[path], fit.doubts())
    table.warnings += sweeps.warnings
    table.simulated |= sweeps.simulated
    return _figures_of(fit, settings.port_match)


def _plots(outcome: Outcome, result: Quantity) -> list[Plot]:
    def numbered(values: Sequence[float]) -> list[float]:
        return [float(n) for n in range(1, len(values) + 1)]

    if result.axis:
        series = Series("result, ± U95", numbered(outcome.each), outcome.each, error=result.U95)
        first = Plot("Refractivity", "reading", "N", [series], whole_x=True)
    else:
        first = repeats_plot("N at 0 °C and 760 Torr", outcome.each, result)
    vacuum = Series("at one temperature", numbered(outcome.vacuum), outcome.vacuum)
    return [
        first,
        Plot("The empty resonator", "vacuum reading", "change of frequency / ppm", [vacuum], whole_x=True),
    ]
