"""The readings of a pair of horns at several spacings, from a run or from files, and their average."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.fields import horns, multipath
from nullpoint.analysis.mismatch import DB_PER_NEPER
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.network import Network, read_network
from nullpoint.formats.table import Table
from nullpoint.models import Decibels, Metres, Watts
from nullpoint.procedures.fields.levels import LevelColumns
from nullpoint.procedures.shared.sweeps import by_point
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.result import Remark
from nullpoint.units import LIGHT, format_quantity, parse_quantity

Pair = Literal["ab", "ac", "bc"]
PAIRS: tuple[Pair, ...] = ("ab", "ac", "bc")
BOUNCE, FLOOR = "scattering between the horns", "reflection from the floor"
MILLIWATT = 1e-3
DISTANCE_IN_A_NAME = re.compile(r"(?i)(?<![\d.,])(\d+(?:[.,p]\d+)?)[ _]?(mm|cm|m)(?![a-z])")
PAIR_IN_A_NAME = re.compile(r"(?i)(?<![a-z])(ab|ac|bc)(?![a-z])")
THROUGH_IN_A_NAME = re.compile(r"(?i)thru|through")


class HornReading(LevelColumns):
    pair: Pair = "ab"
    """The horn that sends, and the one that receives: ab, ac or bc."""
    distance: Metres = Field(gt=0, le=1000)
    """The spacing of the apertures."""
    through: Watts | None = Field(None, gt=0)
    """The level with the two ends joined, without the horns."""
    loss: Decibels | None = Field(None, gt=0, le=200)
    """The insertion loss of the pair, in place of `level` and `through`."""
    corrected: bool = False
    """Whether the level is a corrected analyser's |S21|² times 1 mW, and needs no `through`."""
    sending_reflection: float | None = Field(None, ge=0, lt=1)
    """The magnitude of the sending horn's reflection, in place of the setting."""
    receiving_reflection: float | None = Field(None, ge=0, lt=1)
    """The magnitude of the receiving horn's reflection, in place of the setting."""

    @model_validator(mode="after")
    def _gives_a_loss(self) -> Self:
        if self.has_level == (self.loss is not None) or (
            self.has_level and not (self.through or self.corrected)
        ):
            raise ValueError("give either loss, or level and through")
        return self

    @property
    def watts(self) -> float:
        return super().watts if self.loss is None else MILLIWATT * 10 ** (-self.loss / 10)

    @property
    def joined_watts(self) -> float:
        return self.through if self.through and self.loss is None else MILLIWATT


