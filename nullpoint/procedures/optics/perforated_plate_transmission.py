"""The insertion loss and the susceptance of a perforated plate between two horns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar

import numpy as np

from nullpoint.analysis.optics.perforated_plate import (
    CriticalCoupling,
    Held,
    PlateConditions,
    PlateReading,
    Transmission,
    hole_for,
)
from nullpoint.errors import InputError, MeasurementError
from nullpoint.formats.file_names import length_in_name, words_in
from nullpoint.formats.network import read_network
from nullpoint.formats.table import Table, fill_in
from nullpoint.instruments.roles import Dial, PowerMeter, Role, Switch
from nullpoint.models import Choice, Listed
from nullpoint.procedures.base import Findings
from nullpoint.procedures.optics.feeding import (
    Fed,
    FedBench,
    Feeding,
    MillimetreWave,
    are_networks,
    require_travel,
)
from nullpoint.procedures.shared import metering
from nullpoint.procedures.shared.analyser_correction import correction_warnings
from nullpoint.procedures.shared.line_scan import move
from nullpoint.procedures.shared.nulling import turned
from nullpoint.procedures.shared.sweeps import bands, swept
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Listing, Plot, Series
from nullpoint.units import LIGHT

POSITIONS = {
    "empty": "Leave the holder EMPTY.",
    "plate": "Put the PERFORATED plate in the holder, square to the beam, with its rows of holes along E.",
    "solid": "Put a SOLID metal plate of the same size in the holder.",
}
NAMED: dict[Held, set[str]] = {"empty": {"empty", "thru", "through", "air"}, "solid": {"solid", "blank"}}
SETTLED = 1e-8
"""Of a step, since the plate may let only 1e-5 of it through."""
MOST_LEAKAGE, MOST_RIPPLE, MOST_SPREAD = 0.1, 1.0, 0.15
LEAST_SUSCEPTANCE = 2.0


class Settings(PlateConditions, Feeding):
    frequency: Annotated[list[MillimetreWave], Listed] = Choice([69.88e9], min_length=1, max_length=200)
    """The frequencies for a source and a detector. A network analyser keeps the sweep that it was calibrated on."""
    positions: int = Choice(3, ge=3, le=50)
    """The number of the plate's positions, within half a wavelength."""
    repeats: int = Choice(4, ge=2, le=100)
    """The number of times that the plate is put in. The horn moves by a quarter wave each time, so keep it even."""


@dataclass
class Bench(FedBench):
    power_meter: Annotated[
        PowerMeter, Role("Reads the receiving horn. It needs a diode sensor's range.", "keysight-epm")
    ]
    holder: Annotated[Switch, Role("What is in the beam.", "person", True, POSITIONS)]
    slide: Annotated[Dial, turned("Moves the holder along the beam, in mm.", "newport-smc100")]
    horn: Annotated[Dial, turned("Moves the receiving horn along the beam, in mm.")]


