"""Finds a resonance and sweeps it: on a network analyser, or with a source and a detector.

A procedure's settings derive from `ResonanceSettings`, and its roles from `ResonatorRoles`. `ResonatorProcedure`
then chooses between the two ways, and its `finder` gives `SweepReading`s for `analysis.resonance.measured`:

    place = self.undisturbed(partial(self.finder.find, low, high))
    self.take_reading(partial(self.finder.sweep, place, MyReading(...)))

A procedure with another kind of detector makes its own `Finder`, from anything that is a `Sweeper`.
"""

import math
from abc import abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, NamedTuple, Protocol, TypeVar

import numpy as np

from nullpoint.analysis.resonance import Kind, Resonance, ResonanceConditions, SweepReading, fit_resonance
from nullpoint.analysis.resonance.budget import HARMLESS_CORRECTIONS
from nullpoint.analysis.resonance.search import most_abrupt
from nullpoint.clock import Clock
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.instruments.network_analyser import (
    MAX_POINTS,
    Correction,
    NetworkAnalyser,
    SweepRequest,
)
from nullpoint.instruments.roles import PowerMeter, RfSource, Role, Switch
from nullpoint.models import Choice, Hertz, Watts
from nullpoint.procedures.base import Procedure
from nullpoint.procedures.shared import analyser_correction, metering
from nullpoint.uncertainty import Floats, Numbers
from nullpoint.units import format_quantity

MOST_ZOOMS = 7
STEPS_KEPT = 2.5
"""On each side of the point that stands out, when the search closes in."""
NARROWEST = 1e-9
"""The relative span at which the search gives up."""
CENTRED = 0.25
UNSETTLED = 1e-3
POSITIONS = {
    "through": "Join the two cables with a THROUGH, in place of the resonator.",
    "resonator": "Connect the RESONATOR between the two cables.",
}
R = TypeVar("R", bound=SweepReading)


class ResonanceSettings(ResonanceConditions):
    instrument: Literal["network-analyser", "detector"] = Choice("network-analyser")
    """What measures: network-analyser or detector. A bench with a source and no analyser implies the second."""
    power: Watts | None = Choice(None, gt=0)
    """The RF level. Unless set, it is 1 mW from a source, and a network analyser's stays as it was left."""
    if_bandwidth: Hertz | None = Choice(None, gt=0)
    """The network analyser's IF bandwidth. Unless set, it stays as it was left."""
    points: int | None = Choice(None, ge=11, le=MAX_POINTS)
    """The number of points across the resonance. Unless set, it is 101 on an analyser and 21 with a detector."""
    search_points: int | None = Choice(None, ge=11, le=MAX_POINTS)
    """The number of points in each sweep of the search. Unless set, it is 201 on an analyser and 31 with a detector."""
    span: float = Choice(4.0, ge=1, le=50)
    """The span of each sweep, in widths of the resonance between its half-power points."""


@dataclass
class ResonatorRoles:
    """It has the network analyser, or else the source and the detector."""

    network_analyser: Annotated[
        NetworkAnalyser,
        Role("Sweeps the resonator. Calibrate it at the couplings, over the band.", "keysight-pna"),
    ]
    source: Annotated[RfSource, Role("A synthesiser, in place of the analyser.", "keysight-e8257d")]
    power_meter: Annotated[PowerMeter, Role("Reads what the resonator passes or reflects.", "keysight-u2000")]
    insertion_point: Annotated[
        Switch, Role("What is between the source and the detector.", "person", True, POSITIONS)
    ]


class Sweeper(Protocol):
    def sweep(self, start: float, stop: float, points: int, reading: R) -> R:
        """A copy of the reading that holds a new sweep."""

    def off(self) -> None:
        """Before a person opens the resonator or its cables."""


class _NarrowSweep(SweepRequest):
    tolerates: ClassVar[tuple[Correction, ...]] = HARMLESS_CORRECTIONS


def correction_warnings(readings: Sequence[SweepReading]) -> list[str]:
    return analyser_correction.correction_warnings(readings, HARMLESS_CORRECTIONS)


