"""The gain of pyramidal horns, from the insertion loss of a pair: two that are alike, or any three."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, Self

from pydantic import model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.fields import multipath
from nullpoint.errors import InputError
from nullpoint.formats.antenna import FREE_SPACE
from nullpoint.formats.table import Table, is_table_of, join, read_table
from nullpoint.instruments.roles import Dial, Role
from nullpoint.models import Choice, Frequencies, Metres, Watts
from nullpoint.procedures.base import Findings
from nullpoint.procedures.fields import antenna_table, levels
from nullpoint.procedures.fields.horn_equations import (
    UNLIKE,
    Conditions,
    Terms,
    scans_of,
    unlike_its_dimensions,
)
from nullpoint.procedures.fields.horn_pairs import (
    PAIRS,
    HornReading,
    Pair,
    from_networks,
)
from nullpoint.procedures.fields.levels import Levels
from nullpoint.procedures.fields.radiating import Exposure, Radiating
from nullpoint.procedures.shared.sweeps import swept
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import LIGHT, format_quantity

SUFFIXES = {"a": "", "b": "_b", "c": "_c"}


class Settings(Conditions):
    frequency: Frequencies = Choice([10e9])
    """The frequencies to measure at. For an analyser make them even, and calibrate on them: "8.2GHz:12.4GHz:0.1GHz"."""
    power: Watts = Choice(1e-4, gt=0)
    """The source's level. The receiver must take it directly."""
    distance: Metres = Choice(6.1, gt=0, le=1000)
    """The spacing of the apertures at the start of the scan. Make it 4a²/λ or more."""
    travel: Metres = Choice(0.4, gt=0, le=20)
    """How far the receiving horn is drawn back. Let it cover a cycle of the floor's ripple."""
    positions: int = Choice(12, ge=7, le=500)
    """The number of the receiving horn's positions along the scan."""

    @model_validator(mode="after")
    def _each_frequency_once(self) -> Self:
        if len(set(self.frequency)) < len(self.frequency):
            raise ValueError("frequency has a value twice")
        return self


@dataclass
class Bench:
    source: levels.Source
    receiver: levels.LevelReceiver
    network_analyser: levels.Analyser
    positioner: Annotated[
        Dial, Role("Draws the receiving horn back along the axis, in mm.", "newport-smc100")
    ]


