"""What the procedures share that put a sample into a fixture and read its impedance: the steps, the files, the repeats."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import doubts, grouped, left_over
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.formats.network import is_network, read_network
from nullpoint.formats.table import Table, is_table_of, join
from nullpoint.formats.text import read_head
from nullpoint.instruments.lcr_meter import LcrMeter
from nullpoint.instruments.network_analyser import NetworkAnalyser
from nullpoint.instruments.roles import Role
from nullpoint.models import Choice, Fraction, Frequencies, Limit, Metres, Model, Volts, Watts
from nullpoint.procedures.base import Findings
from nullpoint.procedures.impedance.lumped import Driving, LumpedReading, metered
from nullpoint.procedures.materials.displayed_pairs import read_impedances
from nullpoint.procedures.materials.spot_frequencies import by_frequency, reflection_at
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.procedures.shared.stand_ins import StandIn, WithStandIn
from nullpoint.units import format_quantity

REFERENCE_OHMS = 50.0
MOST_FREQUENCIES = 2000
ONE_FREQUENCY = "give one frequency with --set frequency=..., or each row's in a column"
Impedances = Mapping[str, gum.Uncertain]
Flags = NDArray[np.bool_]
Equations = dict[str, gum.Uncertain]


class FixtureSettings(Model):
    frequency: Frequencies = Choice([1e6])
    """The frequencies to measure at. With a network analyser, each must be a point of its calibrated sweep."""
    instrument: Literal["lcr-meter", "network-analyser"] = Choice("lcr-meter")
    """What reads the impedance: lcr-meter, which may be a bridge read by hand, or network-analyser."""
    test_signal: Volts = Choice(0.1, gt=0)
    """The LCR meter's test signal, rms."""
    power: Watts = Choice(1e-4, gt=0)
    """The network analyser's level."""
    repeats: int = Choice(4, ge=2, le=100)
    """How often the fixture is put into each of its states."""
    gauge_limit: Metres = Limit(example=5e-6, ge=0)
    """The limit of error of each dimension that was gauged, with the part's unevenness."""
    linearity_limit: Fraction = Limit(example=1e-4, ge=0, le=0.1)
    """The limit on the part of the meter's error that differs from one reading to another, as a share of the impedance."""


class FixtureReading(LumpedReading):
    other_names: ClassVar[dict[str, str]] = {
        "state": "connected", "f": "frequency", "freq": "frequency",
        "r": "resistance", "rs": "resistance", "x": "reactance", "xs": "reactance",
    }  # fmt: skip

    connected: str
    """What was in the fixture."""
    by_analyser: bool | None = None
    """Whether a network analyser gave the impedance."""

    @property
    def has_impedance(self) -> bool:
        return None not in (self.resistance, self.reactance)


@dataclass
class Meters:
    lcr_meter: Annotated[
        LcrMeter,
        Role("Reads the fixture's impedance. A bridge that a person balances serves too.", "keysight-e4980a"),
    ]
    network_analyser: Annotated[
        NetworkAnalyser,
        Role("Takes the place of lcr_meter, with the fixture on port 1.", "keysight-e5071c", optional=True),
    ]


S = TypeVar("S", bound=FixtureSettings)
B = TypeVar("B", bound=Meters)
R = TypeVar("R", bound=FixtureReading)


class FixtureProcedure(WithStandIn[S, B, R]):
    states: ClassVar[Collection[str]]
    """The values of the column `connected`, by which an analyser's files are named too."""
    stand_in = StandIn("network_analyser", in_place_of=("lcr_meter",))

    @classmethod
    def roles_left_out(cls, settings: S) -> Collection[str]:
        """Both, where a person tunes a Q-meter."""
        return [
            role
            for role in ("lcr_meter", "network_analyser")
            if role != settings.instrument.replace("-", "_")
        ]

    def check_bench(self) -> None:
        if len(set(self.settings.frequency)) < len(self.settings.frequency):
            raise InputError("frequency has a value twice. Raise repeats instead.")

    def impedance_at(self, hertz: float) -> dict[str, float]:
        """The columns of a reading."""
        settings = self.settings
        if settings.instrument == "lcr-meter":
            return metered(self.bench.lcr_meter, Driving(frequency=hertz, test_signal=settings.test_signal))
        return _columns_of(*reflection_at(self.bench.network_analyser, hertz, settings.power))

    @classmethod
    def load(cls, paths: Sequence[Path], settings: S) -> Table[R]:
        model: type[R] = cls.reading_type  # type: ignore[assignment]
        return join(
            [
                _network_table(path, model, cls.states)
                if is_network(path) and not is_table_of(path, model)
                else read_impedances(path, model, partial(_stated_frequency, path, settings))
                for path in paths
            ]
        )