class PerforatedPlateTransmission(Fed[Settings, Bench, PlateReading]):
    """Insertion loss and susceptance of a thin perforated plate in a beam, such as a resonator's coupling mirror."""

    name = "perforated-plate-transmission"
    title = "Transmission of a perforated plate"
    source = "Zimmerer, Anderson, Strine and Beers, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the same plate is at hand, and the horns and the absorbers have not been moved"
    _block_shares_a_reference = True
    wiring = Wiring(
        ("network_analyser", "first horn", "holder (slide)", "horn", "its port 2"),
        ("or: source", "first horn"),
        ("horn", "or: power_meter"),
    )
    units: ClassVar = {"frequency": "Hz", "insertion_loss": "dB", "susceptance": "", "hole_diameter": "m"}
    shown_as: ClassVar = {"susceptance": ("susceptance B", None), "hole_diameter": ("effective hole", "mm")}
    _held: Held | None = None

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 1 + settings.repeats * (1 + settings.positions)

    def check_bench(self) -> None:
        if self.has_analyser:
            self.bench.network_analyser.check_sweep(self.settings.own_sweep("s21"))

    def set_up(self) -> None:
        """A first look, which shows that there is a beam, and the wavelength by which the slides move."""
        bench, count = self.bench, self.settings.positions
        if not self.has_analyser:
            bench.source.set_power(self.settings.source_watts)
            metering.zero_all(bench.source, [bench.power_meter], self.clock)
        half_wave = LIGHT / 2 / float(np.mean(self.undisturbed(self._first_look)))
        start, near = (max(dial.travel[0], 0) / 1000 + 1e-7 for dial in (bench.slide, bench.horn))
        self._places = [start + half_wave * step / count for step in range(count)]
        self._horns = near, near + half_wave / 2
        require_travel("slide", bench.slide, start, self._places[-1])
        require_travel("horn", bench.horn, *self._horns)

    def _first_look(self) -> list[float]:
        reading = self._read("empty")
        if min(reading.swept_power) <= (1e-6 if self.has_analyser else 1000 * reading.floor):
            raise MeasurementError(
                "Too little reaches the second horn with the holder empty. Check the source, multiplier and the "
                "horns' aim, or raise power."
            )
        return reading.swept

    def measure(self) -> None:
        for repeat in self.blocks(range(self.settings.repeats + 1)):
            if not repeat:
                self.take_reading(partial(self._reading, "solid", 0, None))
                continue
            self.take_reading(partial(self._reading, "empty", repeat, None))
            for place in self._places:
                self.take_reading(partial(self._reading, "plate", repeat, place))
        self.turn_off()

    def _reading(self, held: Held, repeat: int, place: float | None) -> PlateReading:
        horn = round(self._horns[repeat % 2], 7)
        if held != "plate" or self._held != "plate":
            self._hold(held)
            move(self.bench.horn, horn)
        position = None if place is None else move(self.bench.slide, place)
        return self._read(held).model_copy(update={"repeat": repeat, "position": position, "horn": horn})

    def _hold(self, held: Held) -> None:
        if held != self._held:
            self._held = None
            self.turn_off()
        self.bench.holder.select(held)
        self._held = held

    def _start_afresh(self) -> None:
        self._held = None

    def _read(self, held: Held) -> PlateReading:
        self._hold(held)
        bench, settings = self.bench, self.settings
        if self.has_analyser:
            sweep = bench.network_analyser.sweep(self.settings.own_sweep("s21"))
            return PlateReading(
                holder=held,
                swept=(sweep.frequency * settings.multiplier).tolist(),
                swept_power=(abs(sweep.s["s21"]) ** 2).tolist(),
                analyser_correction=sweep.correction,
            )
        meters, hertz = [bench.power_meter], sorted(set(settings.frequency))
        powers, wait = [], metering.wait_for(meters, wanted=SETTLED)
        bench.source.set_output(False)
        (before,) = metering.look(meters, self.clock, wait)
        for each in hertz:
            bench.source.set_frequency(each / settings.multiplier)
            bench.power_meter.set_frequency(each)
            metering.switch_on(bench.source, meters, settings.source_watts)
            (during,) = metering.look(meters, self.clock, wait)
            bench.source.set_output(False)
            (after,) = metering.look(meters, self.clock, wait)
            powers.append(metering.less_zero(before, during, after))
            before = after
        return PlateReading(
            holder=held, swept=hertz, swept_power=powers, floor=bench.power_meter.power_limit(0)
        )

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[PlateReading]:
        if are_networks(paths, PlateReading):
            return _from_networks(paths, settings.factor_for_files)
        table = super().load(paths, settings)
        if "frequency" in settings.model_fields_set and len(settings.frequency) == 1:
            fill_in(table, "frequency", settings.frequency[0])
        return table

    @classmethod
    def analyse(cls, readings: Sequence[PlateReading], settings: Settings) -> Findings:
        found = Transmission(readings, settings)
        hertz, cell = found.hertz, settings.pitch_along * settings.pitch_across
        conductance, susceptance = found.admittance()
        with np.errstate(invalid="ignore"):
            # The metal's resistance is in series with the holes.
            hole = hole_for(susceptance + conductance**2 / susceptance, cell, LIGHT / hertz)
        spread = np.ptp([each.loss for each in found.insertions], axis=0)
        backed = settings.backing_permittivity**0.5 if settings.backing_thickness else 1.0
        doubts = {
            "More than a tenth as much field goes round the plate as through it. Widen the holder's screen, or add "
            "absorber": found.leakage > MOST_LEAKAGE,
            "The loss moves by more than 1 dB either way with the plate's position. Set the absorbing sheets "
            "obliquely on both sides": found.ripple > MOST_RIPPLE,
            "The plate's positions do not show the standing waves, so standing_wave_limit was used. Three or more are "
            "needed, spread over half a wavelength": ~np.isfinite(found.ripple),
            "Insertions differ by more than 0.15 dB. Check that the plate seats in its holder, that the source is "
            "steady, and that the meter is well above its noise": spread > MOST_SPREAD,
            "The pitch is more than a wavelength, so power leaves in grating lobes, and the loss is not that of a "
            "susceptance": max(settings.pitch_along, settings.pitch_across) * backed > LIGHT / hertz,
            "The plate is too open for the law of small holes, or absorption_limit is too wide for its loss to fix "
            "its susceptance": ~(susceptance.value < -LEAST_SUSCEPTANCE * (1 + conductance.value)),
        }
        warnings = [f"{text}: at {bands(hertz, where)}." for text, where in doubts.items() if where.any()]
        warnings += correction_warnings(readings)
        if len(found.insertions) == 1:
            warnings.append(
                "The plate was put in only once, so noise and repeatability are not in the budget."
            )
        equations = {"insertion_loss": found.loss, "susceptance": susceptance, "hole_diameter": hole}
        findings = swept("frequency", hertz.tolist(), cls.units, equations, *warnings)
        details: dict[str, object] = {"ripple": found.ripple.tolist(), "leakage": found.leakage.tolist()}
        designs = []
        if conductivity := settings.mirror_conductivity:
            middle = float(hertz[len(hertz) // 2])
            design = CriticalCoupling.to(conductivity, middle, cell)
            details["critical_coupling"] = {"frequency": middle} | design._asdict()
            designs.append(_listed(design, middle))
        return replace(
            findings, details=details, exhibits=lambda: [*findings.exhibits(), _ripple_plot(found), *designs]
        )


def _from_networks(paths: Sequence[Path], multiplier: int) -> Table[PlateReading]:
    table: Table[PlateReading] = Table()
    for path in paths:
        held: Held = next((kind for kind, words in NAMED.items() if words & set(words_in(path))), "plate")
        network = read_network(path, "s21")
        if lack := network.lacking("s21"):
            raise InputError(f"{path}: {lack}.")
        repeat = re.search(r"repeat[ _-]?(\d+)", path.stem.lower())
        values = {
            "holder": held,
            "repeat": int(repeat[1]) if repeat else 1,
            "position": length_in_name(path) if held == "plate" else None,
            "swept": (network.frequency * multiplier).tolist(),
            "swept_power": (abs(network.s["s21"]) ** 2).tolist(),
        }
        table.readings.append(PlateReading.parse(values, str(path)))
        table.places.append(str(path))
        table.read_from(path, f"{network.used}; its S21, as the reading '{held}'")
        table.simulated |= network.simulated
    return table


def _ripple_plot(found: Transmission) -> Plot:
    point = len(found.hertz) // 2
    series = [
        Series(
            f"insertion {n}", [(place or 0) * 1000 for place in each.positions], each.losses[point].tolist()
        )
        for n, each in enumerate(found.insertions[:6], 1)
    ]
    ends = [min(series[0].x), max(series[0].x)]
    series.append(Series("result", ends, [float(found.loss.value[point])] * 2, "line"))
    return Plot(
        f"Standing waves at {found.hertz[point] / 1e9:.5g} GHz", "plate's position / mm", "loss / dB", series
    )


def _listed(design: CriticalCoupling, hertz: float) -> Listing:
    row = (
        f"{design.g:.4g}",
        f"{design.susceptance:.3g}",
        f"{design.hole_diameter * 1e3:.3g}",
        f"{design.q_per_order:.4g}",
    )
    return Listing(
        f"The plate that would couple critically at {hertz / 1e9:.5g} GHz",
        ("mirror's g", "susceptance B", "hole / mm", "loaded Q for each half wave"),
        [row],
        "For a perfect mirror of mirror_conductivity. A real one loses two or three times as much, and needs larger holes.",
    )
