"""A complex reflection, from the standing wave that a probe finds along a line."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Annotated, ClassVar, Literal

import numpy as np

from nullpoint.analysis import mismatch
from nullpoint.analysis.standing_wave import Pattern, powers_of, width_of_minimum
from nullpoint.errors import InputError, MeasurementError
from nullpoint.formats.table import Reading, Table, is_table_of, join, read_table
from nullpoint.instruments.roles import Dial, RfSource, Role, Switch
from nullpoint.models import Choice, Limit, Metres, Volts, Watts
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.impedance.slotted_findings import HIGH_VSWR, LOW_VSWR, Conditions, findings
from nullpoint.procedures.impedance.slotted_patterns import Connected, PatternReading
from nullpoint.procedures.shared.line_scan import (
    LEAST_STROKE,
    WANTED_STROKE,
    Carriage,
    LineScanner,
    ProbeDetector,
    Stretch,
)
from nullpoint.procedures.shared.nulling import Control, turned
from nullpoint.procedures.wiring import Wiring

PORT = {
    "load": "Connect the matched LOAD.",
    "short": "Connect the SHORT.",
    "device": "Connect the DEVICE directly.",
    "line_device": "Connect the quarter-wave LINE, with the DEVICE on it.",
}
MAX_WITHDRAWALS = 5


class Settings(Conditions):
    power: Watts = Choice(1e-4, gt=0)
    """The level that the generator is set to."""
    width_power: Watts = Choice(3e-3, gt=0)
    """The highest level to which the generator is raised while the probe is in a narrow minimum."""
    repeats: int = Choice(3, ge=2, le=100)
    """How often the short and the device are connected."""
    mid_range: Literal["ratio", "attenuator"] = Choice("ratio")
    """How a VSWR of 1.2 to 10 is found: ratio, from the detector's levels, or attenuator, by substitution."""
    quarter_wave: bool = Choice(False)
    """Whether the device is also measured behind a quarter-wave line, which takes out the slotted line's residual."""
    check_line: bool = Choice(True)
    """Whether the run begins with the checks of flatness and of the probe's depth, which need a person."""
    stroke: Metres | None = Choice(None, gt=0)
    """The length of line within which the flattest stretch is sought. Unless set, it is just what a scan needs."""
    load_reflection: float = Limit(example=0.005, ge=0, le=0.1)
    """The limit on the reflection of the matched load with which flatness is checked."""


class ScanRow(Reading):
    """A recorder's table has a row for each point."""

    connected: Connected
    position: Metres
    level: Volts


@dataclass
class Bench:
    source: Annotated[RfSource, Role("Gives the RF signal.", "keysight-e8257d")]
    precision_attenuator: Annotated[
        Dial, turned("A calibrated attenuator in dB, if mid_range is attenuator.")
    ]
    carriage: Carriage
    detector: ProbeDetector
    test_port: Annotated[Switch, Role("The slotted line's connector.", "person", True, PORT)]