class Scan:
    """One pair's gains, added in dB, before mismatch. Arrays have a value for each frequency."""

    def __init__(
        self, rows: Sequence[HornReading], pair: tuple[horns.Horn, horns.Horn], height: float
    ) -> None:
        self.name, self.horns = rows[0].pair, pair
        self.frequency, groups = by_point(rows, "frequency")
        self.rows = [group[len(group) // 2] for group in groups]
        """One for each frequency, to stand for its level and its instrument."""
        self.wavelength = LIGHT / np.array(self.frequency)
        self.spacings = [np.array([row.distance for row in group]) for group in groups]
        self.distance = np.array([each.mean() for each in self.spacings])
        side = max(horn.larger_side for horn in pair)
        self.nearest = float(min(self.wavelength * [each.min() for each in self.spacings])) / side**2
        """The least λr/a²."""
        if self.nearest < 1:
            raise ReadingsError(
                f"the horns are only {self.nearest:.2g} a²/λ apart, where no proximity correction can be relied on. "
                "Check the distances and the apertures"
            )
        places = np.unique(np.concatenate(self.spacings))
        table = horns.proximity(*pair, self.wavelength, places)
        self.proximity, self.sums, self.averages = np.zeros(len(groups)), [], []
        for at, (group, spacing) in enumerate(zip(groups, self.spacings, strict=True)):
            beta, near = 2 * math.pi / self.wavelength[at], table[np.searchsorted(places, spacing), at]
            passed = np.array([row.watts / row.joined_watts for row in group])
            self.sums.append(10 * np.log10(passed * (2 * beta * spacing) ** 2) + 2 * near)
            waves = {BOUNCE: np.exp(-2j * beta * spacing) * (self.distance[at] / spacing) ** 2}
            waves[FLOOR] = np.exp(-1j * beta * (np.hypot(spacing, 2 * height) - spacing))
            self.averages.append(multipath.averaged(self.sums[-1], waves))
            self.proximity[at] = near.mean()

    def left_of(self, wave: str) -> gum.Floats:
        return np.array([average.left.get(wave, 0.0) for average in self.averages])

    def average(self) -> gum.Uncertain:
        levels, u, dof = np.array([(each.level, each.u, each.dof) for each in self.averages]).T
        text = "the scatter along the scan, after the ripples"
        return gum.observed("noise and stray paths", levels, u, max(dof.min(), 1), text, "dB")

    def doubts(self) -> Iterator[str]:
        pair = f"Horns {' and '.join(self.name.upper())}"
        if self.nearest < 3.95:
            yield (
                f"{pair} are only {self.nearest:.2g} a²/λ apart, and the method wants 4. The proximity correction of "
                f"{self.proximity.max():.2f} dB may be off by more than its limit. Move them apart."
            )
        strays = [
            sum(each.sizes.values()) + math.sqrt(2) * each.scatter / DB_PER_NEPER for each in self.averages
        ]
        if (worst := max(strays)) > 0.03:
            yield (
                f"{pair} show stray waves of {worst:.3f} of the direct one at "
                f"{format_quantity(self.frequency[strays.index(worst)], 'Hz')}, and the method wants under 0.03. "
                "Lay absorber, raise the horns, and check that each level has its right distance."
            )
        for wave, remedy in ((BOUNCE, "more positions"), (FLOOR, "a longer travel, and more positions")):
            if self.left_of(wave).max() > 0.3:
                yield Remark(
                    f"{pair}: the {wave} was not averaged out, and is in the budget. That needs {remedy}."
                )

    def plot(self, at: int) -> Plot:
        spacing, mean = self.spacings[at].tolist(), self.averages[at].level / 2
        series = [
            Series("with the proximity correction", spacing, (self.sums[at] / 2).tolist()),
            Series("the ripples averaged out", [min(spacing), max(spacing)], [mean, mean], "line"),
        ]
        title = f"Horns {' and '.join(self.name.upper())} along the scan, at {format_quantity(self.frequency[at], 'Hz')}"
        return Plot(title, "spacing of the apertures / m", "apparent gain / dBi", series)


def from_networks(paths: Sequence[Path]) -> Table[HornReading]:
    """A file for each distance, which its name gives. A pair's reflections are averaged, to lose the other's echo."""
    table: Table[HornReading] = Table()
    networks: dict[Path, Network] = {}
    for path in paths:
        networks[path] = network = read_network(path)
        if lack := network.lacking("s21"):
            raise InputError(f"{path}: {lack}")
        first = networks[paths[0]].frequency
        if len(first) != len(network.frequency) or not np.allclose(first, network.frequency, 1e-9):
            raise InputError(f"{path}: its frequencies are not those of {paths[0]}")
        table.read_from(path, network.used)
        table.simulated |= network.simulated
    throughs = [path for path in paths if THROUGH_IN_A_NAME.search(path.stem)]
    if len(throughs) == len(paths):
        raise InputError(f"{paths[0]}: there is only a through, and no file of the horns")
    for pair in PAIRS:
        own = [path for path in paths if path not in throughs and (_pair_in(path) or "ab") == pair]
        joined = [networks[path].s["s21"] for path in throughs if _pair_in(path) in (None, pair)]
        shared: dict[str, Any] = {"frequency": first}
        if joined:
            shared["through"] = MILLIWATT * np.mean(np.abs(joined) ** 2, axis=0)
        for column, name in (("sending_reflection", "s11"), ("receiving_reflection", "s22")):
            if own and all(name in networks[path].s for path in own):
                shared[column] = abs(np.mean([networks[path].s[name] for path in own], axis=0))
        for path in own:
            fixed = {"pair": pair, "distance": _distance_in(path), "corrected": not joined}
            columns = shared | {"level": MILLIWATT * abs(networks[path].s["s21"]) ** 2}
            for cells in np.array(list(columns.values())).T.tolist():
                table.places.append(f"{path}, at {format_quantity(cells[0], 'Hz')}")
                row = dict(zip(columns, cells, strict=True)) | fixed
                table.readings.append(HornReading.parse(row, table.places[-1]))
    return table


def _pair_in(path: Path) -> str | None:
    return found[1].lower() if (found := PAIR_IN_A_NAME.search(path.stem)) else None


def _distance_in(path: Path) -> float:
    if len(found := DISTANCE_IN_A_NAME.findall(path.stem)) != 1:
        raise InputError(
            f"{path}: its name should give the spacing of the apertures, once, as ab-6035mm.s2p does"
        )
    number, unit = found[0]
    return parse_quantity(number.lower().replace("p", ".") + unit.lower(), "m")