def _stated_frequency(path: Path, settings: FixtureSettings) -> float:
    if "frequency" not in settings.model_fields_set or len(settings.frequency) > 1:
        raise InputError(f"{path}: {ONE_FREQUENCY}")
    return settings.frequency[0]


def _columns_of(hertz: float, reflection: complex, reference: float = REFERENCE_OHMS) -> dict[str, float]:
    ohms = reference * (1 + reflection) / ((1 - reflection) or 1e-12)
    return {"frequency": hertz, "resistance": ohms.real, "reactance": ohms.imag, "by_analyser": True}


def _network_table(path: Path, model: type[R], states: Collection[str]) -> Table[R]:
    """The file's name says what was in the fixture: the state that accounts for most of its words."""
    words = set(re.findall(r"[a-z]+", path.stem.lower()))
    named = [state for state in states if set(state.split("-")) <= words]
    named = [
        state for state in named if not any(set(state.split("-")) < set(other.split("-")) for other in named)
    ]
    if len(named) != 1:
        raise InputError(
            f"{path}: its name should say what was in the fixture, by just one of: {', '.join(states)}"
        )
    network, table = read_network(path, "s11"), Table[R]()
    if lack := network.lacking("s11"):
        raise InputError(f"{path}: {lack}.")
    if len(network.frequency) > MOST_FREQUENCIES:
        raise InputError(f"{path}: more than the limit of {MOST_FREQUENCIES:,} frequencies")
    table.read_from(path, f"{network.used}; its S11, as '{named[0]}'")
    table.simulated = network.simulated
    stated = re.findall(
        rb"(?im)^\s*(?:#[^!\n]*\bR|\[reference\])\s+(\d+\.?\d*(?:e[+-]?\d\d?)?)", read_head(path, 65536)
    )
    reference = float(stated[-1]) if stated else REFERENCE_OHMS
    for hertz, reflection in zip(network.frequency.tolist(), network.s["s11"].tolist(), strict=True):
        table.places.append(place := f"{path}, at {format_quantity(hertz, 'Hz')}")
        table.readings.append(
            model.parse({"connected": named[0]} | _columns_of(hertz, reflection, reference), place)
        )
    return table


def at_each_frequency(readings: Sequence[R], settings: FixtureSettings) -> dict[float, dict[str, list[R]]]:
    """In rising order, and then by state."""
    stated = 0.0
    if any(row.frequency is None for row in readings):
        if "frequency" not in settings.model_fields_set or len(settings.frequency) > 1:
            raise ReadingsError(ONE_FREQUENCY)
        stated = settings.frequency[0]
    groups = grouped(readings, lambda row: float(f"{row.frequency or stated:.9g}"))
    return {hertz: grouped(groups[hertz], lambda row: row.connected) for hertz in sorted(groups)}