class SlottedLine(Procedure[Settings, Bench, PatternReading]):
    """Complex reflection, VSWR and impedance, from a standing wave."""

    name = "slotted-line"
    title = "Reflection by slotted line"
    source = "Jesch and Jickling, Impedance Measurements in Coaxial Waveguide Systems, in NBS SP 300, vol. 4 (1970)"
    connection = "the same device and short are at hand"
    wiring = Wiring(
        ("source", "filter", "precision_attenuator", "isolator", "line", "test_port"),
        ("carriage", "probe", "detector"),
        ("probe", "line"),
    )
    units: ClassVar = {"reflection": "", "vswr": "", "phase": "deg", "resistance": "ohm", "reactance": "ohm"}
    _block_shares_a_reference = True

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return () if settings.mid_range == "attenuator" else ("precision_attenuator",)

    def _stretch(self) -> Stretch:
        settings, wavelength = self.settings, self.settings.wavelength(self.settings.frequency)
        wanted = max(WANTED_STROKE * wavelength, settings.stroke or 0)
        stretch = Stretch.of(
            "carriage", self.bench.carriage, settings.probe_start, wanted, LEAST_STROKE * wavelength
        )
        if stretch.holds(settings.reference_plane):
            raise InputError(
                "reference_plane lies within the probe's stroke, but the connector is beyond it."
            )
        return stretch

    def check_bench(self) -> None:
        self._stretch()

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._wavelength = settings.wavelength(settings.frequency)
        self._line = LineScanner(
            bench.carriage, bench.detector, self._stretch(), self._wavelength, settings.detector_law
        )
        bench.source.set_frequency(settings.frequency)
        if settings.check_line:
            self.undisturbed(self._choose_the_flattest)
        self._line.stretch = Stretch(
            low := self._line.stretch.low,
            min(self._line.stretch.high, low + WANTED_STROKE * self._wavelength),
        )
        self._shorted = self.undisturbed(partial(self._survey, "short"))
        if settings.check_line:
            self._check_the_probe()

    def _connect(self, position: str) -> None:
        bench = self.bench
        bench.source.set_output(False)
        bench.source.set_power(self.settings.power)
        if self.settings.mid_range == "attenuator":
            self._attenuator = Control.of("attenuator", bench.precision_attenuator, "dB", least=0)
            self._attenuator.set(0)
        bench.test_port.select(position)
        self._line.zero()
        bench.source.set_output(True)

    def _survey(self, position: str) -> Pattern:
        self._connect(position)
        return self._line.survey()

    def _choose_the_flattest(self) -> None:
        settings, whole, step = self.settings, self._stretch(), self._wavelength / 7
        self._connect("load")
        self._line.start_afresh()
        places, levels = self._line.levels(np.arange(whole.low, whole.high, step)[:200].tolist())
        voltages = np.sqrt(np.abs(powers_of(levels, settings.detector_law)))
        starts = [
            n for n, place in enumerate(places) if place + WANTED_STROKE * self._wavelength <= whole.high
        ] or [0]
        ripple, best = min(
            (float(np.ptp(voltages[n : n + 8]) / np.mean(voltages[n : n + 8])) / 2, n) for n in starts
        )
        self._line.stretch = Stretch(places[best], whole.high)
        residual = float(mismatch.reflection(settings, "residual_reflection", "line").magnitude)
        loss = settings.line_loss * self._wavelength / mismatch.DB_PER_NEPER
        if ripple > 1.3 * (settings.flatness_limit + residual + settings.load_reflection + loss) + 0.002:
            self.warn(
                f"With the matched load the probe's voltage varies by ±{100 * ripple:.2g} %, which is more than "
                "flatness_limit, residual_reflection and load_reflection allow."
            )

    def _shape(self) -> complex:
        """Of the shorted pattern. A probe's conductance flattens its maximum, and its susceptance skews it."""
        node = self._shorted.node(self._line.stretch.middle - self._wavelength / 4)
        places = [node + n * self._wavelength / 8 for n in (1, 2, 3)]
        before, peak, after = np.log(
            np.abs(powers_of(self._line.levels(places)[1], self.settings.detector_law))
        )
        return complex((before + after) / 2 - peak, (after - before) / 2)

    def _check_the_probe(self) -> None:
        why = "A probe that is too deep loads the line. Half as much signal is half as much loading."
        shape = self.undisturbed(self._shape)
        for _ in range(MAX_WITHDRAWALS):
            self.ask(
                "probe",
                "withdraw",
                "Note the probe's depth. Withdraw it until the detector reads about half.",
                why=why,
            )
            before, shape = shape, self.undisturbed(self._shape)
            if 2 * abs(shape - before) < 1.3 * self.settings.probe_limit + 0.01:
                self.ask(
                    "probe",
                    "restore",
                    "The pattern kept its shape. Put the probe back to that depth.",
                    why=why,
                )
                return
        raise MeasurementError(
            "The pattern still changes as the probe is withdrawn. Lower power, or tune the probe."
        )

    def measure(self) -> None:
        self._rough: dict[str, Pattern] = {}
        for _ in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(self._read_the_short)
            self.take_reading(partial(self._read, "device"))
            if self.settings.quarter_wave:
                self.take_reading(partial(self._read, "line_device"))

    def _read_the_short(self) -> PatternReading:
        self._connect("short")
        scans = self._line.nodes(self._shorted)
        return PatternReading(
            connected="short",
            positions=[place for scan in scans for place in scan.places],
            levels=[level for scan in scans for level in scan.levels],
        )

    def _read(self, connected: Connected) -> PatternReading:
        self._connect(connected)
        # It is put back only once it has served, so a step that is done again starts with a new survey.
        rough = self._rough.pop(connected, None) or self._line.survey()
        attenuations: list[float] = []
        if rough.vswr <= LOW_VSWR:
            places, levels = self._line.whole_pattern()
        elif rough.vswr <= HIGH_VSWR:
            places, levels = self._extremes(rough, attenuations)
        else:
            scan = self._line.narrow_minimum(rough, self._raise_level)
            places, levels, rough = scan.places, scan.levels, scan.pattern
        self._rough[connected] = rough
        return PatternReading(
            connected=connected, positions=places, levels=levels, attenuations=attenuations or None
        )

    def _extremes(self, rough: Pattern, attenuations: list[float]) -> tuple[list[float], list[float]]:
        """A minimum, its two flanks and a maximum. An attenuator brings each to about the minimum's level."""
        middle = self._line.stretch.middle
        node, half = rough.node(middle), width_of_minimum(rough.vswr, self._wavelength) / 2
        places = [node - half, node, node + half, node + math.copysign(self._wavelength / 4, middle - node)]

        def substitute(place: float) -> None:
            wanted = 10 * math.log10(float(rough.power(place)) / rough.minimum)
            attenuations.append(self._attenuator.set(self._attenuator.travel[0] + wanted))

        return self._line.levels(places, substitute if self.settings.mid_range == "attenuator" else None)

    def _raise_level(self, factor: float) -> None:
        settings = self.settings
        self.bench.source.set_power(
            settings.power if factor == 1 else min(settings.width_power, settings.power * factor)
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * (3 if settings.quarter_wave else 2)

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[PatternReading]:
        return join(
            [_scans_in(path) if _is_a_recording(path) else read_table(path, PatternReading) for path in paths]
        )

    @classmethod
    def analyse(cls, readings: Sequence[PatternReading], settings: Settings) -> Findings:
        return findings(readings, settings)


def _is_a_recording(path: Path) -> bool:
    return is_table_of(path, ScanRow) and {"position", "level"} <= read_table(path, _AnyRow).headings


class _AnyRow(Reading):
    connected: Connected


def _scans_in(path: Path) -> Table[PatternReading]:
    """Rows that follow one another with the same thing connected are one scan."""
    rows = read_table(path, ScanRow)
    table: Table[PatternReading] = Table(simulated=rows.simulated, warnings=rows.warnings, used=rows.used)
    for connected, group in groupby(
        zip(rows.readings, rows.places, strict=True), lambda pair: pair[0].connected
    ):
        points, places = zip(*group, strict=True)
        levels = np.array([point.level for point in points])
        table.readings.append(
            PatternReading(
                connected=connected,
                positions=[point.position for point in points],
                levels=(levels * np.sign(levels.sum())).tolist(),
            )
        )
        table.places.append(places[0])
    return table
