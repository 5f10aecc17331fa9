"""A source's wavelength, from how far a mirror moves between an open resonator's dips."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.optics.wavemeter import MOST_DIPS, DipReading, Ladder, Wavelength, WavemeterConditions
from nullpoint.errors import MeasurementError
from nullpoint.formats.table import Table, fill_in
from nullpoint.instruments.by_hand import ByHand
from nullpoint.instruments.roles import Dial, NullVoltmeter, Role
from nullpoint.models import Choice
from nullpoint.procedures.base import Findings
from nullpoint.procedures.optics.dip_search import Dip, DipSearch
from nullpoint.procedures.optics.feeding import (
    Fed,
    FedBench,
    Feeding,
    MillimetreWave,
    require_travel,
)
from nullpoint.procedures.shared.line_scan import LEAST_SIGNAL, move
from nullpoint.procedures.shared.nulling import turned
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.units import LIGHT, format_quantity

SPARE = 0.1
"""The share by which the dips may be further apart than the nominal frequency makes them."""


class Settings(WavemeterConditions, Feeding):
    frequency: MillimetreWave = Choice(59.1e9)
    """The nominal frequency, to which the source is set. It must be right to 5 %, and does not enter the result."""
    dips: int = Choice(4, ge=3, le=MOST_DIPS)
    """The number of dips in a pass. They lie about the confocal spacing."""
    repeats: int = Choice(2, ge=1, le=100)
    """The number of passes through the dips."""
    search_steps: int = Choice(16, ge=8, le=2000)
    """The number of a motor's steps in half a wavelength, as it first looks for a dip. It goes finer if it must."""


@dataclass
class Bench(FedBench):
    detector: Annotated[NullVoltmeter, Role("Reads the detector after the resonator.", "keysight-34420a")]
    mirror: Annotated[
        Dial, turned("The movable mirror's scale in mm, rising with the spacing.", "newport-smc100")
    ]


