"""The permittivity of a plug that lies against a short, on a slotted line or a network analyser."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, Literal

from nullpoint.analysis.attenuation.reflection_readings import as_parts
from nullpoint.analysis.standing_wave import Pattern
from nullpoint.errors import InputError
from nullpoint.formats.file_names import length_in_name
from nullpoint.formats.network import is_network
from nullpoint.formats.network.one_port import read_one_port
from nullpoint.formats.table import Table
from nullpoint.instruments.network_analyser import NetworkAnalyser, SweepRequest
from nullpoint.instruments.roles import RfSource, Role, Switch
from nullpoint.models import Choice, Watts, peek
from nullpoint.procedures.base import Findings
from nullpoint.procedures.impedance.slotted_findings import HIGH_VSWR
from nullpoint.procedures.materials.shorted_holder import MAX_SAMPLES, Holder, PlugReading, gaps_of, guide_of
from nullpoint.procedures.materials.shorted_line_faces import DEEPEST
from nullpoint.procedures.materials.shorted_line_findings import UNITS, findings
from nullpoint.procedures.shared.line_scan import (
    LEAST_STROKE,
    WANTED_STROKE,
    Carriage,
    LineScanner,
    ProbeDetector,
    Stretch,
)
from nullpoint.procedures.shared.stand_ins import StandIn, WithStandIn
from nullpoint.procedures.wiring import Wiring

POSITIONS = {
    "empty": "Connect the EMPTY holder, with its short.",
    **{
        f"sample_{n}": f"Seat SAMPLE {n} flat on the short and centred, and connect the holder."
        for n in range(1, MAX_SAMPLES + 1)
    },
}
NARROWEST = 200.0
"""The probe's steps are never finer than suits this VSWR."""


class Settings(Holder):
    instrument: Literal["slotted-line", "network-analyser"] = Choice("slotted-line")
    """What measures: slotted-line or network-analyser. A bench with an analyser and no carriage implies the second."""
    power: Watts = Choice(1e-4, gt=0)
    """The level that the generator or the analyser is set to."""
    width_power: Watts = Choice(3e-3, gt=0)
    """The highest level to which the generator is raised while the probe is in a narrow minimum."""
    repeats: int = Choice(3, ge=2, le=100)
    """How often the holder is emptied and each plug is seated."""


@dataclass
class Bench:
    source: Annotated[RfSource, Role("Gives the RF signal.", "keysight-e8257d")]
    carriage: Carriage
    detector: ProbeDetector
    network_analyser: Annotated[
        NetworkAnalyser,
        Role(
            "Takes the place of source, carriage and detector. Calibrate it in the holder's line.",
            "keysight-pna",
            optional=True,
        ),
    ]
    holder: Annotated[Switch, Role("The shorted sample holder.", "person", True, POSITIONS)]


