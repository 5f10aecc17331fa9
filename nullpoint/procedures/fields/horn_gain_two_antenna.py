"""The gain of pyramidal horns, from the insertion loss of a pair: two that are alike, or any three."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import extend as x
from nullpoint.analysis import mismatch
from nullpoint.analysis.fields import horns, multipath
from nullpoint.formats.antenna import FREE_SPACE
from nullpoint.formats.reflection import Match, Ports
from nullpoint.formats.table import join
from nullpoint.models import Frequencies
from nullpoint.procedures.fields import antenna_table, levels
from nullpoint.procedures.fields.horn_pairs import (
    BOUNCE,
    FLOOR,
    PAIRS,
    HornReading,
    Pair,
    Scan,
    from_networks,
)
from nullpoint.procedures.fields.levels import LevelColumns, Levels, LevelSettings, Received
from nullpoint.procedures.fields.radiating import Exposure, Radiating
from nullpoint.units import LIGHT

gum = x.gum
SUFFIXES = {"a": "", "b": "_b", "c": "_c"}
DIMENSIONS = ("aperture_width", "aperture_height", "h_plane_slant", "e_plane_slant")
FROM_CALCULATED = 0.8
"""In dB. A flare that is so far from its dimensions has a proximity correction that is off by over a tenth."""
UNLIKE = "dimensions of horns A and B differ, so a third antenna is needed"
Lengths = list[Annotated[x.Metres, Field(gt=0, le=10)]]


class Settings(LevelSettings):
    frequency: Frequencies = x.Choice([10e9])
    """The frequencies. For a network analyser make them even, and calibrate on them: "8.2GHz:12.4GHz:0.1GHz"."""
    antennas: int = x.Choice(2, ge=2, le=3)
    """With 2, horns A and B are of one make. With 3, each of A, B and C gets its own gain."""
    power: x.Watts = x.Choice(1e-4, gt=0)
    """The source's level. The receiver must take it directly."""
    distance: x.Metres = x.Choice(6.1, gt=0, le=1000)
    """The spacing of the apertures at the start of the scan. Make it 4a²/λ or more."""
    travel: x.Metres = x.Choice(0.4, gt=0, le=20)
    """How far the receiving horn is drawn back. Let it cover a cycle of the floor's ripple."""
    positions: int = x.Choice(12, ge=7, le=500)
    """The number of places along the scan."""
    aperture_width: Lengths = x.Fact(example=[0.194], min_length=1, max_length=3)
    """The inside of the aperture in the H plane: one value for all the horns, or one each for A, B and C."""
    aperture_height: Lengths = x.Fact(example=[0.144], min_length=1, max_length=3)
    """The inside of the aperture in the E plane: one value, or three."""
    h_plane_slant: Lengths = x.Fact(example=[0.342], min_length=1, max_length=3)
    """The length from the flare's apex to the aperture's edge, in the H plane: one value, or three."""
    e_plane_slant: Lengths = x.Fact(example=[0.320], min_length=1, max_length=3)
    """The length from the flare's apex to the aperture's edge, in the E plane: one value, or three."""
    height: x.Metres = x.Fact(example=1.5, gt=0, le=100)
    """The distance from the horns' axis to the floor, or to a wall or ceiling that is nearer."""
    adapter_loss: x.Decibels = x.Fact(example=0.02, ge=0, le=60)
    """The loss of whatever joins the two ends without the horns, and is then taken out. It is 0 for flanges."""
    source_reflection: Annotated[Match, Ports(("source",), is_limit=True)] = x.Fact(example=0.05)
    """The source's reflection at the horn's end of its cable: a limit, "measured 0.03", or a Touchstone file."""
    reflection_a: Annotated[Match, Ports(("a",), is_limit=True)] = x.Fact(example=0.04)
    """The reflection of horn A, pointed at the sky: a limit, "measured 0.03", or a Touchstone file."""
    reflection_b: Annotated[Match, Ports(("b",), is_limit=True)] = x.Fact(example=0.04)
    """The reflection of horn B, pointed at the sky: a limit, "measured 0.03", or a Touchstone file."""
    reflection_c: Annotated[Match, Ports(("c",), is_limit=True)] = x.Fact(example=0.04)
    """The reflection of horn C, pointed at the sky: a limit, "measured 0.03", or a Touchstone file."""
    proximity_limit: x.Fraction = x.Limit(0.1, ge=0, le=0.5)
    """The limit of error of the proximity correction, as a share of it in dB. The default is the paper's."""
    likeness_limit: x.Decibels = x.Limit(example=0.05, ge=0, le=3)
    """With two antennas, the limit on the difference between their gains."""
    distance_limit: x.Metres = x.Limit(example=0.005, ge=0, le=1)
    """The limit of error of the spacing."""
    pointing_limit: x.Degrees = x.Limit(example=0.3, ge=0, le=3)
    """The limit on how far each horn points off the other, in each plane."""
    stability_limit: x.Decibels = x.Limit(example=0.04, ge=0, le=3)
    """The limit on the change since the ends were joined: drift, the cables' movement, the joints and the adapter."""
    multipath_limit: x.Fraction = x.Limit(example=0.01, ge=0, le=0.2)
    """The limit of the floor's wave over the direct one, where the scan is too short to average it out."""

    @model_validator(mode="after")
    def _horns_can_be_built(self) -> Self:
        for name in DIMENSIONS:
            if len(getattr(self, name)) == 2:
                raise ValueError(
                    f"{name} needs one value or three. Two horns that differ need a third antenna"
                )
        if len(set(self.frequency)) < len(self.frequency):
            raise ValueError("frequency has a value twice")
        return self

    def horn(self, name: str) -> horns.Horn:
        width, height, h_slant, e_slant = (
            (given := getattr(self, key))["abc".index(name) % len(given)] for key in DIMENSIONS
        )
        if h_slant <= width / 2 or e_slant <= height / 2:
            raise x.InputError(
                f"Each slant length of horn {name.upper()} should be over half its aperture's side."
            )
        return horns.Horn(
            horns.Side.of_a_flare(width, h_slant, True), horns.Side.of_a_flare(height, e_slant, False)
        )