class OnAnAnalyser:
    def __init__(self, analyser: NetworkAnalyser, settings: ResonanceSettings) -> None:
        self._analyser, self._settings = analyser, settings
        self._parameter = settings.parameter or ("s11" if settings.kind == "reflection" else "s21")

    def request(self, start: float, stop: float, points: int) -> SweepRequest:
        """In whole hertz, which is all that many analysers can set."""
        step, settings = max(round((stop - start) / (points - 1)), 1), self._settings
        band = float(round(start)), float(round(start) + step * (points - 1)), points
        return _NarrowSweep(*band, (self._parameter,), settings.power, settings.if_bandwidth)

    def sweep(self, start: float, stop: float, points: int, reading: R) -> R:
        taken = self._analyser.sweep(self.request(start, stop, points))
        state = {"residuals": list(self._analyser.residuals), "analyser_correction": taken.correction}
        return reading.model_copy(update=state).holding(taken.frequency, taken.s[self._parameter])

    def off(self) -> None:
        self._analyser.set_output(False)


class PointByPoint:
    """Steps a source, and reads a power meter. Sweeps go up and down in turn, so that drift and lag show and cancel."""

    def __init__(self, source: RfSource, detector: PowerMeter, clock: Clock, watts: float) -> None:
        self._source, self._detector, self._clock, self._watts = source, detector, clock, watts
        self._through: float | None = None
        self._downward = False

    def zero(self, hertz: float) -> None:
        metering.tune_to(self._source, [self._detector], hertz)
        self._source.set_power(self._watts)
        metering.zero_all(self._source, [self._detector], self._clock)

    def read_through(self, hertz: float) -> None:
        """With a through connected. Later sweeps carry what it gave."""
        watts = float(self._powers(np.array([hertz]))[0])
        self._through = math.sqrt(metering.require_signal(watts, self._watts, "detector"))

    def _powers(self, hertz: Floats) -> Floats:
        meters, watts = [self._detector], []
        metering.tune_to(self._source, meters, float(hertz[0]))
        metering.switch_on(self._source, meters, self._watts)
        for at, each in enumerate(hertz.tolist()):
            if at:
                self._source.set_frequency(each)
            watts.append(
                metering.look(meters, self._clock, metering.wait_for(meters, wanted=UNSETTLED))[0][1]
            )
        return np.array(watts)

    def sweep(self, start: float, stop: float, points: int, reading: R) -> R:
        # Round steps are easier on a person who sets them.
        step = max(float(f"{(stop - start) / (points - 1):.2g}"), 1.0)
        middle = round((start + stop) / 2, min(1 - math.floor(math.log10(step)), 0))
        hertz = (middle + step * (np.arange(points) - points // 2))[:: -1 if self._downward else 1]
        self._downward = not self._downward
        return reading.model_copy(update={"through": self._through}).holding(hertz, self._powers(hertz))

    def off(self) -> None:
        self._source.set_output(False)


class Place(NamedTuple):
    frequency: float
    width: float
    others: tuple[float, ...] = ()
    """The frequencies of weaker resonances that the search saw."""


@dataclass(frozen=True)
class Finder:
    sweeper: Sweeper
    kind: Kind
    points: int
    search_points: int
    span: float = 4.0
    """In widths."""

    def find(self, low: float, high: float) -> Place:
        """The strongest resonance of a band. It closes in until the resonance's shape shows."""
        start, stop, others = low, high, list[Resonance]()
        for _ in range(MOST_ZOOMS):
            hertz, values = self.sweeper.sweep(start, stop, self.search_points, SweepReading()).points()
            reach, fit = STEPS_KEPT * (hertz[1] - hertz[0]), self._fit(hertz, values)
            if fit and fit.unfitted:
                centre, others = fit.unfitted, [*others, fit]
            elif fit:
                others += fit.others
                is_whole = fit.width < stop - start or (start, stop) == (low, high)
                if is_whole and fit.points_in_width >= 1.5 and fit.q_scatter < 0.1:
                    rivals = tuple(each.frequency for each in others if each.rivals(fit))
                    return Place(fit.frequency, fit.width, rivals)
                centre, reach = fit.frequency, max(reach, 3 * fit.width)
            else:
                is_peak = self.kind == "transmission" and not np.iscomplexobj(values)
                centre = float(hertz[np.argmax(values) if is_peak else most_abrupt(hertz, values)])
            start, stop = max(centre - reach, low), min(centre + reach, high)
            if stop - start < max(NARROWEST * stop, self.search_points):
                break
        raise MeasurementError(
            f"No resonance was found from {format_quantity(low, 'Hz', 7)} to {format_quantity(high, 'Hz', 7)}. Check "
            "the connections and kind. A narrow or a weak one needs a narrower band, or more search_points."
        )

    def _fit(self, hertz: Floats, values: Numbers) -> Resonance | None:
        try:
            return fit_resonance(hertz, values, self.kind, roughly=True)
        except ReadingsError:
            return None

    def sweep(self, place: Place, reading: R) -> R:
        """A copy of the reading that holds one sweep across the resonance."""
        reach = min(self.span * place.width, place.frequency) / 2
        return self.sweeper.sweep(place.frequency - reach, place.frequency + reach, self.points, reading)

    def follow(self, place: Place, reach: float, reading: R) -> R:
        """The same, for a resonance that may have moved by up to `reach` hertz, or changed its width."""
        taken = self.sweep(place, reading)
        fit = self._fit(*taken.points())
        if (
            fit
            and abs(fit.frequency - place.frequency) < CENTRED * place.width
            and 0.7 < fit.width / place.width < 1.3
        ):
            return taken
        return self.sweep(self.find(place.frequency - reach, place.frequency + reach), reading)


S = TypeVar("S", bound=ResonanceSettings)
B = TypeVar("B", bound=ResonatorRoles)


class ResonatorProcedure(Procedure[S, B, R]):
    """A subclass says where its `search_band` is, and measures with `finder`."""

    finder: Finder

    @abstractmethod
    def search_band(self) -> tuple[float, float]:
        """Where the first resonance is sought. InputError, if the settings do not say."""

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        return {"instrument": "detector"} if "source" in present and "network_analyser" not in present else {}

    @classmethod
    def roles_left_out(cls, settings: S) -> Collection[str]:
        if settings.instrument == "network-analyser":
            return "source", "power_meter", "insertion_point"
        return (
            ("network_analyser",)
            if settings.kind == "transmission"
            else ("network_analyser", "insertion_point")
        )

    def _points(self) -> tuple[int, int]:
        usual = (101, 201) if self.settings.instrument == "network-analyser" else (21, 31)
        return self.settings.points or usual[0], self.settings.search_points or usual[1]

    def check_bench(self) -> None:
        band = self.search_band()
        if self.settings.instrument == "network-analyser":
            analyser = self.bench.network_analyser
            for points in self._points():
                analyser.check_sweep(OnAnAnalyser(analyser, self.settings).request(*band, points))

    def set_up(self) -> None:
        settings = self.settings
        is_swept = settings.instrument == "network-analyser"
        sweeper = OnAnAnalyser(self.bench.network_analyser, settings) if is_swept else self._zeroed_detector()
        self.finder = Finder(sweeper, settings.kind, *self._points(), settings.span)

    def _zeroed_detector(self) -> Sweeper:
        bench, hertz = self.bench, float(f"{sum(self.search_band()) / 2:.6g}")
        stepped = PointByPoint(bench.source, bench.power_meter, self.clock, self.settings.power or 1e-3)

        def read_through() -> None:
            stepped.off()
            bench.insertion_point.select("through")
            stepped.read_through(hertz)
            stepped.off()
            bench.insertion_point.select("resonator")

        self.undisturbed(lambda: stepped.zero(hertz))
        if self.settings.kind == "transmission":
            self.undisturbed(read_through)
        return stepped