class HornGain(Radiating[Settings, Bench, HornReading]):
    """The gain of pyramidal horns, by the two-antenna or the three-antenna method."""

    name = "horn-gain-two-antenna"
    title = "Horn gain from the loss between a pair"
    source = (
        "Bowman, Field Strength Above 1 GHz: Measurement Procedures for Standard Antennas (NBS Special Publication "
        "300, vol. 4, 3.1)"
    )
    connection = "the same horns, cables and pads are at hand"
    wiring = Wiring(
        ("source", "pad", "horn", "air", "horn (positioner)", "second pad", "receiver"),
        ("or network_analyser: port 1 as the source", "port 2 as the receiver"),
    )
    units: ClassVar = {"frequency": "Hz"} | {
        name + suffix: unit
        for suffix in SUFFIXES.values()
        for name, unit in (("antenna_gain", "dBi"), ("antenna_factor", "dB/m"))
    }
    shown_as: ClassVar = {"antenna_gain": ("gain", None)} | {
        f"{name}_{horn}": (f"{label} of {horn.upper()}", None)
        for name, label in (("antenna_gain", "gain"), ("antenna_factor", "antenna factor"))
        for horn in "bc"
    }

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        return levels.ANALYSER.implied_settings(present)

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return levels.ANALYSER.roles_left_out(settings.instrument)

    def check_bench(self) -> None:
        settings, bench = self.settings, self.bench
        self._levels = Levels(settings, self.clock, bench.source, bench.receiver, bench.network_analyser)
        self._levels.check(settings.frequency, settings.power)
        low, high = bench.positioner.travel
        self._origin = low if math.isfinite(low) else min(0.0, high - 1e3 * settings.travel)
        if self._origin + 1e3 * settings.travel > high:
            raise InputError(f"travel is beyond the positioner's, which is from {low:g} to {high:g} mm.")
        if settings.antennas == 2 and settings.horn("a") != settings.horn("b"):
            raise InputError(f"The {UNLIKE}.")
        side = max(settings.horn(name).larger_side for name in "abc"[: settings.antennas])
        if settings.distance < (unit := side**2 * max(settings.frequency) / LIGHT):
            raise InputError(
                f"distance is too short for these horns. The method wants {4 * unit:.3g} m or more."
            )

    def _stops(self) -> dict[str, tuple[Pair, float]]:
        """By block: the pair, and how many millimetres the receiving horn is drawn back."""
        places = multipath.scan(1e3 * self.settings.travel, self.settings.positions)
        pairs = PAIRS if self.settings.antennas == 3 else PAIRS[:1]
        return {f"{pair} {at}": (pair, round(back, 1)) for pair in pairs for at, back in enumerate(places, 1)}

    def set_up(self) -> None:
        """The first pair is mounted here, so that the scan of two antennas needs nobody."""
        self._mounted: Pair | None = None
        if name := next(self.blocks(self._stops()), None):
            self.undisturbed(partial(self._mount, self._stops()[name][0]))

    def measure(self) -> None:
        settings, stops = self.settings, self._stops()
        for name in self.blocks(stops):
            pair, back = stops[name]
            if pair != self._mounted:
                self.undisturbed(partial(self._mount, pair))
            if settings.instrument == "network-analyser":
                for row in self.undisturbed(partial(self._read, pair, back, settings.frequency)):
                    self.take_reading(row.model_copy)
            else:
                for hertz in settings.frequency:
                    self.take_reading(partial(self._read_one, pair, back, hertz))

    def _mount(self, pair: Pair) -> None:
        settings, self._mounted = self.settings, None
        why = "The horns' loss is measured against this. Bend the cables as little as you can from here on."
        self.ask(
            "horns", "join", "Join the source's end to the receiver's, with their pads and no horns.", why=why
        )
        self._through: dict[float, float] = {}
        for batch in self._levels.batches(settings.frequency):
            joined = self.undisturbed(partial(self._levels.read, batch, settings.power))
            self._through |= {row["frequency"]: row["level"] for row in joined}
        self._levels.off()
        self.bench.positioner.move_to(self._origin, "mm")
        self.ask(
            "horns",
            f"mount {pair}",
            f"Mount horn {pair[0].upper()} at the source's end and horn {pair[1].upper()} on the positioner, facing, "
            f"with their E planes alike and their apertures {format_quantity(settings.distance, 'm')} apart.",
            why="Line them up by sight or with a laser: RF is off. Then leave the range.",
        )
        self._levels.start_afresh()
        self._mounted, self._back = pair, 0.0

    def _read(self, pair: Pair, back: float, frequencies: Sequence[float]) -> list[HornReading]:
        if back != self._back:
            self._back = math.nan
            self.bench.positioner.move_to(round(self._origin + back, 6), "mm")
            self._back = back
        distance = round(self.settings.distance + back / 1e3, 9)
        return [
            HornReading(**row, pair=pair, distance=distance, through=self._through[row["frequency"]])
            for row in self._levels.read(frequencies, self.settings.power)
        ]

    def _read_one(self, pair: Pair, back: float, hertz: float) -> HornReading:
        return self._read(pair, back, [hertz])[0]

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return len(settings.frequency) * settings.positions * (3 if settings.antennas == 3 else 1)

    @classmethod
    def exposures(
        cls, readings: Sequence[HornReading], settings: Settings, watts: float
    ) -> Iterator[Exposure]:
        area = min(settings.horn(name).area for name in "ab"[: settings.antennas - 1])
        where = "just in front of the sending horn, at four times the mean power density in its aperture"
        yield Exposure(math.sqrt(4 * watts / area * FREE_SPACE), min(settings.frequency), where)

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[HornReading]:
        """Tables, or a Touchstone file for each distance."""
        tables = [path for path in paths if _is_a_table(path)]
        networks = [path for path in paths if path not in tables]
        parts = [read_table(path, HornReading) for path in tables]
        return join([*parts, from_networks(networks)] if networks else parts)

    @classmethod
    def analyse(cls, readings: Sequence[HornReading], settings: Settings) -> Findings:
        scans = scans_of(readings, settings)
        frequency, terms = scans[0].frequency, Terms(scans, settings)
        sums = {scan.name: terms.sum_of_gains(scan) for scan in scans}
        if len(scans) == 1:
            unlike = gum.within(
                "unlike horns", 0.0, settings.likeness_limit, gum.stated("likeness_limit"), "dB"
            )
            gains = {"a": (sums["ab"] + unlike) / 2}
        else:
            half = (sums["ab"] + sums["ac"] + sums["bc"]) / 2
            gains = {"a": half - sums["bc"], "b": half - sums["ac"], "c": half - sums["ab"]}

        equations: dict[str, gum.Uncertain] = {}
        warnings = [text for scan in scans for text in scan.doubts()] + terms.doubts
        for name, gain in gains.items():
            factor = antenna_table.from_gain(frequency, gain + terms.absorbed[name])["antenna_factor"]
            equations |= {"antenna_gain" + SUFFIXES[name]: gain, "antenna_factor" + SUFFIXES[name]: factor}
            warnings += unlike_its_dimensions(name, gain, settings.horn(name), frequency)
        findings = swept("frequency", frequency, cls.units, equations, *dict.fromkeys(warnings))
        findings.details = {"proximity_correction": {scan.name: scan.proximity.tolist() for scan in scans}}
        plots, tables = findings.exhibits, findings.exports
        findings.exhibits = lambda: [*plots(), *(scan.plot(0) for scan in scans)]
        findings.exports = lambda simulated: (
            tables(simulated)
            | {
                f"antenna{SUFFIXES[name].replace('_', '-')}.csv": antenna_table.antenna_csv(
                    cls.name,
                    findings.quantities,
                    simulated,
                    factor="antenna_factor" + SUFFIXES[name],
                    name=f"Horn {name.upper()}",
                )
                for name in gains
            }
        )
        return findings


def _is_a_table(path: Path) -> bool:
    """A Touchstone file's comments may well speak of frequency and distance."""
    return path.suffix.lower() not in (".s2p", ".ts", ".cti") and is_table_of(path, HornReading)