@dataclass
class Bench:
    source: levels.Source
    receiver: levels.LevelReceiver
    network_analyser: levels.Analyser
    positioner: Annotated[
        x.Dial, x.Role("Draws the receiving horn back along the axis, in mm.", "newport-smc100")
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
    wiring = x.Wiring(
        ("source", "pad", "horn", "air", "horn (positioner)", "second pad", "receiver"),
        ("or network_analyser: port 1 as the source", "port 2 as the receiver"),
    )
    units: ClassVar = {"frequency": "Hz"} | {
        name + suffix: antenna_table.UNITS[name]
        for suffix in SUFFIXES.values()
        for name in ("gain", "antenna_factor")
    }
    shown_as: ClassVar = {
        f"{name}_{horn}": (f"{name.replace('_', ' ')} of {horn.upper()}", None)
        for name in ("gain", "antenna_factor")
        for horn in "bc"
    }

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        return levels.implied_settings(present)

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return levels.roles_left_out(settings)

    def check_bench(self) -> None:
        settings, bench = self.settings, self.bench
        self._levels = Levels(settings, self.clock, bench.source, bench.receiver, bench.network_analyser)
        self._levels.check(settings.frequency, settings.power)
        low, high = bench.positioner.travel
        self._origin = low if math.isfinite(low) else min(0.0, high - 1e3 * settings.travel)
        if self._origin + 1e3 * settings.travel > high:
            raise x.InputError(f"travel is beyond the positioner's, which is from {low:g} to {high:g} mm.")
        if settings.antennas == 2 and settings.horn("a") != settings.horn("b"):
            raise x.InputError(f"The {UNLIKE}.")
        side = max(settings.horn(name).larger_side for name in "abc"[: settings.antennas])
        if settings.distance < (unit := side**2 * max(settings.frequency) / LIGHT):
            raise x.InputError(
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
        for batch in (
            [settings.frequency] if self.bench.network_analyser else [[f] for f in settings.frequency]
        ):
            joined = self.undisturbed(partial(self._levels.read, batch, settings.power))
            self._through |= {row["frequency"]: row["level"] for row in joined}
        self._levels.off()
        self.bench.positioner.move_to(self._origin, "mm")
        self.ask(
            "horns",
            f"mount {pair}",
            f"Mount horn {pair[0].upper()} at the source's end and horn {pair[1].upper()} on the positioner, facing, "
            f"with their E planes alike and their apertures {x.format_quantity(settings.distance, 'm')} apart.",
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
    def load(cls, paths: Sequence[Path], settings: Settings) -> x.Table[HornReading]:
        """Tables, or a Touchstone file for each distance."""
        tables = [path for path in paths if _is_a_table(path)]
        networks = [path for path in paths if path not in tables]
        parts = [x.read_table(path, HornReading) for path in tables]
        return join([*parts, from_networks(networks)] if networks else parts)

    @classmethod
    def analyse(cls, readings: Sequence[HornReading], settings: Settings) -> x.Findings:
        scans = _scans(readings, settings)
        frequency, terms = scans[0].frequency, _Terms(scans, settings)
        sums = {scan.name: terms.sum_of_gains(scan) for scan in scans}
        if len(scans) == 1:
            unlike = gum.within(
                "unlike horns", 0.0, settings.likeness_limit, gum.stated("likeness_limit"), "dB"
            )
            gains = {"a": (sums["ab"] + unlike) / 2}
        else:
            half = (sums["ab"] + sums["ac"] + sums["bc"]) / 2
            gains = {"a": half - sums["bc"], "b": half - sums["ac"], "c": half - sums["ab"]}

        equations, warnings = {}, [text for scan in scans for text in scan.doubts()] + terms.doubts
        for name, gain in gains.items():
            factor = antenna_table.from_gain(frequency, gain + terms.absorbed[name])["antenna_factor"]
            equations |= {"gain" + SUFFIXES[name]: gain, "antenna_factor" + SUFFIXES[name]: factor}
            warnings += _unlike_its_dimensions(name, gain, settings.horn(name), frequency)
        findings = x.swept("frequency", frequency, cls.units, equations, *dict.fromkeys(warnings))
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
    return path.suffix.lower() not in (".s2p", ".ts", ".cti") and x.is_table_of(path, HornReading)


def _scans(readings: Sequence[HornReading], settings: Settings) -> list[Scan]:
    groups = {pair: rows for pair in PAIRS if (rows := [row for row in readings if row.pair == pair])}
    is_three = settings.antennas == 3 or len(groups) > 1 or "ab" not in groups
    if is_three and (lacking := [pair for pair in PAIRS if pair not in groups]):
        raise x.ReadingsError(
            f"three antennas need the pairs ab, ac and bc, and there is no {' or '.join(lacking)}"
        )
    if not is_three and settings.horn("a") != settings.horn("b"):
        raise x.ReadingsError(f"the {UNLIKE}")
    scans = [
        Scan(rows, (settings.horn(pair[0]), settings.horn(pair[1])), settings.height)
        for pair, rows in groups.items()
    ]
    if any(scan.frequency != scans[0].frequency for scan in scans):
        raise x.ReadingsError("the three pairs should have the same frequencies")
    return scans


class _Terms:
    """The corrections and errors, in dB. What belongs to one horn, or to the receiver, is shared between the pairs."""

    def __init__(self, scans: Sequence[Scan], settings: Settings) -> None:
        self._settings, first = settings, scans[0]
        self._first = Received(first.rows, settings)
        self._source = self._first.analyser_source_match() or mismatch.reflection(
            settings, "source_reflection", "source", first.frequency
        )
        self._receiver = self._first.receiver_reflection()
        self._horns = {
            name: self._reflection(name, scans) for name in sorted({*"".join(s.name for s in scans)})
        }
        self.absorbed = {
            name: 10 * gum.log10(each.absorbed("the horns' reflection", self._u_of(each)))
            for name, each in self._horns.items()
        }
        self._facing: dict[tuple[str, bool], gum.Uncertain] = {}
        basis = gum.stated("proximity_limit")
        shares = [gum.within("proximity correction", 0.0, settings.proximity_limit, basis) for _ in scans]
        self._proximity = {name: shares[at % len(shares)] for at, name in enumerate(self._horns)}
        self._reference = self._reference_error(first)
        self.doubts: list[str] = []

    def _reflection(self, name: str, scans: Sequence[Scan]) -> mismatch.Reflection:
        scan = next(scan for scan in scans if name in scan.name)
        found = [
            row.sending_reflection if scan.name[0] == name else row.receiving_reflection for row in scan.rows
        ]
        if None in found or f"reflection_{name}" in self._settings.model_fields_set:
            return mismatch.reflection(self._settings, f"reflection_{name}", name, scan.frequency)
        return mismatch.at_any_phase(np.array(found), f"horn {name.upper()}")

    def _u_of(self, reflection: mismatch.Reflection) -> float:
        return 0.0 if reflection.is_limit else self._settings.reflection_u

    def _reference_error(self, scan: Scan) -> gum.Uncertain:
        """Of the first pair's level over the reference: what is read, less the truth."""
        if any(row.corrected for row in scan.rows):
            return self._first.level_error()
        joined = [LevelColumns(frequency=row.frequency, level=row.joined_watts) for row in scan.rows]
        ends = 10 * gum.log10(mismatch.power_factor("mismatch", self._source, self._receiver))
        return self._first.ratio_error(Received(joined, self._settings)) + ends + self._settings.adapter_loss

    def _mismatch(self, horn: str, sends: bool) -> gum.Uncertain:
        if (horn, sends) not in self._facing:
            factor = mismatch.power_factor(
                "mismatch", self._source if sends else self._receiver, self._horns[horn]
            )
            self._facing[horn, sends] = 10 * gum.log10(factor) - self.absorbed[horn]
        return self._facing[horn, sends]

    def sum_of_gains(self, scan: Scan) -> gum.Uncertain:
        settings, received = self._settings, Received(scan.rows, self._settings)
        self.doubts += received.doubts()
        total = (
            scan.average() - self._reference - received.ratio_error(self._first) - received.background_error()
        )
        total += self._mismatch(scan.name[0], sends=True) + self._mismatch(scan.name[1], sends=False)
        total += (self._proximity[scan.name[0]] + self._proximity[scan.name[1]]) * scan.proximity
        spacing = gum.within("distance", 0.0, settings.distance_limit, gum.stated("distance_limit"), "m")
        total += 20 * gum.log10(1 + spacing / scan.distance)
        total += gum.within("stability", 0.0, settings.stability_limit, gum.stated("stability_limit"), "dB")

        # An angle that is anywhere within its limit costs a third of the limit's loss, with a variance of 4/45.
        radians = math.radians(settings.pointing_limit)
        losses = np.array(
            [side.pointing_loss(scan.wavelength, radians) for horn in scan.horns for side in horn.sides]
        )
        spread = np.sqrt(4 / 45 * (losses**2).sum(axis=0))
        total += gum.normal("pointing", losses.sum(axis=0) / 3, spread, gum.stated("pointing_limit"), "dB")

        if (left := scan.left_of(BOUNCE)).any():
            size = left * horns.scattering(*scan.horns, scan.wavelength, float(scan.distance.mean()))
            total += mismatch.decibels(1 + gum.any_phase(BOUNCE, size, gum.published("the paper's estimate")))
        if (left := scan.left_of(FLOOR)).any():
            wave = gum.any_phase(
                FLOOR, left * settings.multipath_limit, gum.stated("multipath_limit"), shape=gum.DISC
            )
            total += mismatch.decibels(1 + wave)
        return total


def _unlike_its_dimensions(
    name: str, gain: gum.Uncertain, horn: horns.Horn, frequency: list[float]
) -> Iterator[str]:
    apart = gain.value - horn.gain(LIGHT / np.array(frequency))
    if (beyond := abs(apart) - FROM_CALCULATED - 2 * gain.u).max() > 0:
        at = int(beyond.argmax())
        yield (
            f"At {x.format_quantity(frequency[at], 'Hz')} the gain of horn {name.upper()} is {apart[at]:+.1f} dB from "
            "what its dimensions give. Check them, the distance, the polarisation, and that no pad came or went."
        )
