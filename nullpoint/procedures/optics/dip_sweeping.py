"""Finds an open resonator's fundamental and sweeps it, or has a person read it off an oscilloscope."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, TypeVar

from nullpoint.analysis.optics.dips import DipConditions, ResonatorReading
from nullpoint.analysis.resonance import SweepReading
from nullpoint.errors import MeasurementError
from nullpoint.formats.table import Table
from nullpoint.instruments.by_hand import ByHand
from nullpoint.instruments.roles import PowerMeter, Role
from nullpoint.models import Choice
from nullpoint.procedures.optics.feeding import Fed, FedBench, Feeding, MillimetreWave
from nullpoint.procedures.shared.resonance import (
    Finder,
    OnAnAnalyser,
    Place,
    PointByPoint,
    ResonanceSettings,
    Sweeper,
)
from nullpoint.procedures.shared.resonance_files import add_sweep
from nullpoint.units import LIGHT, format_quantity

MARGIN = 1.2
"""Over what the limits allow, for the band that is searched."""
Swept = TypeVar("Swept", bound=SweepReading)
R = TypeVar("R", bound=ResonatorReading)


class DipSettings(DipConditions, ResonanceSettings, Feeding):
    frequency: MillimetreWave = Choice(69.5e9)
    """A frequency near the wanted resonance. The fundamental's resonance that is nearest to it is measured."""


@dataclass
class DipBench(FedBench):
    power_meter: Annotated[
        PowerMeter, Role("Reads what the resonator reflects, through a coupler.", "keysight-epm")
    ]


@dataclass(frozen=True)
class Multiplied:
    """A sweeper behind a frequency multiplier. What it is asked for, and what it gives, are true frequencies."""

    sweeper: Sweeper
    factor: int

    def sweep(self, start: float, stop: float, points: int, reading: Swept) -> Swept:
        taken = self.sweeper.sweep(start / self.factor, stop / self.factor, points, reading)
        return multiplied(taken, self.factor)

    def off(self) -> None:
        self.sweeper.off()


def multiplied(reading: Swept, factor: int) -> Swept:
    return reading.model_copy(update={"swept": [each * factor for each in reading.swept]})


def from_sweeps(paths: Sequence[Path], named: Callable[[Path], R], settings: DipSettings) -> Table[R]:
    """`named` gives the reading that a file's name describes."""
    table: Table[R] = Table()
    factor = settings.factor_for_files
    as_saved = settings.model_copy(
        update={"kind": "reflection", "band": [end / factor for end in settings.band]}
    )
    for path in paths:
        add_sweep(table, path, named(path), as_saved)
    table.readings = [multiplied(row, factor) for row in table.readings]
    return table


S = TypeVar("S", bound=DipSettings)
B = TypeVar("B", bound=DipBench)


class DipProcedure(Fed[S, B, R]):
    @classmethod
    def _planned_points(cls, settings: S) -> tuple[Sequence[float] | None, Sequence[float]]:
        return None, ()

    @property
    def by_eye(self) -> bool:
        """Nobody should have to set a source to each point of a sweep."""
        return not self.has_analyser and isinstance(self.bench.source, ByHand)

    def _points(self) -> tuple[int, int]:
        usual = (51, 201) if self.has_analyser else (21, 31)
        return self.settings.points or usual[0], self.settings.search_points or usual[1]

    def check_bench(self) -> None:
        if self.has_analyser:
            analyser, hertz = self.bench.network_analyser, self.settings.frequency / self.settings.multiplier
            for points in self._points():
                analyser.check_sweep(
                    OnAnAnalyser(analyser, self.settings).request(hertz, 1.0001 * hertz, points)
                )

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        if self.by_eye:
            bench.source.set_power(settings.source_watts)
            return
        sweeper: Sweeper
        if self.has_analyser:
            sweeper = OnAnAnalyser(bench.network_analyser, settings)
        else:
            sweeper = PointByPoint(bench.source, bench.power_meter, self.clock, settings.source_watts)
            self.undisturbed(partial(sweeper.zero, settings.frequency / settings.multiplier))
        self.finder = Finder(
            Multiplied(sweeper, settings.multiplier), "reflection", *self._points(), settings.span
        )

    def fundamental(self, spacing: float, expected: float, lower: float = 0.0) -> Place:
        """Where the limits let it be, or as far below that as the share `lower`."""
        between_orders = LIGHT / (2 * spacing)
        reach = min(MARGIN * self.settings.order_limit(spacing, LIGHT / expected), 0.55) * between_orders
        low, high = expected * (1 - lower) - reach, expected + reach
        try:
            return self.finder.find(low, high)
        except MeasurementError as error:
            if type(error) is not MeasurementError:
                raise
            raise MeasurementError(
                f"At a spacing of {format_quantity(spacing, 'm', 5)} there is no dip "
                f"from {format_quantity(low, 'Hz', 7)} to "
                f"{format_quantity(high, 'Hz', 7)}. Check the mirrors' alignment, curvature, multiplier and spacing_limit. "
                "A narrow dip needs more search_points."
            ) from None

    def show_dip(self, hertz: float) -> None:
        self.bench.source.set_frequency(round(hertz / self.settings.multiplier, -4))
        self.bench.source.set_output(True)

    def ask_depth(self) -> float:
        depth = self.ask(
            "oscilloscope",
            "depth",
            "Sweep slowly about that frequency, and centre the deepest dip. Read its depth, as a share of the level "
            "beside it (0 to 1).",
            "",
            why="The level with RF off is the zero. A sweep that is too fast for the detector makes the dip shallow.",
            expected=(0.01, 1, "a depth is a share of the reflected power"),
        )
        if not 0 < depth < 1:
            raise MeasurementError(f"{depth:g} is not a dip's depth, which is between 0 and 1.")
        return depth
