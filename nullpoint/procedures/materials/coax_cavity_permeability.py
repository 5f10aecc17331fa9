"""The permeability of a thin ring, from how it shortens and widens the resonance of a coaxial cavity."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, Literal, get_args

import numpy as np
from pydantic import Field, field_validator

from nullpoint.analysis.materials.length_resonance import FEWEST_POINTS, WIDEST, fit_peak, rough_pole
from nullpoint.clock import sleep_for
from nullpoint.errors import InputError, MeasurementError, ReadingsError
from nullpoint.formats.network import is_network
from nullpoint.formats.network.one_port import at_a_position
from nullpoint.formats.table import Table
from nullpoint.instruments.dc_source import require_current, require_ramp
from nullpoint.instruments.network_analyser import Correction, NetworkAnalyser, SweepRequest
from nullpoint.instruments.roles import DcSource, Dial, PowerMeter, RfSource, Role, Switch
from nullpoint.models import Amperes, Choice, Fact, Listed, Metres, Seconds, Watts
from nullpoint.procedures.base import Findings
from nullpoint.procedures.materials.coax_cavity_findings import UNITS, Cavity, CavityReading, findings
from nullpoint.procedures.shared import metering
from nullpoint.procedures.shared.line_scan import Stretch, move
from nullpoint.procedures.shared.nulling import turned
from nullpoint.procedures.shared.resonance import UNSETTLED
from nullpoint.procedures.shared.stand_ins import StandIn, WithStandIn
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import format_quantity

POSITIONS = {
    "empty": "Close the cavity EMPTY.",
    "sample": "Lay the SAMPLE flat on the short, and close the cavity.",
}
NEARBY, MOST_SHIFT = 0.01, 0.125
"""In wavelengths: how far from empty_position the empty resonance is sought, and how far the sample may move it."""
FIRST_POINTS, MOST_ZOOMS, MOST_SCANS = 7, 14, 3
REACH = 3.0
"""Of a scan to each side, in half-widths."""


class Settings(Cavity):
    instrument: Literal["detector", "network-analyser"] = Choice("detector")
    """What measures: detector or network-analyser. A bench with an analyser and no source implies the second."""
    power: Watts = Choice(1e-3, gt=0)
    """The level that the generator or the analyser is set to."""
    empty_position: Metres = Fact(example=0.15)
    """The slide's reading at which the empty cavity resonates, within a hundredth of a wavelength."""
    points: int = Choice(9, ge=FEWEST_POINTS, le=1001)
    """The number of the slide's positions across each resonance."""
    repeats: int = Choice(3, ge=2, le=100)
    """How often the cavity is measured empty and with the sample."""
    bias: Annotated[list[Amperes], Listed, Field(max_length=200)] = Choice([])
    """The bias currents through the centre conductor, all rising or all falling. With none, no supply is needed."""
    cycles: int = Choice(2, ge=1, le=20)
    """How often the bias goes to the last of its currents and back to the first, before the sample is measured."""
    settle: Seconds = Choice(120.0, ge=0, le=3600)
    """The wait at each current, for the cavity's temperature to settle."""

    @field_validator("bias")
    @classmethod
    def _one_branch(cls, currents: list[float]) -> list[float]:
        if len(set(np.sign(np.diff(currents)).tolist())) > 1 or len(set(currents)) < len(currents):
            raise ValueError("should all rise or all fall: a run measures one branch of the hysteresis loop")
        return currents


@dataclass
class Bench:
    source: Annotated[RfSource, Role("A steady RF source, behind a pad.", "keysight-e8257d")]
    power_meter: Annotated[PowerMeter, Role("Reads what the cavity passes.", "keysight-u2000")]
    network_analyser: Annotated[
        NetworkAnalyser,
        Role(
            "Takes the place of source and power_meter. It needs no calibration.",
            "keysight-pna",
            optional=True,
        ),
    ]
    slide: Annotated[Dial, turned("Sets the cavity's length, in mm.", "newport-smc100")]
    bias_supply: Annotated[
        DcSource,
        Role("Drives the centre conductor, if bias is set. It needs max_ramp_rate.", "keysight-e36300"),
    ]
    holder: Annotated[
        Switch, Role("The cavity's short, on which the sample lies.", "person", True, POSITIONS)
    ]


class _Uncalibrated(SweepRequest):
    """Only the change of a power at one frequency is used."""

    tolerates: ClassVar[tuple[Correction, ...]] = get_args(Correction)


