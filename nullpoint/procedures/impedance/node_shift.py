"""The reflection of a nearly lossless two-port, from how a minimum follows a short that slides behind it."""

import cmath
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, Literal

from nullpoint.analysis.standing_wave import powers_of
from nullpoint.errors import InputError, MeasurementError
from nullpoint.formats.network import is_network
from nullpoint.formats.network.one_port import at_a_position
from nullpoint.formats.table import Table
from nullpoint.instruments.network_analyser import NetworkAnalyser, SweepRequest
from nullpoint.instruments.roles import Dial, RfSource, Role, Switch
from nullpoint.models import Choice, Fraction, Limit, Metres, Watts
from nullpoint.procedures.base import Findings
from nullpoint.procedures.impedance.node_shift_findings import Conditions, ShiftReading, findings
from nullpoint.procedures.shared.line_scan import Carriage, LineScanner, ProbeDetector, Stretch, move
from nullpoint.procedures.shared.nulling import turned
from nullpoint.procedures.shared.stand_ins import StandIn, WithStandIn
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import format_quantity

PORT = {
    "open": "Take the two-port OFF the line.",
    "device": "Connect the TWO-PORT, with the sliding short behind it.",
}
LEAST_RETURN = 0.7
STROKE = 0.8
"""The probe's, in wavelengths."""


class Settings(Conditions):
    instrument: Literal["slotted-line", "network-analyser"] = Choice("slotted-line")
    """What measures: slotted-line or network-analyser. A bench with an analyser and no carriage implies the second."""
    method: Literal["points", "ganged"] = Choice("points")
    """On a slotted line: points finds each minimum; ganged moves the probe with the short and reads one level."""
    power: Watts = Choice(1e-4, gt=0)
    """The level that the generator or the analyser is set to."""
    positions: int = Choice(6, ge=5, le=200)
    """The number of the short's positions, over half a guide wavelength."""
    short_start: Metres | None = Choice(None)
    """The short's first position. Unless set, it is the start of its travel, or else 0."""
    guess: float = Choice(0.05, gt=0, le=0.15)
    """For the ganged method, about the most that the two-port may reflect. It sets the probe's offset."""
    repeats: int = Choice(2, ge=2, le=100)
    """How often the two-port is connected."""
    directivity: Fraction = Limit(example=0.005, ge=0, lt=0.5)
    """For an analyser's files, the limit of its residual directivity. A run takes that from the bench file."""
    source_match: Fraction = Limit(example=0.01, ge=0, lt=0.5)
    """For an analyser's files, the limit of its residual source match. A run takes that from the bench file."""


@dataclass
class Bench:
    source: Annotated[RfSource, Role("Gives the RF signal.", "keysight-e8257d")]
    carriage: Carriage
    detector: ProbeDetector
    network_analyser: Annotated[
        NetworkAnalyser,
        Role(
            "Takes the place of source, carriage and detector. Calibrate it at the two-port.",
            "keysight-pna",
            optional=True,
        ),
    ]
    slide: Annotated[Dial, turned("Moves the sliding short, in mm.", "newport-smc100")]
    test_port: Annotated[Switch, Role("The connector at which the two-port goes.", "person", True, PORT)]