class FabryPerotWavemeter(Fed[Settings, Bench, DipReading]):
    """Wavelength and frequency of a millimetre-wave source, from the dips of a resonator with a movable mirror."""

    name = "fabry-perot-wavemeter"
    title = "Fabry-Perot wavemeter"
    source = (
        "Zimmerer, New Wavemeter for Millimeter Wavelengths, in NBS Special Publication 300, vol. 4 (1970)"
    )
    connection = "the source and the resonator are as they were, and the mirror's scale has not been reset"
    detector_role = "detector"
    _block_shares_a_reference = True
    wiring = Wiring(
        ("source", "isolator", "resonator (mirror)", "detector"),
        ("or: network_analyser", "resonator (mirror)"),
    )
    units: ClassVar = {"wavelength": "m", "frequency": "Hz", "guide_wavelength": "m"}
    shown_as: ClassVar = {
        "wavelength": ("wavelength in air", "mm"),
        "guide_wavelength": ("wavelength in the resonator", "mm"),
    }

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * settings.dips

    def check_bench(self) -> None:
        if self.has_analyser:
            self.bench.network_analyser.check_sweep(self.settings.own_sweep("s11"))
        settings = self.settings
        for end in self._span(settings.frequency):
            settings.check_stable(end + settings.scale_zero, "dips")
        require_travel("mirror", self.bench.mirror, *self._span(settings.frequency))

    def _span(self, hertz: float) -> tuple[float, float]:
        """On the mirror's scale."""
        settings = self.settings
        reach = (settings.dips + 0.2) * (1 + SPARE) * LIGHT / hertz / 4
        middle = settings.curvature / settings.folds - settings.scale_zero
        return middle - reach, middle + reach

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._nominal, self._known = settings.frequency, list[Dip]()
        if self.has_analyser:
            hertz = (
                self.undisturbed(
                    partial(bench.network_analyser.sweep, self.settings.own_sweep("s11"))
                ).frequency
                * settings.multiplier
            )
            self._point = int(np.argmin(abs(hertz - settings.frequency)))
            self._nominal = float(hertz[self._point])
            if abs(self._nominal / settings.frequency - 1) > SPARE / 2:
                raise MeasurementError(
                    f"The network analyser's sweep comes no nearer than {format_quantity(self._nominal, 'Hz', 6)}. "
                    "Check its sweep, frequency and multiplier."
                )
            return
        bench.source.set_frequency(settings.frequency / settings.multiplier)
        bench.source.set_power(settings.source_watts)
        if self._by_eye:
            bench.source.set_output(True)
        else:
            self._zero, self._polarity = self.undisturbed(self._try_detector)

    @property
    def _by_eye(self) -> bool:
        return isinstance(self.bench.mirror, ByHand)

    def _try_detector(self) -> tuple[float, float]:
        bench = self.bench
        bench.source.set_output(False)
        zero = bench.detector.read_voltage()
        bench.source.set_output(True)
        if abs(signal := bench.detector.read_voltage() - zero) < LEAST_SIGNAL:
            raise MeasurementError(
                "The detector sees no signal. Check the source and multiplier, or raise power."
            )
        return zero, math.copysign(1, signal)

    def _level_at(self, place: float) -> float:
        move(self.bench.mirror, place)
        if self.has_analyser:
            return float(
                abs(self.bench.network_analyser.sweep(self.settings.own_sweep("s11")).s["s11"][self._point])
                ** 2
            )
        return self._polarity * (self.bench.detector.read_voltage() - self._zero)

    def measure(self) -> None:
        for repeat in self.blocks(range(1, self.settings.repeats + 1)):
            found: list[DipReading] = []
            for _ in range(self.settings.dips):
                found.append(
                    self.take_reading(partial(self._ask if self._by_eye else self._find, repeat, found))
                )
        self.turn_off()

    def _ask(self, repeat: int, earlier: Sequence[DipReading]) -> DipReading:
        low, high = self._span(self.settings.frequency)
        if not earlier:
            move(self.bench.mirror, round(low, 4))
        position = self.ask(
            "mirror",
            "dip",
            "Turn the mirror slowly UP to the bottom of the next DEEP dip. Read its scale, with the unit (12.345 mm).",
            "m",
            why="A dip is a few micrometres wide. If you pass it, go well back and come from below again. Shallow "
            "dips between the deep ones are higher modes.",
            expected=(
                earlier[-1].position if earlier else low,
                high + LIGHT / self._nominal,
                "the dips come in rising order",
            ),
        )
        return DipReading(position=position, repeat=repeat, nominal=self._nominal)

    def _find(self, repeat: int, earlier: Sequence[DipReading]) -> DipReading:
        low, high = self._span(self.settings.frequency)
        search, half_wave = DipSearch(self._level_at, low, high), LIGHT / self._nominal / 2
        steps, number, dip = self.settings.search_steps, len(earlier), None
        step = half_wave / steps
        if number < len(self._known):
            place, _, width = self._known[number]
            dip = search.expected(place, width, 1)
        elif self._known and number > 1:
            dip = search.expected(2 * earlier[-1].position - earlier[-2].position, self._known[-1].width, 4)
        if not dip and earlier:
            around = math.ceil(SPARE * steps)
            dip = search.deepest(earlier[-1].position + half_wave - around * step, 2 * around, step)
        elif not dip:
            dip = search.deepest(low + step, math.ceil((1 + SPARE) * steps), step)
        if not dip:
            raise MeasurementError(
                "The mirror found no dip that takes a tenth of the power. Check frequency, that the source is pure "
                "and steady, that the mirrors are aligned and clean, and that the stage's backlash is taken up."
            )
        if number <= len(self._known):
            self._known[number : number + 1] = [dip]
        return DipReading(position=dip.position, depth=dip.depth, repeat=repeat, nominal=self._nominal)

    def _start_afresh(self) -> None:
        self._known = []

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[DipReading]:
        table = super().load(paths, settings)
        if "frequency" in settings.model_fields_set:
            fill_in(table, "nominal", settings.frequency)
        return table

    @classmethod
    def analyse(cls, readings: Sequence[DipReading], settings: Settings) -> Findings:
        found = Wavelength(Ladder.of(readings, settings), settings)
        outputs = {"wavelength": found.in_air, "frequency": found.frequency, "guide_wavelength": found.guide}
        details = {
            "correction": float(found.guide.value / found.in_air.value - 1),
            "rejected": [row.position for row in found.ladder.rejected],
        }
        quantities: dict[str, Quantity] = {
            name: gum.quantity(output, cls.units[name]) for name, output in outputs.items()
        }
        return Findings(quantities, details, found.warnings(), partial(_plots, found, settings.screw_limit))


def _plots(found: Wavelength, screw_limit: float) -> list[Plot]:
    ladder = found.ladder
    millimetres, off = ladder.spacing * 1e3, found.residuals * 1e6
    ends = [float(millimetres[0]), float(millimetres[-1])]
    series = [Series("screw_limit", ends, [0, 0], "band", [screw_limit * 1e6] * 2)]
    for repeat in np.unique(ladder.repeat)[:6].tolist():
        own = ladder.repeat == repeat
        series.append(Series(f"pass {repeat:g}", millimetres[own].tolist(), off[own].tolist()))
    return [Plot("How far each dip lies from the ladder", "mirrors' spacing / mm", "departure / µm", series)]