@dataclass(frozen=True)
class Repeats:
    """The readings of the states that are compared, at each point."""

    hertz: list[float]
    values: dict[str, Complexes]
    """By state, with a row for each repeat; and a column for each point, if there are several."""
    warnings: list[str]

    @classmethod
    def of(
        cls,
        points: Sequence[tuple[float, Mapping[str, Sequence[R]]]],
        states: Collection[str],
        value: Callable[[R, float], complex] = lambda row, hertz: row.impedance,
    ) -> "Repeats":
        for hertz, rows in points:
            if missing := [state for state in states if state not in rows]:
                raise ReadingsError(
                    f"at {format_quantity(hertz, 'Hz')} there is no reading of: {', '.join(missing)}"
                )
        groups = [rows[state] for _, rows in points for state in states]
        count, values = min(map(len, groups)), {}
        for state in states:
            each = np.array(
                [[value(row, hertz) for row in rows[state][:count]] for hertz, rows in points], complex
            )
            values[state] = each.T if len(points) > 1 else each[0]
        return cls([hertz for hertz, _ in points], values, left_over(groups))

    @property
    def omega(self) -> Floats:
        return np.asarray(math.tau * np.squeeze(self.hertz))

    def mean(self, state: str) -> Complexes:
        return np.asarray(self.values[state].mean(axis=0))

    def with_linearity(self, limit: float) -> Callable[[Mapping[str, Complexes]], Impedances]:
        """Gives each state's reading an error of its own, which is the same in every repeat."""
        size, basis = np.full(self.omega.shape, limit), gum.stated("linearity_limit")
        factors = {
            state: 1 + gum.any_phase("meter's linearity", size, basis, shape=gum.DISC)
            for state in self.values
        }
        return lambda read: {state: factors[state] * read[state] for state in read}

    def solved(
        self, equation: Callable[[Mapping[str, Complexes]], Equations]
    ) -> tuple[Equations, dict[str, Floats]]:
        """Each result with the scatter of its repeats, and each repeat's own value."""
        centre, each = equation({state: self.mean(state) for state in self.values}), equation(self.values)
        if not all(np.isfinite(one.value).all() for one in (*centre.values(), *each.values())):
            raise ReadingsError("two states of the fixture read exactly alike. Check the column connected")
        found, first = {}, None
        for name, repeats in each.items():
            scatter = (
                gum.means("repeatability", repeats.value.T.tolist(), alongside=first)
                if len(self.hertz) > 1
                else gum.mean("repeatability", repeats.value.tolist(), alongside=first)
            )
            found[name], first = centre[name] + scatter.error, first or scatter
        return found, {name: repeats.value for name, repeats in each.items()}

    def doubts(self, each: Mapping[str, Floats]) -> list[str]:
        """In a long sweep, some point would have an outlier by chance."""
        series = [np.atleast_2d(values.T)[len(self.hertz) // 2].tolist() for values in each.values()]
        return self.warnings + doubts(series)

    def findings(
        self,
        units: Mapping[str, str],
        equations: Equations,
        each: Mapping[str, Floats],
        warnings: Sequence[str],
    ) -> Findings:
        found = by_frequency(self.hertz, units, equations, [*self.doubts(each), *warnings])
        if len(self.hertz) == 1:
            found.exhibits = lambda: [
                repeats_plot(name, each[name].tolist(), found.quantities[name]) for name in each
            ]
        return found

    def where(self, flagged: Flags, text: str) -> list[str]:
        """A warning, if any point is flagged. In a sweep it says which."""
        hertz = np.array(self.hertz)[np.atleast_1d(flagged)].tolist()
        if not hertz or len(set(self.hertz)) == 1:
            return [text] if hertz else []
        ends = " to ".join(dict.fromkeys(format_quantity(each, "Hz", 4) for each in (hertz[0], hertz[-1])))
        return [f"At {len(hertz)} of {len(self.hertz)} frequencies ({ends}): {text}"]


def by_three_standards(
    open_: gum.Uncertain, short: gum.Uncertain, known: gum.Uncertain, unknown: gum.Uncertain
) -> gum.Uncertain:
    """From four readings through any linear two-port: the unknown's impedance over the known's, both less the short's."""
    return (known - open_) / (known - short) * (unknown - short) / (unknown - open_)


def gauged(settings: FixtureSettings, name: str, part: str) -> gum.Input:
    return gum.within(
        f"{part}'s size", getattr(settings, name), settings.gauge_limit, gum.stated(name, "gauge_limit"), "m"
    )


def require_rings(settings: FixtureSettings, *prefixes: str) -> None:
    for prefix in prefixes:
        if vars(settings)[f"{prefix}inner_diameter"] >= vars(settings)[f"{prefix}outer_diameter"]:
            raise InputError(f"{prefix}inner_diameter should be less than {prefix}outer_diameter.")


def is_lost(value: gum.Uncertain) -> Flags:
    """Whether it is known so poorly that a ratio to it is no longer linear."""
    return np.asarray(value.u > 0.15 * abs(value.value))


def is_negative(value: gum.Uncertain) -> Flags:
    return np.asarray(value.value < -5 * value.u)