class NodeShift(WithStandIn[Settings, Bench, ShiftReading]):
    """The small reflection of a connector, bead or adapter, with no matched load."""

    name = "node-shift"
    title = "Reflection of a two-port by node shift"
    source = "Beatty, An Automatic Method for the Weissfloch-Feenberg Node-Shift Technique, in NBS SP 300, vol. 4 (1970)"
    connection = "the same two-port and sliding short are at hand"
    wiring = Wiring(
        ("source", "isolator", "slotted line", "test_port", "two-port", "short (slide)"),
        ("slotted line", "probe (carriage)", "detector"),
        ("network_analyser", "test_port"),
    )
    units: ClassVar = {"reflection": "", "vswr": ""}
    _block_shares_a_reference = True
    stand_in = StandIn("network_analyser", in_place_of=("carriage", "source", "detector"))

    def check_bench(self) -> None:
        self._shorts()
        if self.settings.instrument == "network-analyser":
            self.bench.network_analyser.check_sweep(self._request())
        else:
            self._stretch()

    def _request(self) -> SweepRequest:
        return SweepRequest(parameters=("s11",), watts=self.settings.power)

    def _stretch(self) -> Stretch:
        stroke = STROKE * self.settings.wavelength(self.settings.frequency)
        return Stretch.of("carriage", self.bench.carriage, self.settings.probe_start, stroke, stroke * 0.999)

    def _shorts(self) -> list[float]:
        settings, half = self.settings, self.settings.at_the_short() / 2
        low = Stretch.of(
            "slide", self.bench.slide, settings.short_start, half, half * (1 - 1 / settings.positions)
        ).low
        return [low + half * n / settings.positions for n in range(settings.positions)]

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        if settings.instrument == "slotted-line":
            self._wavelength = settings.wavelength(settings.frequency)
            self._line = LineScanner(
                bench.carriage, bench.detector, self._stretch(), self._wavelength, settings.detector_law
            )
            bench.source.set_frequency(settings.frequency)
            bench.source.set_power(settings.power)
        self._nodes: dict[int, float] = {}

    def measure(self) -> None:
        read = {"points": self._find_the_node, "ganged": self._infer_the_node}[self.settings.method]
        if self.settings.instrument == "network-analyser":
            read = self._sweep
        for repeat in self.blocks(range(1, self.settings.repeats + 1)):
            for index in range(self.settings.positions):
                if not index:
                    self.undisturbed(partial(self._connect, repeat))
                self.take_reading(partial(read, repeat, index))

    def _connect(self, repeat: int) -> None:
        bench, slotted = self.bench, self.settings.instrument == "slotted-line"
        (bench.source if slotted else bench.network_analyser).set_output(False)
        if repeat > 1:
            bench.test_port.select("open")
        bench.test_port.select("device")
        if slotted:
            self._line.zero()
            bench.source.set_output(True)
            if not self._nodes:
                self._nodes = self._survey()

    def _survey(self) -> dict[int, float]:
        """Where the first two minima are, which shows which way they move."""
        nodes = {}
        for index in (1, 0):
            move(self.bench.slide, self._shorts()[index])
            nodes[index] = self._line.survey().node()
        step = self._wavelength / 2 / self.settings.positions
        self._step = math.copysign(step, moved := math.remainder(nodes[1] - nodes[0], self._wavelength / 2))
        if abs(moved) < step / 6:
            raise MeasurementError(
                "The minimum does not follow the short. Check the slide and the connections."
            )
        return nodes

    def _in_reach(self, place: float) -> float:
        middle = self._line.stretch.middle
        return middle + math.remainder(place - middle, self._wavelength / 2)

    def _find_the_node(self, repeat: int, index: int) -> ShiftReading:
        short = move(self.bench.slide, self._shorts()[index])
        if index not in self._nodes:
            self._nodes[index] = (
                self._nodes.get(index - 1, self._nodes[0] + (index - 1) * self._step) + self._step
            )
        self._nodes[index] = self._line.node(self._in_reach(self._nodes[index])).pattern.node()
        return ShiftReading(repeat=repeat, short=short, node=self._nodes[index])

    def _infer_the_node(self, repeat: int, index: int) -> ShiftReading:
        """The level's scale comes from moving the probe alone, at the short's first position."""
        settings, beta = self.settings, math.tau / self._wavelength
        offset = 3 * math.asin(settings.guess) / beta + self._wavelength / 100
        short = move(self.bench.slide, self._shorts()[index])
        if not index:
            node = self._in_reach(self._nodes[0])
            pattern = self._line.scan([node - offset, node, node + offset]).pattern
            self._nodes[0], self._maximum = pattern.node(node), pattern.maximum
        (place,), levels = self._line.levels([self._in_reach(self._nodes[0] + index * self._step + offset)])
        share = float(powers_of(levels, settings.detector_law)[0]) / self._maximum
        if not 0 < share < 0.9:
            raise MeasurementError(
                "The probe is not on the minimum's flank. Raise guess, or set method = points."
            )
        offset = math.asin(math.sqrt(share)) / beta
        return ShiftReading(repeat=repeat, short=short, node=place - offset, offset=offset)

    def _sweep(self, repeat: int, index: int) -> ShiftReading:
        analyser, hertz = self.bench.network_analyser, self.settings.frequency
        short = move(self.bench.slide, self._shorts()[index])
        sweep = analyser.sweep(self._request())
        point = int(abs(sweep.frequency - hertz).argmin())
        if abs(sweep.frequency[point] / hertz - 1) > 1e-5:
            raise MeasurementError(
                f"The analyser's sweep has no point at {format_quantity(hertz, 'Hz')}. Set frequency to one that was "
                f"calibrated, such as {format_quantity(float(sweep.frequency[point]), 'Hz')}."
            )
        if abs(seen := complex(sweep.s["s11"][point])) < LEAST_RETURN:
            raise MeasurementError(
                f"Only {abs(seen):.2f} of the wave comes back. Check the short and the connections."
            )
        return ShiftReading(
            repeat=repeat,
            short=short,
            phase=math.degrees(cmath.phase(seen)),
            directivity=analyser.residuals.directivity,
            source_match=analyser.residuals.source_match,
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * settings.positions

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[ShiftReading]:
        return _sweeps_in(paths, settings) if any(map(is_network, paths)) else super().load(paths, settings)

    @classmethod
    def analyse(cls, readings: Sequence[ShiftReading], settings: Settings) -> Findings:
        return findings(readings, settings)


def _sweeps_in(paths: Sequence[Path], settings: Settings) -> Table[ShiftReading]:
    """A file for each position of the short. The second file of a position belongs to the second connection."""
    table: Table[ShiftReading] = Table()
    hertz = settings.frequency if "frequency" in settings.model_fields_set else None
    visits: Counter[float] = Counter()
    for path in paths:
        short, seen = at_a_position(path, table, "s11", hertz, "short_12.5mm.s1p")
        if abs(seen) < LEAST_RETURN:
            raise InputError(
                f"{path}: only {abs(seen):.2f} of the wave comes back, so it is not of a shorted two-port"
            )
        visits[short] += 1
        table.readings.append(
            ShiftReading(
                repeat=visits[short],
                short=short,
                phase=math.degrees(cmath.phase(seen)),
                directivity=settings.directivity,
                source_match=settings.source_match,
            )
        )
        table.places.append(str(path))
    if len(set(visits.values())) > 1:
        raise InputError(
            f"{paths[0].parent}: some positions have more files than others, so the connections cannot be told apart"
        )
    return table