class CoaxCavityPermeability(WithStandIn[Settings, Bench, CavityReading]):
    """Complex permeability of a thin ring from 50 MHz to 3 GHz, with or without dc bias."""

    name = "coax-cavity-permeability"
    title = "Permeability in a coaxial cavity"
    source = "Hoer and Harrington, Parallel Reversible Permeability Measurement Techniques, in NBS SP 300, vol. 4 (1970)"
    connection = (
        "the same sample is at hand, and the cavity's couplings and coarse length have not been changed"
    )
    wiring = Wiring(
        ("source", "pad", "stub", "cavity (slide, holder)", "second stub", "power_meter"),
        ("bias_supply", "centre conductor"),
        ("or: network_analyser", "cavity", "its port 2"),
    )
    units: ClassVar = UNITS
    _block_shares_a_reference = True
    stand_in = StandIn("network_analyser", in_place_of=("source", "power_meter"))

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return [*super().roles_left_out(settings), *([] if settings.bias else ["bias_supply"])]

    def _request(self) -> SweepRequest:
        hertz = float(round(self.settings.frequency))
        return _Uncalibrated(hertz, hertz + 1000, 2, ("s21",), self.settings.power)

    def _range(self, holder: str) -> Stretch:
        """Where its resonance is sought."""
        settings, (lowest, highest) = self.settings, self.bench.slide.travel
        wavelength, middle = math.tau / settings.beta, settings.empty_position
        ends = [NEARBY, -NEARBY if holder == "empty" else -MOST_SHIFT]
        sense = 1 if settings.higher_reading == "longer" else -1
        low, high = sorted(middle + sense * end * wavelength for end in ends)
        if not lowest < 1000 * middle < highest:
            raise InputError(
                f"empty_position is beyond the slide's travel, which is {lowest:g} to {highest:g} mm."
            )
        return Stretch(max(low, lowest / 1000), min(high, highest / 1000))

    def check_bench(self) -> None:
        self._range("empty")
        if self.settings.instrument == "network-analyser":
            self.bench.network_analyser.check_sweep(self._request())
        if self.settings.bias:
            require_ramp(self.bench.bias_supply)
            for amperes in self.settings.bias:
                require_current(self.bench.bias_supply, amperes)

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._poles: dict[tuple[str, float | None], complex] = {}
        if settings.instrument == "detector":
            metering.tune_to(bench.source, [bench.power_meter], settings.frequency)
            bench.source.set_power(settings.power)
            self.undisturbed(partial(metering.zero_all, bench.source, [bench.power_meter], self.clock))

    @staticmethod
    def _plan(settings: Settings, holder: str) -> Sequence[float | None]:
        if not settings.bias or (holder == "empty" and settings.water_cooled):
            return [None]
        return settings.bias

    def measure(self) -> None:
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            for holder in ("empty", "sample"):
                self.undisturbed(partial(self._close, holder))
                self._reached: float | None = None
                for current in self._plan(self.settings, holder):
                    self.take_reading(partial(self._read, holder, current))
        self._all_off()

    def _all_off(self) -> None:
        bench = self.bench
        (bench.source if self.settings.instrument == "detector" else bench.network_analyser).set_output(False)
        if self.settings.bias:
            bench.bias_supply.set_output(False)

    def _close(self, holder: str) -> None:
        self._all_off()
        self.bench.holder.select(holder)

    def _start_afresh(self) -> None:
        """The bias may have been off meanwhile, which leaves the sample on another branch of its loop."""
        super()._start_afresh()
        self._reached = None

    def _bias_to(self, current: float) -> None:
        bias, currents = self.bench.bias_supply, self.settings.bias
        if self._reached is None:
            bias.set_current(currents[0])
            bias.set_output(True)
            for amperes in [currents[-1], currents[0]] * self.settings.cycles:
                bias.set_current(amperes)
        bias.set_current(current)
        self._reached = current
        sleep_for("the cavity's temperature to settle", self.clock, self.settings.settle)

    def _level(self, place: float) -> tuple[float, float]:
        """The place that was set, and the power there."""
        bench, made = self.bench, move(self.bench.slide, place)
        if self.settings.instrument == "network-analyser":
            return made, float(abs(bench.network_analyser.sweep(self._request()).s["s21"][0]) ** 2)
        meters = [bench.power_meter]
        return made, metering.look(meters, self.clock, metering.wait_for(meters, wanted=UNSETTLED))[0][1]

    def _read(self, holder: Literal["empty", "sample"], current: float | None) -> CavityReading:
        bench, settings = self.bench, self.settings
        if current is not None:
            self._bias_to(current)
        if settings.instrument == "detector":
            metering.switch_on(bench.source, [bench.power_meter], settings.power)
        # It is put back only once it has served, so a step that is done again starts with a new search.
        key = holder, current if holder == "sample" else None
        pole = self._poles.pop(key, None) or self._find(holder)
        for _ in range(MOST_SCANS):
            reach = min(REACH * pole.imag, 0.8 * WIDEST / settings.beta)
            wanted = pole.real + np.linspace(-reach, reach, settings.points)
            places, levels = np.array([self._level(place) for place in wanted.tolist()]).T
            try:
                found = fit_peak(places, levels, settings.beta).pole
            except ReadingsError:
                pole = self._find(holder)
                continue
            if abs(found - pole) < pole.imag / 2:
                self._poles[key] = found
                return CavityReading(
                    holder=holder,
                    current=current,
                    current_limit=None if current is None else bench.bias_supply.level_limit(current),
                    positions=places.tolist(),
                    levels=levels.tolist(),
                )
            pole = found
        raise MeasurementError(
            f"The resonance near {format_quantity(pole.real, 'm', 5)} does not stay as it is. Check the slide's contact "
            "and travel and the source's steadiness, or raise power."
        )

    def _find(self, holder: str) -> complex:
        """Closes in on the highest level. Its two neighbours tell where the peak is, long before they are on it."""
        stretch, beta = self._range(holder), self.settings.beta
        seen = dict(map(self._level, np.linspace(stretch.low, stretch.high, FIRST_POINTS).tolist()))
        pole: complex | None = None
        for _ in range(MOST_ZOOMS):
            places, levels = np.array(sorted(seen.items())).T
            middle = min(max(int(levels.argmax()), 1), len(places) - 2)
            places, levels = places[middle - 1 : middle + 2], levels[middle - 1 : middle + 2]
            if (span := places[2] - places[0]) < 1e-6:
                break
            before, pole = pole, rough_pole(places, levels, beta)
            if pole is None or not stretch.holds(pole.real):
                wanted = [(places[0] + places[1]) / 2, (places[1] + places[2]) / 2]
            elif before and abs(pole - before) < pole.imag / 2:  # far off, leakage makes a peak seem wide
                return pole
            else:
                wanted = (pole.real + max(pole.imag, span / 30) * np.array([-1, 0, 1])).tolist()
                wanted = [place for place in wanted if stretch.holds(place, -NEARBY / beta)]
            seen |= map(self._level, wanted)
        raise MeasurementError(
            f"No resonance was found from {format_quantity(stretch.low, 'm', 5)} to "
            f"{format_quantity(stretch.high, 'm', 5)}. "
            + (
                "Check empty_position, frequency and the connections."
                if holder == "empty"
                else "Check higher_reading and the slide's travel. A lossy sample needs more power, or to be thinner."
            )
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * sum(len(cls._plan(settings, holder)) for holder in POSITIONS)

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[CavityReading]:
        hertz = settings.frequency if "frequency" in settings.model_fields_set else None
        if any(map(is_network, paths)):
            return _sweeps_in(paths, hertz)
        table = super().load(paths, settings)
        if hertz is None and not table.simulated:
            raise InputError(
                f"{paths[0]}: give the frequency of these readings, as in --set frequency=300MHz"
            )
        return table

    @classmethod
    def analyse(cls, readings: Sequence[CavityReading], settings: Settings) -> Findings:
        return findings(readings, settings)


def _sweeps_in(paths: Sequence[Path], hertz: float | None) -> Table[CavityReading]:
    """A file for each position of the slide. A name with the word empty is the empty cavity's. Each folder is a repeat."""
    table: Table[CavityReading] = Table()
    folders = list(dict.fromkeys(path.parent for path in paths))
    is_empty = {path: "empty" in re.findall("[a-z]+", path.stem.lower()) for path in paths}
    for path in sorted(paths, key=lambda path: (folders.index(path.parent), not is_empty[path])):
        position, passed = at_a_position(path, table, "s21", hertz, "empty_150.2mm.s2p")
        table.readings.append(
            CavityReading(
                holder="empty" if is_empty[path] else "sample",
                repeat=folders.index(path.parent) + 1,
                position=position,
                level=abs(passed) ** 2,
            )
        )
        table.places.append(str(path))
    return table