class ShortedLineDielectric(WithStandIn[Settings, Bench, PlugReading]):
    """Permittivity and loss tangent of a plug against a short, in waveguide or coax."""

    name = "shorted-line-dielectric"
    title = "Permittivity by the shorted line"
    source = (
        "Bussey and Gray, Measurement and Standardization of Dielectric Samples, in NBS SP 300, vol. 4 (1970)"
    )
    connection = "the same holder and plugs are at hand"
    wiring = Wiring(
        ("source", "filter", "isolator", "slotted line", "holder", "short"),
        ("slotted line", "probe (carriage)", "detector"),
        ("network_analyser", "holder"),
    )
    units: ClassVar = UNITS
    _block_shares_a_reference = True
    stand_in = StandIn("network_analyser", in_place_of=("carriage", "source", "detector"))

    def _request(self) -> SweepRequest:
        return SweepRequest(parameters=("s11",), watts=self.settings.power)

    def _stretch(self) -> Stretch:
        settings, wavelength = self.settings, self.settings.wavelength(self.settings.frequency)
        stretch = Stretch.of(
            "carriage",
            self.bench.carriage,
            settings.probe_start,
            WANTED_STROKE * wavelength,
            LEAST_STROKE * wavelength,
        )
        if stretch.holds(settings.reference_plane):
            raise InputError("reference_plane lies within the probe's stroke, but the short is beyond it.")
        return stretch

    def check_bench(self) -> None:
        settings = self.settings
        gaps_of(settings, guide_of(settings))
        if settings.root == "lengths" and len({settings.length, *settings.more_lengths}) < 2:
            raise InputError("root = lengths needs a plug of another length, in more_lengths.")
        if settings.instrument == "network-analyser":
            self.bench.network_analyser.check_sweep(self._request())
        else:
            self._stretch()

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        self._rough: dict[str, Pattern] = {}
        if settings.instrument == "slotted-line":
            wavelength = settings.wavelength(settings.frequency)
            self._line = LineScanner(
                bench.carriage, bench.detector, self._stretch(), wavelength, settings.detector_law
            )
            bench.source.set_frequency(settings.frequency)

    def measure(self) -> None:
        settings = self.settings
        read = self._sweep if settings.instrument == "network-analyser" else self._scan
        for _ in self.blocks(range(1, settings.repeats + 1)):
            self.take_reading(partial(read, "empty", None))
            for number, length in enumerate([settings.length, *settings.more_lengths], 1):
                self.take_reading(partial(read, f"sample_{number}", length))

    def _raise_level(self, factor: float) -> None:
        power = self.settings.power
        self.bench.source.set_power(min(max(self.settings.width_power, power), power * factor))

    def _scan(self, position: str, length: float | None) -> PlugReading:
        bench, line = self.bench, self._line
        bench.source.set_output(False)
        self._raise_level(1)
        bench.holder.select(position)
        line.zero()
        bench.source.set_output(True)
        # It is put back only once it has served, so a step that is done again starts with a new survey.
        rough = self._rough.pop(position, None) or line.survey()
        if length and rough.vswr <= HIGH_VSWR:
            places, levels = line.whole_pattern()
            self._rough[position] = rough
            return PlugReading(connected="device", length=length, positions=places, levels=levels)
        scans = [] if length else line.nodes(rough)
        minimum = line.narrow_minimum(rough, self._raise_level, NARROWEST)
        self._rough[position] = minimum.pattern
        return PlugReading(
            connected="device" if length else "short",
            length=length,
            vswr=None if length else min(minimum.pattern.vswr, DEEPEST),
            positions=[place for scan in scans or [minimum] for place in scan.places],
            levels=[level for scan in scans or [minimum] for level in scan.levels],
        )

    def _sweep(self, position: str, length: float | None) -> PlugReading:
        analyser = self.bench.network_analyser
        analyser.set_output(False)  # an open waveguide radiates
        self.bench.holder.select(position)
        sweep = analyser.sweep(self._request())
        return PlugReading(
            connected="device" if length else "short",
            length=length,
            swept=sweep.frequency.tolist(),
            swept_reflection=as_parts(sweep.s["s11"]),
            directivity=analyser.residuals.directivity,
            source_match=analyser.residuals.source_match,
            analyser_correction=sweep.correction,
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * (2 + len(settings.more_lengths))

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[PlugReading]:
        table = _sweeps_in(paths, settings) if any(map(is_network, paths)) else super().load(paths, settings)
        if not table.simulated:
            _require_what_places_the_roots(table.readings, settings)
        return table

    @classmethod
    def analyse(cls, readings: Sequence[PlugReading], settings: Settings) -> Findings:
        return findings(readings, settings)


def _require_what_places_the_roots(readings: Sequence[PlugReading], settings: Settings) -> None:
    """Before the other facts are asked for, so that no root is listed or refused on the strength of an example."""
    is_swept, line = any(row.swept for row in readings), peek(settings, "line")
    needed = {
        "line": True,
        "frequency": not is_swept,
        "reference_plane": not is_swept,
        "length": any(row.connected == "device" and not row.length for row in readings),
        "bore": line == "circular" and "line" in settings.model_fields_set,
        "air_gap": True,
        "offset1": is_swept and all(row.connected == "device" for row in readings),
        "guess": settings.root == "guess",
    }
    help_of = {field["name"]: field["description"] for field in settings.describe()}
    if missing := [
        name for name, counts in needed.items() if counts and name not in settings.model_fields_set
    ]:
        listed = "".join(f"\n  {name}: {help_of[name]}" for name in missing)
        raise InputError(f"To find the roots and choose one, give these with --set:{listed}")


def _sweeps_in(paths: Sequence[Path], settings: Settings) -> Table[PlugReading]:
    """A name with the word empty is the empty holder's. Any other is a plug's, and may give its length."""
    table: Table[PlugReading] = Table()
    plugs = [path for path in paths if "empty" not in re.findall("[a-z]+", path.stem.lower())]
    lengths = _lengths(plugs, settings)
    for path in paths:
        network = read_one_port(path, table, "a plug" if path in lengths else "the empty holder")
        values = {
            "connected": "device" if path in lengths else "short",
            "length": lengths.get(path),
            "swept": network.frequency.tolist(),
            "swept_reflection": as_parts(network.s["s11"]),
        }
        table.readings.append(PlugReading.parse(values, str(path)))
        table.places.append(str(path))
    return table


def _lengths(paths: Sequence[Path], settings: Settings) -> dict[Path, float]:
    """The settings come before the names, in which a length is seldom more than nominal."""
    named = {path: length_in_name(path) for path in paths}
    if "length" not in settings.model_fields_set:
        for path in (path for path, length in named.items() if not length):
            raise InputError(
                f"{path}: give this plug's length, as in --set length=10mm. If it is the empty holder, put the word "
                "empty in its name."
            )
        return {path: length for path, length in named.items() if length}
    stated = [settings.length, *settings.more_lengths]
    if len(stated) not in (1, len(paths)):
        raise InputError(
            f"length and more_lengths give {len(stated)} lengths, for {len(paths)} files of plugs"
        )
    lengths = dict(zip(paths, stated * len(paths), strict=False))
    for path, length in lengths.items():
        if abs((named[path] or length) / length - 1) > 0.1:
            raise InputError(
                f"{path}: its name has another length than the {1000 * length:g} mm that length or more_lengths gives it"
            )
    return lengths
